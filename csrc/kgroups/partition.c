#include "kgroups/partition.h"
#include "runtime/tolerances.h"
#include <math.h>

/* A running sum keeps the rounding errors of the largest value that it has held. When a cluster
 * shrinks by this factor, as it does when an outlier leaves, its sums are computed afresh. */
#define SHRINKAGE_LIMIT 0x1p12

EP_INLINE int64_t width_of(const ep_partition *partition) {
    return (int64_t)partition->layout.k * partition->layout.starts;
}

ep_partition *ep_partition_new(const ep_source *source, ep_layout layout, ep_blocks blocks) {
    const int64_t width = (int64_t)layout.k * layout.starts;
    ep_partition *partition = EP_NEW(ep_partition, 1);
    if (!partition)
        return NULL;
    *partition = (ep_partition){.source = source,
                                .layout = layout,
                                .blocks = blocks,
                                .measured = blocks.rows ? EP_NEW(ep_block, blocks.count) : NULL,
                                .labels = EP_NEW(int32_t, source->n *layout.starts),
                                .clusters = EP_NEW(ep_cluster, width),
                                .totals = EP_NEW(double, layout.starts),
                                .sums = EP_NEW(double, width),
                                .scratch = EP_NEW(double, width)};
    if ((partition->measured || !blocks.rows) && partition->labels && partition->clusters &&
        partition->totals && partition->sums && partition->scratch)
        return partition;
    ep_partition_free(partition);
    return NULL;
}

void ep_partition_free(ep_partition *partition) {
    if (!partition)
        return;
    if (partition->row_sums)
        partition->row_sums->free(partition->row_sums);
    ep_free(partition->measured);
    ep_free(partition->labels);
    ep_free(partition->clusters);
    ep_free(partition->totals);
    ep_free(partition->sums);
    ep_free(partition->scratch);
    ep_free(partition);
}

static void derive(ep_cluster *c) {
    c->peak_mass = ep_larger(c->peak_mass, c->mass);
    c->peak_pairs = ep_larger(c->peak_pairs, c->pairs);
    c->record_pairs = ep_larger(c->record_pairs, c->pairs);
    c->within = c->pairs / c->mass;
    c->noise = EP_MOVE_TIE * c->peak_pairs / c->mass;
}

static bool has_shrunk(const ep_cluster *c) {
    return c->pairs * SHRINKAGE_LIMIT < c->peak_pairs || c->mass * SHRINKAGE_LIMIT < c->peak_mass;
}

/* Add a member's share to its cluster's totals. */
EP_INLINE void count_member(ep_cluster *c, int64_t row, double weight, double row_sum) {
    if (weight > 0 && (c->mass == 0 || row_sum < c->medoid_sum * (1 - EP_TOTAL_TIE))) {
        c->medoid = row;
        c->medoid_sum = row_sum;
    }
    c->mass += weight;
    c->pairs += 0.5 * weight * ep_larger(row_sum, 0);
}

/* The sum of a row's distances to its own cluster, which is this column. */
EP_INLINE double own_sum(ep_partition *partition, int64_t row, int32_t column) {
    ep_row_sums *sums = partition->row_sums;
    if (sums->own_sum)
        return ep_weight(partition->layout.weights, row) > 0 ? sums->own_sum(sums, row) : 0;
    sums->read(sums, row, partition->scratch);
    return partition->scratch[column];
}

/* Take one cluster's totals from its freshly computed row sums. */
static ep_status recount_one(ep_partition *partition, ep_team *team, int32_t column) {
    const int64_t n = partition->source->n;
    const int32_t *labels = partition->labels + column / partition->layout.k * n;
    const int32_t label = column % partition->layout.k;
    ep_cluster *c = &partition->clusters[column];
    c->mass = c->pairs = c->peak_mass = c->peak_pairs = 0;
    for (int64_t i = 0; i < n; i++) {
        if (i % (16 * EP_ROWS_PER_POLL) == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        if (labels[i] == label)
            count_member(c, i, ep_weight(partition->layout.weights, i),
                         own_sum(partition, i, column));
    }
    derive(c);
    return EP_OK;
}

/* The table's, which holds one of each row's copies. */
static double table_rows(const ep_partition *partition) {
    const ep_source *source = partition->source;
    return (double)(source->distinct ? source->distinct->n : source->n);
}

static ep_status install(ep_partition *partition, ep_team *team, ep_sums_plan plan) {
    const ep_source *source = partition->source;
    const ep_layout layout = partition->layout;
    const ep_sweep_view view = {partition->labels, layout.weights, partition->clusters};
    if (partition->row_sums) {
        partition->computed += partition->row_sums->computed;
        partition->row_sums->free(partition->row_sums);
    }
    partition->row_sums = plan.kind == EP_SUMS_FULL
                              ? ep_full_sums(source, layout)
                              : ep_bounded_sums(source, layout.k, view, plan.own_sums);
    partition->plan = plan;
    partition->table_cost = table_rows(partition) * table_rows(partition); /* two fillings */
    if (!partition->row_sums)
        return EP_NO_MEMORY;
    return partition->row_sums->fill(partition->row_sums, team, partition->labels);
}

ep_status ep_use_full_sums(ep_partition *partition, ep_team *team) {
    EP_TRY(install(partition, team, (ep_sums_plan){.kind = EP_SUMS_FULL}));
    return ep_recount(partition, team);
}

ep_status ep_review_row_sums(ep_partition *partition, ep_team *team, int64_t rows) {
    const ep_sums_plan plan = partition->plan;
    partition->table_cost += plan.price_of_read * (double)rows;
    const double spent = plan.price_of_distance * partition->row_sums->computed +
                         plan.price_of_look * partition->row_sums->looks;
    if (plan.kind != EP_SUMS_BOUNDED || spent <= partition->table_cost)
        return EP_OK;
    return install(partition, team, (ep_sums_plan){.kind = EP_SUMS_FULL});
}

static ep_status refill(ep_partition *partition, ep_team *team, int32_t column) {
    const int32_t *labels = partition->labels + column / partition->layout.k * partition->source->n;
    partition->table_cost += table_rows(partition) * (double)partition->clusters[column].blocks;
    return partition->row_sums->refill(partition->row_sums, team, labels, column);
}

static void count_own_sums(ep_partition *partition) {
    for (int64_t i = 0; i < partition->source->n; i++)
        count_member(&partition->clusters[partition->labels[i]], i,
                     ep_weight(partition->layout.weights, i),
                     own_sum(partition, i, partition->labels[i]));
}

/* Full row sums give T too. */
static ep_status count_all_sums(ep_partition *partition, ep_team *team) {
    const int64_t n = partition->source->n, k = partition->layout.k;
    memset(partition->totals, 0, (size_t)partition->layout.starts * sizeof *partition->totals);
    double mass = 0;
    for (int64_t i = 0; i < n; i++) {
        if (i % EP_ROWS_PER_POLL == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        const double weight = ep_weight(partition->layout.weights, i), *sums = partition->scratch;
        partition->row_sums->read(partition->row_sums, i, partition->scratch);
        for (int64_t s = 0; s < partition->layout.starts; s++) {
            const int64_t column = s * k + partition->labels[s * n + i];
            count_member(&partition->clusters[column], i, weight, sums[column]);
            double to_all = 0;
            for (int64_t c = 0; c < k; c++)
                to_all += sums[s * k + c];
            partition->totals[s] += weight * to_all;
        }
        mass += weight;
    }
    for (int64_t s = 0; s < partition->layout.starts; s++)
        partition->totals[s] /= 2 * mass;
    return EP_OK;
}

ep_status ep_recount(ep_partition *partition, ep_team *team) {
    EP_TRY(partition->row_sums->settle(partition->row_sums, team));
    for (int64_t column = 0; column < width_of(partition); column++)
        partition->clusters[column].mass = partition->clusters[column].pairs = 0;
    if (partition->plan.kind == EP_SUMS_FULL)
        EP_TRY(count_all_sums(partition, team));
    else
        count_own_sums(partition);
    for (int64_t column = 0; column < width_of(partition); column++)
        derive(&partition->clusters[column]);
    return EP_OK;
}

static void count_blocks(ep_partition *partition) {
    for (int64_t column = 0; column < width_of(partition); column++)
        partition->clusters[column].blocks = 0;
    for (int64_t s = 0; s < partition->layout.starts; s++) {
        const int32_t *labels = partition->labels + s * partition->source->n;
        for (int64_t block = 0; block < partition->blocks.count; block++)
            partition->clusters[s * partition->layout.k + labels[ep_first_row(partition, block)]]
                .blocks++;
    }
}

ep_status ep_partition_begin(ep_partition *partition, ep_team *team, const int32_t *labels,
                             ep_sums_plan plan) {
    memcpy(partition->labels, labels,
           (size_t)partition->source->n * partition->layout.starts * sizeof *labels);
    count_blocks(partition);
    partition->totals[0] = NAN;
    if (partition->measured)
        EP_TRY(ep_measure_blocks(partition->source, team, partition->blocks,
                                 partition->layout.weights, partition->measured));
    EP_TRY(install(partition, team, plan));
    return ep_recount(partition, team);
}

/* A column takes a distance from each of its members to every row. Filling all the columns takes
 * half of all distances, so it is the shorter way once the changed ones hold half the blocks. */
static ep_status refill_changed(ep_partition *partition, ep_team *team, const bool *changed) {
    int64_t members = 0;
    for (int32_t c = 0; c < partition->layout.k; c++)
        members += changed[c] ? partition->clusters[c].blocks : 0;
    if (partition->plan.kind == EP_SUMS_FULL && 2 * members > partition->blocks.count)
        return install(partition, team, partition->plan);
    for (int32_t c = 0; c < partition->layout.k; c++)
        if (changed[c])
            EP_TRY(refill(partition, team, c));
    return EP_OK;
}

ep_status ep_partition_relabel(ep_partition *partition, ep_team *team, const int32_t *labels) {
    bool *changed = EP_NEW(bool, partition->layout.k);
    if (!changed)
        return EP_NO_MEMORY;
    for (int64_t i = 0; i < partition->source->n; i++)
        if (labels[i] != partition->labels[i]) {
            changed[labels[i]] = changed[partition->labels[i]] = true;
            partition->labels[i] = labels[i];
        }
    count_blocks(partition);
    ep_status status = refill_changed(partition, team, changed);
    for (int32_t c = 0; c < partition->layout.k && status == EP_OK; c++)
        if (changed[c])
            status = recount_one(partition, team, c);
    ep_free(changed);
    return status;
}

EP_INLINE ep_block describe(const ep_partition *partition, int64_t block) {
    return partition->measured ? partition->measured[block]
                               : (ep_block){ep_weight(partition->layout.weights, block), 0};
}

ep_block ep_read_block(ep_partition *partition, int64_t block) {
    const ep_block whole = describe(partition, block);
    if (!partition->measured) {
        partition->row_sums->read(partition->row_sums, block, partition->sums);
        return whole;
    }
    memset(partition->sums, 0, (size_t)width_of(partition) * sizeof(double));
    for (int64_t m = partition->blocks.bounds[block]; m < partition->blocks.bounds[block + 1];
         m++) {
        const int64_t row = partition->blocks.rows[m];
        const double share = ep_weight(partition->layout.weights, row) / whole.mass;
        partition->row_sums->read(partition->row_sums, row, partition->scratch);
        for (int64_t column = 0; column < width_of(partition); column++)
            partition->sums[column] += share * partition->scratch[column];
    }
    return whole;
}

ep_status ep_move_block(ep_partition *partition, ep_team *team, int32_t start, int64_t block,
                        int32_t to) {
    int32_t *labels = partition->labels + start * partition->source->n;
    const int32_t base = start * partition->layout.k;
    const int32_t left = base + labels[ep_first_row(partition, block)], joined = base + to;
    const int64_t *rows =
        partition->measured ? partition->blocks.rows + partition->blocks.bounds[block] : &block;
    const int64_t size = partition->measured
                             ? partition->blocks.bounds[block + 1] - partition->blocks.bounds[block]
                             : 1;
    ep_status status = EP_OK;
    for (int64_t m = 0; m < size && status == EP_OK; m++) {
        labels[rows[m]] = to;
        status = partition->row_sums->move(partition->row_sums, team, rows[m], left, joined);
    }

    partition->table_cost += table_rows(partition) * (double)size;
    const ep_block moved = describe(partition, block);
    ep_cluster *old = &partition->clusters[left], *next = &partition->clusters[joined];
    old->blocks--;
    old->mass -= moved.mass;
    old->pairs -= moved.mass * (partition->sums[left] - moved.within);
    next->blocks++;
    next->mass += moved.mass;
    next->pairs += moved.mass * (partition->sums[joined] + moved.within);
    derive(old);
    derive(next);
    if (status != EP_OK || !has_shrunk(old))
        return status;
    status = refill(partition, team, left);
    return status == EP_OK ? recount_one(partition, team, left) : status;
}

ep_status ep_partition_row_sums(ep_partition *partition, ep_team *team, int32_t start,
                                double *out) {
    const int64_t k = partition->layout.k;
    for (int64_t i = 0; i < partition->source->n; i++) {
        if (i % EP_ROWS_PER_POLL == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        partition->row_sums->read(partition->row_sums, i, partition->scratch);
        memcpy(out + i * k, partition->scratch + start * k, (size_t)k * sizeof *out);
    }
    return EP_OK;
}

ep_status ep_partition_cluster_sums(ep_partition *partition, ep_team *team, double *out) {
    const int64_t n = partition->source->n, k = partition->layout.k;
    memset(out, 0, (size_t)(width_of(partition) * k) * sizeof *out);
    for (int64_t i = 0; i < n; i++) {
        if (i % EP_ROWS_PER_POLL == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        const double weight = ep_weight(partition->layout.weights, i);
        partition->row_sums->read(partition->row_sums, i, partition->scratch);
        for (int64_t s = 0; s < partition->layout.starts; s++) {
            double *own = out + (s * k + partition->labels[s * n + i]) * k;
            for (int64_t c = 0; c < k; c++)
                own[c] += weight * partition->scratch[s * k + c];
        }
    }
    return EP_OK;
}
