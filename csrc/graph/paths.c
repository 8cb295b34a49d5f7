/* Cheapest paths from many starts.
 *
 * Dijkstra's search spends its time on the heap, and starts that lie close together visit the nodes
 * in nearly the same order. So one search serves EP_STARTS of them, a vector lane each, and visits
 * a node again whenever any of its costs falls. It ends with the very costs that Dijkstra's gives.
 */
#include "graph/relax.h"
#include <math.h>

enum { VISITS_BETWEEN_CHECKS = 1 << 12, CYCLES_PER_LINK = 40, NODES_PER_TASK = 256 };

/* ---- ep_mark_detours ---- */

typedef struct {
    ep_links graph;
    ep_team *team;
    double *direct; /* [worker][node]: the cost of its link to the node at hand, or 0 */
    uint8_t *needless;
} detour_job;

static void detour_task(void *job, int64_t task, int worker) {
    const detour_job *j = job;
    const ep_links g = j->graph;
    double *direct = j->direct + worker * g.n;
    const int64_t end = ep_min((task + 1) * NODES_PER_TASK, g.n);
    for (int64_t i = task * NODES_PER_TASK; i < end && !ep_team_stopped(j->team, worker); i++) {
        for (int64_t at = g.bounds[i]; at < g.bounds[i + 1]; at++)
            direct[g.nodes[at]] = g.costs[at];
        for (int64_t at = g.bounds[i]; at < g.bounds[i + 1]; at++)
            for (int64_t on = g.bounds[g.nodes[at]]; on < g.bounds[g.nodes[at] + 1]; on++) {
                const double around = g.costs[at] + g.costs[on], least = direct[g.nodes[on]];
                direct[g.nodes[on]] = around < least ? around : least;
            }
        for (int64_t at = g.bounds[i]; at < g.bounds[i + 1]; at++) {
            j->needless[at] = direct[g.nodes[at]] < g.costs[at];
            direct[g.nodes[at]] = 0;
        }
    }
}

ep_status ep_mark_detours(ep_links graph, ep_team *team, uint8_t *needless) {
    detour_job job = {graph, team, EP_NEW(double, ep_team_size(team) * graph.n), needless};
    if (!job.direct)
        return EP_NO_MEMORY;
    const ep_status status =
        ep_team_run(team, detour_task, &job, ep_ceil_div(graph.n, NODES_PER_TASK),
                    CYCLES_PER_LINK * (double)graph.bounds[graph.n]);
    ep_free(job.direct);
    return status;
}

/* ---- ep_cheapest_paths ---- */

typedef struct {
    ep_heap heap;
    double *costs;               /* [node][EP_STARTS] */
    char padding[EP_CACHE_LINE]; /* The heap's size changes all the time. */
} search;

typedef struct {
    const ep_kernels *kernels;
    ep_team *team;
    ep_links graph, starts, ends;
    const int64_t *order;
    double exponent;
    bool condensed;
    double *out;
    search *searches; /* by worker */
} path_job;

static void begin(const path_job *j, search *s, const int64_t *starts, int count) {
    for (int64_t at = 0; at < j->graph.n * EP_STARTS; at++)
        s->costs[at] = INFINITY;
    for (int lane = 0; lane < count; lane++)
        for (int64_t at = j->starts.bounds[starts[lane]]; at < j->starts.bounds[starts[lane] + 1];
             at++) {
            double *cost = s->costs + j->starts.nodes[at] * EP_STARTS + lane;
            *cost = fmin(*cost, j->starts.costs[at]);
            ep_heap_offer(&s->heap, j->starts.nodes[at], *cost);
        }
}

/* tile[start][column], for the ends from `first` on. */
static void reach_ends(const path_job *j, const search *s, int count, int64_t first, double *tile) {
    for (int column = 0; column < EP_TILE; column++) {
        const int64_t end = ep_min(first + column, j->ends.n - 1);
        double least[EP_STARTS];
        for (int lane = 0; lane < EP_STARTS; lane++)
            least[lane] = INFINITY;
        for (int64_t at = j->ends.bounds[end]; at < j->ends.bounds[end + 1]; at++)
            for (int lane = 0; lane < EP_STARTS; lane++) {
                const double cost =
                    s->costs[j->ends.nodes[at] * EP_STARTS + lane] + j->ends.costs[at];
                least[lane] = cost < least[lane] ? cost : least[lane];
            }
        for (int lane = 0; lane < count; lane++)
            tile[lane * EP_TILE + column] = least[lane];
    }
}

static void path_task(void *job, int64_t task, int worker) {
    const path_job *j = job;
    search *s = j->searches + worker;
    const int64_t *starts = j->order + task * EP_STARTS, n = j->ends.n;
    const int count = (int)ep_min(EP_STARTS, j->starts.n - task * EP_STARTS);
    begin(j, s, starts, count);
    while (s->heap.size > 0) {
        if (ep_team_stopped(j->team, worker))
            return;
        EP_FOR_SET(ep_graph_kernels, j->kernels->set)
            ->relax(&j->graph, &s->heap, s->costs, VISITS_BETWEEN_CHECKS);
    }

    EP_TILE_BUFFER(tile, EP_STARTS);
    for (int64_t first = 0; first < n; first += EP_TILE) {
        reach_ends(j, s, count, first, tile);
        if (j->exponent != 1)
            j->kernels->power(tile, count, j->exponent, false);
        for (int lane = 0; lane < count; lane++) {
            const int64_t row = ep_row_offset(n, !j->condensed, starts[lane]);
            const int64_t from = j->condensed ? ep_max(first, starts[lane] + 1) : first;
            for (int64_t end = from; end < ep_min(first + EP_TILE, n); end++)
                j->out[row + end] = tile[lane * EP_TILE + end - first];
        }
    }
}

ep_status ep_cheapest_paths(const ep_kernels *kernels, ep_team *team, ep_links graph,
                            ep_links starts, const int64_t *order, ep_links ends, double exponent,
                            bool condensed, double *out) {
    const int workers = ep_team_size(team);
    search *searches = EP_NEW(search, workers);
    if (!searches)
        return EP_NO_MEMORY;
    ep_status status = EP_OK;
    for (search *s = searches; s < searches + workers; s++) {
        s->heap = ep_heap_new(graph.n);
        s->costs = EP_NEW(double, graph.n *EP_STARTS);
        if (!s->heap.entries || !s->heap.places || !s->costs)
            status = EP_NO_MEMORY;
    }
    path_job job = {kernels, team, graph, starts, ends, order, exponent, condensed, out, searches};
    const int64_t tasks = ep_ceil_div(starts.n, EP_STARTS);
    const double links = (double)(graph.bounds[graph.n] + ends.bounds[ends.n]);
    if (status == EP_OK)
        status = ep_team_run(team, path_task, &job, tasks, CYCLES_PER_LINK * links * (double)tasks);
    for (search *s = searches; s < searches + workers; s++) {
        ep_heap_free(&s->heap);
        ep_free(s->costs);
    }
    ep_free(searches);
    return status;
}
