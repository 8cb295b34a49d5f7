/* A source of distances for any formula. */
#include "metrics/formulas.h"
#include "sources/packing.h"
#include "sources/tiles.h"

EP_DECLARE_FOR_EACH_SET(ep_formulas, ep_formulas);

typedef struct {
    ep_source base;
    const ep_formula *formula;
    const double *parameters;
    ep_points points;      /* a tile's columns */
    const ep_points *from; /* its rows: the same points, unless made by ep_formula_against */
    ep_form squares;       /* for a formula that starts from squared Euclidean distances */
    double *origin;
} formula_source;

const ep_formula *ep_formula_named(const ep_kernels *kernels, const char *name) {
    const ep_formula *formula = EP_FOR_SET(ep_formulas, kernels->set)->list;
    while (formula->name && strcmp(formula->name, name) != 0)
        formula++;
    return formula->name ? formula : NULL;
}

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const formula_source *self = (const formula_source *)base;
    if (self->formula->tile)
        self->formula->tile(self->from, &self->points, self->parameters, rows, count, first, out);
    else
        base->kernels->points[self->squares](self->from, &self->points, rows, count, first, out);
    if (self->formula->finish)
        self->formula->finish(self->parameters, out, count);
    ep_apply_exponent(base, out, count);
}

static void release(ep_source *base) {
    ep_free(((formula_source *)base)->points.panels);
    ep_free(((formula_source *)base)->origin);
    ep_free(base);
}

/* Fill in the points of a source whose other fields are set. It is released on failure. */
static ep_source *with_points(formula_source *self, const double *x, int64_t n, int64_t d,
                              const double *origin) {
    const int64_t padded = ep_tile_count(n) * EP_TILE;
    self->base.n = n;
    self->points = (ep_points){.n = n, .d = d, .x = x, .scale = 1};
    self->points.panels = EP_NEW(double, (d + 1) * padded); /* and the norms */
    if (!self->points.panels) {
        release(&self->base);
        return NULL;
    }
    if (self->squares == EP_FORM_DOT)
        self->points.norms = self->points.panels + d * padded;
    ep_pack(&self->points, origin);
    return &self->base;
}

ep_source *ep_formula_source(const ep_kernels *kernels, const ep_formula *formula,
                             const double *parameters, const double *x, int64_t n, int64_t d,
                             double exponent, bool r_rounding) {
    formula_source *self = EP_NEW(formula_source, 1);
    double *origin = EP_NEW(double, d);
    if (!self || !origin) {
        ep_free(self);
        ep_free(origin);
        return NULL;
    }
    const bool by_dots = !formula->tile && !r_rounding && ep_centre_for_dots(x, n, d, 1, origin);
    if (!by_dots) /* subtracting would round */
        memset(origin, 0, (size_t)d * sizeof *origin);
    const double cycles = formula->cycles + formula->cycles_per_feature * (double)d;
    *self = (formula_source){.base = {.cycles = cycles + ep_exponent_cycles(exponent),
                                      .kernels = kernels,
                                      .tile = tile,
                                      .free = release,
                                      .exponent = exponent,
                                      .r_rounding = r_rounding},
                             .formula = formula,
                             .parameters = parameters,
                             .from = &self->points,
                             .squares = by_dots      ? EP_FORM_DOT
                                        : r_rounding ? EP_FORM_UNFUSED
                                                     : EP_FORM_SQUARED,
                             .origin = origin};
    return with_points(self, x, n, d, origin);
}

ep_source *ep_formula_against(const ep_source *fitted, const double *x, int64_t n) {
    const formula_source *model = (const formula_source *)fitted;
    formula_source *self = EP_NEW(formula_source, 1);
    if (!self)
        return NULL;
    *self = *model;
    self->origin = NULL; /* the model frees it */
    return with_points(self, x, n, model->points.d, model->origin);
}
