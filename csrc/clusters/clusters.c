#include "clusters/clusters.h"
#include "sources/tiles.h"

enum { TILES_PER_POLL = 64 };

ep_status ep_clusters_prepare(ep_clusters *self, const ep_source *source, ep_rows x, int64_t n,
                              const int32_t *labels, const double *weights, int32_t k) {
    *self = (ep_clusters){.source = source->points, .x = x};
    return ep_sort_members(&self->members, labels, weights, n, k);
}

void ep_clusters_free(ep_clusters *self) {
    for (int32_t c = 0; self->packs && c < self->members.k; c++)
        ep_pack_free(&self->packs[c]);
    ep_free(self->packs);
    ep_bounds_free(self->bounds);
    ep_free_members(&self->members);
}

static ep_weighted_rows members_of(const ep_clusters *self, int32_t cluster) {
    const int64_t first = self->members.firsts[cluster];
    return (ep_weighted_rows){self->x, self->members.rows + first, self->members.weights + first,
                              ep_member_count(&self->members, cluster)};
}

static double member_count(const ep_clusters *self) {
    return (double)self->members.firsts[self->members.k];
}

ep_status ep_clusters_pack(ep_clusters *self, ep_team *team) {
    if (!(self->packs = EP_NEW(ep_row_pack, self->members.k)))
        return EP_NO_MEMORY;
    return ep_pack_members(self->packs, team, self->source, self->x.values, &self->members);
}

typedef struct {
    const ep_clusters *clusters;
    ep_team *team;
    const double *x;
    int64_t n;
    int32_t one, other;
    double *out;
} cluster_job;

static void learn_task(void *job, int64_t cluster, int worker) {
    const cluster_job *j = job;
    ep_team_note(j->team, ep_learn_cluster(j->clusters->bounds, j->team, worker, (int32_t)cluster,
                                           members_of(j->clusters, (int32_t)cluster)));
}

ep_status ep_clusters_learn(ep_clusters *self, ep_team *team, ep_bounds_kind kind) {
    const int32_t k = self->members.k;
    const int64_t n = self->members.firsts[k];
    if (!(self->bounds = ep_bounds_new(self->source, n, k, kind)))
        return EP_NO_MEMORY;
    cluster_job job = {.clusters = self, .team = team};
    ep_team_report_next(team, 0, 1);
    return ep_team_run(team, learn_task, &job, k, k * ep_learning_cycles(self->bounds, n / k));
}

/* `members` is scratch for laying out each tile, or NULL if the cluster's pack serves. */
static void add_cluster(const ep_clusters *self, ep_team *team, int worker, int32_t cluster,
                        const ep_row_batch *from, bool is_whole, ep_row_batch *members,
                        double *partial) {
    const ep_weighted_rows own = members_of(self, cluster);
    const int count = (int)from->points.n;
    EP_TILE_BUFFER(distances, EP_BATCH);
    for (int64_t tile = 0; tile < ep_tile_count(own.count); tile++) {
        if ((tile + 1) % TILES_PER_POLL == 0 && ep_team_stopped(team, worker))
            return;
        const int64_t *rows = own.rows + tile * EP_TILE;
        const int width = (int)ep_min(EP_TILE, own.count - tile * EP_TILE);
        double weights[EP_TILE] = {0};
        memcpy(weights, own.weights + tile * EP_TILE, (size_t)width * sizeof *weights);
        const ep_points *to;
        if (!members)
            to = &self->packs[cluster].points;
        else if (is_whole && ep_load_whole(members, rows, width, true))
            to = &members->whole_points;
        else {
            ep_load_batch(members, rows, width, EP_TILE);
            to = &members->points;
        }
        ep_measure_tile(self->source, to->whole ? &from->whole_points : &from->points,
                        ep_first_slots, count, to, members ? 0 : tile, distances);
        self->source->base.kernels->add_across(distances, count, weights, partial);
    }
}

ep_status ep_sums_to_cluster(const ep_clusters *self, ep_team *team, int worker, int32_t cluster,
                             ep_rows x, const int64_t *rows, int count, double *sums) {
    const ep_point_source *source = self->source;
    EP_TILE_BUFFER(partial, EP_BATCH * EP_PANEL / EP_TILE) = {0};
    ep_row_batch from, members;
    ep_status status = ep_open_batch(&from, source, source->origin, x, count);
    if (status == EP_OK) {
        const bool is_whole = ep_load_whole(&from, rows, count, false);
        const bool packed = self->packs && (is_whole || !self->packs[cluster].points.whole);
        ep_load_batch(&from, rows, count, EP_PANEL);
        for (int r = 0; r < count && x.values != self->x.values; r++)
            from.points.awkward |= !ep_is_near(source, ep_given_row(&from.points, r));
        if (!packed)
            status = ep_open_batch(&members, source, source->origin, self->x, EP_TILE);
        if (status == EP_OK)
            add_cluster(self, team, worker, cluster, &from, is_whole, packed ? NULL : &members,
                        partial);
        if (!packed)
            ep_close_batch(&members);
    }
    for (int r = 0; r < count; r++)
        sums[r] = ep_partial_total(partial + r * EP_PANEL);
    ep_close_batch(&from);
    return status;
}

static void row_sums_task(void *job, int64_t task, int worker) {
    const cluster_job *j = job;
    const int64_t k = j->clusters->members.k, top = task / k * EP_BATCH;
    const ep_rows x = {j->x, j->clusters->x.d, EP_FLOAT64};
    int64_t rows[EP_BATCH] = {0};
    double sums[EP_BATCH];
    const int count = ep_consecutive(rows, top, EP_BATCH, j->n);
    ep_team_note(j->team, ep_sums_to_cluster(j->clusters, j->team, worker, (int32_t)(task % k), x,
                                             rows, count, sums));
    for (int r = 0; r < count; r++)
        j->out[(top + r) * k + task % k] = sums[r];
}

ep_status ep_clusters_row_sums(const ep_clusters *self, ep_team *team, const double *x, int64_t n,
                               double *sums) {
    cluster_job job = {.clusters = self, .team = team, .x = x, .n = n, .out = sums};
    const double cycles =
        (double)ep_max(n, EP_PANEL) * member_count(self) * self->source->base.cycles;
    ep_team_report_next(team, 0, 1);
    return ep_team_run(team, row_sums_task, &job, ep_ceil_div(n, EP_BATCH) * self->members.k,
                       cycles);
}

static void between_task(void *job, int64_t task, int worker) {
    const cluster_job *j = job;
    const ep_weighted_rows own = members_of(j->clusters, j->one);
    const int count = (int)ep_min(EP_BATCH, own.count - task * EP_BATCH);
    double sums[EP_BATCH];
    ep_team_note(j->team, ep_sums_to_cluster(j->clusters, j->team, worker, j->other, own.x,
                                             own.rows + task * EP_BATCH, count, sums));
    for (int r = 0; r < count; r++)
        j->out[task] += own.weights[task * EP_BATCH + r] * sums[r];
}

ep_status ep_sum_between(const ep_clusters *self, ep_team *team, int32_t one, int32_t other,
                         double *sum) {
    const int64_t n = ep_member_count(&self->members, one), tasks = ep_ceil_div(n, EP_BATCH);
    cluster_job job = {self, team, NULL, 0, one, other, EP_NEW(double, tasks)};
    if (!job.out)
        return EP_NO_MEMORY;
    const double distances = (double)n * (double)ep_member_count(&self->members, other);
    const ep_status status =
        ep_team_run(team, between_task, &job, tasks, distances * self->source->base.cycles);
    *sum = 0;
    for (int64_t task = 0; task < tasks; task++)
        *sum += job.out[task];
    ep_free(job.out);
    return status;
}

static void bound_task(void *job, int64_t cluster, int worker) {
    const cluster_job *j = job;
    const ep_bounds *bounds = j->clusters->bounds;
    const ep_weighted_rows own = members_of(j->clusters, (int32_t)cluster);
    EP_TILE_BUFFER(lower, EP_BATCH);
    ep_bounded_rows rows;
    ep_team_note(j->team, ep_open_bounded_rows(&rows, bounds, EP_BATCH));
    for (int64_t top = 0; top < own.count && !ep_team_stopped(j->team, worker); top += EP_BATCH) {
        ep_load_bounded_rows(&rows, own.x.values, own.rows + top,
                             (int)ep_min(EP_BATCH, own.count - top));
        ep_term terms[EP_BATCH];
        for (int r = 0; r < rows.count; r++)
            terms[r] = (ep_term){r, 0, own.weights[top + r]};
        for (int64_t tile = 0; tile < ep_tile_count(bounds->k); tile++) {
            EP_TILE_BUFFER(sums, 1) = {0};
            ep_quick_bounds(&rows, tile, lower, NULL);
            bounds->source->base.kernels->add_terms(lower, terms, rows.count, sums);
            for (int64_t c = tile * EP_TILE; c < ep_min((tile + 1) * EP_TILE, bounds->k); c++)
                j->out[cluster * bounds->k + c] += sums[c % EP_TILE] * bounds->masses[c];
        }
    }
    ep_close_bounded_rows(&rows);
}

ep_status ep_bound_between(const ep_clusters *self, ep_team *team, double *out) {
    const int64_t k = self->members.k;
    cluster_job job = {.clusters = self, .team = team, .out = out};
    memset(out, 0, (size_t)(k * k) * sizeof *out);
    return ep_team_run(team, bound_task, &job, k,
                       member_count(self) * ep_quick_cycles(self->bounds));
}

ep_status ep_all_bounds(const ep_clusters *self, const double *x, int64_t n, double *out) {
    const int64_t k = self->members.k;
    const double no_weight = 0;
    ep_prices means_as_costs;
    for (int c = 0; c < EP_TILE; c++)
        ep_set_price(&means_as_costs, c, 1, 0, 1);
    EP_TILE_BUFFER(lower, EP_BATCH);
    EP_TILE_BUFFER(upper, EP_BATCH);
    ep_bounded_rows rows;
    const ep_status status = ep_open_bounded_rows(&rows, self->bounds, 1);
    for (int64_t row = 0; row < n && status == EP_OK; row++)
        for (int64_t tile = 0; tile < ep_tile_count(k); tile++) {
            const uint32_t all = UINT32_MAX;
            double sharp[EP_TILE] = {0};
            ep_load_bounded_rows(&rows, x, &row, 1);
            ep_quick_bounds(&rows, tile, lower, upper);
            ep_sharpen_costs(&rows, tile, &all, &means_as_costs, &no_weight, sharp, EP_TILE);
            const double *kinds[] = {lower, sharp, upper};
            for (int kind = 0; kind < 3; kind++)
                memcpy(out + (kind * n + row) * k + tile * EP_TILE, kinds[kind],
                       (size_t)ep_clusters_in_tile(self->bounds, tile) * sizeof *out);
        }
    ep_close_bounded_rows(&rows);
    return status;
}
