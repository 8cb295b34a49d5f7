/* Raw rows: pack them for the kernels, and choose the kernel and the kind of row sums. */
#include "row_sums.h"
#include <math.h>

enum {
    CENTRE_SAMPLE = 15,     /* rows */
    CLOSENESS_SAMPLE = 128, /* pairs */
    /* Distances are scaled to just under 2^62, so that their squares fit a float. */
    LARGEST_OCTAVE = 62,
};

/* Two different coordinates no smaller than this differ by 2^-62 at least. */
#define SMALLEST_FOR_FAST_ROOT 0x1p-10
#define SMALLEST_TO_SQUARE 0x1p-480

typedef struct {
    ep_source base;
    ep_points points;
    ep_form form;
    const int64_t *order;
} points_source;

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const points_source *self = (const points_source *)base;
    base->kernels->points[self->form](&self->points, rows, count, first, out);
    ep_apply_exponent(base, out, count);
}

static ep_row_sums *sorted_sums(const ep_source *base, ep_layout layout) {
    const points_source *self = (const points_source *)base;
    return ep_sorted_sums(&self->points, self->order, layout);
}

static ep_row_sums *mean_sums(const ep_source *base, ep_layout layout) {
    return ep_mean_sums(&((const points_source *)base)->points, base->kernels, layout);
}

static void release(ep_source *base) {
    ep_free(((points_source *)base)->points.panels);
    ep_free(base);
}

/* The widest range of any feature. A constant feature gets its value as its origin, as it might
 * overflow when scaled; others keep 0, as subtracting would round. */
static double survey(const double *x, int64_t n, int64_t d, double *restrict origin,
                     double *restrict high) {
    double *low = origin, widest = 0;
    for (int64_t f = 0; f < d; f++)
        low[f] = high[f] = x[f];
    for (const double *row = x; row < x + n * d; row += d)
        for (int64_t f = 0; f < d; f++) {
            low[f] = row[f] < low[f] ? row[f] : low[f];
            high[f] = row[f] > high[f] ? row[f] : high[f];
        }
    for (int64_t f = 0; f < d; f++) {
        widest = fmax(widest, fmin(high[f] - low[f], 0x1p1023));
        origin[f] = low[f] == high[f] ? low[f] : 0;
    }
    return widest;
}

/* The dot-product form saves a little on each feature, which must repay setting it up. */
static bool worth_centring(int64_t n, int64_t d) {
    return d >= 8 && (double)(n * d) * (double)d >= 0x1p16;
}

/* The dot-product form wants the origin amid the data. Medians of a few rows ignore outliers. */
static void centre(const double *x, int64_t n, int64_t d, double *origin) {
    for (int64_t f = 0; f < d; f++) {
        double sorted[CENTRE_SAMPLE];
        for (int s = 0; s < CENTRE_SAMPLE; s++) {
            const double value = x[s * n / CENTRE_SAMPLE * d + f];
            int at = s;
            for (; at > 0 && sorted[at - 1] > value; at--)
                sorted[at] = sorted[at - 1];
            sorted[at] = value;
        }
        origin[f] = sorted[CENTRE_SAMPLE / 2];
    }
}

/* The dot-product form does not pay if many pairs are close, as in tight clusters far apart. */
static bool few_close_pairs(const double *x, int64_t n, int64_t d, const double *origin,
                            double scale) {
    int close = 0;
    for (int64_t s = 0; s < CLOSENESS_SAMPLE; s++) {
        const int64_t i = s * n / CLOSENESS_SAMPLE,
                      j = (i + 1 + s * s * 7919 % ep_max(1, n - 1)) % n;
        double squared = 0, norm = 0;
        for (int64_t f = 0; f < d; f++) {
            const double gap = (x[i * d + f] - x[j * d + f]) * scale,
                         own = (x[j * d + f] - origin[f]) * scale;
            squared += gap * gap;
            norm += own * own;
        }
        close += squared < EP_CLOSE_PAIR * norm;
    }
    /* Mending a pair costs about 30 + d/3 cycles; the form saves d/20 on each. */
    return close * (30 + (double)d / 3) <= CLOSENESS_SAMPLE * (double)d / 20;
}

typedef struct {
    int64_t tiny;    /* coordinates too small for the fast root */
    int64_t crushed; /* rows too small to be squared */
} smallness;

/* Fill the panels, and the norms if wanted. */
static smallness pack(ep_points *points, const double *origin) {
    const int64_t d = points->d;
    const double scale = points->scale;
    smallness found = {0, 0};
    for (int64_t first = 0; first < points->n; first += EP_PANEL) {
        const double *rows = points->x + first * d;
        const int64_t count = ep_min(EP_PANEL, points->n - first);
        double *panel = ep_point(points, first), norms[EP_PANEL] = {0}, sizes[EP_PANEL] = {0};
        for (int64_t f = 0; f < d; f++, panel += EP_PANEL) {
            for (int64_t r = 0; r < count; r++)
                panel[r] = (rows[r * d + f] - origin[f]) * scale;
            for (int r = 0; r < EP_PANEL; r++) {
                norms[r] += panel[r] * panel[r];
                sizes[r] += fabs(panel[r]);
                found.tiny += (panel[r] != 0) & (fabs(panel[r]) < SMALLEST_FOR_FAST_ROOT);
            }
        }
        for (int r = 0; r < EP_PANEL; r++)
            found.crushed += (sizes[r] > 0) & (sizes[r] < SMALLEST_TO_SQUARE);
        if (points->norms)
            memcpy(points->norms + first, norms, sizeof norms);
    }
    return found;
}

/* Set the kernel, and the exponent that is left to apply after it. */
static void choose_form(points_source *self, ep_metric metric, double exponent) {
    ep_source *base = &self->base;
    const bool rooted = exponent == 0.5 || exponent == 1 || exponent == 1.5;
    const bool fast = base->fast_root && self->points.d <= base->kernels->fast_root_up_to;
    if (metric == EP_CITYBLOCK)
        self->form = EP_FORM_CITYBLOCK;
    else if (base->exact)
        self->form = EP_FORM_EXACT;
    else if (self->points.norms)
        self->form = rooted && !fast ? EP_FORM_DOT_ROOT : EP_FORM_DOT;
    else if (rooted)
        self->form = fast ? EP_FORM_FAST_ROOT : EP_FORM_ROOT;
    else
        self->form = EP_FORM_SQUARED;
    const bool squared = self->form == EP_FORM_DOT || self->form == EP_FORM_SQUARED;
    base->exponent = squared ? exponent / 2 : exponent;
    base->cycles = 1.5 + 0.15 * (double)self->points.d + ep_exponent_cycles(base->exponent);
}

ep_source *ep_points_source(const ep_kernels *kernels, const double *x, int64_t n, int64_t d,
                            ep_metric metric, double exponent, bool exact, const int64_t *order) {
    const bool by_means = exponent == 2 && (metric == EP_EUCLIDEAN || d == 1);
    const bool by_order = exponent == 1 && d == 1 && order;
    const int64_t padded = ep_ceil_div(n, EP_TILE) * EP_TILE;

    points_source *self = EP_NEW(points_source, 1);
    double *origin = EP_NEW(double, 2 * d);
    double *panels = EP_NEW(double, padded *(d + 1)); /* and the norms */
    if (!self || !origin || !panels) {
        ep_free(self);
        ep_free(origin);
        ep_free(panels);
        return NULL;
    }

    double *medians = origin + d; /* scratch for the survey, first */
    const double widest = survey(x, n, d, origin, medians);
    const int headroom = (int)ceil(log2((double)d) / 2) + 1;
    const bool leave_unscaled = exact && widest > 0x1p-100 && widest < 0x1p100; /* as in R */
    const int magnification =
        leave_unscaled ? 0 : ep_magnification(widest, LARGEST_OCTAVE - headroom);
    const double scale = ldexp(1, magnification);
    bool by_dots = metric == EP_EUCLIDEAN && worth_centring(n, d) && !exact && !by_means &&
                   widest < 0x1p1023; /* or centring could overflow */
    if (by_dots) {
        centre(x, n, d, medians);
        by_dots = few_close_pairs(x, n, d, medians, scale);
    }
    self->order = order;
    self->points = (ep_points){.n = n,
                               .d = d,
                               .panels = panels,
                               .norms = by_dots ? panels + padded * d : NULL,
                               .x = x,
                               .scale = scale};
    const smallness found = pack(&self->points, by_dots ? medians : origin);
    const bool squares = exponent == 2 || (metric == EP_EUCLIDEAN && d > 1);
    ep_free(origin);

    self->base = (ep_source){.n = n,
                             .magnification = magnification,
                             .shortcut = by_means || by_order,
                             .kernels = kernels,
                             .tile = tile,
                             .row_sums = by_means   ? mean_sums
                                         : by_order ? sorted_sums
                                                    : ep_table_sums,
                             .free = release,
                             .crushed = squares && found.crushed > n / 2,
                             .fast_root = found.tiny == 0 && !exact,
                             .exact = exact};
    choose_form(self, d == 1 && exponent <= 2 ? EP_CITYBLOCK : metric, exponent);
    return &self->base;
}
