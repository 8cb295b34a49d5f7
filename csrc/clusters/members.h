/* Each cluster's rows. */
#ifndef EP_MEMBERS_H
#define EP_MEMBERS_H

#include "runtime/growth.h"
#include "runtime/team.h"

/* Cluster c has rows[firsts[c]] up to rows[firsts[c + 1]], in the order given. */
typedef struct {
    int32_t k;
    int64_t *firsts, *rows;
    double *weights;
} ep_members;

/* From `count` labelled rows. Those of weight 0 are left out. Free the result even if this fails.
 */
ep_status ep_sort_members(ep_members *members, const int32_t *labels, const double *weights,
                          int64_t count, int32_t k);
void ep_free_members(ep_members *members);

EP_INLINE int64_t ep_member_count(const ep_members *members, int32_t cluster) {
    return members->firsts[cluster + 1] - members->firsts[cluster];
}

#endif
