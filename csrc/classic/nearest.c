#include "classic/classic.h"
#include "sources/tiles.h"
#include <math.h>

static ep_points points_of(ep_data data, double *packed) {
    return (ep_points){.n = data.n, .d = data.d, .panels = packed};
}

static void put_rows(ep_points points, int64_t first, const double *rows, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        double *point = ep_point(&points, first + i);
        for (int64_t f = 0; f < points.d; f++)
            point[f * EP_PANEL] = rows[i * points.d + f];
    }
}

double *ep_pack_for_centres(ep_data data) {
    double *packed =
        EP_NEW(double, (ep_tile_count(data.n) + ep_tile_count(data.k)) * EP_TILE * data.d);
    if (packed)
        put_rows(points_of(data, packed), 0, data.x, data.n);
    return packed;
}

typedef struct {
    const ep_kernels *kernels;
    ep_points points;
    ep_form form;
    int64_t k, per_task;
    int32_t *labels;
    double *costs;
} nearest_job;

static void nearest_task(void *job, int64_t task, int worker) {
    const nearest_job *j = job;
    const int64_t n = j->points.n, centres = ep_tile_count(n) * EP_TILE;
    const int64_t end = ep_min((task + 1) * j->per_task * EP_TILE, n);
    EP_TILE_BUFFER(tile, EP_BATCH);
    for (int64_t first = task * j->per_task * EP_TILE; first < end; first += EP_TILE) {
        double least[EP_TILE], where[EP_TILE] = {0};
        for (int c = 0; c < EP_TILE; c++)
            least[c] = INFINITY;
        for (int64_t top = 0; top < j->k; top += EP_BATCH) {
            int64_t rows[EP_BATCH];
            const int count = ep_consecutive(rows, centres + top, EP_BATCH, centres + j->k);
            j->kernels->points[j->form](&j->points, &j->points, rows, count, first, tile);
            j->kernels->column_minima(tile, count, (double)top, least, NULL, where);
        }
        for (int64_t c = 0; c < ep_min(EP_TILE, n - first); c++) {
            j->labels[first + c] = (int32_t)where[c];
            j->costs[first + c] = least[c];
        }
    }
    (void)worker;
}

ep_status ep_nearest_centres(const ep_kernels *kernels, ep_team *team, ep_data data, double *packed,
                             const double *centres, bool cityblock, int32_t *labels,
                             double *costs) {
    const int64_t tiles = ep_tile_count(data.n);
    const double cycles = EP_TILE * (double)data.k * (1 + 0.3 * (double)data.d);
    nearest_job job = {
        kernels, points_of(data, packed),   cityblock ? EP_FORM_CITYBLOCK : EP_FORM_UNFUSED,
        data.k,  ep_tiles_per_task(cycles), labels,
        costs};
    put_rows(job.points, tiles * EP_TILE, centres, data.k);
    return ep_team_run(team, nearest_task, &job, ep_ceil_div(tiles, job.per_task),
                       cycles * (double)tiles);
}
