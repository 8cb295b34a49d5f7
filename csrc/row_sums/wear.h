/* How far one move can change any other row's sum, and so its cost.
 *
 * Let a member y of weight v join or leave a cluster of mass n. The triangle inequality, averaged
 * over the members, gives for any row x
 *
 *     s(x) / (K n) - s(y) / n  <=  distance(x, y)  <=  K (s(x) + s(y)) / n,
 *
 * where K is 1 for powers up to 1, and 2^(power - 1) above. The sum s(x) changes by v times that
 * distance. So what was known of it before the move still bounds it afterwards. */
#ifndef EP_WEAR_H
#define EP_WEAR_H

#include "clusters/totals.h"
#include "kernels/kernels.h"
#include <math.h>

/* A value a, at least 0, has moved in one direction by at most share * a + amount. */
typedef struct {
    double share, amount;
} ep_wear;

typedef struct {
    ep_wear down, up;
} ep_drift;

EP_INLINE double ep_at_least(double value, ep_wear down) {
    return value > 0 && down.share < 1 ? value * (1 - down.share) - down.amount : -INFINITY;
}

EP_INLINE double ep_at_most(double value, ep_wear up) { return value * (1 + up.share) + up.amount; }

/* Steps are added up in a running total, which is rounded upwards, so that the difference of two
 * totals covers the steps between them. */
EP_INLINE void ep_add_drift(ep_drift *total, ep_drift step) {
    const double upwards = 1 + 0x1p-51;
    total->down.share = (total->down.share + step.down.share) * upwards;
    total->down.amount = (total->down.amount + step.down.amount) * upwards;
    total->up.share = (total->up.share + step.up.share) * upwards;
    total->up.amount = (total->up.amount + step.up.amount) * upwards;
}

EP_INLINE ep_wear ep_fall_since(const ep_drift *now, const ep_drift *then) {
    return (ep_wear){now->down.share - then->down.share, now->down.amount - then->down.amount};
}

/* Rises compound, but by no more than 1 / (1 - the sum of their shares). */
EP_INLINE ep_wear ep_rise_since(const ep_drift *now, const ep_drift *then) {
    const double share = now->up.share - then->up.share, factor = 1 / (1 - share);
    return share < 1 ? (ep_wear){share * factor, (now->up.amount - then->up.amount) * factor}
                     : (ep_wear){0, INFINITY};
}

/* Widen `most` to cover what has happened between two totals. */
EP_INLINE void ep_widen_drift(ep_drift *most, const ep_drift *now, const ep_drift *then) {
    const ep_drift other = {ep_fall_since(now, then), ep_rise_since(now, then)};
    most->down = (ep_wear){ep_larger(most->down.share, other.down.share),
                           ep_larger(most->down.amount, other.down.amount)};
    most->up = (ep_wear){ep_larger(most->up.share, other.up.share),
                         ep_larger(most->up.amount, other.up.amount)};
}

/* Any sum s becomes at least low s - loss, and at most high s + gain. */
typedef struct {
    double low, loss, high, gain;
    double mass, within; /* the cluster's, afterwards */
} ep_change;

/* `weight` is negative for a row that leaves, and `sum` is its own sum. */
EP_INLINE ep_change ep_change_of(const ep_cluster *before, double weight, double sum,
                                 double triangle) {
    const double share = fabs(weight) / before->mass, far = share * triangle,
                 near = share / triangle;
    const double mass = before->mass + weight, within = (before->pairs + weight * sum) / mass;
    return weight > 0
               ? (ep_change){1 + near, share * sum, 1 + far, far * sum, mass, within}
               : (ep_change){ep_larger(1 - far, 0), far * sum, 1 - near, share * sum, mass, within};
}

/* Of the sums themselves: joining lowers none, and leaving raises none. */
EP_INLINE ep_drift ep_drift_of_sums(ep_change change, double weight) {
    return weight > 0 ? (ep_drift){{0, 0}, {change.high - 1, change.gain}}
                      : (ep_drift){{1 - change.low, change.loss}, {0, 0}};
}

/* Down, of an outsider's cost (s - w) / (n + m); and up, of a member's (s - w) / (n - m). Each
 * holds for any weight m up to the heaviest given. */
EP_INLINE ep_drift ep_drift_of_costs(const ep_cluster *before, ep_change after, double heaviest_row,
                                     double heaviest_member) {
    const bool left = after.mass < before->mass;
    const double outsider = left ? heaviest_row : 0, member = left ? heaviest_member : 0;
    const double rest = after.mass - heaviest_member;
    const ep_wear down = {
        ep_larger(1 - after.low * (before->mass + outsider) / (after.mass + outsider), 0),
        ep_larger(after.within + after.loss - after.low * before->within, 0) / after.mass};
    if (!(rest > EP_BOUND_MARGIN * after.mass))
        return (ep_drift){down, {2, 0}}; /* a share above 1 says that nothing is known */
    return (ep_drift){
        down,
        {ep_larger(after.high * (before->mass - member) / (after.mass - member) - 1, 0),
         ep_larger(after.high * before->within + after.gain - after.within, 0) / rest}};
}

#endif
