#include "kgroups/sweep.h"
#include "kgroups/invariants.h"
#include <assert.h>
#include <math.h>

/* The last of a row's copies to be visited, and the number of moves that had been made before. */
typedef struct {
    int64_t row_from_1, moves;
} visit;

typedef struct {
    ep_partition *partition;
    ep_team *team;
    ep_rule rule;
    ep_outcome *outcomes;
    int32_t *live, live_count; /* the starts that are still moving */
    bool may_skip;             /* the rows that bounds show to stay */
    double r_error;
    ep_r_state *r; /* under EP_RULE_R_REPLAY */
    visit *visits; /* by distinct row, if single rows move and have copies */
    int64_t moves;
} run;

/* Where the block that was last read belongs in one start, or EP_TOO_CLOSE. */
EP_INLINE int32_t decide(const run *r, int32_t start, int64_t row, int32_t own, ep_block block) {
    const ep_partition *partition = r->partition;
    const int32_t k = partition->layout.k;
    const ep_cluster *clusters = partition->clusters + (int64_t)start * k;
    const double *sums = partition->sums + (int64_t)start * k;
    if (clusters[own].blocks == 1)
        return own;
    if (r->rule == EP_RULE_VARIATION)
        return ep_variation(clusters, k, own, block, sums);
    const int32_t to = ep_r_rule(clusters, k, sums, r->r_error);
    return r->r && to != own ? ep_r_decide(r->r, row, sums, to) : to;
}

/* A guess at the share of the work done: each pass takes 70% of what is left, as the filling took
 * 30% of the whole. */
static double progress(int64_t pass, double through) {
    return 1 - 0.7 * pow(0.3, (double)pass) * (1 - 0.7 * through);
}

/* Theorem 2.3, spelled out: the block that was last read lowers W by moving. */
EP_INLINE bool lowers_w(const ep_partition *partition, ep_block block, int32_t from, int32_t to) {
    const ep_cluster *old = &partition->clusters[from], *next = &partition->clusters[to];
    return (partition->sums[to] + block.within - next->within) / (next->mass + block.mass) <=
           (partition->sums[from] - block.within - old->within) / (old->mass - block.mass);
}

/* Whether a row is just like one that stayed, with nothing moved since. If not, its visit is noted.
 */
EP_INLINE bool follows_a_copy(run *r, int64_t row) {
    const ep_partition *partition = r->partition;
    visit *last = &r->visits[partition->source->places[row]];
    const int64_t other = last->row_from_1 - 1, n = partition->source->n;
    bool alike =
        other >= 0 && last->moves == r->moves &&
        ep_weight(partition->layout.weights, other) == ep_weight(partition->layout.weights, row);
    for (int32_t l = 0; l < r->live_count && alike; l++)
        alike =
            partition->labels[r->live[l] * n + other] == partition->labels[r->live[l] * n + row];
    *last = (visit){row + 1, r->moves};
    return alike;
}

static ep_status one_pass(run *r, int64_t pass) {
    ep_partition *partition = r->partition;
    const int64_t count = partition->blocks.count, n = partition->source->n;
    int64_t until = 0; /* earlier rows are known to stay */
    for (int64_t b = 0; b < count; b++) {
        if (b % EP_ROWS_PER_POLL == 0 || r->r) {
            ep_team_report(r->team, progress(pass, (double)b / (double)count));
            if (ep_team_stopped(r->team, 0))
                return EP_STOPPED;
            EP_TRY(ep_review_row_sums(partition, r->team, EP_ROWS_PER_POLL));
        }
        const int64_t row = ep_first_row(partition, b);
        if (r->may_skip && partition->row_sums->approach && row >= until)
            EP_TRY(partition->row_sums->approach(partition->row_sums, r->team, row, &until));
        if (row < until || (r->visits && follows_a_copy(r, row)))
            continue;
        const ep_block block = ep_read_block(partition, b);
        for (int32_t l = 0; l < r->live_count; l++) {
            const int32_t start = r->live[l], own = partition->labels[start * n + row];
            const int32_t to = decide(r, start, row, own, block);
            if (to == EP_TOO_CLOSE) {
                r->outcomes[start].gave_up = true;
                r->live[l--] = r->live[--r->live_count];
            } else if (to != own) {
                assert(r->rule != EP_RULE_VARIATION ||
                       lowers_w(partition, block, start * partition->layout.k + own,
                                start * partition->layout.k + to));
                r->outcomes[start].count++;
                r->moves++;
                EP_TRY(ep_move_block(partition, r->team, start, b, to));
            }
        }
    }
    return EP_OK;
}

static ep_status all_passes(run *r, int64_t iter_max) {
    bool moved = false;
    for (int64_t pass = 0; pass < iter_max && r->live_count > 0; pass++) {
        for (int32_t l = 0; l < r->live_count; l++) {
            r->outcomes[r->live[l]].count = 0;
            r->outcomes[r->live[l]].iterations++;
        }
        const ep_status status = one_pass(r, pass);
        if (status != EP_OK)
            return status;
        if (r->partition->plan.kind == EP_SUMS_FULL)
            ep_check_partition(r->partition);
        for (int32_t l = 0; l < r->live_count; l++)
            if (r->outcomes[r->live[l]].count == 0)
                r->live[l--] = r->live[--r->live_count];
        moved |= r->live_count > 0;
    }
    if (!moved)
        return EP_OK;
    EP_TRY(r->partition->row_sums->settle(r->partition->row_sums, r->team));
    ep_check_partition(r->partition);
    return ep_recount(r->partition, r->team);
}

static void note_r_totals(const run *r) {
    const int32_t k = r->partition->layout.k;
    for (int64_t column = 0; column < (int64_t)k * r->partition->layout.starts; column++) {
        const ep_cluster *c = &r->partition->clusters[column];
        r->outcomes[column / k].r_doubt += r->r_error * c->record_pairs / c->mass;
    }
    if (r->r)
        r->outcomes[0].r_total = ep_r_total(r->r);
}

ep_status ep_sweep(ep_partition *partition, ep_team *team, ep_rule rule, int64_t iter_max,
                   ep_outcome *outcomes) {
    if (partition->plan.kind == EP_SUMS_BOUNDED && !ep_rule_allows_bounds(rule))
        EP_TRY(ep_use_full_sums(partition, team));
    const int32_t starts = partition->layout.starts;
    int64_t largest = 0;
    for (int64_t column = 0; column < (int64_t)starts * partition->layout.k; column++)
        largest = ep_max(largest, partition->clusters[column].blocks);
    const ep_source *distinct = partition->measured ? NULL : partition->source->distinct;
    const ep_blocks blocks = partition->blocks;
    run r = {.partition = partition,
             .team = team,
             .rule = rule,
             .outcomes = outcomes,
             .live = EP_NEW(int32_t, starts),
             .live_count = starts,
             .may_skip = ep_rule_allows_bounds(rule) &&
                         (!blocks.rows || blocks.bounds[blocks.count] == blocks.count),
             .r_error = ep_r_error(largest),
             .visits = distinct ? EP_NEW(visit, distinct->n) : NULL};
    ep_status status = r.live && (r.visits || !distinct) ? EP_OK : EP_NO_MEMORY;
    if (status == EP_OK && rule == EP_RULE_R_REPLAY) {
        r.r = ep_r_new(partition->source, partition->labels, partition->clusters,
                       partition->layout.k);
        status = r.r ? ep_r_begin(r.r, team) : EP_NO_MEMORY;
    }
    if (status == EP_OK) {
        for (int32_t s = 0; s < starts; s++) {
            r.live[s] = s;
            outcomes[s] = (ep_outcome){0};
        }
        status = all_passes(&r, iter_max);
        if (status == EP_OK)
            note_r_totals(&r);
    }
    ep_r_free(r.r);
    ep_free(r.live);
    ep_free(r.visits);
    return status;
}
