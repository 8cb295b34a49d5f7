/* A test's statistic under many groupings of the same rows.
 *
 * The statistic is linear in the distances: it is the sum over ordered pairs of rows of their
 * distance times a coefficient, which depends only on their two groups. So each tile of distances
 * is computed once, and multiplied by the coefficients of hundreds of groupings, whatever k is. */
#include "runtime/tolerances.h"
#include "sources/tiles.h"
#include "statistics/kernels.h"
#include <math.h>

enum {
    /* How many a task lays out. More of them share the cost of its tiles; fewer stay closer. */
    COEFFICIENTS_IN_L1 = 1 << 12,
    COEFFICIENTS_IN_L2 = 1 << 14,
    COLUMNS_ABREAST = 4, /* laid out together, with their labels in registers */
    /* From this many rows a closed form is quicker, although it takes one grouping at a time. */
    FEWEST_FOR_CLOSED_FORM = 1536
};

/* Rough costs for one grouping. */
#define CYCLES_PER_PAIR 0.15
#define CYCLES_PER_ROW 100.0

/* coefficients[a][b], from the definition in ep_pairwise_energies. */
static void find_coefficients(ep_groups groups, double *coefficients) {
    const int64_t k = groups.k;
    for (int64_t a = 0; a < k; a++) {
        double others = 0;
        for (int64_t b = 0; b < k; b++) {
            coefficients[a * k + b] = 1 / ep_pair_divisor(groups, a, b);
            others += b == a ? 0 : coefficients[a * k + b] * groups.sizes[b];
        }
        coefficients[a * k + a] = -others / groups.sizes[a];
    }
}

static double statistic(const double *coefficients, const double *sums, int64_t k) {
    double total = 0;
    for (int64_t a = 0; a < k; a++) {
        double of_group = 0; /* short sums round less than one of k * k terms would */
        for (int64_t b = 0; b < k; b++)
            of_group += coefficients[a * k + b] * sums[a * k + b];
        total += of_group;
    }
    return total;
}

/* ---- By a closed form: a task is one grouping ---- */

typedef struct {
    const ep_source *source;
    ep_team *team;
    const double *coefficients;
    int64_t k;
    const int32_t *labels;
    double *out;
} closed_job;

typedef struct {
    ep_team *team;
    int worker;
} team_member;

static bool outer_team_stopped(void *context, double done) {
    (void)done;
    return ep_team_stopped(((team_member *)context)->team, ((team_member *)context)->worker);
}

/* Row sums need a team, so the worker forms one by itself. NaN marks a lack of memory. */
static void grouping_task(void *job, int64_t g, int worker) {
    const closed_job *j = job;
    team_member self = {j->team, worker};
    ep_team *alone = ep_team_new(1, outer_team_stopped, &self);
    double *sums = EP_NEW(double, j->k * j->k);
    const int32_t *labels = j->labels + g * j->source->n;
    if (alone && sums && ep_group_sums(j->source, alone, labels, NULL, j->k, sums) == EP_OK)
        j->out[g] = statistic(j->coefficients, sums, j->k);
    else
        j->out[g] = NAN;
    ep_free(sums);
    ep_team_free(alone);
}

static ep_status by_closed_form(const ep_source *source, ep_team *team, const double *coefficients,
                                int64_t k, const int32_t *labels, int64_t count, double *out) {
    closed_job job = {source, team, coefficients, k, labels, out};
    ep_status status = ep_team_run(team, grouping_task, &job, count,
                                   CYCLES_PER_ROW * (double)source->n * (double)count);
    for (int64_t g = 0; g < count && status == EP_OK; g++)
        status = isnan(out[g]) ? EP_NO_MEMORY : EP_OK;
    return status;
}

/* ---- By tiles: a task is one column of tiles, for many groupings ---- */

/* A bundle is EP_BUNDLE groupings, which the kernel takes side by side. */
typedef struct {
    const ep_source *source;
    const ep_statistics_kernels *kernels;
    ep_team *team;
    const double *coefficients;
    int64_t k, tiles, bundles, bundles_per_task, tasks;
    int32_t *labels;  /* [bundle][row][grouping], and room for `lay_out` to overshoot */
    double *laid_out; /* [worker][bundle][grouping][group][EP_TILE] */
    double *parts;    /* [tile][bundle][grouping]: from the pairs whose later row is in the tile */
} tile_job;

/* For each grouping and each group, that group's coefficient with each column of a tile. */
EP_COLD void lay_out(const double *restrict coefficients, int64_t k, const int32_t *labels,
                     int columns, double *restrict out) {
    for (int g = 0; g < EP_BUNDLE; g++)
        for (const double *own = coefficients; own < coefficients + k * k; own += k, out += EP_TILE)
            for (int64_t first = 0; first < columns; first += COLUMNS_ABREAST) {
                EP_UNROLL
                for (int c = 0; c < COLUMNS_ABREAST; c++)
                    out[first + c] = own[labels[(first + c) * EP_BUNDLE + g]];
            }
}

/* The last grouping stands in for those that would fill the last bundle. */
static void bundle_labels(const int32_t *labels, int64_t n, int64_t count, int32_t *restrict out) {
    for (int64_t first = 0; first < count; first += EP_BUNDLE, out += n * EP_BUNDLE) {
        const int32_t *own[EP_BUNDLE];
        for (int g = 0; g < EP_BUNDLE; g++)
            own[g] = labels + ep_min(first + g, count - 1) * n;
        for (int64_t i = 0; i < n; i++)
            for (int g = 0; g < EP_BUNDLE; g++)
                out[i * EP_BUNDLE + g] = own[g][i];
    }
}

/* Zeros stand for the pairs that are counted elsewhere, and for columns past the last row. */
static void keep_pairs_once(double *tile, int rows, int columns, bool diagonal) {
    for (int r = 0; r < rows; r++, tile += EP_TILE) {
        memset(tile, 0, (size_t)(diagonal ? r + 1 : 0) * sizeof *tile);
        memset(tile + columns, 0, (size_t)(EP_TILE - columns) * sizeof *tile);
    }
}

static void tile_task(void *job, int64_t task, int worker) {
    const tile_job *j = job;
    const int64_t n = j->source->n, to = ep_from_both_ends(task % j->tiles, j->tiles) * EP_TILE;
    const int64_t first = task / j->tiles * j->bundles_per_task;
    const int64_t bundles = ep_min(j->bundles_per_task, j->bundles - first);
    const int64_t per_bundle = EP_BUNDLE * j->k * EP_TILE;
    const int columns = (int)ep_min(EP_TILE, n - to);
    double *laid_out = j->laid_out + worker * j->bundles_per_task * per_bundle;
    double *parts = j->parts + (to / EP_TILE * j->bundles + first) * EP_BUNDLE;
    EP_TILE_BUFFER(tile, EP_TILE);
    int64_t rows[EP_TILE];

    if (worker == 0) /* its own tasks come first, and are its share of them all */
        ep_team_report(j->team, (double)(task * ep_team_size(j->team)) / (double)j->tasks);
    for (int64_t b = 0; b < bundles; b++)
        lay_out(j->coefficients, j->k, j->labels + ((first + b) * n + to) * EP_BUNDLE, columns,
                laid_out + b * per_bundle);
    for (int64_t from = 0; from <= to && !ep_team_stopped(j->team, worker); from += EP_TILE) {
        const int count = ep_consecutive(rows, from, EP_TILE, n);
        j->source->tile(j->source, rows, count, to, tile);
        if (from == to || columns < EP_TILE)
            keep_pairs_once(tile, count, columns, from == to);
        for (int64_t b = 0; b < bundles; b++)
            j->kernels->weigh_tile(tile, count, columns, from == to,
                                   j->labels + ((first + b) * n + from) * EP_BUNDLE,
                                   laid_out + b * per_bundle, j->k, parts + b * EP_BUNDLE);
    }
}

static ep_status by_tiles(const ep_source *source, ep_team *team, const double *coefficients,
                          int64_t k, const int32_t *labels, int64_t count, double *out) {
    const int64_t n = source->n, tiles = ep_tile_count(n), bundles = ep_ceil_div(count, EP_BUNDLE);
    const int64_t per_bundle = EP_BUNDLE * k * EP_TILE;
    const int64_t room = tiles == 1 ? COEFFICIENTS_IN_L1 : COEFFICIENTS_IN_L2;
    const int64_t per_task = ep_max(1, ep_min(bundles, room / per_bundle));
    const int64_t tasks = tiles * ep_ceil_div(bundles, per_task);
    tile_job job = {.source = source,
                    .kernels = EP_FOR_SET(ep_statistics_kernels, source->kernels->set),
                    .team = team,
                    .coefficients = coefficients,
                    .k = k,
                    .tiles = tiles,
                    .bundles = bundles,
                    .bundles_per_task = per_task,
                    .tasks = tasks,
                    .labels = EP_NEW(int32_t, (bundles * n + COLUMNS_ABREAST) * EP_BUNDLE),
                    .laid_out = EP_NEW(double, ep_team_size(team) * per_task * per_bundle),
                    .parts = EP_NEW(double, tiles * bundles * EP_BUNDLE)};
    ep_status status = EP_NO_MEMORY;
    if (job.labels && job.laid_out && job.parts) {
        bundle_labels(labels, n, count, job.labels);
        const double pairs = (double)n * (double)n / 2;
        status = ep_team_run(team, tile_task, &job, tasks,
                             pairs * (source->cycles + CYCLES_PER_PAIR * (double)count));
        for (int64_t tile = 0; tile < tiles; tile++)
            for (int64_t g = 0; g < count; g++)
                out[g] += 2 * job.parts[tile * bundles * EP_BUNDLE + g];
    }
    ep_free(job.labels);
    ep_free(job.laid_out);
    ep_free(job.parts);
    return status;
}

/* ---- The count ---- */

static double total_dispersion(const double *sums, int64_t k, int64_t n) {
    double total = 0;
    for (int64_t at = 0; at < k * k; at++)
        total += sums[at];
    return total / (2 * (double)n);
}

ep_status ep_count_as_large(const ep_source *source, ep_team *team, ep_groups groups,
                            const double *observed, const int32_t *labels, int64_t count,
                            int64_t *as_large) {
    const int64_t k = groups.k;
    double *coefficients = EP_NEW(double, k *k + count);
    if (!coefficients)
        return EP_NO_MEMORY;
    double *found = coefficients + k * k;
    find_coefficients(groups, coefficients);
    const ep_status status =
        source->closed_form && source->n >= FEWEST_FOR_CLOSED_FORM
            ? by_closed_form(source, team, coefficients, k, labels, count, found)
            : by_tiles(source, team, coefficients, k, labels, count, found);
    const double bar = statistic(coefficients, observed, k) -
                       EP_TOTAL_TIE * total_dispersion(observed, k, source->n);
    *as_large = 0;
    for (int64_t g = 0; g < count; g++)
        *as_large += found[g] >= bar;
    ep_free(coefficients);
    return status;
}
