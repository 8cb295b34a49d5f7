/* For row sums from means: which rows must stay, because no mean has moved far since their last
 * look.
 *
 * A row of weight m stays if (n_c / (n_c + m)) |x - mean_c|^2, for each other cluster c, exceeds
 * (n / (n - m)) |x - mean|^2 for its own. By the triangle inequality, a distance to a mean changes
 * by no more than that mean has travelled (Elkan, 2003). Travel is counted in straight legs, one
 * for each pass, so that moves which cancel cost nothing. Clusters share lower bounds in groups,
 * which keeps those to half the size of the data. */
#ifndef EP_LEEWAY_H
#define EP_LEEWAY_H

#include "runtime/common.h"

typedef struct {
    double earlier, leg; /* the length of all finished legs, and of this one */
    double mass;         /* for a group: the least that any of its clusters has had on this leg */
} ep_travel;

typedef struct {
    double reach; /* at least its distance to its own mean, less that mean's earlier legs */
    int32_t home;
    bool known;
} ep_last_look;

typedef struct {
    int32_t k, group_count;
    ep_travel *clusters, *groups;
    ep_last_look *looks; /* by row */
    double
        *gaps; /* [row][group]: at most its distance to the group, plus the group's earlier legs */
} ep_leeway;

/* Close it even if this fails. */
bool ep_open_leeway(ep_leeway *leeway, int64_t n, int64_t d, int32_t k);
void ep_close_leeway(ep_leeway *leeway);

/* The row is in this cluster now, and nothing else is known of it. */
EP_INLINE void ep_place_row(ep_leeway *leeway, int64_t row, int32_t home) {
    leeway->looks[row] = (ep_last_look){0, home, false};
}

void ep_begin_leg(ep_leeway *leeway, const double *masses);
/* A mean is now this far from where its leg began. */
void ep_note_travel(ep_leeway *leeway, int32_t cluster, double leg, double mass);
/* `squares` are the row's squared distances to all the means. */
void ep_note_look(ep_leeway *leeway, int64_t row, const double *squares);
bool ep_must_stay(const ep_leeway *leeway, int64_t row, double weight);

#endif
