/* Making the ledger's sums current, many at a time, as products of matrices.
 *
 * What is batched with what depends on the requests alone, so the threads change no bit. */
#ifndef EP_CATCH_UP_H
#define EP_CATCH_UP_H

#include "row_sums/ledger.h"

/* The next ep_catch_up is to make this entry current. */
ep_status ep_request(ep_ledger *ledger, ep_entry *entry);

/* This entry has no sum, and may need one before long. A fresh sum reads all the members, so it
 * waits until another of its cluster is requested, and is then computed in the same reading. */
ep_status ep_request_later(ep_ledger *ledger, const ep_entry *entry);

ep_status ep_catch_up(ep_ledger *ledger, ep_team *team);

/* Make one entry current now. There must be no other requests. */
ep_status ep_catch_up_one(ep_ledger *ledger, ep_team *team, ep_entry *entry);

/* Make the entries of all a cluster's members current, now or at the next ep_catch_up. */
ep_status ep_request_members(ep_ledger *ledger, ep_team *team, int32_t cluster);

#endif
