/* Move rules: given a block's row sums, name the cluster that it should be in. */
#ifndef EP_MOVE_RULES_H
#define EP_MOVE_RULES_H

#include "r_compat/arithmetic.h"
#include "runtime/tolerances.h"

typedef enum {
    EP_RULE_VARIATION, /* the paper's */
    EP_RULE_R,         /* R's, giving up at a decision that is too close to call */
    EP_RULE_R_REPLAY,  /* R's, in R's arithmetic; one start at a time */
} ep_rule;

/* Bounded row sums pass over a row once they have proved that no move of it lowers W, and leave out
 * the clusters that it would cost more to join than to stay. That is safe only for a rule that
 * never raises W, and takes the cheapest cluster. Any other rule is given every sum. */
EP_INLINE bool ep_rule_allows_bounds(ep_rule rule) { return rule == EP_RULE_VARIATION; }

/* Theorem 2.3, of which Theorem 2.1 is the case m = 1. With s_J the mean row sum of the block's
 * points, W falls by m (s_I - w_block - w_I) / (n_I - m) when the block leaves cluster I, and rises
 * by m (s_J + w_block - w_J) / (n_J + m) when it joins J. Ties stay, or go to the lowest number. */
EP_INLINE int32_t ep_variation(const ep_cluster *clusters, int32_t k, int32_t own, ep_block block,
                               const double *sums) {
    const ep_cluster *home = &clusters[own];
    if (home->mass <= block.mass) /* the rest is too light to show in the sum of weights */
        return own;
    const double fall = (1 - EP_MOVE_TIE) * sums[own] - block.within - home->within - home->noise;
    const double rest = home->mass - block.mass;

    /* Nearly every block stays. Find that out without a division or an unpredictable branch. */
    int32_t lower = 0;
    for (int32_t c = 0; c < k; c++)
        lower += (c != own) & ((sums[c] + block.within - clusters[c].within) * rest <
                               fall * (clusters[c].mass + block.mass));
    if (lower == 0)
        return own;

    double to_beat = fall / rest;
    int32_t best = own;
    for (int32_t c = 0; c < k; c++) {
        const double rise = sums[c] + block.within - clusters[c].within;
        const double doubt = EP_MOVE_TIE * sums[c] + clusters[c].noise;
        const double mass = clusters[c].mass + block.mass;
        if (c != own && rise + doubt < to_beat * mass) {
            best = c;
            to_beat = (rise - doubt) / mass;
        }
    }
    return best;
}

/* R's rule: the least (s_J - w_J) / n_J. EP_TOO_CLOSE if R's own rounding, which is below
 * `error` times the largest values that it has summed, could decide the matter. */
EP_INLINE int32_t ep_r_rule(const ep_cluster *clusters, int32_t k, const double *sums,
                            double error) {
    int32_t best = 0;
    double best_low = 0, best_high = 0, rival_low = 0x1p1023;
    for (int32_t c = 0; c < k; c++) {
        const double per_member = 1 / clusters[c].mass;
        const double score = (sums[c] - clusters[c].within) * per_member;
        const double doubt = error * (sums[c] + clusters[c].record_pairs * per_member) * per_member;
        double beaten_low = score - doubt;
        if (c == 0 || score + doubt < best_high) {
            beaten_low = c == 0 ? rival_low : best_low;
            best = c;
            best_low = score - doubt;
            best_high = score + doubt;
        }
        rival_low = beaten_low < rival_low ? beaten_low : rival_low;
    }
    return best_high < rival_low ? best : EP_TOO_CLOSE;
}

#endif
