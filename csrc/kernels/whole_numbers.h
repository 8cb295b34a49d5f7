/* Euclidean distances between whole rows (kernels.h), from exact dot products of 16-bit integers.
 * A vector multiplies four times as many of those as it does doubles. */
#include "kernels/kernels.h"
#include "simd/vec.h"
#include <math.h>

enum { WHOLE_ROWS = 6, WHOLE_VECTORS = REGISTERS / 8, WORDS_IN_SLICE = 100 };

/* Sums begin at 2^31, so that their 32 bits can be read as the mantissa of a double above 2^52. */
EP_INLINE vec empty_sum(void) { return v_bits(0x80000000); }
EP_INLINE vec value_of(vec sum) {
    const vec mantissa = v_and(v_add_halves(sum), v_bits(0xffffffff));
    return v_sub(v_or(mantissa, v_set(0x1p52)), v_set(0x1p52 + 0x1p31));
}

/* Words begin..end-1, of `words` in all. The sums wait in the tile between such slices. */
typedef struct {
    int64_t begin, end, words;
    double step;
    const double *coming; /* as much of a panel, wanted soon */
} word_slice;

EP_INLINE void whole_block(int height, word_slice part, const double *const *from, const double *to,
                           double *out) {
    vec sum[WHOLE_ROWS * WHOLE_VECTORS];
#define EACH_SUM(i) EP_UNROLL for (int i = 0; i < height * WHOLE_VECTORS; i++)
#define HOME(i) (out + i / WHOLE_VECTORS * EP_TILE + i % WHOLE_VECTORS * LANES)
#define COLUMNS(v, word)                                                                           \
    v_load(to + ep_panel_offset((v) * LANES, part.words + 1) + (word) * EP_PANEL)
    EACH_SUM(i) sum[i] = part.begin == 0 ? empty_sum() : v_load(HOME(i));
    int64_t word = part.begin;
    do {
        EP_PREFETCH(part.coming + word * EP_PANEL);
        vec b[WHOLE_VECTORS];
        EP_UNROLL
        for (int v = 0; v < WHOLE_VECTORS; v++)
            b[v] = COLUMNS(v, word);
        EACH_SUM(i)
        sum[i] = v_add_products(v_set(from[i / WHOLE_VECTORS][word]), b[i % WHOLE_VECTORS], sum[i]);
    } while (++word < part.end);
    EACH_SUM(i) v_store(HOME(i), sum[i]);
    if (part.end < part.words)
        return;
    EACH_SUM(i) {
        const vec norms =
            v_add(COLUMNS(i % WHOLE_VECTORS, word), v_set(from[i / WHOLE_VECTORS][word]));
        const vec square = v_fnma(v_set(2), value_of(v_load(HOME(i))), norms);
        v_store(HOME(i), v_mul(v_sqrt(square), v_set(part.step)));
    }
#undef EACH_SUM
#undef HOME
#undef COLUMNS
}

EP_INLINE void whole_rows(int height, word_slice part, const double *const *from, int r,
                          const double *panels, double *tile) {
    part.coming += r / WHOLE_ROWS % (EP_TILE / EP_PANEL) * EP_PANEL * (part.words + 1);
    for (int column = 0; column < EP_TILE; column += WHOLE_VECTORS * LANES)
        whole_block(height, part, from + r, panels + ep_panel_offset(column, part.words + 1),
                    tile + r * EP_TILE + column);
}

static void whole_tile(const ep_points *from, const ep_points *to, const int64_t *rows, int count,
                       int64_t first, double *tile) {
    const int64_t depth = ep_whole_depth(to->d), words = depth - 1;
    const int64_t slices = ep_ceil_div(words, WORDS_IN_SLICE);
    const double *listed[EP_BATCH], *panels = to->panels + first * depth;
    const double *next = first + EP_TILE < to->n ? panels + EP_TILE * depth : panels;
    for (int r = 0; r < count; r++)
        listed[r] = ep_whole_row(from, rows[r]);
    for (int64_t s = 0; s < slices; s++) {
        const word_slice part = {words * s / slices, words * (s + 1) / slices, words, to->step,
                                 next};
        int r = 0;
        for (; count - r >= WHOLE_ROWS; r += WHOLE_ROWS)
            whole_rows(WHOLE_ROWS, part, listed, r, panels, tile);
        if (count - r >= 4) {
            whole_rows(4, part, listed, r, panels, tile);
            r += 4;
        }
        for (; count - r >= 2; r += 2)
            whole_rows(2, part, listed, r, panels, tile);
        if (r < count)
            whole_rows(1, part, listed, r, panels, tile);
    }
}

static bool make_whole(const double *row, int64_t d, const ep_lattice *lattice, double *out) {
    enum { PART = 64 };
    const vec rounder = v_set(0x1.8p52), per_unit = v_set(1 / lattice->unit);
    vec norm = v_set(0), largest = v_set(0), error = v_set(0);
    for (int64_t first = 0; first < d; first += PART) {
        double values[PART], padded[2][PART];
        const double *given = row + first, *origin = lattice->origin + first;
        const int64_t count = ep_min(PART, d - first);
        if (count < PART) {
            memset(padded, 0, sizeof padded);
            given = memcpy(padded[0], given, (size_t)count * sizeof *given);
            origin = memcpy(padded[1], origin, (size_t)count * sizeof *origin);
        }
        for (int f = 0; f < PART; f += LANES) {
            const vec units = v_mul(v_sub(v_load(given + f), v_load(origin + f)), per_unit);
            const vec shifted = v_add(units, rounder), whole = v_sub(shifted, rounder);
            largest = v_max(largest, v_abs(units));
            error = v_max(error, v_abs(v_sub(units, whole)));
            norm = v_fma(whole, whole, norm);
            v_store(values + f, shifted); /* whose low bits are the number */
        }
        uint64_t bits[PART];
        uint16_t numbers[PART];
        memcpy(bits, values, sizeof bits);
        for (int f = 0; f < PART; f++)
            numbers[f] = (uint16_t)bits[f];
        memcpy(out + first / 4, numbers,
               count < PART ? (size_t)ep_ceil_div(count, 4) * sizeof *out : sizeof numbers);
    }
    out[ep_whole_depth(d) - 1] = v_total(norm);
    const uint32_t all = (1u << LANES) - 1;
    return v_at_most(largest, v_set(lattice->most)) == all &&
           v_at_most(error, v_set(lattice->error)) == all;
}

static void fill_whole_panel(const double *const *rows, int64_t depth, double *panel) {
    for (int lane = 0; lane < EP_PANEL; lane += LANES)
        for (int64_t at = 0; at < depth; at += LANES) {
            const int64_t word = ep_min(at, depth - LANES); /* the last square may overlap */
            vec square[LANES];
            EP_UNROLL
            for (int r = 0; r < LANES; r++)
                square[r] = v_load(rows[lane + r] + word);
            v_transpose(square);
            EP_UNROLL
            for (int c = 0; c < LANES; c++)
                v_store(panel + (word + c) * EP_PANEL + lane, square[c]);
        }
}
