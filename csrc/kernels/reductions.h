/* What is done with a finished tile: added to sums, transposed, or searched. */
#include "kernels/kernels.h"
#include "simd/vec.h"

static void add_terms(const double *tile, const ep_term *terms, int64_t count, double *sums) {
    const ep_term *end = terms + count;
    for (int part = 0; part < EP_TILE; part += HELD_VECTORS * LANES)
        for (const ep_term *term = terms; term < end;) {
            const int32_t column = term->column;
            double *home = sums + (int64_t)column * EP_TILE + part;
            vec sum[HELD_VECTORS];
            EP_UNROLL
            for (int v = 0; v < HELD_VECTORS; v++)
                sum[v] = v_load(home + v * LANES);
            do {
                const double *row = tile + term->slot * EP_TILE + part;
                const vec weight = v_set(term->weight);
                EP_UNROLL
                for (int v = 0; v < HELD_VECTORS; v++)
                    sum[v] = v_fma(weight, v_load(row + v * LANES), sum[v]);
            } while (++term < end && term->column == column);
            EP_UNROLL
            for (int v = 0; v < HELD_VECTORS; v++)
                v_store(home + v * LANES, sum[v]);
        }
}

static void transpose_tile(const double *tile, double *transposed) {
    for (int r = 0; r < EP_TILE; r += LANES)
        for (int c = 0; c < EP_TILE; c += LANES) {
            vec block[LANES];
            EP_UNROLL
            for (int i = 0; i < LANES; i++)
                block[i] = v_load(tile + (r + i) * EP_TILE + c);
            v_transpose(block);
            EP_UNROLL
            for (int i = 0; i < LANES; i++)
                v_store(transposed + (c + i) * EP_TILE + r, block[i]);
        }
}

static void pick_rows(const double *whole, const double *coming, const int64_t *rows, int count,
                      double *tile) {
    for (int r = 0; r < count; r++) {
        const double *row = whole + (uint64_t)rows[r] % EP_TILE * EP_TILE;
        for (int c = 0; c < EP_TILE; c += 8)
            EP_PREFETCH(coming + (row - whole) + c);
        EP_UNROLL
        for (int c = 0; c < EP_TILE; c += LANES)
            v_store(tile + r * EP_TILE + c, v_load(row + c));
    }
}

static void within_radius(const double *tile, int count, const double *radius, uint32_t *columns) {
    for (int r = 0; r < count; r++, tile += EP_TILE) {
        uint32_t found = 0;
        EP_UNROLL
        for (int c = 0; c < EP_TILE; c += LANES)
            found |= v_at_most(v_load(tile + c), v_set(radius[r])) << c;
        columns[r] = found;
    }
}

EP_INLINE void lower_minima(const double *tile, int count, double base, double *least, double *next,
                            double *where) {
    for (int c = 0; c < EP_TILE; c += LANES) {
        vec low = v_load(least + c), second = next ? v_load(next + c) : low, at = v_load(where + c);
        vec row = v_set(base);
        for (int r = 0; r < count; r++, row = v_add(row, v_set(1))) {
            const vec value = v_load(tile + r * EP_TILE + c);
            at = v_max(at, v_where_positive(v_sub(low, value), row)); /* rows ascend */
            second = v_min(second, v_max(low, value));
            low = v_min(low, value);
        }
        v_store(least + c, low);
        v_store(where + c, at);
        if (next)
            v_store(next + c, second);
    }
}

static void column_minima(const double *tile, int count, double base, double *least, double *next,
                          double *where) {
    if (next)
        lower_minima(tile, count, base, least, next, where);
    else
        lower_minima(tile, count, base, least, NULL, where);
}
