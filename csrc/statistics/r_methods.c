/* R's dist, for any values. Its distances may be NaN or infinite, so they are not a source's. */
#include "sources/tiles.h"
#include "statistics/kernels.h"

/* Rough costs of one feature of one pair, in cycles. */
#define TERM_CYCLES 0.5
#define POW_CYCLES 50.0

enum {
    ROWS_PER_TASK = 8, /* few enough for the processor to follow each row's stream of stores */
    TERMS_PER_POLL = 1 << 16
};

typedef struct {
    const ep_statistics_kernels *kernels;
    ep_team *team;
    ep_r_method method;
    double p;
    int64_t n, d;
    const double *x;
    double *features; /* [tile][d][EP_TILE] */
    double *out;
} dist_job;

static void rows_task(void *job, int64_t task, int worker) {
    const dist_job *j = job;
    const int64_t n = j->n, d = j->d;
    const int64_t top = ep_from_both_ends(task, ep_ceil_div(n, ROWS_PER_TASK)) * ROWS_PER_TASK;
    EP_TILE_BUFFER(distances, 1);
    int64_t unwatched = 0;
    for (int64_t first = top - top % EP_TILE; first < n; first += EP_TILE)
        for (int64_t row = top; row < ep_min(top + ROWS_PER_TASK, n); row++) {
            j->kernels->r_distances(j->method, j->p, j->x + row * d, j->features + first * d, d,
                                    distances);
            const int64_t offset = ep_row_offset(n, false, row), end = ep_min(first + EP_TILE, n);
            for (int64_t column = ep_max(first, row + 1); column < end; column++)
                j->out[offset + column] = distances[column - first];
            if ((unwatched += d * EP_TILE) >= TERMS_PER_POLL) {
                if (ep_team_stopped(j->team, worker))
                    return;
                unwatched = 0;
            }
        }
}

ep_status ep_r_dist(ep_instruction_set set, ep_team *team, const double *x, int64_t n, int64_t d,
                    ep_r_method method, double p, double *out) {
    double *features = EP_NEW(double, ep_tile_count(n) * EP_TILE * d);
    if (!features)
        return EP_NO_MEMORY;
    for (int64_t i = 0; i < n && !ep_team_stopped(team, 0); i++)
        for (int64_t f = 0; f < d; f++)
            features[(i - i % EP_TILE) * d + f * EP_TILE + i % EP_TILE] = x[i * d + f];
    if (method == EP_R_MINKOWSKI && set == EP_SET_AVX512)
        set = EP_SET_AVX2; /* scalar calls to pow take half as long again amid AVX-512 */
    dist_job job = {
        EP_FOR_SET(ep_statistics_kernels, set), team, method, p, n, d, x, features, out};
    const double terms = (double)n * (double)n / 2 * (double)(d + 1);
    const ep_status status =
        ep_team_run(team, rows_task, &job, ep_ceil_div(n, ROWS_PER_TASK),
                    terms * (method == EP_R_MINKOWSKI ? POW_CYCLES : TERM_CYCLES));
    ep_free(features);
    return status;
}
