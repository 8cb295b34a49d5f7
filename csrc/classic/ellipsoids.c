/* Clusters as means and covariances. The data are standardised, so a ridge suits every feature. */
#include "classic/classic.h"
#include <math.h>

#define SINGULAR 1e-10  /* the least share of a variance that the earlier features may leave */
#define FLAT_RIDGE 1e-6 /* of the mean variance, for a cluster that lies in a subspace */
#define FEW_RIDGE 1e-2  /* of the data's variance, for one with too few rows to have a shape */

static bool cholesky(const double *covariance, double ridge, int64_t d, double *factor) {
    for (int64_t i = 0; i < d; i++)
        for (int64_t j = 0; j <= i; j++) {
            double rest = covariance[i * d + j] + (i == j) * ridge;
            for (int64_t m = 0; m < j; m++)
                rest -= factor[i * d + m] * factor[j * d + m];
            if (i == j && !(rest > SINGULAR * covariance[i * d + i] && rest > 1e-28))
                return false;
            factor[i * d + j] = i == j ? sqrt(rest) : rest / factor[j * d + j];
        }
    return true;
}

static void factorise(double *scatter, double size, int64_t d, double *covariance) {
    double mean_variance = 0;
    for (int64_t at = 0; at < d * d; at++)
        covariance[at] = scatter[at] / fmax(size - 1, 1);
    for (int64_t f = 0; f < d; f++)
        mean_variance += covariance[f * d + f] / (double)d;
    double ridge = size <= (double)d ? FEW_RIDGE : 0;
    while (!cholesky(covariance, ridge, d, scatter) && ridge < INFINITY)
        ridge = fmax(10 * ridge, fmax(FLAT_RIDGE * mean_variance, 1e-20));
}

ep_status ep_fit_ellipsoids(ep_team *team, ep_data data, const int32_t *labels, double *centres,
                            double *factors) {
    const int64_t d = data.d;
    double *sizes = EP_NEW(double, data.k + d + d * d);
    if (!sizes)
        return EP_NO_MEMORY;
    double *restrict gap = sizes + data.k;
    ep_means(data, labels, centres, sizes);
    memset(factors, 0, (size_t)(data.k * d * d) * sizeof *factors);
    for (int64_t i = 0; i < data.n && !(i % 256 == 0 && ep_team_stopped(team, 0)); i++) {
        if (labels[i] < 0)
            continue;
        double *restrict scatter = factors + labels[i] * d * d;
        for (int64_t f = 0; f < d; f++) {
            gap[f] = data.x[i * d + f] - centres[labels[i] * d + f];
            for (int64_t g = 0; g <= f; g++)
                scatter[f * d + g] += gap[f] * gap[g];
        }
    }
    for (int32_t c = 0; c < data.k && !ep_team_stopped(team, 0); c++)
        factorise(factors + c * d * d, sizes[c], d, sizes + data.k + d);
    ep_free(sizes);
    return ep_team_stopped(team, 0) ? EP_STOPPED : EP_OK;
}

typedef struct {
    const ep_kernels *kernels;
    ep_data data;
    const double *centres, *factors;
    double *scratch; /* [worker][2][feature][EP_TILE] */
    int32_t *labels;
    double *costs;
} nearest_job;

static void nearest_task(void *job, int64_t task, int worker) {
    const nearest_job *j = job;
    const int64_t d = j->data.d, first = task * EP_TILE, count = ep_min(EP_TILE, j->data.n - first);
    double *features = j->scratch + worker * 2 * d * EP_TILE, *solved = features + d * EP_TILE;
    double squared[EP_TILE], least[EP_TILE], where[EP_TILE] = {0};
    for (int64_t r = 0; r < count; r++)
        for (int64_t f = 0; f < d; f++)
            features[f * EP_TILE + r] = j->data.x[(first + r) * d + f];
    j->kernels->to_ellipsoid(features, d, j->centres, j->factors, solved, least);
    for (int32_t c = 1; c < j->data.k; c++) {
        j->kernels->to_ellipsoid(features, d, j->centres + c * d, j->factors + c * d * d, solved,
                                 squared);
        j->kernels->column_minima(squared, 1, c, least, NULL, where);
    }
    for (int64_t r = 0; r < count; r++) {
        j->labels[first + r] = (int32_t)where[r];
        j->costs[first + r] = least[r];
    }
}

ep_status ep_nearest_ellipsoids(const ep_kernels *kernels, ep_team *team, ep_data data,
                                const double *centres, const double *factors, int32_t *labels,
                                double *costs) {
    double *scratch = EP_NEW(double, ep_team_size(team) * 2 * data.d * EP_TILE);
    if (!scratch)
        return EP_NO_MEMORY;
    nearest_job job = {kernels, data, centres, factors, scratch, labels, costs};
    const double cycles = (double)data.n * data.k * (double)(data.d * (data.d + 6)) / 6;
    const ep_status status =
        ep_team_run(team, nearest_task, &job, ep_ceil_div(data.n, EP_TILE), cycles);
    ep_free(scratch);
    return status;
}

void ep_sparseness(const int64_t *neighbours, const double *distances, int64_t count,
                   int64_t length, const uint8_t *vacant, int64_t w, double *sums) {
    for (int64_t i = 0; i < count; i++, neighbours += length, distances += length) {
        int64_t wanted = w;
        double sum = 0;
        for (int64_t at = 0; at < length && wanted > 0; at++) {
            wanted -= vacant[neighbours[at]];
            sum += vacant[neighbours[at]] * distances[at];
        }
        sums[i] = sum + (double)wanted * distances[length - 1];
    }
}
