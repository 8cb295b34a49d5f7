/* The ledger: row sums for some pairs of a point and a cluster, each as of some earlier move.
 *
 * A point is a distinct row, and weighs in each cluster as much as its copies there. Each cluster
 * has a pack of its members, and another that logs the rows that have joined or left it. An entry
 * says how much of that log its sum has seen, so a move costs nothing until a sum is needed. Until
 * then, wear.h bounds what the unseen moves can have done. catch_up.h makes sums current. */
#ifndef EP_LEDGER_H
#define EP_LEDGER_H

#include "clusters/pack.h"
#include "row_sums/wear.h"

enum { EP_NO_ENTRY = -1, EP_NEVER = -1 };

typedef struct {
    double sum, low;        /* the exact sum, and a lower bound on it */
    int32_t seen, low_seen; /* how many of the cluster's moves each has seen, or EP_NEVER */
    int32_t row, cluster;
    int32_t next;         /* the point's next entry */
    int32_t slot, copies; /* while it has copies in the cluster: its slot there, and their number */
    bool requested;
} ep_entry;

typedef struct {
    int32_t *items;
    int64_t count, capacity;
} ep_list;

ep_status ep_list_add(ep_list *list, int32_t item);

/* A cluster's part of the ledger. */
typedef struct {
    double *origin;
    ep_row_pack members, log;
    ep_list free_slots; /* among the members */
    int32_t forgotten;  /* moves that have been dropped from the head of the log */
    ep_drift *drifts;   /* of its sums: the running total before each logged move, and after all */
    int64_t drift_capacity;
    ep_list requested, waiting; /* entries; see catch_up.h */
    double work;                /* distances that its sums have cost */
} ep_account;

typedef struct {
    const ep_point_source *source;
    const int32_t *places; /* each row's point; NULL if every row is its own */
    int32_t k;
    ep_account *accounts;
    ep_entry *entries;
    int64_t entry_count, entry_capacity, unused_count;
    int32_t unused; /* the first of a list of entries that can be used again */
    int32_t *heads; /* by point: its first entry */
    int64_t points;
    double computed; /* distances */
} ep_ledger;

/* Close the ledger even if this fails. */
ep_status ep_open_ledger(ep_ledger *ledger, const ep_source *source, int32_t k);
void ep_close_ledger(ep_ledger *ledger);

/* Begin a cluster's account anew, with these members. It must have no entries, and the new ones
 * have no sums yet. */
ep_status ep_open_account(ep_ledger *ledger, ep_team *team, int32_t cluster, const int64_t *rows,
                          const double *weights, int64_t count);

/* Drop all of one cluster's entries. With a cluster of -1, drop instead those of any cluster that
 * are not a member's and would have to be summed afresh. */
void ep_drop_entries(ep_ledger *ledger, int32_t cluster);

/* The row's entry for a cluster, made if need be. This moves all entries. NULL if memory is short.
 */
ep_entry *ep_entry_for(ep_ledger *ledger, int64_t row, int32_t cluster);

/* A row joins the entry's cluster, or with a negative weight leaves it. The entry must be current.
 */
ep_status ep_log_move(ep_ledger *ledger, ep_entry *entry, double weight, ep_drift of_sums);

EP_INLINE ep_entry *ep_entry_at(const ep_ledger *ledger, int32_t at) {
    return at == EP_NO_ENTRY ? NULL : ledger->entries + at;
}

#define EP_EACH_ENTRY(entry, ledger, row)                                                          \
    for (ep_entry *entry = ep_entry_at(                                                            \
             ledger, (ledger)->heads[(ledger)->places ? (ledger)->places[row] : (row)]);           \
         entry; entry = ep_entry_at(ledger, entry->next))

/* NULL if there is none. */
EP_INLINE ep_entry *ep_find_entry(const ep_ledger *ledger, int64_t row, int32_t cluster) {
    EP_EACH_ENTRY(entry, ledger, row) {
        if (entry->cluster == cluster)
            return entry;
    }
    return NULL;
}

EP_INLINE int32_t ep_moves_of(const ep_account *account) {
    return account->forgotten + (int32_t)account->log.points.n;
}

EP_INLINE bool ep_is_current(const ep_ledger *ledger, const ep_entry *entry) {
    return entry->seen == ep_moves_of(&ledger->accounts[entry->cluster]);
}

/* Whether the members are a shorter way to its sum than the log is. */
EP_INLINE bool ep_needs_fresh_sum(const ep_ledger *ledger, const ep_entry *entry) {
    const ep_account *account = &ledger->accounts[entry->cluster];
    return entry->seen < account->forgotten ||
           ep_moves_of(account) - entry->seen > account->members.points.n;
}

/* The distances that it would take to make the entry current. */
EP_INLINE int64_t ep_backlog(const ep_ledger *ledger, const ep_entry *entry) {
    const ep_account *account = &ledger->accounts[entry->cluster];
    return ep_needs_fresh_sum(ledger, entry) ? account->members.points.n
                                             : ep_moves_of(account) - entry->seen;
}

EP_INLINE double ep_worn_down(const ep_account *account, double value, int32_t seen) {
    if (seen < account->forgotten)
        return -INFINITY;
    return ep_at_least(value, ep_fall_since(account->drifts + account->log.points.n,
                                            account->drifts + (seen - account->forgotten)));
}

/* Bounds on the entry's sum as it is now. */
EP_INLINE double ep_sum_at_least(const ep_ledger *ledger, const ep_entry *entry) {
    const ep_account *account = &ledger->accounts[entry->cluster];
    return ep_is_current(ledger, entry)
               ? entry->sum
               : ep_larger(ep_worn_down(account, entry->sum, entry->seen),
                           ep_worn_down(account, entry->low, entry->low_seen));
}

EP_INLINE double ep_sum_at_most(const ep_ledger *ledger, const ep_entry *entry) {
    const ep_account *account = &ledger->accounts[entry->cluster];
    if (entry->seen < account->forgotten)
        return INFINITY;
    if (ep_is_current(ledger, entry))
        return entry->sum;
    return ep_at_most(ep_larger(entry->sum, 0),
                      ep_rise_since(account->drifts + account->log.points.n,
                                    account->drifts + (entry->seen - account->forgotten)));
}

#endif
