/* The sweep: visit the blocks in order, and move each where the rule says.
 *
 * Several starts advance in step, so that they share the distances of the points that they move.
 * Each gets the result that it would get alone. */
#ifndef EP_SWEEP_H
#define EP_SWEEP_H

#include "kgroups/move_rules.h"
#include "kgroups/partition.h"

typedef struct {
    int64_t count;      /* moves in the last pass */
    int64_t iterations; /* passes, the idle one included */
    bool gave_up;
    double r_total; /* under EP_RULE_R_REPLAY, W as R has it */
    double r_doubt; /* under EP_RULE_R, how far that could be from the true W */
} ep_outcome;

/* Make passes until one moves nothing or `iter_max` have run. One outcome a start. */
ep_status ep_sweep(ep_partition *partition, ep_team *team, ep_rule rule, int64_t iter_max,
                   ep_outcome *outcomes);

#endif
