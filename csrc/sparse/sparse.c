/* Sparse rows: choose the kernel and the kind of row sums. */
#include "sparse/sparse.h"
#include "sparse/bands.h"
#include "sparse/means.h"
#include "sparse/tile_kernels.h"

typedef struct {
    ep_source base;
    ep_sparse_points points;      /* a tile's columns */
    const ep_sparse_points *from; /* its rows: the same points, unless made by ep_sparse_against */
    bool exact;
} sparse_source;

static void apply_powers(const sparse_source *self, int count, double *tile) {
    if (self->base.r_rounding && !self->points.plan.cityblock) /* R takes the root first */
        self->base.kernels->power(tile, count, 0.5, false);
    ep_apply_exponent(&self->base, tile, count);
}

static void finish(const ep_source *base, const int64_t *rows, int count, int64_t first,
                   double *out) {
    const sparse_source *self = (const sparse_source *)base;
    const ep_sparse_kernels *kernels = EP_FOR_SET(ep_sparse_kernels, base->kernels->set);
    kernels->add_common(self->from, &self->points, rows, count, first, out);
    if (!self->exact)
        kernels->mend(self->from, &self->points, rows, count, first, out);
    apply_powers(self, count, out);
}

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const sparse_source *self = (const sparse_source *)base;
    const ep_sparse_kernels *kernels = EP_FOR_SET(ep_sparse_kernels, base->kernels->set);
    memset(out, 0, (size_t)count * EP_TILE * sizeof *out);
    if (self->points.plan.in_order) {
        kernels->in_order(self->from, &self->points, rows, count, first, out);
        apply_powers(self, count, out);
        return;
    }
    const ep_packed_tile *own = self->points.tiles + first / EP_TILE;
    const ep_index *next = first + EP_TILE < base->n ? &own[1].rare : NULL; /* they come in order */
    kernels->add_rare(self->from, rows, count, &own->rare, next, out);
    finish(base, rows, count, first, out);
}

/* Bands pay for moves. Sums that are one-sided never move, and there tiles halve the work. */
static ep_row_sums *table_sums(const ep_source *base, ep_layout layout) {
    const ep_sparse_points *points = &((const sparse_source *)base)->points;
    return layout.one_sided || points->plan.in_order ? ep_table_sums(base, layout)
                                                     : ep_banded_sums(base, points, finish, layout);
}

static ep_row_sums *mean_sums(const ep_source *base, ep_layout layout) {
    return ep_sparse_mean_sums(&((const sparse_source *)base)->points, layout);
}

static void release(ep_source *base) {
    ep_free_sparse_points(&((sparse_source *)base)->points);
    ep_free(base);
}

/* A source with its points packed, and nothing else set. */
static ep_status pack(ep_team *team, ep_csr x, ep_sparse_plan plan, sparse_source **out) {
    sparse_source *self = *out = EP_NEW(sparse_source, 1);
    if (!self)
        return EP_NO_MEMORY;
    self->points = (ep_sparse_points){.given = x, .plan = plan};
    const ep_status status = ep_pack_sparse(&self->points, team);
    if (status != EP_OK)
        release(&self->base);
    return status;
}

/* Measured on text, where a row's entries are about half common and half rare. */
static double cycles_of(const ep_sparse_points *points) {
    const double entries = (double)points->bounds[2 * points->given.n] / (double)points->given.n;
    return 2 + entries * (points->plan.in_order ? 4 : 0.3);
}

ep_status ep_sparse_source(const ep_kernels *kernels, ep_team *team, ep_csr x, ep_sparse_plan plan,
                           ep_sparse_options options, ep_source **out) {
    sparse_source *self;
    const ep_status status = pack(team, x, plan, &self);
    if (status != EP_OK)
        return status;
    const bool by_means = options.power == 2 && !plan.cityblock;
    const double exponent =
        plan.cityblock || options.r_rounding ? options.power : options.power / 2;
    const int64_t bytes_per_sum = ep_sparse_mean_bytes(&self->points) / x.n;
    self->from = &self->points;
    self->exact = options.exact;
    self->base = (ep_source){.n = x.n,
                             .log2_factor = options.log2_factor,
                             .cycles = cycles_of(&self->points) + ep_exponent_cycles(exponent),
                             .closed_form = by_means,
                             .bytes_per_sum = (int)ep_min(bytes_per_sum, INT32_MAX),
                             .underflows = (!plan.cityblock || options.power == 2) &&
                                           self->points.underflows > x.n / 2,
                             .kernels = kernels,
                             .tile = tile,
                             .row_sums = by_means ? mean_sums : table_sums,
                             .free = release,
                             .exponent = exponent,
                             .r_rounding = options.r_rounding};
    *out = &self->base;
    return EP_OK;
}

ep_status ep_sparse_against(const ep_source *fitted, ep_team *team, ep_csr x, bool exact,
                            ep_source **out) {
    const sparse_source *model = (const sparse_source *)fitted;
    sparse_source *self;
    const ep_status status = pack(team, x, model->points.plan, &self);
    if (status != EP_OK)
        return status;
    self->from = &model->points;
    self->exact = model->exact && exact;
    self->base = *fitted;
    self->base.n = x.n;
    self->base.row_sums = NULL;
    *out = &self->base;
    return EP_OK;
}

ep_status ep_sparse_filled_sums(const ep_source *source, ep_team *team, const int32_t *labels,
                                const double *weights, int32_t k, ep_row_sums **out) {
    *out = mean_sums(source, (ep_layout){.k = k, .starts = 1, .weights = weights});
    return *out ? (*out)->fill(*out, team, labels) : EP_NO_MEMORY;
}

ep_status ep_sparse_sums_against(const ep_row_sums *fitted, const ep_source *against, ep_team *team,
                                 int64_t k, double *out) {
    for (int64_t row = 0; row < against->n; row++) {
        if (row % EP_TILE == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        ep_read_sparse_means(fitted, &((const sparse_source *)against)->points, row, out + row * k);
    }
    return EP_OK;
}
