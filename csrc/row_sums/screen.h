/* Screening: finding from the clusters' moments which clusters a row cannot be drawn to.
 *
 * The others get an entry in the ledger, which holds the lower bound until it needs the sum. */
#ifndef EP_SCREEN_H
#define EP_SCREEN_H

#include "row_sums/ledger.h"
#include "row_sums/row_sums.h"

typedef struct ep_screen ep_screen;

/* To screen a row costs about this many distances, so a shorter backlog is better paid. */
EP_INLINE int64_t ep_cost_of_screening(const ep_ledger *ledger) {
    return ledger->source->points.whole && ledger->source->points.d > 64 ? 384 : 128;
}

typedef struct {
    int64_t row;
    double bar;       /* a cluster that may cost no more than this is in doubt */
    double mean;      /* the row's mean distance to its own cluster */
    double elsewhere; /* out: a lower bound on its cost in every cluster that has no entry for it */
} ep_screened_row;

/* For up to `most` rows at a time. NULL if memory is short. */
ep_screen *ep_screen_new(ep_ledger *ledger, ep_sweep_view view, int64_t most);
void ep_screen_free(ep_screen *screen);

/* The cluster's account has been opened anew. */
void ep_screen_forget(ep_screen *screen, int32_t cluster);

/* A row of this weight has joined or left it. */
void ep_screen_note_move(ep_screen *screen, int32_t cluster, ep_change change, double weight);

ep_status ep_screen_rows(ep_screen *screen, ep_team *team, ep_screened_row *rows, int64_t count);

#endif
