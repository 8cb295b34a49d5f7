#include "sources/copies.h"

enum { VALUES_PER_TASK = 1 << 16, CHAINS = 4, LOOK_AHEAD = 16, ROWS_PER_POLL = 4096 };

/* Fibonacci hashing: the factor is 2^64 over the golden ratio. */
EP_INLINE uint64_t mixed(uint64_t hash, uint64_t bits) {
    return (hash ^ bits ^ (hash ^ bits) >> 32) * 0x9e3779b97f4a7c15u;
}

/* The same for 0 and -0, and for every NaN. */
EP_INLINE uint64_t bits_of(double value) {
    uint64_t bits;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    return value == value ? bits : UINT64_MAX;
}

EP_INLINE int64_t start_of(const ep_any_rows *x, int64_t row) {
    return x->bounds ? x->bounds[row] : row * x->d;
}

static uint64_t hash_row(const ep_any_rows *x, int64_t row) {
    const int64_t start = start_of(x, row), end = start_of(x, row + 1);
    uint64_t chains[CHAINS] = {0}, hash = 0; /* one chain alone would wait on each product */
    int64_t at = start;
    for (; at + CHAINS <= end; at += CHAINS)
        for (int c = 0; c < CHAINS; c++)
            chains[c] = mixed(chains[c], bits_of(x->values[at + c]));
    for (int c = 0; c < CHAINS && at > start; c++)
        hash = mixed(hash, chains[c]);
    for (; at < end; at++)
        hash = mixed(hash, bits_of(x->values[at]));
    for (at = start; x->columns && at < end; at++)
        hash = mixed(hash, (uint64_t)x->columns[at] + 1);
    return mixed(hash, 0);
}

static bool same_rows(const ep_any_rows *x, int64_t one, int64_t other) {
    const int64_t a = start_of(x, one), b = start_of(x, other), count = start_of(x, one + 1) - a;
    if (count != start_of(x, other + 1) - b)
        return false;
    for (int64_t at = 0; at < count; at++)
        if (bits_of(x->values[a + at]) != bits_of(x->values[b + at]) ||
            (x->columns && x->columns[a + at] != x->columns[b + at]))
            return false;
    return true;
}

typedef struct {
    ep_any_rows x;
    int64_t per_task;
    uint32_t *hashes;
} hash_job;

static void hash_task(void *job, int64_t task, int worker) {
    const hash_job *j = job;
    for (int64_t i = task * j->per_task; i < ep_min((task + 1) * j->per_task, j->x.n); i++)
        j->hashes[i] = (uint32_t)(hash_row(&j->x, i) >> 32);
    (void)worker;
}

ep_status ep_first_copies(ep_team *team, ep_any_rows x, int32_t *first) {
    typedef struct {
        int32_t row_from_1; /* 0 if the slot is free */
        uint32_t hash;
    } slot;
    const int64_t values = start_of(&x, x.n);
    const uint64_t size = (uint64_t)(x.n + x.n / 2 + 1);
    slot *slots = EP_NEW(slot, (int64_t)size);
    if (!slots)
        return EP_NO_MEMORY;
    /* Each hash waits where the row's answer will go. */
    hash_job job = {x, 1 + VALUES_PER_TASK / (1 + values / ep_max(x.n, 1)), (uint32_t *)first};
    ep_team_run(team, hash_task, &job, ep_ceil_div(x.n, job.per_task), 2 * (double)values);
    for (int64_t i = 0; i < x.n && (i % ROWS_PER_POLL || !ep_team_stopped(team, 0)); i++) {
        EP_PREFETCH(slots + (job.hashes[ep_min(i + LOOK_AHEAD, x.n - 1)] * size >> 32));
        const uint32_t hash = job.hashes[i];
        uint64_t at = hash * size >> 32;
        while (slots[at].row_from_1 &&
               (slots[at].hash != hash || !same_rows(&x, i, slots[at].row_from_1 - 1)))
            at = at + 1 < size ? at + 1 : 0;
        if (!slots[at].row_from_1)
            slots[at] = (slot){(int32_t)i + 1, hash};
        first[i] = slots[at].row_from_1 - 1;
    }
    ep_free(slots);
    return ep_team_stopped(team, 0) ? EP_STOPPED : EP_OK;
}
