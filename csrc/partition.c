#include "partition.h"

/* A running sum keeps the rounding errors of the largest value that it has held. When a cluster
 * shrinks by this factor, as it does when an outlier leaves, its sums are computed afresh. */
#define SHRINKAGE_LIMIT 0x1p12

EP_INLINE double larger(double a, double b) { return a > b ? a : b; }

EP_INLINE int64_t width_of(const ep_sweep *sweep) {
    return (int64_t)sweep->layout.k * sweep->layout.starts;
}

ep_sweep *ep_sweep_new(const ep_source *source, ep_layout layout, ep_blocks blocks) {
    const int64_t width = (int64_t)layout.k * layout.starts;
    ep_sweep *sweep = EP_NEW(ep_sweep, 1);
    if (!sweep)
        return NULL;
    *sweep = (ep_sweep){.source = source,
                        .layout = layout,
                        .blocks = blocks,
                        .units = blocks.rows ? EP_NEW(ep_unit, blocks.count) : NULL,
                        .labels = EP_NEW(int32_t, source->n *layout.starts),
                        .clusters = EP_NEW(ep_cluster, width),
                        .totals = EP_NEW(double, layout.starts),
                        .row_sums = source->row_sums(source, layout),
                        .sums = EP_NEW(double, width),
                        .scratch = EP_NEW(double, width)};
    if ((sweep->units || !blocks.rows) && sweep->labels && sweep->clusters && sweep->totals &&
        sweep->row_sums && sweep->sums && sweep->scratch)
        return sweep;
    ep_sweep_free(sweep);
    return NULL;
}

void ep_sweep_free(ep_sweep *sweep) {
    if (!sweep)
        return;
    if (sweep->row_sums)
        sweep->row_sums->free(sweep->row_sums);
    ep_free(sweep->units);
    ep_free(sweep->labels);
    ep_free(sweep->clusters);
    ep_free(sweep->totals);
    ep_free(sweep->sums);
    ep_free(sweep->scratch);
    ep_free(sweep);
}

static void derive(ep_cluster *c) {
    c->peak_mass = larger(c->peak_mass, c->mass);
    c->peak_pairs = larger(c->peak_pairs, c->pairs);
    c->record_pairs = larger(c->record_pairs, c->pairs);
    c->within = c->pairs / c->mass;
    c->noise = EP_TIE * c->peak_pairs / c->mass;
}

static bool has_shrunk(const ep_cluster *c) {
    return c->pairs * SHRINKAGE_LIMIT < c->peak_pairs || c->mass * SHRINKAGE_LIMIT < c->peak_mass;
}

/* Add a member's share to its cluster's totals. */
EP_INLINE void count_member(ep_cluster *c, double weight, double row_sum) {
    c->mass += weight;
    c->pairs += 0.5 * weight * larger(row_sum, 0);
}

/* Take one cluster's totals from its freshly computed row sums. */
static ep_status recount_one(ep_sweep *sweep, ep_team *team, int32_t column) {
    const int64_t n = sweep->source->n;
    const int32_t *labels = sweep->labels + column / sweep->layout.k * n;
    const int32_t label = column % sweep->layout.k;
    ep_cluster *c = &sweep->clusters[column];
    c->mass = c->pairs = c->peak_mass = c->peak_pairs = 0;
    for (int64_t i = 0; i < n; i++) {
        if (i % (16 * EP_ROWS_PER_WATCH) == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        if (labels[i] == label) {
            sweep->row_sums->read(sweep->row_sums, i, sweep->scratch);
            count_member(c, ep_weight(sweep->layout.weights, i), sweep->scratch[column]);
        }
    }
    derive(c);
    return EP_OK;
}

static ep_status refill(ep_sweep *sweep, ep_team *team, int32_t column) {
    const int32_t *labels = sweep->labels + column / sweep->layout.k * sweep->source->n;
    return sweep->row_sums->refill(sweep->row_sums, team, labels, column);
}

ep_status ep_recount(ep_sweep *sweep, ep_team *team) {
    const int64_t n = sweep->source->n, k = sweep->layout.k;
    const ep_status status = sweep->row_sums->settle(sweep->row_sums, team);
    if (status != EP_OK)
        return status;
    for (int64_t column = 0; column < width_of(sweep); column++)
        sweep->clusters[column].mass = sweep->clusters[column].pairs = 0;
    memset(sweep->totals, 0, (size_t)sweep->layout.starts * sizeof *sweep->totals);
    double mass = 0;
    for (int64_t i = 0; i < n; i++) {
        if (i % EP_ROWS_PER_WATCH == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        const double weight = ep_weight(sweep->layout.weights, i), *sums = sweep->scratch;
        sweep->row_sums->read(sweep->row_sums, i, sweep->scratch);
        for (int64_t s = 0; s < sweep->layout.starts; s++) {
            const int64_t column = s * k + sweep->labels[s * n + i];
            count_member(&sweep->clusters[column], weight, sums[column]);
            double to_all = 0;
            for (int64_t c = 0; c < k; c++)
                to_all += sums[s * k + c];
            sweep->totals[s] += weight * to_all;
        }
        mass += weight;
    }
    for (int64_t column = 0; column < width_of(sweep); column++)
        derive(&sweep->clusters[column]);
    for (int64_t s = 0; s < sweep->layout.starts; s++)
        sweep->totals[s] /= 2 * mass;
    return EP_OK;
}

static void count_units(ep_sweep *sweep) {
    for (int64_t column = 0; column < width_of(sweep); column++)
        sweep->clusters[column].units = 0;
    for (int64_t s = 0; s < sweep->layout.starts; s++) {
        const int32_t *labels = sweep->labels + s * sweep->source->n;
        for (int64_t unit = 0; unit < sweep->blocks.count; unit++)
            sweep->clusters[s * sweep->layout.k + labels[ep_first_row(sweep, unit)]].units++;
    }
}

ep_status ep_sweep_begin(ep_sweep *sweep, ep_team *team, const int32_t *labels) {
    memcpy(sweep->labels, labels, (size_t)sweep->source->n * sweep->layout.starts * sizeof *labels);
    count_units(sweep);
    ep_status status = sweep->row_sums->fill(sweep->row_sums, team, labels);
    if (status == EP_OK && sweep->units)
        status = ep_measure_blocks(sweep->source, team, sweep->blocks, sweep->layout.weights,
                                   sweep->units);
    return status == EP_OK ? ep_recount(sweep, team) : status;
}

ep_status ep_sweep_relabel(ep_sweep *sweep, ep_team *team, const int32_t *labels) {
    bool *changed = EP_NEW(bool, sweep->layout.k);
    if (!changed)
        return EP_NO_MEMORY;
    for (int64_t i = 0; i < sweep->source->n; i++)
        if (labels[i] != sweep->labels[i]) {
            changed[labels[i]] = changed[sweep->labels[i]] = true;
            sweep->labels[i] = labels[i];
        }
    count_units(sweep);
    ep_status status = EP_OK;
    for (int32_t c = 0; c < sweep->layout.k && status == EP_OK; c++)
        if (changed[c])
            status = refill(sweep, team, c);
    for (int32_t c = 0; c < sweep->layout.k && status == EP_OK; c++)
        if (changed[c])
            status = recount_one(sweep, team, c);
    ep_free(changed);
    return status;
}

EP_INLINE ep_unit describe(const ep_sweep *sweep, int64_t unit) {
    return sweep->units ? sweep->units[unit] : (ep_unit){ep_weight(sweep->layout.weights, unit), 0};
}

ep_unit ep_read_unit(ep_sweep *sweep, int64_t unit) {
    const ep_unit whole = describe(sweep, unit);
    if (!sweep->units) {
        sweep->row_sums->read(sweep->row_sums, unit, sweep->sums);
        return whole;
    }
    memset(sweep->sums, 0, (size_t)width_of(sweep) * sizeof(double));
    for (int64_t m = sweep->blocks.bounds[unit]; m < sweep->blocks.bounds[unit + 1]; m++) {
        const int64_t row = sweep->blocks.rows[m];
        const double share = ep_weight(sweep->layout.weights, row) / whole.mass;
        sweep->row_sums->read(sweep->row_sums, row, sweep->scratch);
        for (int64_t column = 0; column < width_of(sweep); column++)
            sweep->sums[column] += share * sweep->scratch[column];
    }
    return whole;
}

ep_status ep_move_unit(ep_sweep *sweep, ep_team *team, int32_t start, int64_t unit, int32_t to) {
    int32_t *labels = sweep->labels + start * sweep->source->n;
    const int32_t base = start * sweep->layout.k;
    const int32_t left = base + labels[ep_first_row(sweep, unit)], joined = base + to;
    const int64_t *rows = sweep->units ? sweep->blocks.rows + sweep->blocks.bounds[unit] : &unit;
    const int64_t size =
        sweep->units ? sweep->blocks.bounds[unit + 1] - sweep->blocks.bounds[unit] : 1;
    ep_status status = EP_OK;
    for (int64_t m = 0; m < size && status == EP_OK; m++) {
        labels[rows[m]] = to;
        status = sweep->row_sums->move(sweep->row_sums, team, rows[m], left, joined);
    }

    const ep_unit moved = describe(sweep, unit);
    ep_cluster *old = &sweep->clusters[left], *next = &sweep->clusters[joined];
    old->units--;
    old->mass -= moved.mass;
    old->pairs -= moved.mass * (sweep->sums[left] - moved.within);
    next->units++;
    next->mass += moved.mass;
    next->pairs += moved.mass * (sweep->sums[joined] + moved.within);
    derive(old);
    derive(next);
    if (status != EP_OK || !has_shrunk(old))
        return status;
    status = refill(sweep, team, left);
    return status == EP_OK ? recount_one(sweep, team, left) : status;
}

ep_status ep_sweep_row_sums(ep_sweep *sweep, ep_team *team, int32_t start, double *out) {
    const int64_t k = sweep->layout.k;
    for (int64_t i = 0; i < sweep->source->n; i++) {
        if (i % EP_ROWS_PER_WATCH == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        sweep->row_sums->read(sweep->row_sums, i, sweep->scratch);
        memcpy(out + i * k, sweep->scratch + start * k, (size_t)k * sizeof *out);
    }
    return EP_OK;
}

ep_status ep_sweep_cluster_sums(ep_sweep *sweep, ep_team *team, double *out) {
    const int64_t n = sweep->source->n, k = sweep->layout.k;
    memset(out, 0, (size_t)(width_of(sweep) * k) * sizeof *out);
    for (int64_t i = 0; i < n; i++) {
        if (i % EP_ROWS_PER_WATCH == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        const double weight = ep_weight(sweep->layout.weights, i);
        sweep->row_sums->read(sweep->row_sums, i, sweep->scratch);
        for (int64_t s = 0; s < sweep->layout.starts; s++) {
            double *own = out + (s * k + sweep->labels[s * n + i]) * k;
            for (int64_t c = 0; c < k; c++)
                own[c] += weight * sweep->scratch[s * k + c];
        }
    }
    return EP_OK;
}
