/* Which kind gives every row sum of a source. */
#include "row_sums/row_sums.h"

ep_row_sums *ep_full_sums(const ep_source *source, ep_layout layout) {
    const ep_point_source *dense = source->points;
    if (source->row_sums)
        return source->row_sums(source, layout);
    if (!source->closed_form)
        return ep_table_sums(source, layout);
    return dense->power == 1 ? ep_sorted_sums(&dense->points, dense->order, layout)
                             : ep_mean_sums(&dense->points, source->kernels, layout);
}

ep_status ep_closed_pairs(const ep_source *source, const int64_t *rows, int64_t count,
                          const double *weights, double *sum) {
    const ep_point_source *dense = source->points;
    if (dense->power == 1)
        return ep_sorted_pairs(&dense->points, rows, count, weights, sum);
    *sum = ep_mean_pairs(&dense->points, rows, count, weights);
    return EP_OK;
}
