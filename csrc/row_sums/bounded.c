/* Row sums that are exact where a decision needs them, and proved too large elsewhere.
 *
 * A row stays if no other cluster costs less than its own. A cost is the change in W for each unit
 * of the row's weight m: (s - w) / (n + m) to join a cluster, and (s - w) / (n - m) to stay. The
 * ledger has an entry for the row's own cluster, and for those that screening could not rule out.
 *
 * Each row keeps three costs: bounds on its own, on its least in any other cluster, and on its
 * least in the clusters without an entry. Moves wear them down (wear.h), but while the first two
 * stay apart the row needs no look at all.
 *
 * A pass takes the rows in stretches. On entering one, it does in bulk what the stretch's rows are
 * likely to need. What they turn out to need beyond that is done for one row at a time. So every
 * decision is the full table's. */
#include "row_sums/catch_up.h"
#include "row_sums/screen.h"

/* Long stretches make large batches, and short ones wear less before they end. */
enum { STRETCHES = 32, SHORTEST_STRETCH = 256, LONGEST_STRETCH = 4096, MOST_COSTS = 1 << 20 };
/* Costs this close, as a share of the row's mean distance, may be a tie for the move rule. */
#define NEARLY_TIED 0x1p-30

/* As of the last time that the row's stretch was prepared. */
typedef struct {
    double own, rival, elsewhere;
} known_costs;

typedef struct {
    ep_row_sums base;
    const ep_source *source;
    ep_sweep_view view;
    const double *first_own_sums;
    ep_ledger ledger;
    ep_screen *screen;
    int64_t n, stretch, stretches;
    int32_t k;
    double triangle, heaviest; /* K of wear.h, and the largest weight of a row */
    double *heaviest_members;  /* by cluster: of all who have been members since its refilling */
    int64_t tidy_entries;      /* how many there were when useless ones were last dropped */

    known_costs *known; /* by row */
    ep_drift *drifts;   /* by cluster: the running total for costs */
    ep_drift *prepared; /* [stretch][cluster]: those totals when the stretch was last prepared */
    int64_t entered;    /* the stretch that the pass is in, or -1 */
    ep_drift worn;      /* the most that any cost has drifted since that was prepared */

    /* For foreseeing wear: the share of each cluster that has moved since this row. */
    double *moved;
    int64_t moved_since;

    int64_t listed_count;
    ep_screened_row *listed, *screened; /* scratch, for rows of one stretch */
} bounded;

static const ep_drift NO_DRIFT = {{0, 0}, {0, 0}};

/* ---- Filling ---- */

static void forget_costs(bounded *self) {
    for (int64_t i = 0; i < self->n; i++)
        self->known[i] = (known_costs){0, -INFINITY, -INFINITY};
    memset(self->drifts, 0, (size_t)self->k * sizeof *self->drifts);
    memset(self->prepared, 0, (size_t)(self->k * self->stretches) * sizeof *self->prepared);
    self->entered = -1;
}

static ep_status open_cluster(bounded *self, ep_team *team, const ep_members *members,
                              int32_t cluster) {
    const int64_t *rows = members->rows + members->firsts[cluster];
    const double *weights = members->weights + members->firsts[cluster];
    const int64_t count = ep_member_count(members, cluster);
    EP_TRY(ep_open_account(&self->ledger, team, cluster, rows, weights, count));
    ep_screen_forget(self->screen, cluster);
    self->heaviest_members[cluster] = 0;
    for (int64_t m = 0; m < count; m++) {
        self->heaviest_members[cluster] = ep_larger(self->heaviest_members[cluster], weights[m]);
        if (self->first_own_sums) {
            ep_entry *entry = ep_find_entry(&self->ledger, rows[m], cluster);
            entry->sum = self->first_own_sums[rows[m]];
            entry->seen = 0;
        }
    }
    return EP_OK;
}

/* Open the accounts of clusters first..end-1, and sum the distances inside each. */
static ep_status open_clusters(bounded *self, ep_team *team, const int32_t *labels, int32_t first,
                               int32_t end) {
    ep_members members;
    ep_status status = ep_sort_members(&members, labels, self->view.weights, self->n, self->k);
    double pairs = 0, done = 0;
    for (int32_t c = first; c < end && status == EP_OK; c++)
        pairs += pow((double)ep_member_count(&members, c), 2);
    for (int32_t c = first; c < end && status == EP_OK; c++) {
        const double share = EP_FILL_SHARE * pow((double)ep_member_count(&members, c), 2) / pairs;
        status = open_cluster(self, team, &members, c);
        if (end - first > 1)
            ep_team_report_next(team, done, done + (self->first_own_sums ? 0 : share));
        done += share;
        if (status == EP_OK)
            status = ep_request_members(&self->ledger, team, c);
    }
    ep_free_members(&members);
    forget_costs(self);
    self->first_own_sums = NULL;
    self->base.computed = self->ledger.computed;
    return status;
}

static ep_status fill(ep_row_sums *base, ep_team *team, const int32_t *labels) {
    bounded *self = (bounded *)base;
    EP_TRY(ep_open_ledger(&self->ledger, self->source, self->k));
    if (!(self->screen = ep_screen_new(&self->ledger, self->view, self->stretch)))
        return EP_NO_MEMORY;
    return open_clusters(self, team, labels, 0, self->k);
}

static ep_status refill(ep_row_sums *base, ep_team *team, const int32_t *labels, int32_t column) {
    ep_drop_entries(&((bounded *)base)->ledger, column);
    return open_clusters((bounded *)base, team, labels, column, column + 1);
}

static ep_status settle(ep_row_sums *base, ep_team *team) {
    bounded *self = (bounded *)base;
    for (int32_t c = 0; c < self->k; c++)
        if (ep_moves_of(&self->ledger.accounts[c]) > 0)
            EP_TRY(ep_request_members(&self->ledger, team, c));
    EP_TRY(ep_catch_up(&self->ledger, team));
    base->computed = self->ledger.computed;
    return EP_OK;
}

/* ---- Moves ---- */

/* A row joins the cluster, or with a negative weight leaves it. Its totals are not yet changed. */
static ep_status change(bounded *self, int64_t row, int32_t cluster, double weight) {
    ep_entry *entry = ep_find_entry(&self->ledger, row, cluster);
    const ep_cluster *before = &self->view.clusters[cluster];
    const ep_change after = ep_change_of(before, weight, ep_larger(entry->sum, 0), self->triangle);
    double *heaviest_member = &self->heaviest_members[cluster];
    *heaviest_member = ep_larger(*heaviest_member, weight);
    self->moved[cluster] += fabs(weight) / before->mass;
    ep_screen_note_move(self->screen, cluster, after, weight);
    ep_add_drift(&self->drifts[cluster],
                 ep_drift_of_costs(before, after, self->heaviest, *heaviest_member));
    ep_widen_drift(&self->worn, &self->drifts[cluster],
                   &self->prepared[self->entered * self->k + cluster]);
    return ep_log_move(&self->ledger, entry, weight, ep_drift_of_sums(after, weight));
}

static ep_status move(ep_row_sums *base, ep_team *team, int64_t row, int32_t from, int32_t to) {
    bounded *self = (bounded *)base;
    (void)team;
    EP_TRY(change(self, row, from, -ep_weight(self->view.weights, row)));
    return change(self, row, to, ep_weight(self->view.weights, row));
}

/* ---- Costs ---- */

/* What another cluster must cost less than. Nothing does, for a row that cannot leave. */
EP_INLINE double own_cost(const bounded *self, int64_t row, double own_sum) {
    const ep_cluster *home = &self->view.clusters[self->view.labels[row]];
    const double rest = home->mass - ep_weight(self->view.weights, row);
    return rest > 0 && home->blocks > 1 ? (own_sum - home->within) / rest : -INFINITY;
}

EP_INLINE double cost_at_least(const bounded *self, int64_t row, const ep_entry *entry) {
    const ep_cluster *other = &self->view.clusters[entry->cluster];
    return (ep_sum_at_least(&self->ledger, entry) - other->within) /
           (other->mass + ep_weight(self->view.weights, row));
}

/* What the ledger tells of a row without any distance. */
typedef struct {
    ep_entry *home;
    double mean, own; /* at most: its mean distance to its own cluster, and its cost there */
    double entered;   /* at least: its cost in the other clusters that have entries */
} glance;

EP_INLINE glance glance_at(const bounded *self, int64_t row) {
    const int32_t label = self->view.labels[row];
    glance seen = {.entered = INFINITY};
    EP_EACH_ENTRY(entry, &self->ledger, row) {
        if (entry->cluster == label)
            seen.home = entry;
        else
            seen.entered = ep_smaller(cost_at_least(self, row, entry), seen.entered);
    }
    const double sum = ep_sum_at_most(&self->ledger, seen.home);
    seen.mean = fabs(sum) / self->view.clusters[label].mass;
    seen.own = own_cost(self, row, sum);
    return seen;
}

/* Keep a row's costs, and say whether they prove that it stays, with `spare` times its mean
 * distance to spare. A row that moves, or that cannot yet, has no own cost that wear.h could
 * follow. */
EP_INLINE bool keep_costs(bounded *self, int64_t row, glance seen, double spare) {
    known_costs *known = &self->known[row];
    const double rival = ep_smaller(seen.entered, ep_at_least(known->elsewhere, self->worn.down));
    known->rival = rival >= seen.own && seen.own > -INFINITY ? rival : -INFINITY;
    known->own = ep_larger(seen.own, 0);
    return seen.own == -INFINITY || rival >= seen.own + spare * seen.mean;
}

/* ---- Preparing a stretch ---- */

EP_INLINE int64_t end_of(const bounded *self, int64_t stretch) {
    return ep_min((stretch + 1) * self->stretch, self->n);
}

/* Apply to a stretch's known costs what has happened since it was last prepared. */
static void enter(bounded *self, int64_t stretch) {
    ep_drift worn = NO_DRIFT, *prepared = self->prepared + stretch * self->k;
    for (int32_t c = 0; c < self->k; c++) {
        if (memcmp(&self->drifts[c], &prepared[c], sizeof worn) != 0)
            ep_widen_drift(&worn, &self->drifts[c], &prepared[c]);
        prepared[c] = self->drifts[c];
    }
    self->entered = stretch;
    self->worn = NO_DRIFT;
    if (memcmp(&worn, &NO_DRIFT, sizeof worn) == 0)
        return;
    for (known_costs *row = self->known + stretch * self->stretch;
         row < self->known + end_of(self, stretch); row++)
        *row = (known_costs){ep_at_most(row->own, worn.up), ep_at_least(row->rival, worn.down),
                             ep_at_least(row->elsewhere, worn.down)};
}

/* If rows go on moving as they have, this share of the busiest cluster moves in each row's time. */
static double pace(bounded *self, int64_t row) {
    double busiest = 0;
    for (int32_t c = 0; c < self->k; c++) {
        busiest = ep_larger(busiest, self->moved[c]);
        self->moved[c] = 0;
    }
    const int64_t passed = (row - self->moved_since + self->n) % self->n;
    self->moved_since = row;
    return busiest / (double)ep_max(passed, self->stretch / 4);
}

/* The wear that is foreseen until the pass reaches a row, as a share of its mean distance. */
typedef struct {
    int64_t row;
    double pace;
} foresight;

EP_INLINE double wear_until(foresight ahead, int64_t row) {
    return ep_smaller(2 * ahead.pace * (double)(row - ahead.row), 0.25);
}

/* List the rows that are in doubt, and request their own sums. */
static ep_status list_rows(bounded *self, foresight ahead) {
    self->listed_count = 0;
    for (int64_t i = ahead.row; i < end_of(self, self->entered); i++) {
        const double wear = wear_until(ahead, i); /* a cost is about half a mean distance */
        if (self->known[i].rival >= self->known[i].own * (1 + 2 * wear) ||
            ep_weight(self->view.weights, i) == 0)
            continue;
        const glance seen = glance_at(self, i);
        if (keep_costs(self, i, seen, wear))
            continue;
        self->listed[self->listed_count++].row = i;
        EP_TRY(ep_request(&self->ledger, seen.home));
    }
    return EP_OK;
}

/* Screen those of them that other clusters, with no entry or one far behind, may have come near. */
static ep_status screen_rows(bounded *self, ep_team *team, foresight ahead) {
    int64_t count = 0;
    for (ep_screened_row *row = self->listed; row < self->listed + self->listed_count; row++) {
        const int32_t label = self->view.labels[row->row];
        const double sum = ep_find_entry(&self->ledger, row->row, label)->sum;
        row->mean = fabs(sum) / self->view.clusters[label].mass;
        row->bar =
            own_cost(self, row->row, sum) + (wear_until(ahead, row->row) + NEARLY_TIED) * row->mean;
        bool needed = !(self->known[row->row].elsewhere > row->bar);
        EP_EACH_ENTRY(entry, &self->ledger, row->row) {
            needed |= entry->copies == 0 &&
                      ep_backlog(&self->ledger, entry) > ep_cost_of_screening(&self->ledger) &&
                      cost_at_least(self, row->row, entry) <= row->bar;
        }
        if (needed)
            self->screened[count++] = *row;
    }
    EP_TRY(ep_screen_rows(self->screen, team, self->screened, count));
    for (int64_t at = 0; at < count; at++)
        self->known[self->screened[at].row].elsewhere = self->screened[at].elsewhere;
    self->base.looks += (double)(self->listed_count + count);
    return EP_OK;
}

/* Entries that would have to be summed afresh only take room, and time to pass over. */
static void tidy(bounded *self) {
    const ep_ledger *ledger = &self->ledger;
    if (ledger->entry_count - ledger->unused_count < 2 * ep_max(self->tidy_entries, self->n))
        return;
    if (self->tidy_entries > 0) {
        ep_drop_entries(&self->ledger, -1);
        forget_costs(self);
    }
    self->tidy_entries = ledger->entry_count - ledger->unused_count;
}

/* For the rest of the stretch, from this row on. The row's own doubts are all settled by it. */
static ep_status prepare(bounded *self, ep_team *team, int64_t row) {
    if (row == 0)
        tidy(self);
    enter(self, row / self->stretch);
    const foresight ahead = {row, pace(self, row)};
    EP_TRY(list_rows(self, ahead));
    EP_TRY(ep_catch_up(&self->ledger, team));
    EP_TRY(screen_rows(self, team, ahead));
    const ep_screened_row *end = self->listed + self->listed_count;
    for (const ep_screened_row *listed = self->listed; listed < end; listed++)
        EP_EACH_ENTRY(entry, &self->ledger, listed->row) {
            if (!ep_is_current(&self->ledger, entry) &&
                cost_at_least(self, listed->row, entry) <= listed->bar)
                EP_TRY(ep_request(&self->ledger, entry));
        }
    EP_TRY(ep_catch_up(&self->ledger, team));
    for (const ep_screened_row *listed = self->listed; listed < end; listed++)
        keep_costs(self, listed->row, glance_at(self, listed->row), 0);
    return EP_OK;
}

/* ---- Reading ---- */

/* Find the row's costs afresh, as exactly as it takes to tell where it belongs. */
static ep_status look_at(bounded *self, ep_team *team, int64_t row, bool *stays) {
    self->base.looks++;
    glance seen = glance_at(self, row);
    if ((*stays = keep_costs(self, row, seen, 0)))
        return EP_OK;
    EP_TRY(ep_catch_up_one(&self->ledger, team, seen.home));
    const double own = own_cost(self, row, seen.home->sum);
    if (!(ep_at_least(self->known[row].elsewhere, self->worn.down) >= own)) {
        self->known[row].rival = -INFINITY;
        EP_TRY(prepare(self, team, row));
    }
    EP_EACH_ENTRY(entry, &self->ledger, row) {
        if (cost_at_least(self, row, entry) < own)
            EP_TRY(ep_catch_up_one(&self->ledger, team, entry));
    }
    seen = glance_at(self, row);
    keep_costs(self, row, seen, 0);
    *stays = seen.entered >= seen.own;
    return EP_OK;
}

static ep_status approach(ep_row_sums *base, ep_team *team, int64_t row, int64_t *until) {
    bounded *self = (bounded *)base;
    if (row / self->stretch != self->entered || row < self->moved_since)
        EP_TRY(prepare(self, team, row));
    const int64_t end = end_of(self, self->entered);
    for (bool stays = true; row < end; row++) {
        if (ep_at_least(self->known[row].rival, self->worn.down) >=
                ep_at_most(self->known[row].own, self->worn.up) ||
            ep_weight(self->view.weights, row) == 0)
            continue;
        EP_TRY(look_at(self, team, row, &stays));
        if (!stays)
            break;
    }
    *until = row;
    base->computed = self->ledger.computed;
    return EP_OK;
}

static void read_row(ep_row_sums *base, int64_t row, double *sums) {
    const bounded *self = (const bounded *)base;
    for (int32_t c = 0; c < self->k; c++)
        sums[c] = INFINITY;
    EP_EACH_ENTRY(entry, &self->ledger, row) {
        if (ep_is_current(&self->ledger, entry))
            sums[entry->cluster] = entry->sum;
    }
}

static double own_sum(ep_row_sums *base, int64_t row) {
    const bounded *self = (const bounded *)base;
    return ep_find_entry(&self->ledger, row, self->view.labels[row])->sum;
}

static void release(ep_row_sums *base) {
    bounded *self = (bounded *)base;
    ep_screen_free(self->screen);
    ep_close_ledger(&self->ledger);
    ep_free(self->heaviest_members);
    ep_free(self->known);
    ep_free(self->drifts);
    ep_free(self->prepared);
    ep_free(self->moved);
    ep_free(self->listed);
    ep_free(self->screened);
    ep_free(self);
}

ep_row_sums *ep_bounded_sums(const ep_source *source, int32_t k, ep_sweep_view view,
                             const double *own_sums) {
    const int64_t n = source->n, longest = ep_min(LONGEST_STRETCH, MOST_COSTS / k);
    const int64_t stretch = ep_max(SHORTEST_STRETCH, ep_min(longest, ep_ceil_div(n, STRETCHES)));
    const int64_t stretches = ep_ceil_div(n, stretch);
    bounded *self = EP_NEW(bounded, 1);
    if (!self)
        return NULL;
    *self = (bounded){.base = {.fill = fill,
                               .refill = refill,
                               .move = move,
                               .settle = settle,
                               .read = read_row,
                               .free = release,
                               .approach = approach,
                               .own_sum = own_sum},
                      .source = source,
                      .view = view,
                      .first_own_sums = own_sums,
                      .n = n,
                      .stretch = stretch,
                      .stretches = stretches,
                      .k = k,
                      .triangle = fmax(exp2(source->points->power - 1), 1),
                      .heaviest_members = EP_NEW(double, k),
                      .known = EP_NEW(known_costs, n),
                      .drifts = EP_NEW(ep_drift, k),
                      .prepared = EP_NEW(ep_drift, k * stretches),
                      .moved = EP_NEW(double, k),
                      .listed = EP_NEW(ep_screened_row, stretch),
                      .screened = EP_NEW(ep_screened_row, stretch)};
    for (int64_t i = 0; i < n; i++)
        self->heaviest = fmax(self->heaviest, ep_weight(view.weights, i));
    if (self->heaviest_members && self->known && self->drifts && self->prepared && self->moved &&
        self->listed && self->screened)
        return &self->base;
    release(&self->base);
    return NULL;
}
