/* A row's favourite is the cluster with the least upper bound on its cost, and its rivals are those
 * whose lower bounds are no higher. If it has any, the favourite's exact cost replaces its bound,
 * and the rivals that are left get exact costs too. */
#include "clusters/assign.h"
#include "runtime/tolerances.h"
#include "sources/tiles.h"
#include <math.h>

/* A task takes enough rows to fill batches for each cluster, and keeps their costs in the cache. */
enum { COSTS_PER_TASK = 1 << 16, MOST_ROWS_PER_TASK = 2048 };

typedef struct {
    const ep_clusters *clusters;
    ep_team *team;
    ep_rows x;
    int64_t n;
    const double *within, *weights;
    const ep_prices *prices; /* by tile of clusters */
    int64_t tasks, width;
    ep_doubt in_doubt;
    int32_t *labels;
    double *computed; /* by task */
} assign_job;

typedef struct {
    const assign_job *job;
    int worker;
    int64_t top, count;
    ep_bounded_rows batch;
    double *costs; /* [row][width]: a lower bound, or the exact cost */
    double *bars;  /* by row: a cluster that costs more cannot win */
    int64_t *open; /* the rows that have rivals */
    int64_t open_count;
    double computed;
} task_rows;

static void find_favourites(task_rows *t, int64_t first) {
    const assign_job *j = t->job;
    const ep_bounds *bounds = j->clusters->bounds;
    const ep_kernels *kernels = bounds->source->base.kernels;
    EP_TILE_BUFFER(lower, EP_BATCH);
    EP_TILE_BUFFER(upper, EP_BATCH);
    uint32_t columns[EP_BATCH];
    const int count = t->batch.count;
    const double *weights = j->weights + t->top + first;
    double *bars = t->bars + first;
    for (int r = 0; r < count; r++)
        bars[r] = INFINITY;
    for (int64_t tile = 0; tile < j->width / EP_TILE; tile++) {
        const int clusters = ep_clusters_in_tile(bounds, tile);
        ep_quick_bounds(&t->batch, tile, lower, upper);
        kernels->joining_costs(lower, count, clusters, &j->prices[tile], weights);
        kernels->joining_costs(upper, count, clusters, &j->prices[tile], weights);
        kernels->row_minima(upper, count, bars);
        kernels->within_radius(upper, count, bars, columns);
        for (int r = 0; r < count; r++) {
            memcpy(t->costs + (first + r) * j->width + tile * EP_TILE, lower + r * EP_TILE,
                   EP_TILE * sizeof *lower);
            if (columns[r])
                j->labels[t->top + first + r] =
                    (int32_t)(tile * EP_TILE + ep_lowest_bit(columns[r]));
        }
    }
}

/* A bit for each of a row's rivals in one tile of clusters. */
static uint32_t rivals_of(const task_rows *t, int64_t r, int64_t tile) {
    const assign_job *j = t->job;
    const int32_t favourite = j->labels[t->top + r];
    uint32_t columns;
    j->clusters->source->base.kernels->within_radius(t->costs + r * j->width + tile * EP_TILE, 1,
                                                     t->bars + r, &columns);
    return favourite / EP_TILE == tile ? columns & ~(1u << favourite % EP_TILE) : columns;
}

/* List the batch's rows that have rivals even under the sharp bound. */
static void find_open_rows(task_rows *t, int64_t first) {
    const assign_job *j = t->job;
    uint32_t columns[EP_BATCH], any[EP_BATCH] = {0};
    for (int64_t tile = 0; tile < j->width / EP_TILE; tile++) {
        for (int r = 0; r < t->batch.count; r++)
            columns[r] = rivals_of(t, first + r, tile);
        ep_sharpen_costs(&t->batch, tile, columns, &j->prices[tile], j->weights + t->top + first,
                         t->costs + first * j->width + tile * EP_TILE, j->width);
        for (int r = 0; r < t->batch.count; r++)
            any[r] |= columns[r] ? rivals_of(t, first + r, tile) : 0;
    }
    for (int r = 0; r < t->batch.count; r++)
        if (any[r])
            t->open[t->open_count++] = first + r;
}

/* Exact costs of one cluster: for the rows that favour it, or for those to which it is a rival. */
static ep_status measure(task_rows *t, int32_t cluster, bool as_favourite) {
    const assign_job *j = t->job;
    const double within = j->within[cluster], mass = j->clusters->bounds->masses[cluster];
    for (int64_t at = 0; at < t->open_count;) {
        int64_t rows[EP_BATCH];
        double sums[EP_BATCH];
        int count = 0;
        for (; at < t->open_count && count < EP_BATCH; at++) {
            const int64_t r = t->open[at];
            const bool favoured = j->labels[t->top + r] == cluster;
            if (as_favourite ? favoured
                             : !favoured && t->costs[r * j->width + cluster] <= t->bars[r])
                rows[count++] = t->top + r;
        }
        if (count == 0 || ep_team_stopped(j->team, t->worker))
            break;
        EP_TRY(
            ep_sums_to_cluster(j->clusters, j->team, t->worker, cluster, j->x, rows, count, sums));
        t->computed += (double)(count * ep_member_count(&j->clusters->members, cluster));
        for (int i = 0; i < count; i++) {
            const int64_t r = rows[i] - t->top;
            const double cost = (sums[i] - within) / (mass + j->weights[rows[i]]);
            const double bar = cost + EP_MOVE_TIE * (sums[i] + within) / mass;
            t->costs[r * j->width + cluster] = cost;
            t->bars[r] = as_favourite ? bar : fmin(t->bars[r], bar);
        }
    }
    return EP_OK;
}

static ep_status assign_rows(task_rows *t) {
    const assign_job *j = t->job;
    const int32_t k = j->clusters->members.k;
    int32_t *labels = j->labels + t->top;
    for (int64_t first = 0; first < t->count; first += EP_BATCH) {
        int64_t rows[EP_BATCH];
        const int count = ep_consecutive(rows, t->top + first, EP_BATCH, t->top + t->count);
        ep_load_bounded_rows(&t->batch, j->x.values, rows, count);
        find_favourites(t, first);
        if (j->in_doubt != EP_GUESS)
            find_open_rows(t, first);
    }
    for (int round = 0; round < 2 && j->in_doubt == EP_MEASURE; round++)
        for (int32_t c = 0; c < k; c++)
            EP_TRY(measure(t, c, round == 0));
    /* Bars only fall, so whatever is under the last one is an exact cost. */
    for (const int64_t *r = t->open; r < t->open + t->open_count; r++) {
        int32_t c = 0;
        while (c < k - 1 && !(t->costs[*r * j->width + c] <= t->bars[*r]))
            c++;
        labels[*r] = j->in_doubt == EP_LEAVE ? -1 : c;
    }
    return EP_OK;
}

static void assign_task(void *job, int64_t task, int worker) {
    const assign_job *j = job;
    const int64_t top = j->n * task / j->tasks, count = j->n * (task + 1) / j->tasks - top;
    task_rows t = {.job = j,
                   .worker = worker,
                   .top = top,
                   .count = count,
                   .costs = EP_NEW(double, count * j->width),
                   .bars = EP_NEW(double, count),
                   .open = EP_NEW(int64_t, count)};
    const bool ready = ep_open_bounded_rows(&t.batch, j->clusters->bounds, EP_BATCH) == EP_OK &&
                       t.costs && t.bars && t.open;
    ep_team_note(j->team, ready ? assign_rows(&t) : EP_NO_MEMORY);
    j->computed[task] = t.computed;
    ep_close_bounded_rows(&t.batch);
    ep_free(t.costs);
    ep_free(t.bars);
    ep_free(t.open);
}

ep_status ep_assign(const ep_clusters *self, ep_team *team, const double *x, int64_t n,
                    const double *within, const double *weights, ep_doubt in_doubt, int32_t *labels,
                    double *computed) {
    const ep_bounds *bounds = self->bounds;
    const int64_t width = ep_tile_count(bounds->k) * EP_TILE;
    const int64_t per_task = ep_min(MOST_ROWS_PER_TASK, ep_max(EP_BATCH, COSTS_PER_TASK / width));
    const int64_t tasks = ep_ceil_div(n, per_task);
    ep_prices *prices = EP_NEW(ep_prices, width / EP_TILE);
    assign_job job = {
        self,     team,   {x, self->x.d, EP_FLOAT64}, n, within, weights, prices, tasks, width,
        in_doubt, labels, EP_NEW(double, tasks)};
    ep_status status = EP_NO_MEMORY;
    if (prices && job.computed) {
        for (int32_t c = 0; c < bounds->k; c++)
            ep_set_price(prices, c, bounds->masses[c], within[c], bounds->masses[c]);
        ep_team_report_next(team, 0, 1);
        status =
            ep_team_run(team, assign_task, &job, tasks, 3 * (double)n * ep_quick_cycles(bounds));
        for (int64_t task = 0; task < tasks; task++)
            *computed += job.computed[task];
    }
    ep_free(prices);
    ep_free(job.computed);
    return status;
}
