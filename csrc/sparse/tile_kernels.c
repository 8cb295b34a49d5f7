/* Compiled once per instruction set.
 *
 * Both distances have the form size(a) + size(b) - 2 overlap(a, b), and only the features that a
 * and b share add to the overlap. For squared Euclidean distance each adds the product of its two
 * values. For city-block distance it adds the length that [0, a] and [0, b] have in common. */
#include "sparse/tile_kernels.h"
#include "simd/vec.h"
#include <math.h>

enum { LOOKUPS_AT_ONCE = 64 }; /* one for each bit of a word */

#define EACH_HELD(v) EP_UNROLL for (int v = 0; v < HELD_VECTORS; v++)

EP_INLINE int lowest_bit(uint64_t bits) {
#if defined(__GNUC__) || defined(__clang__)
    return __builtin_ctzll(bits);
#else
    const uint64_t below = ~bits & (bits - 1);
    return (int)(ep_count_bits((uint32_t)below) + ep_count_bits((uint32_t)(below >> 32)));
#endif
}

EP_INLINE double overlap(bool cityblock, double a, double b) {
    if (!cityblock)
        return a * b;
    const double along = b * copysign(1, a), positive = 0.5 * (along + fabs(along));
    return positive < fabs(a) ? positive : fabs(a);
}

EP_INLINE vec add_overlaps(bool cityblock, vec sum, double a, vec b) {
    if (!cityblock)
        return v_fma(v_set(a), b, sum);
    const vec along = v_mul(b, v_set(copysign(1, a)));
    return v_add(sum, v_min(v_max(along, v_set(0)), v_set(fabs(a))));
}

/* Memory that is fetched a little at each step of a loop, so that nothing waits for it. */
typedef struct {
    uintptr_t next, step;
} fetch;

EP_INLINE fetch fetch_over(const void *memory, int64_t bytes, int64_t steps) {
    return (fetch){(uintptr_t)memory, (uintptr_t)ep_min(bytes / (steps + 1), EP_CACHE_LINE)};
}

EP_INLINE void fetch_more(fetch *ahead) {
    if (ahead->step)
        EP_PREFETCH((const void *)ahead->next);
    ahead->next += ahead->step;
}

/* Add the overlaps of some of a point's rare entries. Whether the index has a feature cannot be
 * predicted, so the answers are gathered as bits, and all the runs are found before any is read. */
EP_INLINE void add_some_rare(bool cityblock, const ep_entry *own, int count, const ep_index *index,
                             fetch *ahead, double *out) {
    static const double if_true[] = {0, 1};
    uint64_t hits = 0;
    for (int at = count - 1; at >= 0; at--) {
        fetch_more(ahead);
        hits = 2 * hits + ((index->groups[own[at].feature & index->mask].used & own[at].bit) != 0);
    }
    uint32_t begins[LOOKUPS_AT_ONCE], ends[LOOKUPS_AT_ONCE];
    for (uint64_t left = hits; left; left &= left - 1) {
        const int at = lowest_bit(left);
        const uint32_t *run = index->runs + ep_run_of(index, own + at);
        begins[at] = run[0];
        ends[at] = run[1];
        EP_PREFETCH(index->entries + run[0]);
    }
    for (; hits; hits &= hits - 1) {
        const int at = lowest_bit(hits);
        const ep_entry a = own[at], *b = index->entries + begins[at],
                       *end = index->entries + ends[at];
        do
            out[b->point] +=
                overlap(cityblock, a.value, b->value * if_true[a.feature == b->feature]);
        while (++b < end);
    }
}

static void add_rare(const ep_sparse_points *from, const int64_t *rows, int count,
                     const ep_index *index, const ep_index *coming, double *out) {
    const ep_index local = *index; /* stores to `out` may alias anything but this */
    /* A row has about as many rare entries as each of a tile's points. */
    fetch ahead = coming ? fetch_over(coming->groups, ep_index_bytes(coming->count),
                                      count * coming->count / EP_TILE)
                         : fetch_over(index->groups, 0, 0);
    for (int r = 0; r < count; r++, out += EP_TILE) {
        const int64_t end = from->bounds[2 * rows[r] + 2];
        for (int64_t at = from->bounds[2 * rows[r] + 1]; at < end; at += LOOKUPS_AT_ONCE) {
            const int some = (int)ep_min(LOOKUPS_AT_ONCE, end - at);
            if (from->plan.cityblock)
                add_some_rare(true, from->entries + at, some, &local, &ahead, out);
            else
                add_some_rare(false, from->entries + at, some, &local, &ahead, out);
        }
    }
}

/* Add the overlaps of point i's common entries to `out`, and turn the overlaps into distances. */
EP_INLINE void finish_row(bool cityblock, const ep_sparse_points *from, int64_t i,
                          const double *dense, const double *sizes, fetch *ahead, double *out) {
    const ep_entry *first = from->entries + from->bounds[2 * i];
    const ep_entry *end = from->entries + from->bounds[2 * i + 1];
    const vec size = v_set(from->sizes[i]);
    for (int part = 0; part < EP_TILE; part += HELD_VECTORS * LANES) {
        vec sum[HELD_VECTORS];
        EACH_HELD(v) sum[v] = v_load(out + part + v * LANES);
        for (const ep_entry *a = first; a < end; a++) {
            fetch_more(ahead);
            const double *b = dense + (int64_t)a->place * EP_TILE + part;
            EACH_HELD(v) sum[v] = add_overlaps(cityblock, sum[v], a->value, v_load(b + v * LANES));
        }
        EACH_HELD(v) {
            const vec both = v_add(size, v_load(sizes + part + v * LANES));
            v_store(out + part + v * LANES, v_fnma(v_set(2), sum[v], both));
        }
    }
}

static void add_common(const ep_sparse_points *from, const ep_sparse_points *to,
                       const int64_t *rows, int count, int64_t first, double *tile) {
    const double *dense = to->tiles[first / EP_TILE].dense, *sizes = to->sizes + first;
    const int64_t entries = from->bounds[2 * rows[0] + 1] - from->bounds[2 * rows[0]];
    const double *coming = to->tiles[first / EP_TILE + (first + EP_TILE < to->given.n)].dense;
    fetch ahead =
        fetch_over(coming, (int64_t)sizeof *coming * EP_TILE * to->plan.common, count * entries);
    for (int r = 0; r < count; r++, tile += EP_TILE)
        if (to->plan.cityblock)
            finish_row(true, from, rows[r], dense, sizes, &ahead, tile);
        else
            finish_row(false, from, rows[r], dense, sizes, &ahead, tile);
}

static void mend(const ep_sparse_points *from, const ep_sparse_points *to, const int64_t *rows,
                 int count, int64_t first, double *tile) {
    const double *sizes = to->sizes + first;
    for (int r = 0; r < count; r++, tile += EP_TILE) {
        vec margin = v_set(0);
        EP_UNROLL
        for (int c = 0; c < EP_TILE; c += LANES)
            margin =
                v_min(margin, v_fnma(v_load(sizes + c), v_set(EP_CLOSE_PAIR), v_load(tile + c)));
        if (!v_any_negative(margin))
            continue;
        for (int c = 0; c < ep_min(EP_TILE, to->given.n - first); c++)
            if (tile[c] < EP_CLOSE_PAIR * sizes[c])
                tile[c] = ep_sum_of_gaps(
                    ep_gaps_between(&from->given, rows[r], &to->given, first + c, to->plan.scale),
                    to->plan.cityblock);
    }
}

EP_INLINE double term(bool cityblock, double gap) { return cityblock ? fabs(gap) : gap * gap; }

/* One point's entries are merged with the whole tile's, which takes fewer steps than a merge with
 * each of its points. Common features are constant here, and add nothing. */
EP_INLINE void ordered_row(bool cityblock, const ep_entry *a, const ep_entry *a_end,
                           const ep_index *to, double *out) {
    const ep_entry *b = to->entries, *b_end = b + to->count;
    EP_TILE_BUFFER(column, 1);
    memset(column, 0, sizeof column);
    for (; a < a_end; a++) {
        for (; b < b_end && b->feature < a->feature; b++)
            out[b->point] += term(cityblock, b->value);
        for (; b < b_end && b->feature == a->feature; b++)
            column[b->point] = b->value;
        EP_UNROLL
        for (int c = 0; c < EP_TILE; c += LANES) {
            const vec gap = v_sub(v_load(column + c), v_set(a->value));
            v_store(out + c, v_add(v_load(out + c), cityblock ? v_abs(gap) : v_mul(gap, gap)));
            v_store(column + c, v_set(0));
        }
    }
    for (; b < b_end; b++)
        out[b->point] += term(cityblock, b->value);
}

static void in_order(const ep_sparse_points *from, const ep_sparse_points *to, const int64_t *rows,
                     int count, int64_t first, double *tile) {
    for (int r = 0; r < count; r++, tile += EP_TILE) {
        const ep_entry *own = from->entries + from->bounds[2 * rows[r] + 1];
        const ep_entry *end = from->entries + from->bounds[2 * rows[r] + 2];
        if (to->plan.cityblock)
            ordered_row(true, own, end, &to->tiles[first / EP_TILE].rare, tile);
        else
            ordered_row(false, own, end, &to->tiles[first / EP_TILE].rare, tile);
    }
}

const ep_sparse_kernels EP_FOR_THIS_SET(ep_sparse_kernels) = {
    .add_rare = add_rare, .add_common = add_common, .mend = mend, .in_order = in_order};
