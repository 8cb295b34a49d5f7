/* Euclidean distances between whole rows (kernels.h), from exact dot products of 16-bit integers.
 * A vector multiplies four times as many of those as it does doubles. */
#include "kernels/kernels.h"
#include "kernels/roots.h"
#include <math.h>

enum { WHOLE_ROWS = 6, WHOLE_VECTORS = REGISTERS / 8, WORDS_IN_SLICE = 100 };

/* Sums begin at 2^31, so that their 32 bits can be read as the mantissa of a double above 2^52. */
EP_INLINE vec empty_sum(void) { return v_bits(0x80000000); }
EP_INLINE vec value_of(vec sum) {
    const vec mantissa = v_and(v_add_halves(sum), v_bits(0xffffffff));
    return v_sub(v_or(mantissa, v_set(0x1p52)), v_set(0x1p52 + 0x1p31));
}

/* Words begin..end-1 of panels that hold `depth` for each point. */
typedef struct {
    int64_t begin, end, depth;
    const double *coming; /* as much of a panel, wanted soon */
} word_slice;

/* The sums wait in the tile from one slice to the next. */
EP_INLINE void whole_block(int height, word_slice part, const double *const *from, const double *to,
                           double *out) {
    vec sum[WHOLE_ROWS * WHOLE_VECTORS];
#define EACH_SUM(i) EP_UNROLL for (int i = 0; i < height * WHOLE_VECTORS; i++)
#define HOME(i) (out + i / WHOLE_VECTORS * EP_TILE + i % WHOLE_VECTORS * LANES)
    EACH_SUM(i) sum[i] = part.begin == 0 ? empty_sum() : v_load(HOME(i));
    int64_t word = part.begin;
    do {
        EP_PREFETCH(part.coming + word * EP_PANEL);
        vec b[WHOLE_VECTORS];
        EP_UNROLL
        for (int v = 0; v < WHOLE_VECTORS; v++)
            b[v] = v_load(to + ep_panel_offset(v * LANES, part.depth) + word * EP_PANEL);
        EACH_SUM(i)
        sum[i] = v_add_products(v_set(from[i / WHOLE_VECTORS][word]), b[i % WHOLE_VECTORS], sum[i]);
    } while (++word < part.end);
    EACH_SUM(i) v_store(HOME(i), sum[i]);
#undef EACH_SUM
#undef HOME
}

EP_INLINE void whole_rows(int height, word_slice part, const double *const *from, int r,
                          const double *panels, double *tile) {
    part.coming += r / WHOLE_ROWS % (EP_TILE / EP_PANEL) * EP_PANEL * part.depth;
    for (int column = 0; column < EP_TILE; column += WHOLE_VECTORS * LANES)
        whole_block(height, part, from + r, panels + ep_panel_offset(column, part.depth),
                    tile + r * EP_TILE + column);
}

/* A tile of the sums that value_of reads, from the first `words` of rows and of a tile of panels.
 */
static void whole_sums(const double *const *rows, int count, const double *panels,
                       const double *next, int64_t words, int64_t depth, double *tile) {
    const int64_t slices = ep_ceil_div(words, WORDS_IN_SLICE);
    for (int64_t s = 0; s < slices; s++) {
        const word_slice part = {words * s / slices, words * (s + 1) / slices, depth, next};
        int r = 0;
        for (; count - r >= WHOLE_ROWS; r += WHOLE_ROWS)
            whole_rows(WHOLE_ROWS, part, rows, r, panels, tile);
        if (count - r >= 4) {
            whole_rows(4, part, rows, r, panels, tile);
            r += 4;
        }
        for (; count - r >= 2; r += 2)
            whole_rows(2, part, rows, r, panels, tile);
        if (r < count)
            whole_rows(1, part, rows, r, panels, tile);
    }
}

EP_INLINE void whole_distances(ep_form form, const ep_points *from, const ep_points *to,
                               const int64_t *rows, int count, int64_t first, double *tile) {
    const int64_t depth = ep_whole_depth(to->d);
    const double *listed[EP_BATCH] = {NULL}, *panels = to->panels + first * depth;
    const vec factor = v_set(to->step * to->step);
    for (int r = 0; r < count; r++)
        listed[r] = ep_whole_row(from, rows[r]);
    whole_sums(listed, count, panels, first + EP_TILE < to->n ? panels + EP_TILE * depth : panels,
               ep_ceil_div(to->d, 4), depth, tile);
    for (int c = 0; c < EP_TILE; c += 4 * LANES) {
#define EACH_VECTOR EP_UNROLL for (int v = 0; v < 4; v++)
        vec norms[4], squares[4];
        EACH_VECTOR norms[v] =
            v_load(panels + ep_panel_offset(c + v * LANES, depth) + (depth - 1) * EP_PANEL);
        for (int r = 0; r < count; r++) {
            double *own = tile + r * EP_TILE + c;
            const vec norm = v_set(listed[r][depth - 1]);
            EACH_VECTOR squares[v] = v_mul(
                v_fnma(v_set(2), value_of(v_load(own + v * LANES)), v_add(norms[v], norm)), factor);
            if (form == EP_FORM_WHOLE_FAST_ROOT)
                fast_roots(squares, 4);
            EACH_VECTOR v_store(own + v * LANES, squares[v]);
        }
#undef EACH_VECTOR
    }
    if (form == EP_FORM_WHOLE_ROOT)
        root_all(&tile, tile + count * EP_TILE);
}

static void whole_tile(const ep_points *from, const ep_points *to, const int64_t *rows, int count,
                       int64_t first, double *tile) {
    whole_distances(EP_FORM_WHOLE, from, to, rows, count, first, tile);
}

static void whole_root_tile(const ep_points *from, const ep_points *to, const int64_t *rows,
                            int count, int64_t first, double *tile) {
    whole_distances(EP_FORM_WHOLE_ROOT, from, to, rows, count, first, tile);
}

static void whole_fast_root_tile(const ep_points *from, const ep_points *to, const int64_t *rows,
                                 int count, int64_t first, double *tile) {
    whole_distances(EP_FORM_WHOLE_FAST_ROOT, from, to, rows, count, first, tile);
}

static void add_whole_products(const double *rows, const double *panels, int64_t count,
                               int64_t words, double factor, double *out, int64_t out_step) {
    EP_TILE_BUFFER(tile, EP_BATCH);
    for (int64_t top = 0; top < count; top += EP_BATCH) {
        const int height = (int)ep_min(EP_BATCH, count - top);
        const double *listed[EP_BATCH] = {NULL};
        for (int r = 0; r < height; r++)
            listed[r] = rows + (top + r) * words;
        for (int64_t first = top; first < count; first += EP_TILE) {
            whole_sums(listed, height, panels + first * words, panels + first * words, words, words,
                       tile);
            const int64_t width = ep_min(EP_TILE, count - first);
            for (int r = 0; r < height; r++) {
                double *own = tile + r * EP_TILE, *sums = out + (top + r) * out_step + first;
                for (int c = 0; c < EP_TILE; c += LANES)
                    v_store(own + c, value_of(v_load(own + c)));
                for (int64_t c = 0; c < width; c++)
                    sums[c] += factor * own[c];
            }
        }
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
