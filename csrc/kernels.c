/* Compiled once per instruction set, with EP_LEVEL naming the table that it defines. */
#include "kernels.h"
#include "kernels/centres.h"
#include "kernels/differences.h"
#include "kernels/dot_products.h"
#include "kernels/power.h"
#include "kernels/reductions.h"
#include "kernels/stored.h"

#define TABLE_NAME(level) ep_kernels_##level
#define TABLE(level) TABLE_NAME(level)

const ep_kernels TABLE(EP_LEVEL) = {
    /* The wider the vectors, the further the divider lags behind the multipliers. */
    .fast_root_up_to = LANES == 8      ? INT32_MAX
                       : REFINED_ROOTS ? 5
                                       : 0,
    .cache_from = LANES == 8   ? 12
                  : LANES == 4 ? 7
                               : 5,
    .points =
        {
            [EP_FORM_SQUARED] = squared_tile,
            [EP_FORM_ROOT] = root_tile,
            [EP_FORM_FAST_ROOT] = fast_root_tile,
            [EP_FORM_EXACT] = exact_tile,
            [EP_FORM_EXACT_SQUARED] = exact_squared_tile,
            [EP_FORM_CITYBLOCK] = cityblock_tile,
            [EP_FORM_DOT] = dot_tile,
            [EP_FORM_DOT_ROOT] = dot_root_tile,
        },
    .stored = stored_tile,
    .power = power_tile,
    .add_terms = add_terms,
    .transpose = transpose_tile,
    .pick_rows = pick_rows,
    .within_reach = within_reach,
    .column_minima = column_minima,
    .price_swaps = price_swaps,
    .largest = largest,
    .to_centres = to_centres,
    .to_centres_exact = to_centres_exact,
    .to_ellipsoid = to_ellipsoid,
};
