/* Which item a draw picks depends on how the items are laid out along (0, 1), so the textbook
 * methods here keep the orders that reproduce R's recorded draws. */
#include "r_compat/weighted.h"

enum { STEPS_PER_POLL = 1 << 12 };

/* R draws by aliases if over this many items have more than a tenth of an equal share. */
enum { MOST_FOR_INVERSION = 200 };

static bool stopped(ep_team *team, int64_t step) {
    return step % STEPS_PER_POLL == 0 && ep_team_stopped(team, 0);
}

/* Put an item into the heap of the first `size`, at `at` or below. The least chance is on top. */
static void sift_down(double *chances, int64_t *items, int64_t size, int64_t at, double chance,
                      int64_t item) {
    for (int64_t child; (child = 2 * at + 1) < size; at = child) {
        child += child + 1 < size && chances[child + 1] < chances[child];
        if (chance <= chances[child])
            break;
        chances[at] = chances[child];
        items[at] = items[child];
    }
    chances[at] = chance;
    items[at] = item;
}

/* A heapsort leaves equal chances in R's order, which no stable sort does. */
static void sort_descending(ep_team *team, double *chances, int64_t *items, int64_t n) {
    for (int64_t i = 0; i < n; i++)
        items[i] = i;
    for (int64_t at = n / 2 - 1; at >= 0 && !stopped(team, at); at--)
        sift_down(chances, items, n, at, chances[at], items[at]);
    for (int64_t last = n - 1; last > 0 && !stopped(team, last); last--) {
        const double chance = chances[last];
        const int64_t item = items[last];
        chances[last] = chances[0];
        items[last] = items[0];
        sift_down(chances, items, last, 0, chance, item);
    }
}

static void by_inversion(uint32_t *state, ep_team *team, double *chances, int64_t *items, int64_t n,
                         int64_t count, int64_t *out) {
    sort_descending(team, chances, items, n);
    for (int64_t i = 1; i < n; i++)
        chances[i] += chances[i - 1];
    for (int64_t drawn = 0; drawn < count && !stopped(team, drawn); drawn++) {
        const double target = ep_r_uniform(state);
        int64_t low = 0;
        for (int64_t high = n - 1; low < high;) {
            const int64_t middle = (low + high) / 2;
            if (target <= chances[middle])
                high = middle;
            else
                low = middle + 1;
        }
        out[drawn] = items[low];
    }
}

/* A drawn item's chance becomes 0, which leaves the running sums of the others as they would be
 * without it. */
static void without_replacement(uint32_t *state, ep_team *team, double *chances, int64_t *items,
                                int64_t n, int64_t count, int64_t *out) {
    sort_descending(team, chances, items, n);
    double left = 1;
    for (int64_t drawn = 0; drawn < count && !ep_team_stopped(team, 0); drawn++) {
        const double target = left * ep_r_uniform(state);
        double sum = 0;
        int64_t chosen = 0;
        for (int64_t i = 0; i < n; i++)
            if (chances[i] > 0) {
                chosen = i;
                if (target <= (sum += chances[i]))
                    break;
            }
        out[drawn] = items[chosen];
        left -= chances[chosen];
        chances[chosen] = 0;
    }
}

/* Walker's (1977) method, set up as in Ripley (1987), Stochastic Simulation. Each item has a slot
 * of width 1, and lends what it does not fill to its alias. */
static ep_status by_aliases(uint32_t *state, ep_team *team, double *filled, int64_t *aliases,
                            int64_t n, int64_t count, int64_t *out) {
    int64_t *queue = EP_NEW(int64_t, n); /* the items that are short of 1, and then the others */
    if (!queue)
        return EP_NO_MEMORY;
    int64_t short_ones = 0, ample = n;
    for (int64_t i = 0; i < n; i++) {
        aliases[i] = i;
        filled[i] *= (double)n;
        queue[filled[i] < 1 ? short_ones++ : --ample] = i;
    }
    for (int64_t at = 0; at < ample && ample < n && !stopped(team, at); at++) {
        const int64_t item = queue[at], alias = queue[ample];
        aliases[item] = alias;
        filled[alias] += filled[item] - 1;
        ample += filled[alias] < 1;
    }
    ep_free(queue);
    for (int64_t drawn = 0; drawn < count && !stopped(team, drawn); drawn++) {
        const int64_t slot = ep_r_integer(state, n);
        out[drawn] = ep_r_uniform(state) < filled[slot] ? slot : aliases[slot];
    }
    return EP_OK;
}

ep_status ep_r_weighted(uint32_t *state, ep_team *team, double *chances, int64_t n, bool replace,
                        int64_t count, int64_t *out) {
    int64_t *items = EP_NEW(int64_t, n), likely = 0;
    if (!items)
        return EP_NO_MEMORY;
    for (int64_t i = 0; i < n; i++)
        likely += (double)n * chances[i] > 0.1;
    ep_status status = EP_OK;
    if (!replace)
        without_replacement(state, team, chances, items, n, count, out);
    else if (likely > MOST_FOR_INVERSION)
        status = by_aliases(state, team, chances, items, n, count, out);
    else
        by_inversion(state, team, chances, items, n, count, out);
    ep_free(items);
    return ep_team_stopped(team, 0) ? EP_STOPPED : status;
}
