#include "kgroups/blocks.h"
#include "row_sums/row_sums.h"
#include "runtime/growth.h"
#include <math.h>

enum { BLOCKS_PER_TASK = 64 };

typedef struct {
    const ep_source *source;
    ep_team *team;
    ep_blocks blocks;
    const double *weights;
    ep_block *measured;
} measure_job;

/* The weighted distances from each member to the later ones that share a tile with members[low]. */
static double pairs_into_tile(const measure_job *j, const int64_t *members, int64_t low,
                              int64_t high) {
    EP_TILE_BUFFER(tile, EP_BATCH);
    const int64_t first = members[low] - members[low] % EP_TILE;
    double pairs = 0;
    for (int64_t top = 0; top < high - 1; top += EP_BATCH) {
        const int count = (int)ep_min(EP_BATCH, high - 1 - top);
        j->source->tile(j->source, members + top, count, first, tile);
        for (int r = 0; r < count; r++) {
            double sum = 0;
            for (int64_t m = ep_max(low, top + r + 1); m < high; m++)
                sum += ep_weight(j->weights, members[m]) * tile[r * EP_TILE + members[m] - first];
            pairs += ep_weight(j->weights, members[top + r]) * sum;
        }
    }
    return pairs;
}

static void measure_task(void *job, int64_t task, int worker) {
    const measure_job *j = job;
    const int64_t end = ep_min((task + 1) * BLOCKS_PER_TASK, j->blocks.count);
    for (int64_t b = task * BLOCKS_PER_TASK; b < end; b++) {
        const int64_t *members = j->blocks.rows + j->blocks.bounds[b];
        const int64_t size = j->blocks.bounds[b + 1] - j->blocks.bounds[b];
        double mass = 0, pairs = 0;
        if (ep_has_closed_pairs(j->source)) {
            for (int64_t m = 0; m < size; m++)
                mass += ep_weight(j->weights, members[m]);
            if (size > 1 && ep_closed_pairs(j->source, members, size, j->weights, &pairs) != EP_OK)
                pairs = NAN;
            j->measured[b] = (ep_block){mass, pairs / mass};
            continue;
        }
        for (int64_t low = 0, high = 0; low < size; low = high) {
            if (low > EP_BATCH && ep_team_stopped(j->team, worker))
                return;
            for (; high < size && members[high] / EP_TILE == members[low] / EP_TILE; high++)
                mass += ep_weight(j->weights, members[high]);
            pairs += pairs_into_tile(j, members, low, high);
        }
        j->measured[b] = (ep_block){mass, pairs / mass};
    }
}

ep_status ep_measure_blocks(const ep_source *source, ep_team *team, ep_blocks blocks,
                            const double *weights, ep_block *measured) {
    measure_job job = {source, team, blocks, weights, measured};
    const double mean_size = (double)source->n / (double)blocks.count;
    const double each = ep_has_closed_pairs(source) ? 20 : (mean_size - 1) * EP_TILE / 2;
    EP_TRY(ep_team_run(team, measure_task, &job, ep_ceil_div(blocks.count, BLOCKS_PER_TASK),
                       (double)source->n * each * source->cycles));
    for (int64_t b = 0; b < blocks.count; b++)
        if (isnan(measured[b].within))
            return EP_NO_MEMORY;
    return EP_OK;
}
