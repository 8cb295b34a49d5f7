/* Hierarchical clustering by energy distance, with R's order of merges and R's rounding.
 *
 * Each step merges the closest clusters i < j, the first by i and then by j on a tie. The union
 * keeps number i, and its distances follow from theirs by Ward's recurrence. Chains of nearest
 * neighbours would be as quick, but they merge in another order, and so round differently.
 *
 * Each cluster remembers its partner, the nearest cluster with a higher number. A merge brings no
 * cluster nearer, so one that loses its partner keeps the old distance as a lower bound, and looks
 * again only when that bound is the least (Muellner, 2011, "Modern hierarchical, agglomerative
 * clustering algorithms"). */
#include "statistics/kernels.h"
#include <math.h>

/* Rounding can bring a union as near as a cluster's partner, but only if that is within about n
 * roundings of the merge's height. R then keeps the partner it has, so clusters that near must know
 * theirs before the merge. This margin covers more rows than could be stored. */
#define NEARLY_TIED (1 + 1e-8)

enum {
    CLUSTERS_PER_TASK = 512,
    /* A column of the triangle has one value in each cache line, so most reads go to main memory.
     * This many are asked for ahead, and each takes about this many cycles even so. */
    READS_AHEAD = 32,
    CYCLES_PER_CLUSTER = 20
};

typedef struct {
    const ep_statistics_kernels *kernels;
    int64_t n;
    double *distances;
    int64_t *offsets; /* the distance between a < b is distances[offsets[a] + b] */
    double *nearest;  /* the distance to the partner; infinite if that is not known */
    double *bounds;   /* where it is not known, a lower bound on it; otherwise infinite */
    double *floors;   /* 0, or infinite once the cluster has been merged into another */
    double *sizes;
    int64_t *partners; /* -1 if not known */
    int64_t *names;    /* in the linkage matrix */

    int64_t *active, count; /* the clusters that are left, in ascending order */
    int64_t i, j;           /* the pair being merged */
    int64_t at_i, at_j;     /* and where they were among the active */
    double height;
} forest;

static void find_partner(void *job, int64_t a, int worker) {
    forest *f = job;
    const double *row = f->distances + (f->offsets[a] + a + 1);
    const int64_t at = f->kernels->first_least(row, f->floors + a + 1, f->n - a - 1);
    f->partners[a] = at < 0 ? -1 : a + 1 + at;
    f->nearest[a] = at < 0 ? INFINITY : row[at];
    f->bounds[a] = INFINITY;
    (void)worker;
}

static int64_t least_of(const forest *f, const double *values) {
    return f->kernels->first_least(values, f->floors, f->n);
}

static void choose_pair(forest *f, ep_team *team) {
    /* If no partner is known, cluster 0 stands in: its distance is infinite, like the others'. */
    int64_t best = ep_max(0, least_of(f, f->nearest)), doubted;
    while ((doubted = least_of(f, f->bounds)) >= 0 && !ep_team_stopped(team, 0) &&
           f->bounds[doubted] <= f->nearest[best] * NEARLY_TIED) {
        find_partner(f, doubted, 0);
        if (f->nearest[doubted] < f->nearest[best] ||
            (f->nearest[doubted] == f->nearest[best] && doubted < best))
            best = doubted;
    }
    f->i = best;
    f->j = f->partners[best];
    f->height = f->nearest[best];
}

/* Where the clusters being updated stand, beside the merged pair i < j. */
typedef enum { BEFORE_BOTH, BETWEEN, AFTER_BOTH } region;

/* The distances to the union from the active clusters first..end-1, which are in one region. */
EP_INLINE void update(const forest *f, region place, int64_t first, int64_t end) {
    const int64_t i = f->i, j = f->j, *offsets = f->offsets, *active = f->active;
    const int64_t row_i = offsets[i], row_j = offsets[j];
    const double size_i = f->sizes[i], size_j = f->sizes[j], height = f->height;
    double *distances = f->distances;
    for (int64_t at = first; at < end; at++) {
        const int64_t m = active[at], coming = active[at + READS_AHEAD];
        EP_PREFETCH(distances + (place == BEFORE_BOTH ? offsets[coming] + i : row_i + coming));
        EP_PREFETCH(distances + (place == AFTER_BOTH ? row_j + coming : offsets[coming] + j));
        double *to_i = distances + (place == BEFORE_BOTH ? offsets[m] + i : row_i + m);
        const double to_j = distances[place == AFTER_BOTH ? row_j + m : offsets[m] + j];
        const double size = f->sizes[m];
        const double to_union = ((size_i + size) * *to_i + (size_j + size) * to_j - size * height) /
                                (size_i + size_j + size);
        *to_i = to_union;
        if (place == AFTER_BOTH)
            continue;
        if (f->partners[m] == i || f->partners[m] == j) {
            f->bounds[m] = f->nearest[m];
            f->nearest[m] = INFINITY;
            f->partners[m] = -1;
        } else if (place == BEFORE_BOTH && to_union < f->nearest[m] && f->partners[m] >= 0) {
            f->nearest[m] = to_union;
            f->partners[m] = i;
        }
    }
}

static void update_task(void *job, int64_t task, int worker) {
    const forest *f = job;
    const int64_t first = task * CLUSTERS_PER_TASK;
    const int64_t end = ep_min(first + CLUSTERS_PER_TASK, f->count);
    update(f, BEFORE_BOTH, first, ep_min(end, f->at_i));
    update(f, BETWEEN, ep_max(first, f->at_i + 1), ep_min(end, f->at_j));
    update(f, AFTER_BOTH, ep_max(first, f->at_j), end);
    (void)worker;
}

static int64_t position_of(const forest *f, int64_t cluster) {
    int64_t low = 0;
    for (int64_t high = f->count - 1; low < high;) {
        const int64_t middle = (low + high) / 2;
        if (f->active[middle] < cluster)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static ep_status merge(forest *f, ep_team *team, double *record) {
    const int64_t i = f->i, j = f->j;
    f->at_i = position_of(f, i);
    f->at_j = position_of(f, j);
    f->count--;
    memmove(f->active + f->at_j, f->active + f->at_j + 1,
            (size_t)(f->count - f->at_j) * sizeof *f->active);
    f->floors[j] = INFINITY;
    const ep_status status =
        ep_team_run(team, update_task, f, ep_ceil_div(f->count, CLUSTERS_PER_TASK),
                    CYCLES_PER_CLUSTER * (double)f->count);
    find_partner(f, i, 0);
    record[0] = (double)ep_min(f->names[i], f->names[j]);
    record[1] = (double)ep_max(f->names[i], f->names[j]);
    record[2] = f->height;
    record[3] = f->sizes[i] += f->sizes[j];
    f->names[i] = 2 * f->n - f->count - 1;
    return status;
}

ep_status ep_hierarchy(ep_instruction_set set, ep_team *team, double *distances, int64_t n,
                       double *tree) {
    double *reals = EP_NEW(double, 4 * n);
    int64_t *wholes = EP_NEW(int64_t, 4 * n + READS_AHEAD);
    ep_status status = EP_NO_MEMORY;
    if (reals && wholes) {
        forest f = {.kernels = EP_FOR_SET(ep_statistics_kernels, set),
                    .n = n,
                    .distances = distances,
                    .nearest = reals,
                    .bounds = reals + n,
                    .floors = reals + 2 * n,
                    .sizes = reals + 3 * n,
                    .partners = wholes,
                    .names = wholes + n,
                    .offsets = wholes + 2 * n,
                    .active = wholes + 3 * n,
                    .count = n};
        for (int64_t a = 0; a < n; a++) {
            f.sizes[a] = 1;
            f.offsets[a] = ep_row_offset(n, false, a);
            f.names[a] = f.active[a] = a;
        }
        status = ep_team_run(team, find_partner, &f, n, (double)n * (double)n / 2);
        for (; f.count > 1 && status == EP_OK; tree += 4) {
            choose_pair(&f, team);
            status = ep_team_stopped(team, 0) ? EP_STOPPED : merge(&f, team, tree);
        }
    }
    ep_free(reals);
    ep_free(wholes);
    return status;
}
