#include "row_sums/ledger.h"
#include "sources/tiles.h"

ep_status ep_list_add(ep_list *list, int32_t item) {
    if (list->count == list->capacity) {
        if (!EP_GROW(list->items, list->count, 2 * list->count + EP_BATCH))
            return EP_NO_MEMORY;
        list->capacity = 2 * list->count + EP_BATCH;
    }
    list->items[list->count++] = item;
    return EP_OK;
}

ep_status ep_open_ledger(ep_ledger *self, const ep_source *source, int32_t k) {
    const int64_t points = source->distinct ? source->distinct->n : source->n;
    *self = (ep_ledger){.source = source->points,
                        .places = source->places,
                        .k = k,
                        .accounts = EP_NEW(ep_account, k),
                        .entries = EP_NEW(ep_entry, 2 * points),
                        .entry_capacity = 2 * points,
                        .unused = EP_NO_ENTRY,
                        .heads = EP_NEW(int32_t, points),
                        .points = points};
    if (!self->accounts || !self->entries || !self->heads)
        return EP_NO_MEMORY;
    for (int64_t point = 0; point < points; point++)
        self->heads[point] = EP_NO_ENTRY;
    for (int32_t c = 0; c < k; c++) {
        ep_account *account = &self->accounts[c];
        account->origin = EP_NEW(double, source->points->points.d);
        account->drifts = EP_NEW(ep_drift, account->drift_capacity = EP_TILE);
        if (!account->origin || !account->drifts)
            return EP_NO_MEMORY;
    }
    return EP_OK;
}

void ep_close_ledger(ep_ledger *self) {
    for (int32_t c = 0; self->accounts && c < self->k; c++) {
        ep_account *account = &self->accounts[c];
        ep_pack_free(&account->members);
        ep_pack_free(&account->log);
        ep_free(account->origin);
        ep_free(account->drifts);
        ep_free(account->free_slots.items);
        ep_free(account->requested.items);
        ep_free(account->waiting.items);
    }
    ep_free(self->accounts);
    ep_free(self->entries);
    ep_free(self->heads);
}

ep_entry *ep_entry_for(ep_ledger *self, int64_t row, int32_t cluster) {
    ep_entry *found = ep_find_entry(self, row, cluster);
    if (found)
        return found;
    if (self->unused == EP_NO_ENTRY && self->entry_count == self->entry_capacity) {
        const int64_t room = ep_min(2 * self->entry_count, INT32_MAX);
        if (room == self->entry_count || !EP_GROW(self->entries, self->entry_count, room))
            return NULL;
        self->entry_capacity = room;
    }
    int32_t at = self->unused, *head = &self->heads[self->places ? self->places[row] : row];
    if (at == EP_NO_ENTRY) {
        at = (int32_t)self->entry_count++;
    } else {
        self->unused = self->entries[at].next;
        self->unused_count--;
    }
    self->entries[at] = (ep_entry){.seen = EP_NEVER,
                                   .low_seen = EP_NEVER,
                                   .row = (int32_t)row,
                                   .cluster = cluster,
                                   .next = *head};
    *head = at;
    return self->entries + at;
}

void ep_drop_entries(ep_ledger *self, int32_t cluster) {
    for (int64_t point = 0; point < self->points; point++)
        for (int32_t *link = &self->heads[point]; *link != EP_NO_ENTRY;) {
            const int32_t at = *link;
            ep_entry *entry = self->entries + at;
            if (cluster >= 0 ? entry->cluster != cluster
                             : entry->copies > 0 || !ep_needs_fresh_sum(self, entry)) {
                link = &entry->next;
                continue;
            }
            *link = entry->next;
            *entry = (ep_entry){.cluster = -1, .next = self->unused};
            self->unused = at;
            self->unused_count++;
        }
    for (int32_t c = 0; c < self->k; c++)
        if (cluster < 0 || c == cluster)
            self->accounts[c].waiting.count = 0;
}

/* Gives each distinct row an entry and a slot. */
static ep_status enter_members(ep_ledger *self, int32_t cluster, const int64_t *rows,
                               const double *weights, int64_t count, int64_t *slot_rows,
                               double *slot_weights, int32_t *slots) {
    for (int64_t m = 0; m < count; m++) {
        ep_entry *entry = ep_entry_for(self, rows[m], cluster);
        if (!entry)
            return EP_NO_MEMORY;
        if (entry->copies++ == 0)
            slot_rows[entry->slot = (*slots)++] = rows[m];
        slot_weights[entry->slot] += weights[m];
    }
    return EP_OK;
}

ep_status ep_open_account(ep_ledger *self, ep_team *team, int32_t cluster, const int64_t *rows,
                          const double *weights, int64_t count) {
    ep_account *account = &self->accounts[cluster];
    ep_origin_for(self->source, rows, count, account->origin);
    ep_pack_reset(&account->members, self->source, self->source->points.x, account->origin);
    ep_pack_reset(&account->log, self->source, self->source->points.x, account->origin);
    account->free_slots.count = account->forgotten = 0;
    account->drifts[0] = (ep_drift){{0, 0}, {0, 0}};

    int64_t *slot_rows = EP_NEW(int64_t, count);
    double *slot_weights = EP_NEW(double, count);
    int32_t slots = 0;
    ep_status status =
        slot_rows && slot_weights
            ? enter_members(self, cluster, rows, weights, count, slot_rows, slot_weights, &slots)
            : EP_NO_MEMORY;
    if (status == EP_OK)
        status = ep_pack_fill(&account->members, team, slot_rows, slot_weights, slots);
    ep_free(slot_rows);
    ep_free(slot_weights);
    return status;
}

static ep_status change_members(ep_account *account, ep_entry *entry, double weight) {
    ep_row_pack *members = &account->members;
    if (entry->copies == 0) {
        ep_list *spare = &account->free_slots;
        entry->slot = spare->count ? spare->items[--spare->count] : (int32_t)members->points.n;
        EP_TRY(ep_pack_put(members, entry->slot, entry->row, 0));
    }
    entry->copies += weight > 0 ? 1 : -1;
    double *own = &members->weights[entry->slot];
    *own = entry->copies > 0 ? ep_larger(*own + weight, 0) : 0;
    return entry->copies > 0 ? EP_OK : ep_list_add(&account->free_slots, entry->slot);
}

/* No sum would catch up on more moves than there are members, so older ones need not be kept. */
static ep_status make_room_in_log(ep_account *account) {
    const int64_t length = account->log.points.n;
    if (length >= 2 * (account->members.points.n + EP_TILE)) {
        const int64_t gone = length / 2 / EP_TILE * EP_TILE;
        ep_pack_drop(&account->log, gone / EP_TILE);
        memmove(account->drifts, account->drifts + gone,
                (size_t)(length - gone + 1) * sizeof *account->drifts);
        account->forgotten += (int32_t)gone;
    } else if (length + 1 == account->drift_capacity) {
        if (!EP_GROW(account->drifts, length + 1, 2 * (length + 1)))
            return EP_NO_MEMORY;
        account->drift_capacity *= 2;
    }
    return EP_OK;
}

ep_status ep_log_move(ep_ledger *self, ep_entry *entry, double weight, ep_drift of_sums) {
    ep_account *account = &self->accounts[entry->cluster];
    EP_TRY(change_members(account, entry, weight));
    EP_TRY(make_room_in_log(account));
    const int64_t at = account->log.points.n;
    EP_TRY(ep_pack_put(&account->log, at, entry->row, weight));
    account->drifts[at + 1] = account->drifts[at];
    ep_add_drift(&account->drifts[at + 1], of_sums);
    entry->seen++; /* its distance from itself is 0 */
    return EP_OK;
}
