#include "graph/relax.h"
#include "simd/vec.h"
#include <math.h>

enum { VECTORS = EP_STARTS / LANES, EVERY_LANE = (1 << LANES) - 1 };

static void relax(const ep_links *graph, ep_heap *heap, double *costs, int64_t visits) {
    for (; visits > 0 && heap->size > 0; visits--) {
        const int64_t node = ep_heap_take(heap);
        vec here[VECTORS];
        EP_UNROLL
        for (int v = 0; v < VECTORS; v++)
            here[v] = v_load(costs + node * EP_STARTS + v * LANES);

        for (int64_t at = graph->bounds[node]; at < graph->bounds[node + 1]; at++) {
            double *there = costs + graph->nodes[at] * EP_STARTS;
            const vec step = v_set(graph->costs[at]);
            int unbeaten = EVERY_LANE;
            EP_UNROLL
            for (int v = 0; v < VECTORS; v++)
                unbeaten &= (int)v_at_most(v_load(there + v * LANES), v_add(here[v], step));
            if (unbeaten == EVERY_LANE)
                continue;

            vec least = v_set(INFINITY);
            EP_UNROLL
            for (int v = 0; v < VECTORS; v++) {
                const vec lowered = v_min(v_load(there + v * LANES), v_add(here[v], step));
                v_store(there + v * LANES, lowered);
                least = v_min(least, lowered);
            }
            ep_heap_offer(heap, graph->nodes[at], v_least(least));
        }
    }
}

const ep_graph_kernels EP_FOR_THIS_SET(ep_graph_kernels) = {relax};
