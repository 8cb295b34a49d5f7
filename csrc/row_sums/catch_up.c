#include "row_sums/catch_up.h"
#include "sources/tiles.h"
#include <stddef.h>

/* With fewer batches than this, each is cut into parts by its columns, to keep all threads busy. */
enum { ENOUGH_TASKS = 64, FEWEST_TILES_IN_PART = 8, TILES_PER_POLL = 64 };

ep_status ep_request(ep_ledger *self, ep_entry *entry) {
    if (entry->requested || ep_is_current(self, entry))
        return EP_OK;
    entry->requested = true;
    return ep_list_add(&self->accounts[entry->cluster].requested, (int32_t)(entry - self->entries));
}

ep_status ep_request_later(ep_ledger *self, const ep_entry *entry) {
    return ep_list_add(&self->accounts[entry->cluster].waiting, (int32_t)(entry - self->entries));
}

/* An entry, and the first slot of the pack that its sum lacks. */
typedef struct {
    int32_t from, entry;
} debt;

/* Up to EP_BATCH debts, in order, against some tiles of an account's members or of its log. */
typedef struct {
    const ep_row_pack *pack;
    const debt *debts;
    int count;
    int64_t first_tile, end_tile;
    double sums[EP_BATCH];
} payment;

/* A few moves would fill only a little of a tile's columns, so they serve as its rows instead. */
static bool has_few_moves(const payment *p) {
    const int64_t from = p->debts->from, moves = p->pack->points.n - from;
    return !p->pack->points.whole && from != EP_NEVER && moves <= EP_BATCH &&
           moves * ep_tile_count(p->count) < p->count * (p->end_tile - p->first_tile);
}

static ep_status pay_few_moves(const ep_ledger *self, const int64_t *rows, payment *p) {
    const ep_row_pack *log = p->pack;
    const int64_t from = p->debts->from;
    int64_t slots[EP_BATCH];
    const int moves = ep_consecutive(slots, from, EP_BATCH, log->points.n);
    EP_TILE_BUFFER(distances, EP_BATCH);
    ep_row_batch batch;
    const ep_status status =
        ep_open_batch(&batch, self->source, log->frame.origin, ep_rows_of(self->source),
                      (int)ep_tile_count(p->count) * EP_TILE);
    if (status == EP_OK)
        ep_load_batch(&batch, rows, p->count, EP_TILE);
    for (int r = 0; r < p->count && status == EP_OK; r++) {
        if (r % EP_TILE == 0)
            ep_measure_tile(self->source, &log->points, slots, moves, &batch.points, r / EP_TILE,
                            distances);
        p->sums[r] = 0;
        for (int64_t slot = p->debts[r].from; slot < log->points.n; slot++)
            p->sums[r] += log->weights[slot] * distances[(slot - from) * EP_TILE + r % EP_TILE];
    }
    ep_close_batch(&batch);
    return status;
}

static ep_status pay(const ep_ledger *self, ep_team *team, int worker, payment *p) {
    const ep_row_pack *pack = p->pack;
    int64_t rows[EP_BATCH];
    for (int r = 0; r < p->count; r++)
        rows[r] = self->entries[p->debts[r].entry].row;
    if (has_few_moves(p))
        return pay_few_moves(self, rows, p);
    EP_TILE_BUFFER(distances, EP_BATCH);
    EP_TILE_BUFFER(partial, EP_BATCH * EP_PANEL / EP_TILE);
    memset(partial, 0, (size_t)p->count * EP_PANEL * sizeof *partial);
    /* Whole rows are read in place. Others are laid out from the pack's own origin. */
    const bool whole = pack->points.whole;
    ep_row_batch batch;
    const ep_status status = ep_open_batch(&batch, self->source, pack->frame.origin,
                                           ep_rows_of(self->source), whole ? 0 : p->count);
    if (status == EP_OK && !whole)
        ep_load_batch(&batch, rows, p->count, EP_PANEL);
    int count = 0; /* the rows that lack any of the tile */
    for (int64_t tile = p->first_tile; tile < p->end_tile && status == EP_OK; tile++) {
        if ((tile + 1) % TILES_PER_POLL == 0 && ep_team_stopped(team, worker))
            break;
        const int64_t first = tile * EP_TILE;
        while (count < p->count && p->debts[count].from < first + EP_TILE)
            count++;
        ep_measure_tile(self->source, whole ? &self->source->points : &batch.points,
                        whole ? rows : ep_first_slots, count, &pack->points, tile, distances);
        for (int r = count - 1; r >= 0 && p->debts[r].from > first; r--)
            memset(distances + r * EP_TILE, 0, (size_t)(p->debts[r].from - first) * sizeof(double));
        self->source->base.kernels->add_across(distances, count, pack->weights + first, partial);
    }
    for (int r = 0; r < p->count; r++)
        p->sums[r] = ep_partial_total(partial + r * EP_PANEL);
    ep_close_batch(&batch);
    return status;
}

static void note_work(ep_ledger *self, ep_account *account, double distances) {
    account->work += distances;
    self->computed += distances;
}

/* Marks the entry as current, and says what is to be added to its sum. */
static debt debt_of(ep_ledger *self, ep_entry *entry) {
    ep_account *account = &self->accounts[entry->cluster];
    const bool fresh = ep_needs_fresh_sum(self, entry);
    const debt owed = {fresh ? EP_NEVER : entry->seen - account->forgotten,
                       (int32_t)(entry - self->entries)};
    note_work(self, account, (double)ep_backlog(self, entry));
    entry->sum = fresh ? 0 : entry->sum;
    entry->seen = ep_moves_of(account);
    entry->requested = false;
    return owed;
}

static payment payment_for(const ep_account *account, const debt *debts, int count) {
    const bool fresh = debts->from == EP_NEVER;
    payment p; /* its sums need no clearing */
    p.pack = fresh ? &account->members : &account->log;
    p.debts = debts;
    p.count = count;
    p.first_tile = fresh ? 0 : debts->from / EP_TILE;
    p.end_tile = ep_tile_count(p.pack->points.n);
    return p;
}

ep_status ep_catch_up_one(ep_ledger *self, ep_team *team, ep_entry *entry) {
    if (ep_is_current(self, entry))
        return EP_OK;
    if (ep_needs_fresh_sum(self, entry)) {
        EP_TRY(ep_request(self, entry));
        return ep_catch_up(self, team);
    }
    const debt owed = debt_of(self, entry);
    payment p = payment_for(&self->accounts[entry->cluster], &owed, 1);
    EP_TRY(pay(self, team, 0, &p));
    entry->sum += p.sums[0];
    return EP_OK;
}

/* ---- Many at a time ---- */

static ep_status admit_waiting(ep_ledger *self, ep_account *account) {
    bool any_fresh = false;
    for (int64_t at = 0; at < account->requested.count && !any_fresh; at++)
        any_fresh = ep_needs_fresh_sum(self, self->entries + account->requested.items[at]);
    while (any_fresh && account->waiting.count > 0) {
        ep_entry *entry = self->entries + account->waiting.items[--account->waiting.count];
        if (entry->seen == EP_NEVER)
            EP_TRY(ep_request(self, entry));
    }
    return EP_OK;
}

/* A counting sort, longest first, with the fresh ones before all. */
static ep_status sort_debts(const debt *debts, int64_t count, int64_t log_length, debt *sorted) {
    int32_t least = (int32_t)log_length;
    for (int64_t at = 0; at < count; at++)
        least = debts[at].from != EP_NEVER && debts[at].from < least ? debts[at].from : least;
    int32_t *next = EP_NEW(int32_t, log_length - least + 2);
    if (!next)
        return EP_NO_MEMORY;
#define KEY(at) (debts[at].from == EP_NEVER ? 0 : debts[at].from - least + 1)
    for (int64_t at = 0; at < count; at++)
        next[KEY(at) + 1]++;
    for (int64_t key = 1; key <= log_length - least; key++)
        next[key] += next[key - 1];
    for (int64_t at = 0; at < count; at++)
        sorted[next[KEY(at)]++] = debts[at];
#undef KEY
    ep_free(next);
    return EP_OK;
}

typedef struct {
    ep_ledger *ledger;
    ep_team *team;
    payment *payments;
    int64_t count;
    int most_parts;
} round_job;

/* Cut debts that are all fresh, or all on the log, into batches of about one size. */
static void plan_payments(round_job *j, const ep_account *account, const debt *debts,
                          int64_t count) {
    const int64_t batches = ep_ceil_div(count, EP_BATCH);
    for (int64_t b = 0; b < batches; b++) {
        const int64_t top = count * b / batches;
        const payment whole =
            payment_for(account, debts + top, (int)(count * (b + 1) / batches - top));
        const int64_t tiles = whole.end_tile - whole.first_tile;
        const int64_t parts = ep_max(1, ep_min(j->most_parts, tiles / FEWEST_TILES_IN_PART));
        for (int64_t part = 0; part < parts; part++) {
            payment *p = &j->payments[j->count++];
            memcpy(p, &whole, offsetof(payment, sums));
            p->first_tile = whole.first_tile + tiles * part / parts;
            p->end_tile = whole.first_tile + tiles * (part + 1) / parts;
        }
    }
}

/* `debts` has room for twice the account's requests. */
static ep_status plan_account(round_job *j, ep_account *account, debt *debts) {
    const int64_t count = account->requested.count;
    int64_t fresh = 0;
    for (int64_t at = 0; at < count; at++) {
        debts[count + at] = debt_of(j->ledger, j->ledger->entries + account->requested.items[at]);
        fresh += debts[count + at].from == EP_NEVER;
    }
    account->requested.count = 0;
    EP_TRY(sort_debts(debts + count, count, account->log.points.n, debts));
    plan_payments(j, account, debts, fresh);
    plan_payments(j, account, debts + fresh, count - fresh);
    return EP_OK;
}

static void payment_task(void *job, int64_t task, int worker) {
    const round_job *j = job;
    ep_team_note(j->team, pay(j->ledger, j->team, worker, &j->payments[task]));
}

static ep_status run_round(round_job *j, debt *debts) {
    ep_ledger *self = j->ledger;
    for (ep_account *account = self->accounts; account < self->accounts + self->k; account++) {
        const int64_t count = account->requested.count;
        if (count > 0)
            EP_TRY(plan_account(j, account, debts));
        debts += count;
    }
    double distances = 0;
    for (const payment *p = j->payments; p < j->payments + j->count; p++)
        distances += (double)((p->count + 2) * (p->end_tile - p->first_tile + 1) * EP_TILE);
    EP_TRY(ep_team_run(j->team, payment_task, j, j->count, distances * self->source->base.cycles));
    for (const payment *p = j->payments; p < j->payments + j->count; p++)
        for (int r = 0; r < p->count; r++)
            self->entries[p->debts[r].entry].sum += p->sums[r];
    return EP_OK;
}

ep_status ep_catch_up(ep_ledger *self, ep_team *team) {
    int64_t requests = 0, batches = 0;
    for (ep_account *account = self->accounts; account < self->accounts + self->k; account++)
        if (account->requested.count > 0) {
            EP_TRY(admit_waiting(self, account));
            requests += account->requested.count;
            batches += ep_ceil_div(account->requested.count, EP_BATCH) + 1;
        }
    if (requests == 0)
        return EP_OK;
    const int most_parts = (int)ep_ceil_div(ENOUGH_TASKS, batches);
    round_job job = {self, team, EP_NEW(payment, batches * most_parts), 0, most_parts};
    debt *debts = EP_NEW(debt, 2 * requests);
    const ep_status status = job.payments && debts ? run_round(&job, debts) : EP_NO_MEMORY;
    ep_free(job.payments);
    ep_free(debts);
    return status;
}

/* Each distance between members is computed once, and serves both. */
static ep_status sum_members_afresh(ep_ledger *self, ep_team *team, int32_t cluster) {
    ep_account *account = &self->accounts[cluster];
    const ep_slots all = {0, account->members.points.n};
    double *sums = EP_NEW(double, all.end);
    const ep_status status =
        sums ? ep_add_sums_in_pack(&account->members, team, all, all, sums) : EP_NO_MEMORY;
    for (int64_t slot = 0; slot < all.end && status == EP_OK; slot++) {
        ep_entry *entry = ep_find_entry(self, account->members.rows[slot], cluster);
        if (entry) {
            entry->sum = sums[slot];
            entry->seen = ep_moves_of(account);
        }
    }
    note_work(self, account, (double)all.end * (double)all.end / 2);
    ep_free(sums);
    return status;
}

ep_status ep_request_members(ep_ledger *self, ep_team *team, int32_t cluster) {
    const ep_row_pack *members = &self->accounts[cluster].members;
    double backlog = 0;
    for (int requesting = 0; requesting < 2; requesting++) {
        if (backlog > (double)members->points.n * (double)members->points.n / 2)
            return sum_members_afresh(self, team, cluster);
        for (int64_t slot = 0; slot < members->points.n; slot++) {
            ep_entry *entry = ep_find_entry(self, members->rows[slot], cluster);
            if (!entry || entry->copies == 0)
                continue;
            if (requesting)
                EP_TRY(ep_request(self, entry));
            else
                backlog += (double)ep_backlog(self, entry);
        }
    }
    return EP_OK;
}
