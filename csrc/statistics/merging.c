/* Greedy merging of a few hundred groups. Unlike hierarchy.c it stops at k, and it breaks near ties
 * by position, so that rounding cannot change which are merged. */
#include "runtime/tolerances.h"
#include "statistics/statistics.h"
#include <math.h>

static double least_of(const double *values, int64_t count) {
    double least = INFINITY;
    for (int64_t at = 0; at < count; at++)
        least = ep_smaller(values[at], least);
    return least;
}

/* There must be one. */
static int64_t first_within(const double *values, double bar) {
    int64_t at = 0;
    while (!(values[at] <= bar))
        at++;
    return at;
}

/* Energy distance obeys Ward's recurrence. `least` holds the least cost in each row. */
static void merge(double *costs, double *masses, double *least, int64_t count, int64_t kept,
                  int64_t gone) {
    double *to_kept = costs + kept * count, *to_gone = costs + gone * count;
    const double between = to_kept[gone];
    for (int64_t g = 0; g < count; g++) {
        if (least[g] == INFINITY || g == kept || g == gone)
            continue;
        const bool outdated = least[g] == to_kept[g] || least[g] == to_gone[g];
        const double sum =
            (masses[kept] + masses[g]) * to_kept[g] + (masses[gone] + masses[g]) * to_gone[g];
        double *own = costs + g * count;
        own[kept] = to_kept[g] =
            (sum - masses[g] * between) / (masses[kept] + masses[gone] + masses[g]);
        own[gone] = INFINITY;
        least[g] = outdated ? least_of(own, count) : ep_smaller(own[kept], least[g]);
    }
    to_kept[gone] = least[gone] = INFINITY;
    least[kept] = least_of(to_kept, count);
    masses[kept] += masses[gone];
}

ep_status ep_merge_groups(double *costs, double *masses, int32_t count, int32_t k,
                          int32_t *owners) {
    double *least = EP_NEW(double, count);
    if (!least)
        return EP_NO_MEMORY;
    for (int32_t g = 0; g < count; g++) {
        least[g] = least_of(costs + (int64_t)g * count, count);
        owners[g] = g;
    }
    for (int32_t left = count; left > k; left--) {
        const double lowest = least_of(least, count), bar = lowest + EP_DISTANCE_TIE * fabs(lowest);
        if (!isfinite(bar))
            break;
        const int64_t kept = first_within(least, bar),
                      gone = first_within(costs + kept * count, bar);
        merge(costs, masses, least, count, kept, gone);
        for (int32_t g = 0; g < count; g++)
            owners[g] = owners[g] == gone ? (int32_t)kept : owners[g];
    }
    ep_free(least);
    return EP_OK;
}
