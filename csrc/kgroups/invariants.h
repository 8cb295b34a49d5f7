#ifndef EP_INVARIANTS_H
#define EP_INVARIANTS_H

#include "kgroups/partition.h"

/* In a build with assertions, stop unless the totals agree with the labels and the row sums. Those
 * that skip distances must be settled. */
void ep_check_partition(ep_partition *partition);

#endif
