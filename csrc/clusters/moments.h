/* A cluster's moments up to the fourth, kept as sums, so that rows can join and leave.
 *
 * Let z be a row less a fixed centre, and t = (1, |z|^2, z). The weighted sum of the matrices t t'
 * holds every moment that bounds.h needs. */
#ifndef EP_MOMENTS_H
#define EP_MOMENTS_H

#include "clusters/batch.h"

/* Rows of x, and their weights. A weight of 0 is passed over, and a negative one takes a row out.
 */
typedef struct {
    ep_rows x;
    const int64_t *rows;
    const double *weights;
    int64_t count;
} ep_weighted_rows;

/* Zeroed memory holds no moments. */
typedef struct {
    const ep_point_source *source;
    int64_t height; /* of the sum: d + 2, or 2 without the covariance */
    int64_t step;   /* between its rows */
    double *sums;   /* right from the diagonal on */
    double *centre;
    double unit;     /* weights count in this unit, which keeps their products in range */
    double gross[3]; /* the sums of 1, |z|^2 and |z|^4 over all rows that came or went */
} ep_moments;

/* Moments about the cluster's mean. */
typedef struct {
    double mass, spread, radial; /* the last two are E|z|^2 and Var |z|^2 */
    double mean_error;           /* a bound on the square of the mean's rounding error */
    double *mean, *skew;         /* skew is E[z |z|^2] */
    double *covariance;          /* [d][step], or NULL */
    int64_t step;
} ep_central_moments;

ep_status ep_measure_moments(ep_moments *moments, const ep_point_source *source, ep_team *team,
                             int worker, ep_weighted_rows members, bool with_covariance);
ep_status ep_change_moments(ep_moments *moments, ep_team *team, int worker,
                            ep_weighted_rows changes);
void ep_free_moments(ep_moments *moments);

/* Whether so much has come and gone that rounding may have spoilt them. */
bool ep_moments_are_worn(const ep_moments *moments);

/* Free the result even if this fails. */
ep_status ep_centre_moments(const ep_moments *moments, ep_central_moments *central);
void ep_free_central_moments(ep_central_moments *central);

#endif
