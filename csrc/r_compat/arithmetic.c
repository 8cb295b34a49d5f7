#include "r_compat/arithmetic.h"
#include "clusters/members.h"
#include "sources/tiles.h"

ep_r_state *ep_r_new(const ep_source *source, const int32_t *labels, const ep_cluster *clusters,
                     int32_t k) {
    ep_r_state *state = EP_NEW(ep_r_state, 1);
    if (!state)
        return NULL;
    *state = (ep_r_state){.source = source,
                          .labels = labels,
                          .clusters = clusters,
                          .k = k,
                          .within = EP_NEW(double, k),
                          .sums = EP_NEW(double, (int64_t)k *EP_TILE)};
    if (state->within && state->sums)
        return state;
    ep_r_free(state);
    return NULL;
}

void ep_r_free(ep_r_state *state) {
    if (!state)
        return;
    ep_free(state->within);
    ep_free(state->sums);
    ep_free(state);
}

/* ---- The first dispersions ----
 * Each is one long chain of additions, so only the clusters can go side by side. */

typedef struct {
    ep_r_state *state;
    ep_team *team;
    ep_members members;
    double *distances; /* [worker][padded] */
    int64_t padded;
} begin_job;

static void add_pairs(void *job, int64_t cluster, int worker) {
    const begin_job *j = job;
    const int64_t *rows = j->members.rows + j->members.firsts[cluster];
    double *distances = j->distances + worker * j->padded, sum = 0;
    for (int64_t m = 0; m < ep_member_count(&j->members, (int32_t)cluster); m++) {
        if (ep_team_stopped(j->team, worker))
            return;
        ep_one_row(j->state->source, rows[m], rows[m], distances);
        for (int64_t earlier = 0; earlier < m; earlier++)
            sum += distances[rows[earlier]];
    }
    j->state->within[cluster] = sum / j->state->clusters[cluster].mass;
}

ep_status ep_r_begin(ep_r_state *state, ep_team *team) {
    const int64_t n = state->source->n, padded = ep_tile_count(n) * EP_TILE;
    if (state->source->sums_are_exact) {
        for (int32_t c = 0; c < state->k; c++)
            state->within[c] = state->clusters[c].pairs / state->clusters[c].mass;
        return EP_OK;
    }
    begin_job job = {state, team, {0}, EP_NEW(double, ep_team_size(team) * padded), padded};
    ep_status status = ep_sort_members(&job.members, state->labels, NULL, n, state->k);
    if (status == EP_OK)
        status = job.distances ? ep_team_run(team, add_pairs, &job, state->k,
                                             (double)n * (double)n * state->source->cycles)
                               : EP_NO_MEMORY;
    ep_free_members(&job.members);
    ep_free(job.distances);
    return status;
}

/* ---- Moves ----
 * One row's sums are chains too, but those of different rows are independent. So moves wait until
 * there is a tile of them, and then each lane of the vectors adds up one row's, in R's order. */

static void add_in_order(ep_r_state *state) {
    const ep_source *source = state->source;
    EP_TILE_BUFFER(tile, EP_TILE) = {0};
    EP_TILE_BUFFER(turned, EP_TILE);
    memset(state->sums, 0, (size_t)state->k * EP_TILE * sizeof *state->sums);
    int next = 0; /* the first waiting move whose row is yet to be added */
    for (int64_t first = 0; first < source->n; first += EP_TILE) {
        source->tile(source, state->rows, state->waiting, first, tile);
        source->kernels->transpose(tile, turned);
        ep_term terms[EP_TILE];
        int count = 0;
        for (int32_t at = 0; at < ep_min(EP_TILE, source->n - first); at++) {
            if (next == state->waiting || state->rows[next] != first + at) {
                terms[count++] = (ep_term){at, state->labels[first + at], 1};
                continue;
            }
            source->kernels->add_terms(turned, terms, count, state->sums);
            count = 0;
            const ep_r_move move = state->moves[next]; /* only later moves saw its new label */
            for (int lane = 0; lane < state->waiting; lane++)
                state->sums[(int64_t)(lane > next ? move.to : move.from) * EP_TILE + lane] +=
                    turned[at * EP_TILE + lane];
            next++;
        }
        source->kernels->add_terms(turned, terms, count, state->sums);
    }
}

static void apply(ep_r_state *state, ep_r_move move, const double *sums, int64_t stride) {
    double *w = state->within;
    w[move.to] = (move.to_mass * w[move.to] + sums[move.to * stride]) / (move.to_mass + 1);
    w[move.from] =
        (move.from_mass * w[move.from] - sums[move.from * stride]) / (move.from_mass - 1);
}

/* Find the sums of all that wait, and apply the first `count` of them. */
static void catch_up(ep_r_state *state, int count) {
    if (state->waiting > 0)
        add_in_order(state);
    for (int lane = 0; lane < count; lane++)
        apply(state, state->moves[lane], state->sums + lane, EP_TILE);
    state->waiting = 0;
}

static ep_r_move move_of(const ep_r_state *state, int32_t from, int32_t to) {
    return (ep_r_move){from, to, state->clusters[from].mass, state->clusters[to].mass};
}

/* Decide and apply, given sums that have R's very bits. */
static int32_t decide_now(ep_r_state *state, int32_t from, const double *sums, int64_t stride) {
    double least = 0;
    int32_t to = 0;
    for (int32_t c = 0; c < state->k; c++) {
        const double xi = (2 / state->clusters[c].mass) * (sums[c * stride] - state->within[c]);
        if (c == 0 || xi < least) {
            least = xi;
            to = c;
        }
    }
    if (to != from)
        apply(state, move_of(state, from, to), sums, stride);
    return to;
}

int32_t ep_r_decide(ep_r_state *state, int64_t row, const double *sums, int32_t likely) {
    const int32_t from = state->labels[row];
    if (state->source->sums_are_exact)
        return decide_now(state, from, sums, 1);
    if (state->waiting == EP_TILE || (state->waiting > 0 && row <= state->rows[state->waiting - 1]))
        catch_up(state, state->waiting);
    const int lane = state->waiting++;
    state->rows[lane] = row;
    state->moves[lane] = move_of(state, from, likely == EP_TOO_CLOSE ? from : likely);
    if (likely != EP_TOO_CLOSE)
        return likely;
    catch_up(state, lane);
    return decide_now(state, from, state->sums + lane, EP_TILE);
}

double ep_r_total(ep_r_state *state) {
    catch_up(state, state->waiting);
    double total = 0;
    for (int32_t c = 0; c < state->k; c++)
        total += state->within[c];
    return total;
}
