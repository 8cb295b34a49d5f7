/* The C layer without Python, against sums written from the definition. For cross-compilers. */
#include "classic/classic.h"
#include "kgroups/sweep.h"
#include "sources/points.h"
#include "sources/tiles.h"
#include <math.h>
#include <stdio.h>

enum { N = 700, K = 4, WIDEST = 40 };
static double x[N * WIDEST], condensed[N * (N - 1) / 2];
static int64_t order[N];
static int passed, failed;

static void expect(bool holds, const char *what, int64_t d, double alpha) {
    if (!holds)
        printf("FAILED: %s, d = %d, alpha = %g\n", what, (int)d, alpha);
    holds ? passed++ : failed++;
}

static double distance(int64_t d, int64_t i, int64_t j) {
    double sum = 0;
    for (int64_t f = 0; f < d; f++)
        sum += (x[i * d + f] - x[j * d + f]) * (x[i * d + f] - x[j * d + f]);
    return sqrt(sum);
}

static double stored(int64_t i, int64_t j) {
    return i == j ? 0 : condensed[ep_row_offset(N, false, ep_min(i, j)) + ep_max(i, j)];
}

/* The sweep must report true dispersions, and end where no move helps. */
static void check_sweep(ep_source *source, ep_team *team, int64_t d, double alpha) {
    static double sums[N][K];
    int32_t start[N];
    for (int i = 0; i < N; i++)
        start[i] = i % K;
    ep_partition *partition =
        ep_partition_new(source, (ep_layout){.k = K, .starts = 1}, (ep_blocks){N, NULL, NULL});
    ep_outcome outcome;
    ep_partition_begin(partition, team, start, (ep_sums_plan){.kind = EP_SUMS_FULL});
    ep_sweep(partition, team, EP_RULE_VARIATION, 200, &outcome);

    const int32_t *labels = partition->labels;
    double sizes[K] = {0}, within[K] = {0};
    memset(sums, 0, sizeof sums);
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++)
            sums[i][labels[j]] += alpha == 1 ? stored(i, j) : pow(stored(i, j), alpha);
        sizes[labels[i]]++;
        within[labels[i]] += sums[i][labels[i]] / 2;
    }
    bool accurate = true, settled = outcome.count == 0;
    for (int c = 0; c < K; c++) {
        within[c] /= sizes[c];
        const double found = partition->clusters[c].within * exp2(-source->log2_factor * alpha);
        accurate &= fabs(found - within[c]) <= 1e-12 * within[c];
    }
    for (int i = 0; i < N; i++)
        for (int c = 0, own = labels[i]; c < K; c++)
            settled &= c == own || (sums[i][c] - within[c]) / (sizes[c] + 1) >=
                                       (sums[i][own] - within[own]) / (sizes[own] - 1);
    expect(accurate, "within", d, alpha);
    expect(settled, "local minimum", d, alpha);
    ep_partition_free(partition);
    source->free(source);
}

static void check_classic(const ep_kernels *kernels, ep_source *source, ep_team *team, int64_t d) {
    const ep_data data = {x, N, d, K};
    double *packed = ep_pack_for_centres(data), costs[N];
    int32_t labels[N];
    int64_t medoids[K] = {0, 1, 2, 3}, passes;
    bool nearest = true, swapped = true;
    ep_nearest_centres(kernels, team, data, packed, x, false, labels, costs);
    for (int i = 0; i < N; i++)
        for (int c = 0; c < K; c++)
            nearest &= stored(i, labels[i]) <= stored(i, c);
    ep_swap_medoids(source, team, K, 100, medoids, labels, costs, &passes);
    for (int candidate = 0; candidate < N; candidate++) { /* as medoid 0 */
        double change = 0;
        for (int i = 0; i < N; i++) {
            double least = stored(i, candidate);
            for (int m = 1; m < K; m++)
                least = fmin(least, stored(i, medoids[m]));
            change += least - costs[i];
        }
        swapped &= change > -1e-9;
    }
    expect(nearest, "nearest centres", d, 2);
    expect(swapped, "medoids", d, 1);
    ep_free(packed);
}

static int by_value(const void *a, const void *b) {
    return x[*(const int64_t *)a] < x[*(const int64_t *)b] ? -1 : 1;
}

static void check_width(const ep_kernels *kernels, ep_team *team, int64_t d) {
    ep_source *as_in_r =
        ep_points_source(kernels, x, N, d, EP_EUCLIDEAN, 1, true, NULL, EP_NO_OTHER_ROWS);
    ep_condense(as_in_r, team, 1, condensed);
    bool same_bits = true;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < i; j++)
            same_bits &= stored(i, j) == distance(d, i, j);
    expect(same_bits, "R's rounding", d, 1);
    check_classic(kernels, as_in_r, team, d);

    double largest;
    ep_largest_distance(kernels, team, condensed, false, N * (N - 1) / 2, &largest);
    const double alphas[] = {0.5, 0.7, 1, 1.5, 2};
    for (int a = 0; a < 5; a++) {
        const ep_stored values = {.n = N, .side = N, .values = condensed};
        check_sweep(ep_points_source(kernels, x, N, d, EP_EUCLIDEAN, alphas[a], false, order,
                                     EP_NO_OTHER_ROWS),
                    team, d, alphas[a]);
        check_sweep(ep_stored_source(kernels, values, largest, alphas[a], false), team, d,
                    alphas[a]);
    }
    double *room = EP_NEW(double, ep_cache_size(N));
    ep_source *cached;
    ep_cached_source(as_in_r, team, N, room, &cached);
    check_sweep(cached, team, d, 1);
    ep_free(room);
    as_in_r->free(as_in_r);
}

int main(void) {
    uint64_t state = 1;
    for (int at = 0; at < N * WIDEST; at++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        x[at] = (double)(state >> 11) * 0x1p-53;
    }
    for (int i = 0; i < N; i++)
        order[i] = i;
    qsort(order, N, sizeof *order, by_value);

    ep_team *team = ep_team_new(3, NULL, NULL);
    const int64_t widths[] = {1, 2, 6, WIDEST};
    for (int set = 0; set <= (int)ep_best_instruction_set(); set++)
        for (int w = 0; w < 4; w++)
            check_width(ep_kernels_for((ep_instruction_set)set), team, widths[w]);
    ep_team_free(team);
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0;
}
