/* Another source's distances among its first rows, or all, computed once and kept as whole tiles
 * of the upper triangle. */
#include "sources/tiles.h"

enum { TILE_VALUES = EP_TILE * EP_TILE, ROWS_PER_TASK = 2 };

#define CYCLES_TO_READ 2

typedef struct {
    ep_source base;
    const ep_source *origin;
    ep_team *team; /* while filling */
    int64_t tiles;
    double *values;
} cached_source;

int64_t ep_cache_size(int64_t count) {
    return ep_tile_count(count) * (ep_tile_count(count) + 1) / 2 * TILE_VALUES + EP_CACHE_LINE;
}

/* The distances from the points of tile `from` (rows) to those of tile `to` >= from. */
static double *kept(const cached_source *self, int64_t from, int64_t to) {
    return self->values + (from * self->tiles - from * (from + 1) / 2 + to) * TILE_VALUES;
}

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const cached_source *self = (const cached_source *)base;
    const int64_t own = first / EP_TILE;
    EP_TILE_BUFFER(turned, EP_TILE);
    for (int r = 0, end; r < count; r = end) {
        const int64_t other = rows[r] / EP_TILE;
        if (ep_max(own, other) >= self->tiles) {
            for (end = r + 1; end < count && ep_max(own, rows[end] / EP_TILE) >= self->tiles;)
                end++;
            self->origin->tile(self->origin, rows + r, end - r, first, out + r * EP_TILE);
            continue;
        }
        for (end = r + 1; end < count && rows[end] / EP_TILE == other;)
            end++;
        const double *values = kept(self, ep_min(own, other), ep_max(own, other));
        const int64_t next = ep_min(own + 1, self->tiles - 1); /* tiles are asked for in order */
        const double *coming = kept(self, ep_min(next, other), ep_max(next, other));
        if (other > own && end - r < EP_TILE / 4) { /* too few columns to transpose them all */
            for (int at = r; at < end; at++)
                for (int c = 0; c < EP_TILE; c++) {
                    const int64_t place = c * EP_TILE + rows[at] % EP_TILE;
                    EP_PREFETCH(coming + place);
                    out[at * EP_TILE + c] = values[place];
                }
            continue;
        }
        if (other > own) {
            base->kernels->transpose(values, turned);
            values = turned;
        }
        base->kernels->pick_rows(values, coming, rows + r, end - r, out + r * EP_TILE);
    }
}

static void fill_task(void *job, int64_t task, int worker) {
    const cached_source *self = job;
    const int64_t top =
        ep_from_both_ends(task, ep_ceil_div(self->tiles, ROWS_PER_TASK)) * ROWS_PER_TASK;
    const int64_t end = ep_min(top + ROWS_PER_TASK, self->tiles);
    for (int64_t to = top; to < self->tiles; to++) {
        if (to % 8 == 0 && ep_team_stopped(self->team, worker))
            return;
        for (int64_t from = top; from < end && from <= to; from++) {
            int64_t rows[EP_TILE]; /* the last point stands in for those beyond it */
            for (int r = 0; r < EP_TILE; r++)
                rows[r] = ep_min(from * EP_TILE + r, self->base.n - 1);
            self->origin->tile(self->origin, rows, EP_TILE, to * EP_TILE, kept(self, from, to));
        }
    }
}

static void release(ep_source *base) { ep_free(base); }

ep_status ep_cached_source(const ep_source *origin, ep_team *team, int64_t count, double *room,
                           ep_source **out) {
    cached_source *self = EP_NEW(cached_source, 1);
    if (!self)
        return EP_NO_MEMORY;
    const size_t shift = EP_CACHE_LINE - (uintptr_t)room % EP_CACHE_LINE;
    *self =
        (cached_source){*origin, origin, team, ep_tile_count(count), room + shift / sizeof *room};
    const double share = (double)count / (double)origin->n;
    self->base.cycles += share * share * (CYCLES_TO_READ - origin->cycles);
    self->base.tile = tile;
    self->base.row_sums = NULL;
    self->base.free = release;
    ep_team_report_next(team, 0, 1);
    const ep_status status =
        ep_team_run(team, fill_task, self, ep_ceil_div(self->tiles, ROWS_PER_TASK),
                    origin->cycles * (double)ep_cache_size(count));
    if (status == EP_OK)
        *out = &self->base;
    else
        ep_free(self);
    return status;
}
