/* Euclidean points are ranked by their squared distances, so that only the least needs a root. */
#include "sources/nearest.h"
#include "runtime/tolerances.h"
#include "sources/points.h"
#include "sources/tiles.h"
#include <math.h>

typedef struct {
    const ep_source *source;
    const ep_point_source *squared; /* NULL if the distances themselves are ranked */
    const int64_t *rows;
    int64_t count, per_task;
    double tie; /* two ranked values within this factor are in doubt */
    int32_t *which;
    double *distances;
    uint8_t *in_doubt;
} nearest_job;

static void measure(const nearest_job *j, int64_t top, int count, int64_t first, double *tile) {
    const ep_point_source *own = j->squared;
    if (!own) {
        j->source->tile(j->source, j->rows + top, count, first, tile);
        return;
    }
    const ep_form form = own->points.whole ? EP_FORM_WHOLE
                         : own->by_dots    ? EP_FORM_DOT
                                           : EP_FORM_SQUARED;
    own->base.kernels->points[form](own->from, &own->points, j->rows + top, count, first, tile);
}

static void nearest_in_tile(const nearest_job *j, int64_t first) {
    const ep_point_source *squared = j->squared;
    EP_TILE_BUFFER(tile, EP_BATCH);
    double least[EP_TILE], next[EP_TILE], where[EP_TILE] = {0};
    for (int c = 0; c < EP_TILE; c++)
        least[c] = next[c] = INFINITY;
    for (int64_t top = 0; top < j->count; top += EP_BATCH) {
        const int count = (int)ep_min(EP_BATCH, j->count - top);
        measure(j, top, count, first, tile);
        j->source->kernels->column_minima(tile, count, (double)top, least, next, where);
    }

    /* Squares of whole numbers are not rounded at all. */
    const bool exact = squared && squared->points.whole && squared->lattice.unit == 1;
    const int64_t width = ep_min(EP_TILE, j->source->n - first);
    for (int64_t c = 0; c < width; c++) {
        j->which[first + c] = (int32_t)where[c];
        j->in_doubt[first + c] = !exact && next[c] > 0 && next[c] <= least[c] * j->tie;
    }
    if (squared && squared->power != 2)
        j->source->kernels->power(least, 1, squared->power / 2, false);
    memcpy(j->distances + first, least, (size_t)width * sizeof *least);
}

static void nearest_task(void *job, int64_t task, int worker) {
    const nearest_job *j = job;
    const int64_t end = ep_min((task + 1) * j->per_task, ep_tile_count(j->source->n));
    for (int64_t tile = task * j->per_task; tile < end; tile++)
        nearest_in_tile(j, tile * EP_TILE);
    (void)worker;
}

ep_status ep_nearest_rows(const ep_source *source, ep_team *team, const int64_t *rows,
                          int64_t count, int32_t *which, double *distances, uint8_t *in_doubt) {
    /* One column needs no root. The plain kernels settle the doubts, and must take the roots, since
     * two squares that differ by a rounding can have the same root, and so be a tie. */
    const bool by_squares =
        source->euclidean && source->points->points.d > 1 && source->kernels->set != EP_SET_PLAIN;
    nearest_job job = {.source = source,
                       .squared = by_squares ? source->points : NULL,
                       .rows = rows,
                       .count = count,
                       .tie = by_squares ? pow(1 + EP_DISTANCE_TIE, 2 / source->points->power)
                                         : 1 + EP_DISTANCE_TIE,
                       .which = which,
                       .distances = distances,
                       .in_doubt = in_doubt};
    return ep_run_against_tiles(source, team, count, ep_tile_count(source->n), nearest_task, &job,
                                &job.per_task);
}
