/* The bookkeeping under the sweep: labels, cluster totals and row sums, kept in step. */
#ifndef EP_PARTITION_H
#define EP_PARTITION_H

#include "sweep.h"

/* Loops over rows give the watcher its turn this often. */
enum { EP_ROWS_PER_WATCH = 256 };

EP_INLINE int64_t ep_first_row(const ep_sweep *sweep, int64_t unit) {
    return sweep->units ? sweep->blocks.rows[sweep->blocks.bounds[unit]] : unit;
}

/* Put the weighted mean of the unit's row sums in sweep->sums. */
ep_unit ep_read_unit(ep_sweep *sweep, int64_t unit);

/* Move the unit that was last read to cluster `to` of one start. */
ep_status ep_move_unit(ep_sweep *sweep, ep_team *team, int32_t start, int64_t unit, int32_t to);

/* Take the clusters' totals from the row sums again. */
ep_status ep_recount(ep_sweep *sweep, ep_team *team);

#endif
