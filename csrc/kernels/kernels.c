/* Compiled once per instruction set, with EP_SET naming the table that it defines. */
#include "kernels/kernels.h"
#include "kernels/bounds.h"
#include "kernels/centres.h"
#include "kernels/differences.h"
#include "kernels/dot_products.h"
#include "kernels/dot_roots.h"
#include "kernels/matrices.h"
#include "kernels/medoid_swaps.h"
#include "kernels/plain_rows.h"
#include "kernels/power_tile.h"
#include "kernels/reductions.h"
#include "kernels/stored.h"
#include "kernels/weighted_sums.h"
#include "kernels/whole_numbers.h"

const ep_kernels EP_FOR_THIS_SET(ep_kernels) = {
    .set = LANES == 8   ? EP_SET_AVX512
           : LANES == 4 ? EP_SET_AVX2
           : LANES == 2 ? EP_SET_BASELINE
                        : EP_SET_PLAIN,
    .slowdown = LANES == 8   ? 1
                : LANES == 4 ? 1.5
                : LANES == 2 ? 2.6
                             : 5,
    /* The wider the vectors, the further the divider lags behind the multipliers. */
    .fast_root_up_to = LANES == 8      ? INT32_MAX
                       : REFINED_ROOTS ? 5
                                       : 0,
    .points =
        {
            [EP_FORM_SQUARED] = squared_tile,
            [EP_FORM_ROOT] = root_tile,
            [EP_FORM_FAST_ROOT] = fast_root_tile,
            [EP_FORM_UNFUSED_ROOT] = unfused_root_tile,
            [EP_FORM_UNFUSED] = unfused_tile,
            [EP_FORM_CITYBLOCK] = cityblock_tile,
            [EP_FORM_DOT_FAST_ROOT] = dot_fast_root_tile,
            [EP_FORM_WHOLE] = whole_tile,
            [EP_FORM_WHOLE_ROOT] = whole_root_tile,
            [EP_FORM_WHOLE_FAST_ROOT] = whole_fast_root_tile,
            [EP_FORM_DOT] = dot_tile,
            [EP_FORM_DOT_ROOT] = dot_root_tile,
        },
    .stored = stored_tile,
    .power = power_tile,
    .add_terms = add_terms,
    .add_across = add_across,
    .add_both_ways = add_both_ways,
    .row_minima = row_minima,
    .bound_squares = bound_squares,
    .joining_costs = joining_costs,
    .centre_row = centre_row,
    .fill_panel = fill_panel,
    .make_whole = make_whole,
    .fill_whole_panel = fill_whole_panel,
    .add_whole_products = add_whole_products,
    .squares_from_rows = squares_from_rows,
    .add_product = add_product,
    .transpose = transpose_tile,
    .pick_rows = pick_rows,
    .within_radius = within_radius,
    .column_minima = column_minima,
    .price_swaps = price_swaps,
    .largest = largest,
    .to_centres = to_centres,
    .to_centres_unfused = to_centres_unfused,
    .to_ellipsoid = to_ellipsoid,
};
