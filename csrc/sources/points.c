/* Raw rows: choose the scale and the kernel. */
#include "sources/points.h"
#include "sources/lattice.h"
#include "sources/packing.h"
#include <math.h>

/* Distances are scaled to just under 2^62, so that their squares fit a float. */
enum { LARGEST_LOG2 = 62 };

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const ep_point_source *self = (const ep_point_source *)base;
    const ep_form form = !self->points.whole ? self->recipes[base->fast_root].form
                         : base->fast_root   ? EP_FORM_WHOLE_FAST_ROOT
                                             : EP_FORM_WHOLE_ROOT;
    base->kernels->points[form](self->from, &self->points, rows, count, first, out);
    ep_apply_exponent(base, out, count);
}

/* Whether any sum of these city-block distances is exact: so it is if all values are multiples of
 * 2^-8, as whole numbers and halves are, and the sum of all distances fits the mantissa. */
static bool sums_are_exact(const double *x, int64_t n, int64_t d, double widest) {
    double step = 1;
    for (int64_t at = 0; at < n * d && step >= 0x1p-8; at++)
        while (step >= 0x1p-8 && x[at] / step != floor(x[at] / step))
            step /= 2;
    return step >= 0x1p-8 && (double)n * (double)n * (double)d * widest < 0x1p51 * step;
}

static void release(ep_source *base) {
    ep_free(((ep_point_source *)base)->points.panels);
    ep_free((double *)((ep_point_source *)base)->points.whole);
    ep_free(((ep_point_source *)base)->origin);
    ep_free(base);
}

static ep_form form_for(const ep_point_source *self, bool fast_root) {
    const ep_source *base = &self->base;
    const bool rooted = self->power == 0.5 || self->power == 1 || self->power == 1.5;
    const bool fast = fast_root && self->points.d <= base->kernels->fast_root_up_to;
    if (self->metric == EP_CITYBLOCK || (self->points.d == 1 && self->power <= 2))
        return EP_FORM_CITYBLOCK;
    if (base->r_rounding)
        return EP_FORM_UNFUSED_ROOT;
    if (self->by_dots && rooted && fast && self->points.d <= EP_MOST_FOR_DOT_FAST_ROOT)
        return EP_FORM_DOT_FAST_ROOT;
    if (self->by_dots)
        return rooted && !fast ? EP_FORM_DOT_ROOT : EP_FORM_DOT;
    return !rooted ? EP_FORM_SQUARED : fast ? EP_FORM_FAST_ROOT : EP_FORM_ROOT;
}

static void choose_recipes(ep_point_source *self) {
    for (int fast_root = 0; fast_root < 2; fast_root++) {
        const ep_form form = form_for(self, fast_root);
        const bool squared = form == EP_FORM_DOT || form == EP_FORM_SQUARED;
        self->recipes[fast_root] = (ep_recipe){form, squared ? self->power / 2 : self->power};
    }
    ep_source *base = &self->base;
    const double d = (double)self->points.d;
    base->exponent = self->points.whole ? self->power : self->recipes[base->fast_root].exponent;
    base->cycles =
        (self->points.whole ? 2 + 0.05 * d : 1.5 + 0.15 * d) + ep_exponent_cycles(base->exponent);
}

static ep_point_source *allocate(const double *x, int64_t n, int64_t d) {
    ep_point_source *self = EP_NEW(ep_point_source, 1);
    if (self && (self->origin = EP_NEW(double, 2 * d))) { /* and scratch */
        self->points = (ep_points){.n = n, .d = d, .x = x};
        return self;
    }
    ep_free(self);
    return NULL;
}

/* Lay the points out for the kernels. If memory is short, the source is released. */
static bool fill(ep_point_source *self, const ep_kernels *kernels, const double *origin,
                 ep_smallness *found) {
    ep_points *points = &self->points;
    const int64_t padded = ep_ceil_div(points->n, EP_TILE) * EP_TILE;
    if (!(points->panels = EP_NEW(double, (ep_depth(points) + 1) * padded))) { /* and the norms */
        release(&self->base);
        return false;
    }
    points->norms = self->by_dots && !points->whole ? points->panels + padded * points->d : NULL;
    if (points->whole)
        ep_fill_whole_panels(kernels, points, 0, padded);
    *found = points->whole ? (ep_smallness){0, 0} : ep_pack(points, origin);
    return true;
}

ep_source *ep_points_source(const ep_kernels *kernels, const double *x, int64_t n, int64_t d,
                            ep_metric metric, double power, bool r_rounding, const int64_t *order,
                            double extent) {
    ep_point_source *self = allocate(x, n, d);
    if (!self)
        return NULL;
    const bool by_means = power == 2 && (metric == EP_EUCLIDEAN || d == 1);
    const bool by_order = ep_sums_by_order(d, power) && order;

    double *medians = self->origin + d;
    const double widest = fmax(ep_survey(x, n, d, self->origin, medians), extent);
    const int headroom = (int)ceil(log2((double)d) / 2) + 1;
    const bool unscaled = r_rounding && widest > 0x1p-100 && widest < 0x1p100; /* as in R */
    const int log2_factor = unscaled ? 0 : ep_log2_factor(widest, LARGEST_LOG2 - headroom);
    self->points.scale = ldexp(1, log2_factor);
    if (metric == EP_EUCLIDEAN && !r_rounding && !by_means &&
        widest < 0x1p1023 && /* or centring could overflow */
        ep_centre_for_dots(x, n, d, self->points.scale, medians)) {
        memcpy(self->origin, medians, (size_t)d * sizeof *medians);
        self->by_dots = true;
    }
    if (metric == EP_EUCLIDEAN && !by_means && extent == EP_NO_OTHER_ROWS) {
        self->points.whole = ep_whole_rows(kernels, x, n, d, widest, r_rounding, &self->lattice);
        self->points.step = self->lattice.unit * self->points.scale;
    }
    ep_smallness found;
    if (!fill(self, kernels, self->origin, &found))
        return NULL;
    self->points.awkward = found.tiny > 0;
    const bool squares = power == 2 || (metric == EP_EUCLIDEAN && d > 1);

    self->from = &self->points;
    self->metric = metric;
    self->power = power;
    self->widest = widest;
    self->order = order;
    self->base = (ep_source){.n = n,
                             .log2_factor = log2_factor,
                             .closed_form = by_means || by_order,
                             .points = self,
                             .euclidean = (metric == EP_EUCLIDEAN || d == 1) && !r_rounding &&
                                          widest < 0x1p1023 && n < INT32_MAX,
                             .bytes_per_sum = by_order ? 2 : 0,
                             .kernels = kernels,
                             .tile = tile,
                             .free = release,
                             .sums_are_exact = r_rounding && power == 1 &&
                                               (metric == EP_CITYBLOCK || d == 1) &&
                                               sums_are_exact(x, n, d, widest),
                             .underflows = squares && found.underflows > n / 2,
                             .fast_root = found.tiny == 0 && !r_rounding,
                             .r_rounding = r_rounding};
    choose_recipes(self);
    return &self->base;
}

/* How far the rows of x lie from the first fitted row, in any one feature. */
static double extent_of(const ep_point_source *fitted, const double *x, int64_t n) {
    const int64_t d = fitted->points.d;
    double extent = 0;
    for (const double *row = x; row < x + n * d; row += d)
        for (int64_t f = 0; f < d; f++) {
            const double gap = fabs(row[f] - fitted->points.x[f]);
            extent = gap > extent ? gap : extent;
        }
    return fmin(extent, 0x1p1023);
}

bool ep_is_near(const ep_point_source *fitted, const double *row) {
    return extent_of(fitted, row, 1) <= 2 * fitted->widest;
}

double ep_extent_needed(const ep_source *fitted, const double *x, int64_t n) {
    const ep_point_source *self = fitted->points;
    const double extent = extent_of(self, x, n);
    return extent * 0x1p-100 > self->widest ? extent : 0; /* fourth powers stay in range */
}

ep_source *ep_points_against(const ep_source *fitted, const double *x, int64_t n) {
    const ep_point_source *model = fitted->points;
    ep_point_source *self = allocate(x, n, model->points.d);
    if (!self)
        return NULL;
    self->points.scale = model->points.scale;
    self->by_dots = model->by_dots;
    ep_smallness found;
    if (!fill(self, fitted->kernels, model->origin, &found))
        return NULL;

    self->from = &model->points;
    self->metric = model->metric;
    self->power = model->power;
    self->base = *fitted;
    self->base.n = n;
    self->base.points = self;
    self->base.fast_root &= found.tiny == 0 && extent_of(model, x, n) <= 2 * model->widest;
    choose_recipes(self);
    return &self->base;
}
