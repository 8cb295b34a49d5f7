/* What must hold of a partition between passes. Release builds define NDEBUG, and skip it. */
#include "kgroups/invariants.h"
#include <assert.h>
#include <math.h>

#ifdef NDEBUG
void ep_check_partition(ep_partition *partition) { (void)partition; }
#else

/* Running totals may stray by this share of the largest value that they have held. */
#define DRIFT 1e-9

static void check_start(ep_partition *partition, int32_t start, ep_cluster *counted) {
    const int64_t n = partition->source->n;
    const int32_t k = partition->layout.k, *labels = partition->labels + start * n;
    for (int64_t i = 0; i < n; i++) {
        assert(0 <= labels[i] && labels[i] < k);
        const double weight = ep_weight(partition->layout.weights, i);
        if (weight == 0)
            continue;
        partition->row_sums->read(partition->row_sums, i, partition->scratch);
        counted[labels[i]].mass += weight;
        counted[labels[i]].pairs += 0.5 * weight * partition->scratch[start * k + labels[i]];
    }
    const ep_blocks blocks = partition->blocks;
    for (int64_t b = 0; b < blocks.count; b++) {
        const int32_t label = labels[ep_first_row(partition, b)];
        counted[label].blocks++;
        for (int64_t m = 0; blocks.rows && m < blocks.bounds[b + 1] - blocks.bounds[b]; m++)
            assert(labels[blocks.rows[blocks.bounds[b] + m]] == label);
    }
    for (int32_t c = 0; c < k; c++) {
        const ep_cluster *kept = &partition->clusters[start * k + c];
        assert(kept->blocks == counted[c].blocks);
        assert(fabs(kept->mass - counted[c].mass) <= DRIFT * kept->peak_mass);
        assert(fabs(kept->pairs - counted[c].pairs) <= DRIFT * kept->record_pairs);
    }
}

void ep_check_partition(ep_partition *partition) {
    for (int32_t start = 0; start < partition->layout.starts; start++) {
        ep_cluster *counted = EP_NEW(ep_cluster, partition->layout.k);
        if (counted)
            check_start(partition, start, counted);
        ep_free(counted);
    }
}
#endif
