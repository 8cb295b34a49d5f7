/* Row sums of squared Euclidean distances between sparse points, from each cluster's totals:
 *
 *     sum over members of |x - y|^2 = mass |x|^2 + sum |y|^2 - 2 x . sum y.
 *
 * That loses digits when x is near a tight cluster. So the totals are kept twice: from the origin,
 * which is quick, and from a central member, the cluster's anchor, which serves in that case. */
#include "sparse/means.h"
#include <math.h>

/* A row sum below this share of its terms has lost over 4 bits. The bar is higher than for single
 * distances, because the totals bring the rounding errors of many additions. */
#define CLOSE_TO_CLUSTER 0x1p-4

enum { ROWS_PER_POLL = 256 };

typedef struct {
    double mass, squares;
    int64_t anchor;
    double squares_from_anchor, anchor_sum;
} cluster;

typedef struct {
    ep_row_sums base;
    const ep_sparse_points *points;
    const double *weights;
    int64_t k;
    cluster *clusters;
    double *totals;             /* [feature][cluster] */
    double *totals_from_anchor; /* [cluster][feature] */
} means;

/* One of the clusters' own points, or a new one. */
typedef struct {
    const ep_csr *given;
    int64_t row;
    const ep_entry *first, *end;
    double size;
} point;

static point point_of(const ep_sparse_points *points, int64_t row) {
    return (point){&points->given, row, points->entries + points->bounds[2 * row],
                   points->entries + points->bounds[2 * row + 2], points->sizes[row]};
}

static ep_gaps gaps_to_anchor(const means *self, point x, int64_t c) {
    return ep_gaps_between(x.given, x.row, &self->points->given, self->clusters[c].anchor,
                           self->points->plan.scale);
}

/* In these two, a negative weight takes the point out. */
static void add_from_origin(means *self, point x, int32_t c, double weight) {
    for (const ep_entry *e = x.first; e < x.end; e++)
        self->totals[e->feature * self->k + c] += weight * e->value;
    self->clusters[c].mass += weight;
    self->clusters[c].squares += weight * x.size;
}

static void add_from_anchor(means *self, point x, int32_t c, double weight) {
    double *totals = self->totals_from_anchor + c * self->points->given.d, squares = 0, gap;
    ep_gaps walk = gaps_to_anchor(self, x, c);
    for (int32_t feature; ep_next_gap(&walk, &feature, &gap);) {
        totals[feature] += weight * gap;
        squares += gap * gap;
    }
    self->clusters[c].squares_from_anchor += weight * squares;
}

static double sum_from_anchor(const means *self, point x, int64_t c) {
    const double *totals = self->totals_from_anchor + c * self->points->given.d;
    double squares = 0, product = 0, gap;
    ep_gaps walk = gaps_to_anchor(self, x, c);
    for (int32_t feature; ep_next_gap(&walk, &feature, &gap);) {
        product += gap * totals[feature];
        squares += gap * gap;
    }
    return self->clusters[c].mass * squares + self->clusters[c].squares_from_anchor - 2 * product;
}

static double terms_from_origin(const means *self, point x, int64_t c) {
    return self->clusters[c].mass * x.size + self->clusters[c].squares;
}

void ep_read_sparse_means(const ep_row_sums *base, const ep_sparse_points *points, int64_t row,
                          double *sums) {
    const means *self = (const means *)base;
    const point x = point_of(points, row);
    for (int64_t first = 0; first < self->k; first += EP_PANEL) {
        double products[EP_PANEL] = {0};
        for (const ep_entry *e = x.first; e < x.end; e++) {
            const double *totals = self->totals + e->feature * self->k + first;
            EP_UNROLL
            for (int c = 0; c < EP_PANEL; c++)
                products[c] += e->value * totals[c];
        }
        for (int64_t c = first; c < ep_min(first + EP_PANEL, self->k); c++) {
            const double terms = terms_from_origin(self, x, c);
            sums[c] = terms - 2 * products[c - first];
            if (sums[c] < CLOSE_TO_CLUSTER * terms)
                sums[c] = sum_from_anchor(self, x, c);
        }
    }
}

static void read_row(ep_row_sums *base, int64_t row, double *sums) {
    ep_read_sparse_means(base, ((const means *)base)->points, row, sums);
}

static ep_status move(ep_row_sums *base, ep_team *team, int64_t row, int32_t from, int32_t to) {
    means *self = (means *)base;
    const double weight = ep_weight(self->weights, row);
    const point x = point_of(self->points, row);
    add_from_origin(self, x, from, -weight);
    add_from_origin(self, x, to, weight);
    add_from_anchor(self, x, from, -weight);
    add_from_anchor(self, x, to, weight);
    (void)team;
    return EP_OK;
}

/* Make the point its cluster's anchor if it is the nearest to the mean so far. */
static void offer_as_anchor(means *self, point x, int32_t c, double weight) {
    double sum = terms_from_origin(self, x, c);
    for (const ep_entry *e = x.first; e < x.end; e++)
        sum -= 2 * e->value * self->totals[e->feature * self->k + c];
    cluster *own = &self->clusters[c];
    if (weight > 0 && sum < own->anchor_sum) {
        own->anchor = x.row;
        own->anchor_sum = sum;
    }
}

/* Gather the totals of clusters first..end-1, which must be zero. */
static ep_status gather(means *self, ep_team *team, const int32_t *labels, int32_t first,
                        int32_t end) {
    static void (*const steps[])(means *, point, int32_t,
                                 double) = {add_from_origin, offer_as_anchor, add_from_anchor};
    for (int32_t c = first; c < end; c++)
        self->clusters[c] = (cluster){.anchor_sum = HUGE_VAL};
    for (size_t step = 0; step < sizeof steps / sizeof *steps; step++)
        for (int64_t row = 0; row < self->points->given.n; row++) {
            if (row % ROWS_PER_POLL == 0 && ep_team_stopped(team, 0))
                return EP_STOPPED;
            if (labels[row] >= first && labels[row] < end)
                steps[step](self, point_of(self->points, row), labels[row],
                            ep_weight(self->weights, row));
        }
    return EP_OK;
}

static ep_status fill(ep_row_sums *base, ep_team *team, const int32_t *labels) {
    return gather((means *)base, team, labels, 0, (int32_t)((means *)base)->k);
}

static ep_status refill(ep_row_sums *base, ep_team *team, const int32_t *labels, int32_t column) {
    means *self = (means *)base;
    const int64_t d = self->points->given.d;
    for (int64_t f = 0; f < d; f++)
        self->totals[f * self->k + column] = self->totals_from_anchor[column * d + f] = 0;
    return gather(self, team, labels, column, column + 1);
}

static void release(ep_row_sums *base) {
    ep_free(((means *)base)->clusters);
    ep_free(((means *)base)->totals);
    ep_free(((means *)base)->totals_from_anchor);
    ep_free(base);
}

int64_t ep_sparse_mean_bytes(const ep_sparse_points *points) {
    return 2 * points->given.d * (int64_t)sizeof(double);
}

ep_row_sums *ep_sparse_mean_sums(const ep_sparse_points *points, ep_layout layout) {
    const int64_t d = points->given.d;
    means *self = EP_NEW(means, 1);
    if (!self)
        return NULL;
    *self = (means){.base = {.fill = fill,
                             .refill = refill,
                             .move = move,
                             .settle = ep_already_settled,
                             .read = read_row,
                             .free = release},
                    .points = points,
                    .weights = layout.weights,
                    .k = layout.k,
                    .clusters = EP_NEW(cluster, layout.k),
                    .totals = EP_NEW(double, d *layout.k + EP_PANEL), /* reads run past the end */
                    .totals_from_anchor = EP_NEW(double, d *layout.k)};
    if (self->clusters && self->totals && self->totals_from_anchor)
        return &self->base;
    release(&self->base);
    return NULL;
}
