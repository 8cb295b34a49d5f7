/* The sweep: visit the units in order, and move each where the rule says.
 *
 * Several starts advance in step, so that they share the distances of the points that they move.
 * Each gets the result that it would get alone. */
#ifndef EP_SWEEP_H
#define EP_SWEEP_H

#include "blocks.h"
#include "r_arithmetic.h"
#include "row_sums.h"

typedef enum {
    EP_RULE_VARIATION, /* the paper's */
    EP_RULE_R,         /* R's, giving up at a decision that is too close to call */
    EP_RULE_R_EXACT,   /* R's, in R's arithmetic; one start at a time */
} ep_rule;

typedef struct {
    int64_t count;      /* moves in the last pass */
    int64_t iterations; /* passes, the idle one included */
    bool gave_up;
    double r_total; /* under EP_RULE_R_EXACT, W as R has it */
    double r_doubt; /* under EP_RULE_R, how far that could be from the true W */
} ep_outcome;

typedef struct {
    const ep_source *source;
    ep_layout layout;
    ep_blocks blocks;
    ep_unit *units;       /* by block; NULL if each row is one */
    int32_t *labels;      /* [start][n] */
    ep_cluster *clusters; /* by column */
    double *totals;       /* T, the dispersion of all points together, as each start rounds it */
    ep_row_sums *row_sums;
    double *sums, *scratch; /* by column */
} ep_sweep;

/* The source, the weights and the blocks must outlive the sweep. NULL if memory is short. */
ep_sweep *ep_sweep_new(const ep_source *source, ep_layout layout, ep_blocks blocks);
void ep_sweep_free(ep_sweep *sweep);

/* Begin, once, from labels[start][n] in 0..k-1, which leave no cluster empty and split no block. */
ep_status ep_sweep_begin(ep_sweep *sweep, ep_team *team, const int32_t *labels);

/* Change to other such labels, at the cost of the clusters that differ. For a single start. */
ep_status ep_sweep_relabel(ep_sweep *sweep, ep_team *team, const int32_t *labels);

/* Make passes until one moves nothing or `iter_max` have run. One outcome a start. */
ep_status ep_sweep_run(ep_sweep *sweep, ep_team *team, ep_rule rule, int64_t iter_max,
                       ep_outcome *outcomes);

/* out[row][cluster]: the row sums of one start. */
ep_status ep_sweep_row_sums(ep_sweep *sweep, ep_team *team, int32_t start, double *out);

/* out[start][I][J]: the weighted sum of distances from the members of I to those of J. */
ep_status ep_sweep_cluster_sums(ep_sweep *sweep, ep_team *team, double *out);

#endif
