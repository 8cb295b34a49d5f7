#include "row_sums/screen.h"
#include "clusters/bounds.h"
#include "row_sums/catch_up.h"
#include "sources/tiles.h"

/* A cluster is ruled out only if it clears the bar by this share of the row's mean distance, so
 * that the verdict outlasts some moves. More would add entries, and less would screen more often.
 */
#define RESERVE 0.015
/* Moves loosen a cluster's bounds. It is learnt again once this share of it has moved, and its sums
 * have cost this many times what learning does. */
#define STALE_SHARE 0.002
#define WORK_PER_LEARNING 4

/* What has happened to a cluster since its moments were learnt. */
typedef struct {
    int32_t moves;         /* that its account had then, or EP_NEVER */
    double work;           /* likewise */
    double factor, amount; /* a sum s has become at least factor s - amount */
    double moved;          /* weight */
    double reserve;        /* RESERVE, for this cluster's shape */
} history;

struct ep_screen {
    ep_ledger *ledger;
    ep_sweep_view view;
    ep_bounds *bounds;
    history *histories;
    ep_prices *prices; /* by tile of clusters */
    int64_t tiles;
    int32_t *stale; /* the clusters to learn */

    /* The call under way: */
    ep_team *team;
    ep_screened_row *rows;
    int64_t count, per_task;
    uint32_t *noted; /* [row][tile]: a bit for each cluster whose bound goes in the ledger */
    double *costs;   /* [row][tile][EP_TILE]: those bounds, as costs */
};

ep_screen *ep_screen_new(ep_ledger *ledger, ep_sweep_view view, int64_t most) {
    const int64_t tiles = ep_tile_count(ledger->k);
    ep_screen *self = EP_NEW(ep_screen, 1);
    if (!self)
        return NULL;
    *self = (ep_screen){
        .ledger = ledger,
        .view = view,
        .bounds = ep_bounds_new(ledger->source, ledger->points, ledger->k, EP_REVISABLE_BOUNDS),
        .histories = EP_NEW(history, ledger->k),
        .prices = EP_NEW(ep_prices, tiles),
        .tiles = tiles,
        .stale = EP_NEW(int32_t, ledger->k),
        .noted = EP_NEW(uint32_t, most *tiles),
        .costs = EP_NEW(double, most * tiles * EP_TILE)};
    if (self->bounds && self->histories && self->prices && self->stale && self->noted &&
        self->costs)
        return self;
    ep_screen_free(self);
    return NULL;
}

void ep_screen_free(ep_screen *self) {
    if (!self)
        return;
    ep_bounds_free(self->bounds);
    ep_free(self->histories);
    ep_free(self->prices);
    ep_free(self->stale);
    ep_free(self->noted);
    ep_free(self->costs);
    ep_free(self);
}

void ep_screen_forget(ep_screen *self, int32_t cluster) {
    self->histories[cluster].moves = EP_NEVER;
}

void ep_screen_note_move(ep_screen *self, int32_t cluster, ep_change change, double weight) {
    history *h = &self->histories[cluster];
    h->factor *= change.low;
    h->amount = h->amount * change.low + change.loss;
    h->moved += fabs(weight);
}

/* ---- Keeping the moments fresh ---- */

static ep_weighted_rows slots_from(const ep_row_pack *pack, int64_t first) {
    return (ep_weighted_rows){ep_rows_of(pack->source), pack->rows + first, pack->weights + first,
                              pack->points.n - first};
}

static void learn_task(void *job, int64_t task, int worker) {
    ep_screen *self = job;
    const int32_t cluster = self->stale[task];
    const ep_account *account = &self->ledger->accounts[cluster];
    history *h = &self->histories[cluster];
    const ep_weighted_rows members = slots_from(&account->members, 0);
    ep_team_note(self->team,
                 h->moves < account->forgotten
                     ? ep_learn_cluster(self->bounds, self->team, worker, cluster, members)
                     : ep_revise_cluster(self->bounds, self->team, worker, cluster, members,
                                         slots_from(&account->log, h->moves - account->forgotten)));
    *h = (history){.moves = ep_moves_of(account),
                   .work = account->work,
                   .factor = 1,
                   .reserve = RESERVE * ep_relative_width(self->bounds, cluster)};
}

static ep_status refresh(ep_screen *self) {
    int64_t count = 0;
    int32_t runner_up = -1;
    double all_cycles = 0, most_work = 0;
    for (int32_t c = 0; c < self->ledger->k; c++) {
        const ep_account *account = &self->ledger->accounts[c];
        const history *h = &self->histories[c];
        const int64_t members = account->members.points.n, moves = ep_moves_of(account) - h->moves;
        if (h->moves != EP_NEVER && !(h->moved > STALE_SHARE * self->bounds->masses[c]))
            continue;
        const bool revisable = h->moves != EP_NEVER && self->bounds->keeps_moments;
        const double cycles =
            ep_learning_cycles(self->bounds, revisable ? ep_min(moves, members) : members);
        /* Each move leaves a distance for every member to catch up on. */
        const double work = ep_larger(account->work - h->work, (double)moves * (double)members);
        if (h->moves == EP_NEVER ||
            work * self->ledger->source->base.cycles >= WORK_PER_LEARNING * cycles) {
            self->stale[count++] = c;
            all_cycles += cycles;
        } else if (work > most_work) {
            most_work = work;
            runner_up = c;
        }
    }
    if (count % 2 && runner_up >= 0) /* a second thread has nothing else to do meanwhile */
        self->stale[count++] = runner_up;
    EP_TRY(ep_team_run(self->team, learn_task, self, count, all_cycles));
    for (int32_t c = 0; c < self->ledger->k; c++) {
        const history *h = &self->histories[c];
        const ep_cluster *totals = &self->view.clusters[c];
        ep_set_price(self->prices, c, h->factor * self->bounds->masses[c],
                     h->amount + totals->within, totals->mass);
    }
    return EP_OK;
}

/* ---- Screening ---- */

typedef struct {
    ep_bounded_rows bounded;
    int64_t top, rows[EP_BATCH];
    double weights[EP_BATCH], bars[EP_BATCH], elsewhere[EP_BATCH];
} batch;

static void screen_tile(const ep_screen *self, batch *b, int64_t tile) {
    const ep_kernels *kernels = self->ledger->source->base.kernels;
    const int count = b->bounded.count;
    EP_TILE_BUFFER(costs, EP_BATCH);
    ep_quick_bounds(&b->bounded, tile, costs, NULL);
    kernels->joining_costs(costs, count, ep_clusters_in_tile(self->bounds, tile),
                           &self->prices[tile], b->weights);

    /* An entry that is far behind may be spared its backlog by a new bound. */
    uint32_t entered[EP_BATCH] = {0}, behind[EP_BATCH] = {0}, doubts[EP_BATCH];
    kernels->within_radius(costs, count, b->bars, doubts);
    for (int r = 0; r < count; r++) {
        EP_EACH_ENTRY(entry, self->ledger, b->rows[r]) {
            if (entry->cluster / EP_TILE != tile)
                continue;
            entered[r] |= 1u << entry->cluster % EP_TILE;
            if (entry->copies == 0 &&
                ep_backlog(self->ledger, entry) > ep_cost_of_screening(self->ledger))
                behind[r] |= 1u << entry->cluster % EP_TILE;
        }
        doubts[r] &= ~entered[r] | behind[r];
    }
    ep_sharpen_costs(&b->bounded, tile, doubts, &self->prices[tile], b->weights, costs, EP_TILE);
    kernels->within_radius(costs, count, b->bars, doubts);
    for (int r = 0; r < count; r++) {
        const int64_t at = (b->top + r) * self->tiles + tile;
        self->noted[at] = (doubts[r] & ~entered[r]) | behind[r];
        for (uint32_t left = doubts[r] | entered[r]; left; left &= left - 1) {
            double *cost = costs + r * EP_TILE + ep_lowest_bit(left);
            self->costs[at * EP_TILE + ep_lowest_bit(left)] = *cost;
            *cost = INFINITY;
        }
    }
    kernels->row_minima(costs, count, b->elsewhere);
}

static void screen_task(void *job, int64_t task, int worker) {
    const ep_screen *self = job;
    batch b;
    b.top = task * self->per_task;
    ep_screened_row *rows = self->rows + b.top;
    const int count = (int)ep_min(self->per_task, self->count - b.top);
    for (int r = 0; r < count; r++) {
        const double reserve = self->histories[self->view.labels[rows[r].row]].reserve;
        b.rows[r] = rows[r].row;
        b.weights[r] = ep_weight(self->view.weights, rows[r].row);
        b.bars[r] = rows[r].bar + reserve * rows[r].mean;
        b.elsewhere[r] = INFINITY;
    }
    const ep_status status = ep_open_bounded_rows(&b.bounded, self->bounds, count);
    if (status == EP_OK) {
        ep_load_bounded_rows(&b.bounded, self->ledger->source->points.x, b.rows, count);
        for (int64_t tile = 0; tile < self->tiles; tile++)
            screen_tile(self, &b, tile);
    }
    for (int r = 0; r < count; r++)
        rows[r].elsewhere = b.elsewhere[r];
    ep_close_bounded_rows(&b.bounded);
    ep_team_note(self->team, status);
    (void)worker;
}

static ep_status note_bound(ep_screen *self, int64_t row, int32_t cluster, double cost) {
    ep_ledger *ledger = self->ledger;
    const ep_cluster *totals = &self->view.clusters[cluster];
    ep_entry *entry = ep_entry_for(ledger, row, cluster);
    if (!entry)
        return EP_NO_MEMORY;
    const bool is_new = entry->seen == EP_NEVER && entry->low_seen == EP_NEVER;
    const double low = cost * (totals->mass + ep_weight(self->view.weights, row)) + totals->within;
    entry->low = ep_larger(low, ep_sum_at_least(ledger, entry));
    entry->low_seen = ep_moves_of(&ledger->accounts[cluster]);
    return is_new ? ep_request_later(ledger, entry) : EP_OK;
}

ep_status ep_screen_rows(ep_screen *self, ep_team *team, ep_screened_row *rows, int64_t count) {
    if (count == 0)
        return EP_OK;
    self->team = team;
    self->rows = rows;
    self->count = count;
    /* Wide rows come in smaller batches, which stay in the cache and are easier to share out. */
    self->per_task = self->bounds->means.d > 128 ? 3 * EP_PANEL : EP_BATCH;
    EP_TRY(refresh(self));
    EP_TRY(ep_team_run(team, screen_task, self, ep_ceil_div(count, self->per_task),
                       (double)count * 2 * ep_quick_cycles(self->bounds)));
    for (int64_t at = 0; at < count * self->tiles; at++)
        for (uint32_t left = self->noted[at]; left; left &= left - 1)
            EP_TRY(note_bound(self, rows[at / self->tiles].row,
                              (int32_t)(at % self->tiles * EP_TILE + ep_lowest_bit(left)),
                              self->costs[at * EP_TILE + ep_lowest_bit(left)]));
    return EP_OK;
}
