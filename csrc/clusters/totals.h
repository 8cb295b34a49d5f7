/* What the sweep knows of a cluster, and of the rows that move. */
#ifndef EP_TOTALS_H
#define EP_TOTALS_H

#include "runtime/common.h"

typedef struct {
    int64_t blocks;
    double mass;   /* n_J: the sum of the members' weights */
    double pairs;  /* the weighted sum of distances over unordered pairs of members */
    double within; /* pairs / mass */
    double noise;  /* how far rounding may have moved `within` */
    /* The largest values since the sums were last computed afresh, and since the start. */
    double peak_mass, peak_pairs, record_pairs;
    /* As of the last recount: the first member with the least row sum, and that sum. */
    int64_t medoid;
    double medoid_sum;
} ep_cluster;

/* What moves as one: a point, a pair or a block. */
typedef struct {
    double mass;   /* m */
    double within; /* its own dispersion, 0 for a point */
} ep_block;

#endif
