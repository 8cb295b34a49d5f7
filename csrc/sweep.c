#include "partition.h"
#include <math.h>

typedef struct {
    ep_sweep *sweep;
    ep_team *team;
    ep_rule rule;
    ep_outcome *outcomes;
    int32_t *live, live_count; /* the starts that are still moving */
    double r_rounding;
    ep_r_state *r; /* under EP_RULE_R_EXACT */
} run;

/* Where the unit that was last read belongs in one start, or EP_TOO_CLOSE. */
EP_INLINE int32_t decide(const run *r, int32_t start, int64_t row, int32_t own, ep_unit unit) {
    const ep_sweep *sweep = r->sweep;
    const int32_t k = sweep->layout.k;
    const ep_cluster *clusters = sweep->clusters + (int64_t)start * k;
    const double *sums = sweep->sums + (int64_t)start * k;
    if (clusters[own].units == 1)
        return own;
    if (r->rule == EP_RULE_VARIATION)
        return ep_variation(clusters, k, own, unit, sums);
    const int32_t to = ep_r_rule(clusters, k, sums, r->r_rounding);
    return r->r && to != own ? ep_r_decide(r->r, row, sweep->labels, clusters) : to;
}

/* A guess at the share of the work done: each pass takes 70% of what is left, as the filling took
 * 30% of the whole. */
static double progress(int64_t pass, double through) {
    return 1 - 0.7 * pow(0.3, (double)pass) * (1 - 0.7 * through);
}

static ep_status one_pass(run *r, int64_t pass) {
    ep_sweep *sweep = r->sweep;
    const int64_t units = sweep->blocks.count, n = sweep->source->n;
    for (int64_t u = 0; u < units; u++) {
        if (u % EP_ROWS_PER_WATCH == 0 || r->r) {
            ep_team_report(r->team, progress(pass, (double)u / (double)units));
            if (ep_team_stopped(r->team, 0))
                return EP_STOPPED;
        }
        const ep_unit unit = ep_read_unit(sweep, u);
        const int64_t row = ep_first_row(sweep, u);
        for (int32_t l = 0; l < r->live_count; l++) {
            const int32_t start = r->live[l], own = sweep->labels[start * n + row];
            const int32_t to = decide(r, start, row, own, unit);
            if (to == EP_TOO_CLOSE) {
                r->outcomes[start].gave_up = true;
                r->live[l--] = r->live[--r->live_count];
            } else if (to != own) {
                r->outcomes[start].count++;
                const ep_status status = ep_move_unit(sweep, r->team, start, u, to);
                if (status != EP_OK)
                    return status;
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
        for (int32_t l = 0; l < r->live_count; l++)
            if (r->outcomes[r->live[l]].count == 0)
                r->live[l--] = r->live[--r->live_count];
        moved |= r->live_count > 0;
    }
    return moved ? ep_recount(r->sweep, r->team) : EP_OK;
}

static void note_r_totals(const run *r) {
    const int32_t k = r->sweep->layout.k;
    for (int64_t column = 0; column < (int64_t)k * r->sweep->layout.starts; column++) {
        const ep_cluster *c = &r->sweep->clusters[column];
        r->outcomes[column / k].r_doubt += r->r_rounding * c->record_pairs / c->mass;
    }
    if (r->r)
        r->outcomes[0].r_total = ep_r_total(r->r);
}

ep_status ep_sweep_run(ep_sweep *sweep, ep_team *team, ep_rule rule, int64_t iter_max,
                       ep_outcome *outcomes) {
    const int32_t starts = sweep->layout.starts;
    int64_t largest = 0;
    for (int64_t column = 0; column < (int64_t)starts * sweep->layout.k; column++)
        largest = ep_max(largest, sweep->clusters[column].units);
    run r = {sweep, team, rule, outcomes, EP_NEW(int32_t, starts), starts, ep_r_rounding(largest),
             NULL};
    ep_status status = r.live ? EP_OK : EP_NO_MEMORY;
    if (status == EP_OK && rule == EP_RULE_R_EXACT) {
        r.r = ep_r_new(sweep->source, sweep->layout.k);
        status = r.r ? ep_r_begin(r.r, team, sweep->labels, sweep->clusters) : EP_NO_MEMORY;
    }
    if (status == EP_OK) {
        for (int32_t s = 0; s < starts; s++) {
            r.live[s] = s;
            outcomes[s] = (ep_outcome){0};
        }
        status = all_passes(&r, iter_max);
        note_r_totals(&r);
    }
    ep_r_free(r.r);
    ep_free(r.live);
    return status;
}
