/* Kernels for rows as the caller stores them, each with its features side by side. */
#include "kernels/kernels.h"
#include "simd/vec.h"
#include <math.h>

static double centre_row(const double *row, const ep_frame *frame, const double *centre,
                         double *out) {
    const ep_frame own = *frame;
    double squared = 0;
    int64_t f = 0;
    if (own.d >= 2 * LANES) {
        vec sum = v_set(0);
        for (; f + LANES <= own.d; f += LANES) {
            vec value = v_mul(v_sub(v_load(row + f), v_load(own.origin + f)), v_set(own.scale));
            value = centre ? v_sub(value, v_load(centre + f)) : value;
            sum = v_fma(value, value, sum);
            v_store(out + f, value);
        }
        squared = v_total(sum);
    }
    for (; f < own.d; f++) {
        const double value = (row[f] - own.origin[f]) * own.scale - (centre ? centre[f] : 0);
        squared += value * value;
        out[f] = value;
    }
    return squared;
}

typedef struct {
    vec norm, too_small;
} panel_lanes;

EP_INLINE void put_feature(vec given, const ep_frame *frame, int64_t f, double *panel,
                           panel_lanes *lanes) {
    const vec value = v_mul(v_sub(given, v_set(frame->origin[f])), v_set(frame->scale));
    const vec size = v_abs(value), lack = v_sub(v_set(EP_SMALLEST_FOR_FAST_ROOT), size);
    lanes->norm = v_fma(value, value, lanes->norm);
    lanes->too_small = v_max(lanes->too_small, v_min(size, lack));
    v_store(panel + f * EP_PANEL, value);
}

static bool fill_panel(const double *const *rows, const ep_frame *frame, double *panel,
                       double *norms) {
    const ep_frame own = *frame;
    bool awkward = false;
    for (int lane = 0; lane < EP_PANEL; lane += LANES, rows += LANES) {
        panel_lanes lanes = {v_set(0), v_set(0)};
        int64_t f = 0;
        for (; f + LANES <= own.d; f += LANES) {
            vec square[LANES];
            EP_UNROLL
            for (int r = 0; r < LANES; r++)
                square[r] = v_load(rows[r] + f);
            v_transpose(square);
            EP_UNROLL
            for (int c = 0; c < LANES; c++)
                put_feature(square[c], &own, f + c, panel + lane, &lanes);
        }
        for (int64_t rest = f; rest < own.d; rest++)
            for (int r = 0; r < LANES; r++)
                panel[rest * EP_PANEL + lane + r] = rows[r][rest];
        for (; f < own.d; f++)
            put_feature(v_load(panel + f * EP_PANEL + lane), &own, f, panel + lane, &lanes);
        v_store(norms + lane, lanes.norm);
        awkward |= v_at_most(lanes.too_small, v_set(0)) != (1u << LANES) - 1;
    }
    return awkward;
}

static void squares_from_rows(const double *rows, int count, const ep_points *to, int64_t first,
                              int columns, double *tile) {
    const int64_t d = to->d;
    for (int c = 0; c < columns; c += LANES) {
        const double *points = ep_point(to, first + c);
        for (int top = 0; top < count; top += EP_PANEL) {
#define EACH_ROW EP_UNROLL for (int r = 0; r < EP_PANEL; r++)
            vec sum[EP_PANEL];
            EACH_ROW sum[r] = v_set(0);
            for (int64_t f = 0; f < d; f++) {
                const vec point = v_load(points + f * EP_PANEL);
                EACH_ROW {
                    const vec gap = v_sub(point, v_set(rows[(top + r) * d + f]));
                    sum[r] = v_fma(gap, gap, sum[r]);
                }
            }
            EACH_ROW v_store(tile + (top + r) * EP_TILE + c, sum[r]);
#undef EACH_ROW
        }
    }
}
