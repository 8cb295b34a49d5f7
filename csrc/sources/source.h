/* A source of distances. Everything above this file sees tiles and row sums, and never asks whether
 * they come from coordinates or from storage. */
#ifndef EP_SOURCE_H
#define EP_SOURCE_H

#include "kernels/kernels.h"
#include "runtime/team.h"

typedef struct ep_source ep_source;
typedef struct ep_point_source ep_point_source;
typedef struct ep_row_sums ep_row_sums;

/* What a set of row sums is to hold: k clusters for each of `starts` partitions. */
typedef struct {
    int32_t k, starts;
    const double *weights; /* or NULL */
    /* A distance may go twice to one of its points and not to the other, which halves the work.
     * Then only the cluster sums mean anything, once averaged with their transpose. */
    bool one_sided;
} ep_layout;

struct ep_source {
    int64_t n; /* points that can be columns of a tile */
    /* A tile holds (2^log2_factor * distance)^exponent. A power of two rounds nothing, and keeps
     * squares and sums far from overflow and underflow whatever the data's units. */
    int log2_factor;
    double cycles; /* rough cost of one distance */
    /* Row sums come from a formula, so starts have no distances to share, and come one at a time.
     */
    bool closed_form;
    int bytes_per_sum; /* what those take, for each row and cluster */
    /* NULL, or the dense rows between which these are Euclidean or city-block distances. */
    const ep_point_source *points;
    bool euclidean; /* there are `points`, and clusters/bounds.h holds for them */
    /* NULL, or the same distances without the rows that repeat others; and each row's place there.
     */
    const ep_source *distinct;
    const int32_t *places;
    bool sums_are_exact; /* in any order; known only with `r_rounding` */
    bool underflows;     /* beside a vast outlier, the distances between most rows underflow */
    const ep_kernels *kernels;

    /* Columns past the last point hold something finite. */
    void (*tile)(const ep_source *source, const int64_t *rows, int count, int64_t first,
                 double *tile);
    /* NULL, unless the source brings row sums of its own. See ep_full_sums. */
    ep_row_sums *(*row_sums)(const ep_source *source, ep_layout layout);
    void (*free)(ep_source *source);

    /* What remains to be done to the values that the source's own kernel gives. */
    double exponent;
    bool fast_root, r_rounding;
};

/* Stored distances, none above `largest`, raised to `exponent`. NULL if memory is short. */
ep_source *ep_stored_source(const ep_kernels *kernels, ep_stored stored, double largest,
                            double exponent, bool r_rounding);

/* The next two wrap a source, and keep all that is known of it. Their arguments must outlive them.
 *
 * The distances among the first `count` rows are kept in `room`, ep_cache_size(count) doubles. */
ep_status ep_cached_source(const ep_source *origin, ep_team *team, int64_t count, double *room,
                           ep_source **out);
int64_t ep_cache_size(int64_t count);

/* Row i of `all` equals row places[i] of `distinct`, in the same scale. NULL if memory is short. */
ep_source *ep_repeated_source(const ep_source *all, const ep_source *distinct,
                              const int32_t *places);

/* The largest of `count` values, or NaN if any is negative or not finite. */
ep_status ep_largest_distance(const ep_kernels *kernels, ep_team *team, const void *values,
                              bool single, int64_t count, double *largest);

/* For the sources: the last step of a tile, and its cost. */
void ep_apply_exponent(const ep_source *source, double *tile, int count);
double ep_exponent_cycles(double exponent);

/* The log2_factor that brings `size` just under 2^target. */
int ep_log2_factor(double size, int target);

#endif
