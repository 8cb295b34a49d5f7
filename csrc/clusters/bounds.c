#include "clusters/bounds.h"
#include "clusters/ceiling.h"
#include "clusters/covariance.h"
#include "sources/tiles.h"
#include <math.h>

/* A covariance takes d / 2 distances' time for each row, and 8 d^2 bytes. It is learnt if there are
 * at most this many features, or twice as many rows. Other data make do with its trace. */
enum { FEATURES_FOR_ANY_COVARIANCE = 2048 };
/* The sharp bound costs as much as a tile of distances, so it serves only clusters of a few tiles,
 * unless rows are so short that neither matters. */
enum { FEWEST_MEMBERS_TO_SHARPEN = 2 * EP_TILE };

/* Up to EP_MOST_RANK features, every axis is followed. Beyond, this many were quickest on
 * Fashion-MNIST and on sentence embeddings. */
enum { RANK_FOR_WIDE_ROWS = 15 };

/* Squares below this are not trusted, as their own squares could underflow. */
#define LEAST_SQUARE 0x1p-400

/* 1 / (1 + c)^e >= 1 / ((1 + c)^whole (1 + fraction c)), for e = whole + fraction = (1 - p) / p. */
static ep_inequality inequality_for(double p) {
    const double e = fmin(fmax((1 - p) / p, 0), 0x1p60), whole = fmax(ceil(e) - 1, 0);
    return (ep_inequality){(int64_t)whole, e - whole, p >= 0.5, p > 1};
}

ep_bounds *ep_bounds_new(const ep_point_source *source, int64_t n, int32_t k, ep_bounds_kind kind) {
    const int64_t d = source->points.d, tiles = ep_tile_count(k);
    const double p = source->power / 2;
    /* Above p = 1 it is the upper bound that needs the variance, and below, the lower. */
    const bool sharp =
        p < 1 && kind != EP_UPPER_BOUNDS && d <= ep_max(FEATURES_FOR_ANY_COVARIANCE, n / 2);
    const int rank = d <= EP_MOST_RANK ? (int)d : RANK_FOR_WIDE_ROWS;
    ep_bounds *self = EP_NEW(ep_bounds, 1);
    if (!self)
        return NULL;
    *self = (ep_bounds){.source = source,
                        .k = k,
                        .p = p,
                        .form = inequality_for(p),
                        .with_covariance = sharp || (p > 1 && d <= FEATURES_FOR_ANY_COVARIANCE),
                        .sharp = sharp,
                        /* They then take no more memory than the rows do. */
                        .keeps_moments = kind == EP_REVISABLE_BOUNDS && sharp && k * d <= n,
                        .rank = rank,
                        .width = (int)ep_ceil_div(rank + 1, EP_PANEL) * EP_PANEL,
                        .means = {.n = k, .d = d, .panels = EP_NEW(double, tiles * EP_TILE * d)},
                        .shapes = EP_NEW(ep_shapes, tiles),
                        .clusters = EP_NEW(ep_cluster_shape, k),
                        .masses = EP_NEW(double, k)};
    if (self->means.panels && self->shapes && self->clusters && self->masses)
        return self;
    ep_bounds_free(self);
    return NULL;
}

void ep_bounds_free(ep_bounds *self) {
    if (!self)
        return;
    for (int32_t c = 0; self->clusters && c < self->k; c++) {
        ep_free(self->clusters[c].mean);
        ep_free(self->clusters[c].axes);
        ep_free_moments(&self->clusters[c].moments);
    }
    ep_free(self->means.panels);
    ep_free(self->shapes);
    ep_free(self->clusters);
    ep_free(self->masses);
    ep_free(self);
}

/* ---- Learning ---- */

/* The covariance, whose eigenvalues are at most `largest`, and the skew have been divided by
 * `unit`. */
static void keep_quick(ep_bounds *self, int32_t cluster, const ep_central_moments *m, double unit,
                       double largest) {
    const int64_t d = self->means.d, c = cluster % EP_TILE;
    double skew = 0;
    for (int64_t f = 0; f < d; f++) {
        skew += m->skew[f] * m->skew[f];
        ep_point(&self->means, cluster)[f * EP_PANEL] = m->mean[f];
    }
    skew = sqrt(skew) * sqrt(unit); /* its length, over the cluster's radius */

    /* 2 sqrt(q) <= q / radius + radius makes the variance's middle term a line too. */
    ep_shapes *shapes = &self->shapes[cluster / EP_TILE];
    shapes->spread[c] = m->spread;
    shapes->slope[c] = 4 * largest * unit + 2 * skew;
    shapes->intercept[c] = m->radial + 2 * skew * unit;
    /* (a - e)^2 >= a^2 (1 - margin) - e^2 / margin, for an error e in a distance a. */
    shapes->slack[c] = LEAST_SQUARE + m->mean_error / EP_BOUND_MARGIN;
    self->masses[cluster] = m->mass;
}

static ep_status keep_sharp(const ep_bounds *self, ep_cluster_shape *shape,
                            const ep_central_moments *m, double *largest) {
    const int64_t d = self->means.d;
    if ((!shape->mean && !(shape->mean = EP_NEW(double, d))) ||
        (!shape->axes && !(shape->axes = EP_NEW(double, d * self->width))))
        return EP_NO_MEMORY;
    EP_TRY(ep_low_rank_bound(self->source->base.kernels, m->covariance, d, m->step, self->rank,
                             self->width, shape->axes, &shape->rest, largest));
    for (int64_t f = 0; f < d; f++) {
        shape->mean[f] = m->mean[f];
        shape->axes[f * self->width + self->rank] = m->skew[f];
    }
    shape->radial = m->radial;
    return EP_OK;
}

static ep_status derive(ep_bounds *self, int32_t cluster, int64_t members) {
    ep_cluster_shape *shape = &self->clusters[cluster];
    const int64_t d = self->means.d;
    ep_central_moments m;
    ep_status status = ep_centre_moments(&shape->moments, &m);
    if (!self->keeps_moments)
        ep_free_moments(&shape->moments);
    if (status == EP_OK) {
        const double unit = m.spread + LEAST_SQUARE, factor = 1 / unit;
        for (int64_t f = 0; f < d; f++)
            m.skew[f] *= factor;
        for (int64_t at = 0; m.covariance && at < d * m.step; at++)
            m.covariance[at] *= factor;
        const double by_traces = m.covariance ? ep_eigenvalue_bound(m.covariance, d, m.step) : 1;
        double by_axes = INFINITY;
        if (self->sharp && (shape->axes || self->rank == d || members >= FEWEST_MEMBERS_TO_SHARPEN))
            status = keep_sharp(self, shape, &m, &by_axes);
        keep_quick(self, cluster, &m, unit, fmin(by_traces, by_axes));
    }
    ep_free_central_moments(&m);
    return status;
}

ep_status ep_learn_cluster(ep_bounds *self, ep_team *team, int worker, int32_t cluster,
                           ep_weighted_rows members) {
    EP_TRY(ep_measure_moments(&self->clusters[cluster].moments, self->source, team, worker, members,
                              self->with_covariance));
    return derive(self, cluster, members.count);
}

ep_status ep_revise_cluster(ep_bounds *self, ep_team *team, int worker, int32_t cluster,
                            ep_weighted_rows members, ep_weighted_rows changes) {
    ep_moments *moments = &self->clusters[cluster].moments;
    if (self->keeps_moments && changes.count < members.count) {
        EP_TRY(ep_change_moments(moments, team, worker, changes));
        if (!ep_moments_are_worn(moments))
            return derive(self, cluster, members.count);
    }
    return ep_learn_cluster(self, team, worker, cluster, members);
}

double ep_learning_cycles(const ep_bounds *self, int64_t rows) {
    const double d = (double)self->means.d, entries = self->with_covariance ? d * d : 0;
    return (double)rows * (60 + 3 * d + entries / 14) + 2000 + (15 + d / 30) * entries;
}

double ep_relative_width(const ep_bounds *self, int32_t cluster) {
    const ep_shapes *shapes = &self->shapes[cluster / EP_TILE];
    return sqrt(fmin(shapes->slope[cluster % EP_TILE] /
                         (4 * shapes->spread[cluster % EP_TILE] + LEAST_SQUARE),
                     1));
}

double ep_typical_distance(const ep_bounds *self, int32_t cluster) {
    return pow(2 * self->shapes[cluster / EP_TILE].spread[cluster % EP_TILE], self->p);
}

/* ---- Bounding ---- */

ep_status ep_open_bounded_rows(ep_bounded_rows *self, const ep_bounds *bounds, int most) {
    const int64_t values = ep_ceil_div(most, EP_PANEL) * EP_PANEL * bounds->means.d;
    double *room = EP_NEW(double, 2 * values);
    *self = (ep_bounded_rows){bounds, 0, room, room ? room + values : NULL};
    return room ? EP_OK : EP_NO_MEMORY;
}

void ep_close_bounded_rows(ep_bounded_rows *self) { ep_free(self->rows); }

void ep_load_bounded_rows(ep_bounded_rows *self, const double *x, const int64_t *listed,
                          int count) {
    const ep_frame frame = ep_frame_of(self->bounds->source);
    for (int r = 0; r < count; r++)
        self->bounds->source->base.kernels->centre_row(x + listed[r] * frame.d, &frame, NULL,
                                                       self->rows + r * frame.d);
    self->count = count;
}

static void raise_to_p(const ep_bounds *self, double *tile, int count) {
    if (self->p != 1) /* only AVX-512 has a fast root for values beyond a float's range */
        self->source->base.kernels->power(tile, count, self->p,
                                          self->source->base.kernels->set == EP_SET_AVX512);
}

void ep_quick_bounds(const ep_bounded_rows *rows, int64_t tile, double *lower, double *upper) {
    const ep_bounds *self = rows->bounds;
    const ep_kernels *kernels = self->source->base.kernels;
    const int count = rows->count, columns = ep_clusters_in_tile(self, tile);
    if (columns < EP_TILE) {
        memset(lower, 0, (size_t)count * EP_TILE * sizeof *lower);
        if (upper)
            memset(upper, 0, (size_t)count * EP_TILE * sizeof *upper);
    }
    kernels->squares_from_rows(rows->rows, count, &self->means, tile * EP_TILE, columns, lower);
    kernels->bound_squares(lower, count, columns, &self->shapes[tile], self->form, upper);
    raise_to_p(self, lower, count);
    if (upper)
        raise_to_p(self, upper, count);
}

double ep_quick_cycles(const ep_bounds *self) {
    return (double)(ep_ceil_div(self->k, EP_PANEL) * EP_PANEL) * (8 + 0.3 * (double)self->means.d);
}

EP_INLINE double squared_length(const double *values, int64_t count) {
    double sums[4] = {0};
    int64_t at = 0;
    for (; at + 4 <= count; at += 4)
        for (int lane = 0; lane < 4; lane++)
            sums[lane] += values[at + lane] * values[at + lane];
    for (; at < count; at++)
        sums[0] += values[at] * values[at];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The sharp bound, for a row at squared distance q from the mean, and with these products with the
 * cluster's axes. */
static double sharp_bound(const ep_bounds *self, int32_t cluster, double q, const double *along) {
    const ep_shapes *shapes = &self->shapes[cluster / EP_TILE];
    const ep_cluster_shape *shape = &self->clusters[cluster];
    const int c = cluster % EP_TILE;
    const double m = q + shapes->spread[c], unit = shapes->spread[c] + LEAST_SQUARE;
    const double form = squared_length(along, self->rank) + shape->rest * q - along[self->rank];
    const double variance =
        ep_larger(4 * unit * form + shape->radial, 0) + EP_BOUND_MARGIN * shapes->slope[c] * q;
    const double ratio = 1 + variance / (m * m + 0x1p-1000);
    const double low = self->p == 0.5 ? m / ratio : m / pow(ratio, 1 / self->p - 1);
    const double safe = ep_larger(low * (1 - EP_BOUND_MARGIN) - shapes->slack[c], 0);
    return self->p == 0.5 ? sqrt(safe) : pow(safe, self->p);
}

void ep_sharpen_costs(const ep_bounded_rows *rows, int64_t tile, const uint32_t *columns,
                      const ep_prices *prices, const double *weights, double *costs, int64_t step) {
    const ep_bounds *self = rows->bounds;
    const int64_t d = self->means.d;
    uint8_t listed[EP_TILE][EP_BATCH], counts[EP_TILE] = {0};
    for (int r = 0; r < rows->count; r++)
        for (uint32_t left = columns[r]; left; left &= left - 1)
            listed[ep_lowest_bit(left)][counts[ep_lowest_bit(left)]++] = (uint8_t)r;
    for (int c = 0; c < ep_clusters_in_tile(self, tile); c++) {
        const int32_t cluster = (int32_t)(tile * EP_TILE + c);
        const ep_cluster_shape *shape = &self->clusters[cluster];
        if (!counts[c] || !shape->axes)
            continue;
        EP_TILE_BUFFER(along, EP_BATCH);
        memset(along, 0, (size_t)(counts[c] * self->width) * sizeof *along);
        for (int at = 0; at < counts[c]; at++)
            for (int64_t f = 0; f < d; f++)
                rows->gaps[at * d + f] = rows->rows[listed[c][at] * d + f] - shape->mean[f];
        self->source->base.kernels->add_product((ep_matrix){rows->gaps, d, 1}, shape->axes,
                                                self->width, counts[c], d, self->width, along,
                                                self->width);
        for (int at = 0; at < counts[c]; at++) {
            const int r = listed[c][at];
            const double mean = sharp_bound(self, cluster, squared_length(rows->gaps + at * d, d),
                                            along + at * self->width);
            const double cost =
                (prices->gain[c] * mean - prices->loss[c]) / (prices->mass[c] + weights[r]);
            costs[r * step + c] = ep_larger(cost, costs[r * step + c]);
        }
    }
}
