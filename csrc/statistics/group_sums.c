/* Sums of distances between groups, and the energy distances that follow from them. */
#include "row_sums/row_sums.h"
#include "statistics/statistics.h"

enum { ROWS_PER_POLL = 256 };

ep_status ep_group_sums(const ep_source *source, ep_team *team, const int32_t *labels,
                        const double *weights, int64_t k, double *out) {
    const ep_layout layout = {.k = (int32_t)k, .starts = 1, .weights = weights, .one_sided = true};
    ep_row_sums *sums = ep_full_sums(source, layout);
    double *of_row = EP_NEW(double, k);
    ep_status status = sums && of_row ? sums->fill(sums, team, labels) : EP_NO_MEMORY;
    memset(out, 0, (size_t)(k * k) * sizeof *out);
    for (int64_t i = 0; i < source->n && status == EP_OK; i++) {
        sums->read(sums, i, of_row);
        const double weight = ep_weight(weights, i);
        for (int64_t b = 0; b < k; b++)
            out[labels[i] * k + b] += weight * of_row[b];
        if (i % ROWS_PER_POLL == 0 && ep_team_stopped(team, 0))
            status = EP_STOPPED;
    }
    for (int64_t a = 0; a < k && !ep_team_stopped(team, 0); a++)
        for (int64_t b = 0; b < a; b++)
            out[a * k + b] = out[b * k + a] = (out[a * k + b] + out[b * k + a]) / 2;
    if (sums)
        sums->free(sums);
    ep_free(of_row);
    return status;
}

void ep_pairwise_energies(ep_groups groups, const double *sums, double *out) {
    const int64_t k = groups.k;
    for (int64_t a = 0; a < k; a++)
        for (int64_t b = a + 1; b < k; b++) {
            const double m = groups.sizes[a], n = groups.sizes[b];
            const double energy = 2 * sums[a * k + b] / (m * n) - sums[a * k + a] / (m * m) -
                                  sums[b * k + b] / (n * n);
            *out++ = energy * m * n / ep_pair_divisor(groups, a, b);
        }
}
