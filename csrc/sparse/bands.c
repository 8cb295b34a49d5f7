/* Row sums of sparse points in a table that is updated a *band* at a time: several tiles' points.
 *
 * A tile must look up each of a row's rare entries, and mostly finds nothing. A band has one index
 * for all its tiles, and so needs a fraction of the look-ups. Otherwise this works as
 * row_sums/table.c does: terms go into a log, a read brings only its own band up to date, and each
 * sum receives the same terms in the same order on any number of threads. */
#include "sparse/bands.h"
#include "sources/tiles.h"
#include "sparse/tile_kernels.h"

enum {
    /* A band of text, with its index, then stays in the L2 cache while the whole log passes. */
    BAND_TILES = 8,
    BAND = BAND_TILES * EP_TILE,
    LOGGED_ROWS = 4 * EP_BATCH,
    /* Reads work on one thread. Once they have updated one band in this many, all threads do the
     * rest, if there is a batch's worth. */
    MOST_BEHIND = 12,
};

typedef struct {
    ep_index index;
    int64_t applied; /* how many of the log's terms it has */
} band;

typedef struct {
    ep_row_sums base;
    const ep_source *source;
    const ep_sparse_points *points;
    ep_finisher *finish;
    ep_layout layout;
    int64_t width, band_count, behind;
    double *sums; /* [tile][column][EP_TILE] */
    band *bands;
    char *indexes;

    int64_t rows[LOGGED_ROWS];
    int64_t firsts[LOGGED_ROWS + 1]; /* each row's first term */
    int row_count;
    ep_term *log; /* a term's slot is its row's, modulo EP_BATCH */
    int64_t log_length, log_capacity;

    double *scratch; /* by worker: one batch's distances to one band */
    int workers;
} table;

static ep_rare_entries rare_of(const table *self, int64_t b) {
    return ep_rare_of(self->points, b * BAND, BAND);
}

/* Apply terms from `term` on, of the log's rows first..end-1, which lie in one batch. */
static void add_batch(table *self, int64_t b, int first, int end, int64_t term, double *scratch) {
    const ep_sparse_kernels *kernels = EP_FOR_SET(ep_sparse_kernels, self->source->kernels->set);
    const int64_t tiles = ep_min(BAND_TILES, ep_tile_count(self->source->n) - b * BAND_TILES);
    const int count = end - first;
    double *own = scratch + first % EP_BATCH * EP_TILE;
    for (int64_t t = 0; t < tiles; t++)
        memset(own + t * EP_TILE_STRIDE, 0, (size_t)count * EP_TILE * sizeof *own);
    kernels->add_rare(self->points, self->rows + first, count, &self->bands[b].index, NULL, own);
    for (int64_t t = 0, tile = b * BAND_TILES; t < tiles; t++, tile++) {
        self->finish(self->source, self->rows + first, count, tile * EP_TILE,
                     own + t * EP_TILE_STRIDE);
        self->source->kernels->add_terms(scratch + t * EP_TILE_STRIDE, self->log + term,
                                         self->firsts[end] - term,
                                         self->sums + tile * self->width * EP_TILE);
    }
}

static void catch_up(void *job, int64_t b, int worker) {
    table *self = job;
    int64_t *applied = &self->bands[b].applied;
    int first = self->row_count;
    while (self->firsts[first] > *applied)
        first--;
    for (int end; first < self->row_count; first = end) {
        end = (int)ep_min(first - first % EP_BATCH + EP_BATCH, self->row_count);
        add_batch(self, b, first, end, *applied,
                  self->scratch + (int64_t)worker * BAND_TILES * EP_TILE_STRIDE);
        *applied = self->firsts[end];
    }
}

static ep_status settle(ep_row_sums *base, ep_team *team) {
    table *self = (table *)base;
    if (self->log_length == 0)
        return EP_OK;
    if (self->workers < ep_team_size(team)) {
        double *more = EP_NEW(double, (int64_t)ep_team_size(team) * BAND_TILES * EP_TILE_STRIDE);
        if (!more)
            return EP_NO_MEMORY;
        ep_free(self->scratch);
        self->scratch = more;
        self->workers = ep_team_size(team);
    }
    const double cycles = self->source->cycles * self->row_count * (double)self->source->n;
    const ep_status status = ep_team_run(team, catch_up, self, self->band_count, cycles);
    self->log_length = self->behind = self->row_count = 0;
    for (int64_t b = 0; b < self->band_count; b++)
        self->bands[b].applied = 0;
    return status;
}

/* "Add `weight` times the distances from `row` to `column` of the sums." */
static ep_status log_term(table *self, ep_team *team, int64_t row, int32_t column, double weight) {
    const bool listed = self->row_count > 0 && self->rows[self->row_count - 1] == row;
    const bool stale = self->row_count >= EP_BATCH && self->behind * MOST_BEHIND > self->band_count;
    if (self->log_length == self->log_capacity ||
        (!listed && (stale || self->row_count == LOGGED_ROWS))) {
        const ep_status status = settle(&self->base, team);
        if (status != EP_OK)
            return status;
    }
    if (!listed || self->row_count == 0)
        self->rows[self->row_count++] = row;
    self->log[self->log_length++] = (ep_term){(self->row_count - 1) % EP_BATCH, column, weight};
    self->firsts[self->row_count] = self->log_length;
    return EP_OK;
}

static ep_status move(ep_row_sums *base, ep_team *team, int64_t row, int32_t from, int32_t to) {
    table *self = (table *)base;
    const double weight = ep_weight(self->layout.weights, row);
    const ep_status status = log_term(self, team, row, from, -weight);
    return status == EP_OK ? log_term(self, team, row, to, weight) : status;
}

static void read_row(ep_row_sums *base, int64_t row, double *sums) {
    table *self = (table *)base;
    if (self->bands[row / BAND].applied < self->log_length) {
        self->behind += self->bands[row / BAND].applied == 0;
        catch_up(self, row / BAND, 0);
    }
    const double *own = self->sums + row / EP_TILE * self->width * EP_TILE + row % EP_TILE;
    for (int64_t column = 0; column < self->width; column++)
        sums[column] = own[column * EP_TILE];
}

static ep_status fill(ep_row_sums *base, ep_team *team, const int32_t *labels) {
    table *self = (table *)base;
    const ep_layout layout = self->layout;
    const int64_t n = self->source->n;
    char *room = self->indexes;
    for (int64_t b = 0; b < self->band_count; b++) {
        if (ep_team_stopped(team, 0))
            return EP_STOPPED;
        self->bands[b].index = ep_make_index(rare_of(self, b), false, room);
        room += ep_index_bytes(self->bands[b].index.count);
    }
    ep_status status = EP_OK;
    for (int64_t row = 0; row < n && status == EP_OK; row++) {
        ep_team_report(team, EP_FILL_SHARE * (double)row / (double)n);
        for (int32_t s = 0; s < layout.starts && status == EP_OK; s++)
            status = log_term(self, team, row, s * layout.k + labels[s * n + row],
                              ep_weight(layout.weights, row));
    }
    return status == EP_OK ? settle(base, team) : status;
}

static ep_status refill(ep_row_sums *base, ep_team *team, const int32_t *labels, int32_t column) {
    table *self = (table *)base;
    ep_status status = settle(base, team);
    for (int64_t tile = 0; tile < ep_tile_count(self->source->n); tile++)
        memset(self->sums + (tile * self->width + column) * EP_TILE, 0, EP_TILE * sizeof(double));
    for (int64_t row = 0; row < self->source->n && status == EP_OK; row++)
        if (labels[row] == column % self->layout.k)
            status = log_term(self, team, row, column, ep_weight(self->layout.weights, row));
    return status == EP_OK ? settle(base, team) : status;
}

static void release(ep_row_sums *base) {
    table *self = (table *)base;
    ep_free(self->sums);
    ep_free(self->bands);
    ep_free(self->indexes);
    ep_free(self->log);
    ep_free(self->scratch);
    ep_free(self);
}

ep_row_sums *ep_banded_sums(const ep_source *source, const ep_sparse_points *points,
                            ep_finisher *finish, ep_layout layout) {
    table *self = EP_NEW(table, 1);
    if (!self)
        return NULL;
    *self = (table){.base = {.fill = fill,
                             .refill = refill,
                             .move = move,
                             .settle = settle,
                             .read = read_row,
                             .free = release},
                    .source = source,
                    .points = points,
                    .finish = finish,
                    .layout = layout,
                    .width = (int64_t)layout.k * layout.starts,
                    .band_count = ep_ceil_div(source->n, BAND),
                    .log_capacity = (int64_t)2 * LOGGED_ROWS * layout.starts,
                    .workers = 1};
    int64_t index_bytes = 0;
    for (int64_t b = 0; b < self->band_count; b++)
        index_bytes += ep_index_bytes(ep_count_rare(rare_of(self, b)));
    self->sums = EP_NEW(double, ep_tile_count(source->n) * EP_TILE * self->width);
    self->bands = EP_NEW(band, self->band_count);
    self->indexes = EP_NEW(char, index_bytes);
    self->log = EP_NEW(ep_term, self->log_capacity);
    self->scratch = EP_NEW(double, BAND_TILES *EP_TILE_STRIDE);
    if (self->sums && self->bands && self->indexes && self->log && self->scratch)
        return &self->base;
    release(&self->base);
    return NULL;
}
