#include "sources/tiles.h"
#include <math.h>

enum { CYCLES_PER_TASK = 30000, FEWEST_BANDS = 16, TILES_IN_BAND = 8 };

int64_t ep_tiles_per_task(double cycles_per_tile) {
    return 1 + (int64_t)(CYCLES_PER_TASK / (1 + cycles_per_tile));
}

ep_status ep_run_against_tiles(const ep_source *source, ep_team *team, int64_t count, int64_t tiles,
                               ep_task *task, void *job, int64_t *per_task) {
    const double row_cycles = source->cycles * EP_TILE;
    *per_task = ep_tiles_per_task(row_cycles * (double)ep_min(count, EP_BATCH));
    return ep_team_run(team, task, job, ep_ceil_div(tiles, *per_task),
                       row_cycles * (double)count * (double)tiles);
}

void ep_add_batch(const ep_source *source, ep_batch batch, bool in_order, int64_t tile,
                  double *sums) {
    EP_TILE_BUFFER(distances, EP_BATCH);
    const int skip = in_order ? batch.terms[0].slot : 0;
    source->tile(source, batch.rows + skip, batch.row_count - skip, tile * EP_TILE,
                 distances + skip * EP_TILE);
    source->kernels->add_terms(distances, batch.terms, batch.term_count, sums);
}

/* ---- ep_add_rows ---- */

typedef struct {
    const ep_source *source;
    ep_team *team;
    const int64_t *rows;
    const ep_term *terms;
    int64_t count, tiles, per_task, width;
    double *sums;
} add_job;

static void add_task(void *job, int64_t task, int worker) {
    const add_job *j = job;
    const int64_t begin = task * j->per_task, end = ep_min(begin + j->per_task, j->tiles);
    for (int64_t r = 0; r < j->count && !ep_team_stopped(j->team, worker); r += EP_BATCH) {
        const int size = (int)ep_min(EP_BATCH, j->count - r);
        const ep_batch batch = {j->rows + r, size, j->terms + r, size};
        for (int64_t t = begin; t < end; t++)
            ep_add_batch(j->source, batch, false, t, j->sums + t * j->width * EP_TILE);
    }
}

ep_status ep_add_rows(const ep_source *source, ep_team *team, const int64_t *rows,
                      const int32_t *columns, const double *weights, int64_t count, int64_t tiles,
                      int64_t width, double *sums) {
    ep_term *terms = EP_NEW(ep_term, count);
    if (!terms)
        return EP_NO_MEMORY;
    for (int64_t r = 0; r < count; r++)
        terms[r] = (ep_term){(int32_t)(r % EP_BATCH), columns[r], ep_weight(weights, r)};
    add_job job = {source, team, rows, terms, count, tiles, 0, width, sums};
    const ep_status status =
        ep_run_against_tiles(source, team, count, tiles, add_task, &job, &job.per_task);
    ep_free(terms);
    return status;
}

/* ---- ep_each_tile_pair ----
 * Tiles are grouped in bands. Round r takes the pairs of bands a <= b with a + b = r (mod bands):
 * each band is in exactly one, so a round's pairs can run at once. */

typedef struct {
    const ep_source *source;
    ep_team *team;
    ep_visitor *visit;
    void *context;
    bool mirrored; /* whether (to, from) is visited too */
    int64_t tiles, bands, round;
} pair_job;

static void pair_task(void *job, int64_t task, int worker) {
    const pair_job *j = job;
    const ep_source *source = j->source;
    const int64_t one = (j->round / 2 + j->bands - task) % j->bands;
    const int64_t other = (j->round + j->bands - one) % j->bands;
    const int64_t a = ep_min(one, other), b = ep_max(one, other);
    const int64_t a_end = j->tiles * (a + 1) / j->bands, b_end = j->tiles * (b + 1) / j->bands;
    EP_TILE_BUFFER(tile, EP_TILE);
    EP_TILE_BUFFER(transposed, EP_TILE);
    int64_t rows[EP_TILE];

    for (int64_t from = j->tiles * a / j->bands; from < a_end; from++) {
        if (ep_team_stopped(j->team, worker))
            return;
        const int count = ep_consecutive(rows, from * EP_TILE, EP_TILE, source->n);
        for (int64_t to = ep_max(from, j->tiles * b / j->bands); to < b_end; to++) {
            source->tile(source, rows, count, to * EP_TILE, tile);
            j->visit(j->context, from, to, tile);
            if (to != from && j->mirrored) {
                source->kernels->transpose(tile, transposed);
                j->visit(j->context, to, from, transposed);
            }
        }
    }
}

static ep_status visit_pairs(const ep_source *source, ep_team *team, ep_visitor *visit,
                             void *context, bool mirrored, double visit_cycles, double share) {
    const int64_t tiles = ep_tile_count(source->n);
    /* With a multiple of 4 bands, two threads get equal shares of every round. */
    const int64_t bands =
        tiles < FEWEST_BANDS ? 1 : ep_max(FEWEST_BANDS, tiles / TILES_IN_BAND / 4 * 4);
    const double pairs = (double)source->n * (double)source->n / 2;
    const double cycles = pairs * (source->cycles + 2 * visit_cycles) / (double)bands;
    pair_job job = {source, team, visit, context, mirrored, tiles, bands, 0};
    ep_status status = EP_OK;
    for (; job.round < bands && status == EP_OK; job.round++) {
        ep_team_report(team, share * (double)job.round / (double)bands);
        status = ep_team_run(team, pair_task, &job, bands / 2 + (job.round % 2 == 0), cycles);
    }
    return status;
}

ep_status ep_each_tile_pair(const ep_source *source, ep_team *team, ep_visitor *visit,
                            void *context, double visit_cycles, double share) {
    return visit_pairs(source, team, visit, context, true, visit_cycles, share);
}

ep_status ep_each_upper_tile(const ep_source *source, ep_team *team, ep_visitor *visit,
                             void *context, double visit_cycles, double share) {
    return visit_pairs(source, team, visit, context, false, visit_cycles, share);
}

/* ---- Distances written out ---- */

void ep_one_row(const ep_source *source, int64_t row, int64_t count, double *out) {
    for (int64_t first = 0; first < count; first += EP_TILE)
        source->tile(source, &row, 1, first, out + first);
}

typedef struct {
    const ep_source *source;
    ep_team *team;
    const int64_t *rows;
    int64_t count, per_task;
    double factor, *out;
} write_job;

static void rows_task(void *job, int64_t task, int worker) {
    const write_job *j = job;
    const int64_t n = j->source->n, end = ep_min((task + 1) * j->per_task * EP_TILE, n);
    EP_TILE_BUFFER(tile, EP_BATCH);
    for (int64_t top = 0; top < j->count && !ep_team_stopped(j->team, worker); top += EP_BATCH)
        for (int64_t first = task * j->per_task * EP_TILE; first < end; first += EP_TILE) {
            const int count = (int)ep_min(EP_BATCH, j->count - top);
            j->source->tile(j->source, j->rows + top, count, first, tile);
            for (int r = 0; r < count; r++)
                memcpy(j->out + (top + r) * n + first, tile + r * EP_TILE,
                       (size_t)ep_min(EP_TILE, n - first) * sizeof *tile);
        }
}

ep_status ep_some_rows(const ep_source *source, ep_team *team, const int64_t *rows, int64_t count,
                       double *out) {
    write_job job = {source, team, rows, count, 0, 1, out};
    return ep_run_against_tiles(source, team, count, ep_tile_count(source->n), rows_task, &job,
                                &job.per_task);
}

static void condense_task(void *job, int64_t task, int worker) {
    const write_job *j = job;
    const int64_t n = j->source->n;
    const int64_t top = ep_from_both_ends(task, ep_ceil_div(n, j->per_task)) * j->per_task;
    const double factor = j->factor;
    EP_TILE_BUFFER(tile, EP_BATCH);
    int64_t rows[EP_BATCH];
    const int count = ep_consecutive(rows, top, j->per_task, n);
    for (int64_t first = top - top % EP_TILE; first < n; first += EP_TILE) {
        if (first % (32 * EP_TILE) == 0 && ep_team_stopped(j->team, worker))
            return;
        j->source->tile(j->source, rows, count, first, tile);
        for (int r = 0; r < count; r++) {
            const double *from = tile + r * EP_TILE;
            const int64_t at = ep_row_offset(n, false, rows[r]) + first;
            if (rows[r] < first && first + EP_TILE <= n) /* a known length vectorises best */
                for (int c = 0; c < EP_TILE; c++)
                    j->out[at + c] = factor * from[c];
            else
                for (int64_t c = ep_max(0, rows[r] + 1 - first); c < ep_min(EP_TILE, n - first);
                     c++)
                    j->out[at + c] = factor * from[c];
        }
    }
}

ep_status ep_condense(const ep_source *source, ep_team *team, double factor, double *out) {
    /* Costly distances want many rows at once, to reuse coordinates. Cheap ones want few, so that
     * the processor can follow each row's stream of stores. */
    const int64_t per_task = source->cycles > 8 ? 48 : 8;
    write_job job = {source, team, NULL, 0, per_task, factor, out};
    return ep_team_run(team, condense_task, &job, ep_ceil_div(source->n, per_task),
                       (source->cycles + 2) * (double)source->n * (double)source->n / 2);
}
