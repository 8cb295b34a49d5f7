/* Row sums in a table, updated lazily.
 *
 * Moves go into a log. Reading a point brings only its own tile up to date, and a full log is
 * applied to all tiles at once, in parallel. Either way each sum receives the same terms in the
 * same order, so the result is that of applying each move at once, on any number of threads.
 * Starts that move the same point share its distances, and so do copies of a row. */
#include "row_sums/row_sums.h"
#include "sources/tiles.h"

/* When moves are sparse, the log is applied before it is full, or reads would do it all serially.
 */
enum { WORTH_SETTLING = 12, MOST_TILES_BEHIND = 24 };

typedef struct {
    ep_row_sums base;
    const ep_source *source; /* of the distinct rows, which are the points here */
    const int32_t *places;   /* each row's point; NULL if every row is its own */
    int64_t n;               /* rows */
    ep_layout layout;
    int64_t width, tiles;
    double *sums; /* [tile][column][EP_TILE] */

    int64_t rows[EP_BATCH];
    int row_count;
    ep_term *log, *sorted_log;
    int64_t log_length, log_capacity;
    int64_t *applied;     /* by tile: how much of the log it has */
    int64_t tiles_behind; /* tiles that reads have brought up to date, one at a time */
    int64_t *tally;       /* scratch for sorting, by column */
    int64_t per_task;
} table;

EP_INLINE int64_t point_of(const table *self, int64_t row) {
    return self->places ? self->places[row] : row;
}

static double *sums_of(const table *self, int64_t tile) {
    return self->sums + tile * self->width * EP_TILE;
}

/* A stable sort by column lets the kernel keep sums in registers, and changes no sum's order. With
 * more columns than terms there are few runs to find, and the terms are only copied. */
static void group_by_column(table *self, const ep_term *terms, int64_t count, ep_term *out) {
    if (self->width > count) {
        memcpy(out, terms, (size_t)count * sizeof *terms);
        return;
    }
    int64_t *next = self->tally;
    memset(next, 0, (size_t)(self->width + 1) * sizeof *next);
    for (int64_t t = 0; t < count; t++)
        next[terms[t].column + 1]++;
    for (int64_t column = 1; column < self->width; column++)
        next[column] += next[column - 1];
    for (int64_t t = 0; t < count; t++)
        out[next[terms[t].column]++] = terms[t];
}

static void catch_up(table *self, int64_t tile) {
    const int64_t applied = self->applied[tile];
    const ep_batch rest = {self->rows, self->row_count, self->log + applied,
                           self->log_length - applied};
    if (rest.term_count > 0)
        ep_add_batch(self->source, rest, true, tile, sums_of(self, tile));
}

static void settle_task(void *job, int64_t task, int worker) {
    table *self = job;
    const ep_batch whole = {self->rows, self->row_count, self->sorted_log, self->log_length};
    const int64_t end = ep_min((task + 1) * self->per_task, self->tiles);
    for (int64_t tile = task * self->per_task; tile < end; tile++)
        if (self->applied[tile] == 0)
            ep_add_batch(self->source, whole, false, tile, sums_of(self, tile));
        else
            catch_up(self, tile);
    (void)worker;
}

static ep_status settle(ep_row_sums *base, ep_team *team) {
    table *self = (table *)base;
    if (self->log_length == 0)
        return EP_OK;
    group_by_column(self, self->log, self->log_length, self->sorted_log);
    const double cycles =
        EP_TILE * (self->row_count * self->source->cycles + 0.2 * (double)self->log_length);
    self->per_task = ep_tiles_per_task(cycles);
    const ep_status status =
        ep_team_run(team, settle_task, self, ep_ceil_div(self->tiles, self->per_task),
                    cycles * (double)self->tiles);
    base->computed += (double)self->row_count * (double)self->source->n;
    self->log_length = self->tiles_behind = self->row_count = 0;
    memset(self->applied, 0, (size_t)self->tiles * sizeof *self->applied);
    return status;
}

static ep_status move(ep_row_sums *base, ep_team *team, int64_t row, int32_t from, int32_t to) {
    table *self = (table *)base;
    const int64_t point = point_of(self, row);
    const bool listed = self->row_count > 0 && self->rows[self->row_count - 1] == point;
    const bool stale = self->row_count >= WORTH_SETTLING && self->tiles_behind >= MOST_TILES_BEHIND;
    if (self->log_length == self->log_capacity ||
        (!listed && (stale || self->row_count == EP_BATCH))) {
        const ep_status status = settle(base, team);
        if (status != EP_OK)
            return status;
    }
    if (!listed || self->row_count == 0)
        self->rows[self->row_count++] = point;
    const double weight = ep_weight(self->layout.weights, row);
    self->log[self->log_length++] = (ep_term){self->row_count - 1, from, -weight};
    self->log[self->log_length++] = (ep_term){self->row_count - 1, to, weight};
    return EP_OK;
}

static void read_row(ep_row_sums *base, int64_t row, double *sums) {
    table *self = (table *)base;
    const int64_t point = point_of(self, row), tile = point / EP_TILE;
    if (self->applied[tile] < self->log_length) {
        self->tiles_behind += self->applied[tile] == 0;
        catch_up(self, tile);
        self->applied[tile] = self->log_length;
    }
    const double *own = sums_of(self, tile) + point % EP_TILE;
    for (int64_t column = 0; column < self->width; column++)
        sums[column] = own[column * EP_TILE];
}

typedef struct {
    const table *table;
    ep_term *terms;  /* tile by tile, and grouped by column */
    int64_t *firsts; /* by tile: where its terms begin */
} fill_job;

static void fill_visit(void *job, int64_t from, int64_t to, const double *tile) {
    const fill_job *j = job;
    j->table->source->kernels->add_terms(tile, j->terms + j->firsts[from],
                                         j->firsts[from + 1] - j->firsts[from],
                                         sums_of(j->table, to));
}

/* Its terms have double weight, but a tile on the diagonal already holds each distance twice. */
static void one_sided_visit(void *job, int64_t from, int64_t to, const double *tile) {
    if (from < to) {
        fill_visit(job, from, to, tile);
        return;
    }
    EP_TILE_BUFFER(halved, EP_TILE);
    const int64_t points = ((const fill_job *)job)->table->source->n;
    for (int64_t at = 0; at < ep_min(EP_TILE, points - from * EP_TILE) * EP_TILE; at++)
        halved[at] = tile[at] / 2;
    fill_visit(job, from, to, halved);
}

/* A term for each point and column that it has weight in. The weights are gathered in the sums,
 * which are left at 0 again. */
static void list_terms(const table *self, const int32_t *labels, fill_job *job) {
    const ep_layout layout = self->layout;
    for (int64_t s = 0; s < layout.starts; s++)
        for (int64_t i = 0; i < self->n; i++) {
            const int64_t point = point_of(self, i),
                          column = s * layout.k + labels[s * self->n + i];
            sums_of(self, point / EP_TILE)[column * EP_TILE + point % EP_TILE] +=
                (layout.one_sided ? 2 : 1) * ep_weight(layout.weights, i);
        }
    int64_t count = 0;
    for (int64_t tile = 0; tile < self->tiles; tile++) {
        double *weights = sums_of(self, tile);
        for (int64_t at = 0; at < self->width * EP_TILE; at++)
            if (weights[at] != 0) {
                job->terms[count++] =
                    (ep_term){(int32_t)(at % EP_TILE), (int32_t)(at / EP_TILE), weights[at]};
                weights[at] = 0;
            }
        job->firsts[tile + 1] = count;
    }
}

static ep_status fill(ep_row_sums *base, ep_team *team, const int32_t *labels) {
    table *self = (table *)base;
    const ep_layout layout = self->layout;
    fill_job job = {self, EP_NEW(ep_term, self->n * layout.starts),
                    EP_NEW(int64_t, self->tiles + 1)};
    ep_status status = EP_NO_MEMORY;
    if (job.terms && job.firsts) {
        list_terms(self, labels, &job);
        base->computed += (double)self->source->n * (double)self->source->n / 2;
        const double cycles = 0.2 * layout.starts;
        status = layout.one_sided ? ep_each_upper_tile(self->source, team, one_sided_visit, &job,
                                                       cycles, EP_FILL_SHARE)
                                  : ep_each_tile_pair(self->source, team, fill_visit, &job, cycles,
                                                      EP_FILL_SHARE);
    }
    ep_free(job.terms);
    ep_free(job.firsts);
    return status;
}

static ep_status refill(ep_row_sums *base, ep_team *team, const int32_t *labels, int32_t column) {
    table *self = (table *)base;
    const int64_t points = self->source->n;
    int64_t *members = EP_NEW(int64_t, points), count = 0;
    int32_t *columns = EP_NEW(int32_t, points);
    double *weights = EP_NEW(double, points);
    ep_status status = members && columns && weights ? settle(base, team) : EP_NO_MEMORY;
    if (status == EP_OK) {
        for (int64_t i = 0; i < self->n; i++)
            if (labels[i] == column % self->layout.k)
                weights[point_of(self, i)] += ep_weight(self->layout.weights, i);
        for (int64_t point = 0; point < points; point++)
            if (weights[point] != 0) {
                members[count] = point;
                columns[count] = column;
                weights[count++] = weights[point];
            }
        for (int64_t tile = 0; tile < self->tiles; tile++)
            memset(sums_of(self, tile) + (int64_t)column * EP_TILE, 0, EP_TILE * sizeof(double));
        base->computed += (double)count * (double)points;
        status = ep_add_rows(self->source, team, members, columns, weights, count, self->tiles,
                             self->width, self->sums);
    }
    ep_free(members);
    ep_free(columns);
    ep_free(weights);
    return status;
}

static void release(ep_row_sums *base) {
    table *self = (table *)base;
    ep_free(self->sums);
    ep_free(self->log);
    ep_free(self->sorted_log);
    ep_free(self->applied);
    ep_free(self->tally);
    ep_free(self);
}

ep_row_sums *ep_table_sums(const ep_source *source, ep_layout layout) {
    table *self = EP_NEW(table, 1);
    if (!self)
        return NULL;
    self->base = (ep_row_sums){.fill = fill,
                               .refill = refill,
                               .move = move,
                               .settle = settle,
                               .read = read_row,
                               .free = release};
    self->n = source->n;
    self->places = source->places;
    self->source = source = source->distinct ? source->distinct : source;
    self->layout = layout;
    self->width = (int64_t)layout.k * layout.starts;
    self->tiles = ep_tile_count(source->n);
    self->log_capacity = (int64_t)2 * EP_BATCH * layout.starts;
    self->sums = EP_NEW(double, self->tiles * EP_TILE * self->width);
    self->log = EP_NEW(ep_term, self->log_capacity);
    self->sorted_log = EP_NEW(ep_term, self->log_capacity);
    self->applied = EP_NEW(int64_t, self->tiles);
    self->tally = EP_NEW(int64_t, self->width + 1);
    if (self->sums && self->log && self->sorted_log && self->applied && self->tally)
        return &self->base;
    release(&self->base);
    return NULL;
}
