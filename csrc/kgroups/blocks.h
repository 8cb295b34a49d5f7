/* Rows that move together. */
#ifndef EP_BLOCKS_H
#define EP_BLOCKS_H

#include "clusters/totals.h"
#include "sources/source.h"

/* Block b is rows[bounds[b]] up to rows[bounds[b + 1]]. With `rows` NULL, each row is a block.
 * Every block has weight. A row of weight 0 may be in none, and then never moves. */
typedef struct {
    int64_t count;
    const int64_t *bounds, *rows;
} ep_blocks;

/* The mass and the dispersion of each block, whose rows must ascend. */
ep_status ep_measure_blocks(const ep_source *source, ep_team *team, ep_blocks blocks,
                            const double *weights, ep_block *measured);

/* Pair points greedily: the two nearest, then the two nearest of the rest, and so on. Ties go to
 * the earlier pair in condensed order. The source must have R's rounding, and n be even. */
ep_status ep_nearest_pairs(const ep_source *source, ep_team *team, int64_t *partners);

#endif
