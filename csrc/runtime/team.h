/* The threads of one call, and its line back to the caller for progress and interruption.
 *
 * A team starts its threads at the first job that is worth them and joins them when freed. No
 * thread outlives a call, so a fork finds nothing half-alive and callers share no state. */
#ifndef EP_TEAM_H
#define EP_TEAM_H

#include "runtime/common.h"

typedef struct ep_team ep_team;

/* Called on the calling thread about 20 times a second, with the share of the work that is done.
 * Returns true to stop the work. */
typedef bool ep_poll(void *context, double done);

/* One of a job's tasks. Which worker runs it must not change what it computes. */
typedef void ep_task(void *job, int64_t index, int worker);

ep_team *ep_team_new(int threads, ep_poll *poll, void *context);
void ep_team_free(ep_team *team);

/* Workers are numbered from 0, the calling thread, to one less than this. */
int ep_team_size(const ep_team *team);

/* Run tasks 0..count-1 and wait for them. `cycles` is a rough cost of them all: a cheap job stays
 * on the calling thread. */
ep_status ep_team_run(ep_team *team, ep_task *task, void *job, int64_t count, double cycles);

/* Long loops ask this now and then. It is what gives the poll its turn. */
bool ep_team_stopped(ep_team *team, int worker);

/* A task says how it ended. Any failure stops the team, and ep_team_run gives it. */
void ep_team_note(ep_team *team, ep_status status);

/* Note the share of the work that is done. For the calling thread only. */
void ep_team_report(ep_team *team, double done);

/* The next job takes that share from one value to another, and reports as its tasks are done. */
void ep_team_report_next(ep_team *team, double from, double to);

#endif
