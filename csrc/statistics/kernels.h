/* The vector kernels of this folder, compiled for each instruction set. */
#ifndef EP_STATISTICS_KERNELS_H
#define EP_STATISTICS_KERNELS_H

#include "statistics/statistics.h"

/* Groupings taken side by side: enough to keep two multipliers of latency 4 busy. */
enum { EP_BUNDLE = 8 };

typedef struct {
    /* The first position of the least finite max(values[i], floors[i]), or -1 if there is none. */
    int64_t (*first_least)(const double *values, const double *floors, int64_t count);
    /* To totals[g], add each tile[r][c] times coefficients[g][labels[r][g]][c], for g below
     * EP_BUNDLE. The tile is 0 beyond `columns`, and where c <= r if it is on the `diagonal`. */
    void (*weigh_tile)(const double *tile, int rows, int columns, bool diagonal,
                       const int32_t *labels, const double *coefficients, int64_t k,
                       double *totals);
    /* R's distances from a row to the points features[d][EP_TILE]. */
    void (*r_distances)(ep_r_method method, double p, const double *row, const double *features,
                        int64_t d, double *out);
} ep_statistics_kernels;

EP_DECLARE_FOR_EACH_SET(ep_statistics_kernels, ep_statistics_kernels);

#endif
