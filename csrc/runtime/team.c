#ifndef _WIN32
#define _POSIX_C_SOURCE 200809L
#endif
#include "runtime/team.h"
#include "runtime/platform.h"

#define POLL_SECONDS 0.05
#define SPIN_SECONDS 0.0003   /* an idle worker spins this long before it sleeps */
#define CYCLES_TO_START 1.5e6 /* work that repays starting the threads */
#define CYCLES_TO_SHARE 2e4   /* work that repays handing them a job */
enum { MOST_THREADS = 256, SPINS_PER_YIELD = 512, CLOSED = 0, DISMISSED = -1 };

/* Each worker starts on its own run of tasks, which keeps the same data in the same core's cache
 * from job to job, and then helps with the others' runs. */
typedef struct {
    counter next;
    int64_t end;
    ep_team *team;
    thread handle;
    char own_cache_line[EP_CACHE_LINE];
} member;

struct ep_team {
    int size, running;
    member *members;
    double cycles_alone;

    ep_task *task;
    void *job;
    int64_t jobs;
    counter open;   /* the number of the job on offer, CLOSED or DISMISSED */
    counter inside; /* workers that may be reading the job */
    counter asleep;
    bell wake;

    ep_poll *poll;
    void *context;
    double done, next_poll;
    double per_task; /* what each of a job's tasks adds to `done` */
    double coming;   /* what the next job adds */
    counter stopped; /* the reason, an ep_status */
};

ep_team *ep_team_new(int threads, ep_poll *poll, void *context) {
    int size = (int)ep_max(1, ep_min(threads, MOST_THREADS));
    ep_team *team = EP_NEW(ep_team, 1);
    member *members = EP_NEW(member, size);
    if (!team || !members) {
        ep_free(team);
        ep_free(members);
        return NULL;
    }
    team->size = size;
    team->running = 1;
    team->members = members;
    team->poll = poll;
    team->context = context;
    team->next_poll = seconds_now() + POLL_SECONDS;
    bell_init(&team->wake);
    return team;
}

static void announce(ep_team *team, int64_t job) {
    counter_set(&team->open, job);
    if (counter_get(&team->asleep)) {
        bell_lock(&team->wake);
        bell_ring(&team->wake);
        bell_unlock(&team->wake);
    }
}

void ep_team_free(ep_team *team) {
    if (!team)
        return;
    announce(team, DISMISSED);
    for (int w = 1; w < team->running; w++)
        thread_join(team->members[w].handle);
    bell_destroy(&team->wake);
    ep_free(team->members);
    ep_free(team);
}

int ep_team_size(const ep_team *team) { return team->size; }

void ep_team_report(ep_team *team, double done) { team->done = done; }

void ep_team_report_next(ep_team *team, double from, double to) {
    team->done = from;
    team->coming = to - from;
}

void ep_team_note(ep_team *team, ep_status status) {
    if (status != EP_OK && !counter_get(&team->stopped))
        counter_set(&team->stopped, status);
}

bool ep_team_stopped(ep_team *team, int worker) {
    if (counter_get(&team->stopped))
        return true;
    if (worker != 0 || !team->poll || seconds_now() < team->next_poll)
        return false;
    bool stop = team->poll(team->context, team->done);
    team->next_poll = seconds_now() + POLL_SECONDS;
    ep_team_note(team, stop ? EP_STOPPED : EP_OK);
    return stop;
}

static void work(ep_team *team, int worker) {
    for (int turn = 0; turn < team->size; turn++) {
        member *owner = &team->members[(worker + turn) % team->size];
        int64_t index;
        while ((index = counter_add(&owner->next, 1)) < owner->end) {
            if (ep_team_stopped(team, worker))
                return;
            team->task(team->job, index, worker);
            if (worker == 0 && turn == 0) /* the others are taken to keep pace */
                team->done += team->per_task * team->size;
        }
    }
}

static int64_t new_job(ep_team *team, int64_t last) {
    int64_t job = counter_get(&team->open);
    return job == last ? CLOSED : job;
}

static int64_t await_job(ep_team *team, int64_t last) {
    int64_t job;
    double bedtime = seconds_now() + SPIN_SECONDS;
    do {
        for (int spin = 0; spin < SPINS_PER_YIELD; spin++)
            if ((job = new_job(team, last)) != CLOSED)
                return job;
        thread_yield();
    } while (seconds_now() < bedtime);

    bell_lock(&team->wake);
    counter_add(&team->asleep, 1);
    while ((job = new_job(team, last)) == CLOSED)
        bell_wait(&team->wake);
    counter_add(&team->asleep, -1);
    bell_unlock(&team->wake);
    return job;
}

THREAD_MAIN(serve, argument) {
    member *self = argument;
    ep_team *team = self->team;
    for (int64_t job = CLOSED; (job = await_job(team, job)) != DISMISSED;) {
        /* Enter, then look again: the caller closes a job before it waits for those inside, so it
         * never waits for a worker that the system has not scheduled. */
        counter_add(&team->inside, 1);
        if (counter_get(&team->open) == job)
            work(team, (int)(self - team->members));
        counter_add(&team->inside, -1);
    }
    return 0;
}

/* If the system refuses a thread, the others take over its tasks. */
static void start_threads(ep_team *team, int64_t wanted) {
    while (team->running < ep_min(team->size, wanted)) {
        member *recruit = &team->members[team->running];
        recruit->team = team;
        if (!thread_start(&recruit->handle, serve, recruit))
            return;
        team->running++;
    }
}

static bool worth_sharing(ep_team *team, int64_t count, double cycles) {
    if (team->size == 1 || count < 2 || cycles < CYCLES_TO_SHARE)
        return false;
    team->cycles_alone += cycles;
    return team->cycles_alone >= CYCLES_TO_START;
}

ep_status ep_team_run(ep_team *team, ep_task *task, void *job, int64_t count, double cycles) {
    team->per_task = team->coming / (double)(count + team->size);
    team->coming = 0;
    if (!worth_sharing(team, count, cycles)) {
        for (int64_t index = 0; index < count && !ep_team_stopped(team, 0); index++) {
            task(job, index, 0);
            team->done += team->per_task;
        }
        return (ep_status)counter_get(&team->stopped);
    }
    start_threads(team, count);
    team->task = task;
    team->job = job;
    for (int w = 0; w < team->size; w++) {
        counter_set(&team->members[w].next, count * w / team->size);
        team->members[w].end = count * (w + 1) / team->size;
    }
    announce(team, ++team->jobs);
    work(team, 0);
    counter_set(&team->open, CLOSED);
    for (int64_t spin = 1; counter_get(&team->inside); spin++)
        if (spin % SPINS_PER_YIELD == 0) {
            ep_team_stopped(team, 0);
            thread_yield();
        }
    return (ep_status)counter_get(&team->stopped);
}
