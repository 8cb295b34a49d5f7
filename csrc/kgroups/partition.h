/* Partitions of a source's points, one for each start: labels, cluster totals and row sums, kept in
 * step. */
#ifndef EP_PARTITION_H
#define EP_PARTITION_H

#include "kgroups/blocks.h"
#include "row_sums/row_sums.h"

typedef enum { EP_SUMS_FULL, EP_SUMS_BOUNDED } ep_sums_kind;

/* Which row sums to keep. _kgroups/descent/cost.py decides, and no kind changes a move. Bounded
 * sums need a Euclidean source and one start of single rows. */
typedef struct {
    ep_sums_kind kind;
    const double *own_sums; /* see ep_bounded_sums */
    /* What bounded sums pay for a distance and for a look at a row, and what the table pays to read
     * a row, where a distance of the table's costs 1. Once they have cost what the table would
     * have, and a filling more, it takes over. */
    double price_of_distance, price_of_look, price_of_read;
} ep_sums_plan;

typedef struct {
    const ep_source *source;
    ep_layout layout;
    ep_blocks blocks;
    ep_block *measured;   /* by block; NULL if each row is one */
    int32_t *labels;      /* [start][n] */
    ep_cluster *clusters; /* by column */
    /* T, the dispersion of all points together, as each start rounds it. NaN if distances that it
     * needs were skipped. */
    double *totals;
    ep_row_sums *row_sums;
    double *sums, *scratch; /* by column */

    ep_sums_plan plan; /* whose kind is the one in use */
    double table_cost; /* the distances that the table would have needed since that began */
    double computed;   /* distances, by earlier row sums */
} ep_partition;

/* The source, the weights and the blocks must outlive the partition. NULL if memory is short. */
ep_partition *ep_partition_new(const ep_source *source, ep_layout layout, ep_blocks blocks);
void ep_partition_free(ep_partition *partition);

/* Begin, once, from labels[start][n] in 0..k-1, which leave no cluster empty and split no block. */
ep_status ep_partition_begin(ep_partition *partition, ep_team *team, const int32_t *labels,
                             ep_sums_plan plan);

/* Go on with full sums. */
ep_status ep_use_full_sums(ep_partition *partition, ep_team *team);

/* A pass is about to visit this many rows. Change to full sums first, if bounded ones have cost
 * more than their plan allows. */
ep_status ep_review_row_sums(ep_partition *partition, ep_team *team, int64_t rows);

/* Change to other such labels, at the cost of the clusters that differ. For a single start. */
ep_status ep_partition_relabel(ep_partition *partition, ep_team *team, const int32_t *labels);

/* These two need EP_SUMS_FULL.
 * out[row][cluster]: the row sums of one start. */
ep_status ep_partition_row_sums(ep_partition *partition, ep_team *team, int32_t start, double *out);

/* out[start][I][J]: the weighted sum of distances from the members of I to those of J. */
ep_status ep_partition_cluster_sums(ep_partition *partition, ep_team *team, double *out);

/* Loops over rows poll the team this often. */
enum { EP_ROWS_PER_POLL = 256 };

EP_INLINE int64_t ep_first_row(const ep_partition *partition, int64_t block) {
    return partition->measured ? partition->blocks.rows[partition->blocks.bounds[block]] : block;
}

/* Put the weighted mean of the block's row sums in partition->sums. */
ep_block ep_read_block(ep_partition *partition, int64_t block);

/* Move the block that was last read to cluster `to` of one start. */
ep_status ep_move_block(ep_partition *partition, ep_team *team, int32_t start, int64_t block,
                        int32_t to);

/* Take the clusters' totals from the row sums again. */
ep_status ep_recount(ep_partition *partition, ep_team *team);

#endif
