/* The vector kernel of the search for cheapest paths. */
#ifndef EP_RELAX_H
#define EP_RELAX_H

#include "graph/graph.h"
#include "graph/heap.h"

/* The starts that one search serves. More would share more work, but lie further apart. */
enum { EP_STARTS = 16 };

typedef struct {
    /* Visit up to `visits` waiting nodes. A visit lowers costs[node][EP_STARTS] of the node's
     * neighbours, and those that gain must wait for a visit in turn. */
    void (*relax)(const ep_links *graph, ep_heap *heap, double *costs, int64_t visits);
} ep_graph_kernels;

EP_DECLARE_FOR_EACH_SET(ep_graph_kernels, ep_graph_kernels);

#endif
