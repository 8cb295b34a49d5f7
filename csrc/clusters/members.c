#include "clusters/members.h"

ep_status ep_sort_members(ep_members *members, const int32_t *labels, const double *weights,
                          int64_t count, int32_t k) {
    *members = (ep_members){k, EP_NEW(int64_t, (int64_t)k + 2), EP_NEW(int64_t, count),
                            EP_NEW(double, count)};
    if (!members->firsts || !members->rows || !members->weights)
        return EP_NO_MEMORY;
    int64_t *next = members->firsts + 1; /* once used up, each is the next cluster's first */
    for (int64_t i = 0; i < count; i++)
        next[labels[i] + 1] += ep_weight(weights, i) > 0;
    for (int32_t c = 1; c < k; c++)
        next[c] += next[c - 1];
    for (int64_t i = 0; i < count; i++)
        if (ep_weight(weights, i) > 0) {
            members->rows[next[labels[i]]] = i;
            members->weights[next[labels[i]]++] = ep_weight(weights, i);
        }
    return EP_OK;
}

void ep_free_members(ep_members *members) {
    ep_free(members->firsts);
    ep_free(members->rows);
    ep_free(members->weights);
}
