/* Euclidean and city-block distances, computed from coordinates. */
#ifndef EP_POINTS_H
#define EP_POINTS_H

#include "sources/source.h"

typedef enum { EP_EUCLIDEAN, EP_CITYBLOCK } ep_metric;

/* The kernel for a tile, and the power that is left to apply after it. */
typedef struct {
    ep_form form;
    double exponent;
} ep_recipe;

struct ep_point_source {
    ep_source base;
    ep_points points;      /* a tile's columns */
    const ep_points *from; /* its rows: the same points, unless made by ep_points_against */
    ep_metric metric;
    double power;         /* on distance */
    ep_recipe recipes[2]; /* without the fast roots, and with them */
    bool by_dots;         /* rows that are not whole take the dot-product form */
    ep_lattice lattice;   /* if the points are whole */
    double *origin;
    double widest;        /* the range that set the scale */
    const int64_t *order; /* for ep_sorted_sums */
};

EP_INLINE ep_frame ep_frame_of(const ep_point_source *source) {
    return (ep_frame){source->points.d, source->origin, source->points.scale};
}

EP_INLINE bool ep_takes_dot_products(const ep_point_source *source) {
    return source->by_dots && !source->points.awkward;
}

/* Whether row sums can come from sorted values, and so need the `order` below. */
EP_INLINE bool ep_sums_by_order(int64_t d, double power) { return d == 1 && power == 1; }

/* Distances between the finite rows of x (n x d, to outlive the source), raised to `power`. With
 * `r_rounding` they are symmetric and rounded as R's are. For use with ep_points_against, the
 * scale leaves room for other rows that lie up to `extent` away in a feature; and otherwise that is
 * EP_NO_OTHER_ROWS. NULL if memory is short. */
#define EP_NO_OTHER_ROWS (-1.0)
ep_source *ep_points_source(const ep_kernels *kernels, const double *x, int64_t n, int64_t d,
                            ep_metric metric, double power, bool r_rounding, const int64_t *order,
                            double extent);

/* Distances from the points of `fitted` (rows) to the n rows of x (columns), in the scale of
 * `fitted`, which must outlive the result. It has no row sums. NULL if memory is short. */
ep_source *ep_points_against(const ep_source *fitted, const double *x, int64_t n);

/* Whether a row lies so near the fitted ones that the squares of its distances fit a float. */
bool ep_is_near(const ep_point_source *fitted, const double *row);

/* 0 if the scale of `fitted` suits these rows too. If not, the extent to open it with. */
double ep_extent_needed(const ep_source *fitted, const double *x, int64_t n);

#endif
