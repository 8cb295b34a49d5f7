#include "row_sums/leeway.h"
#include "kernels/kernels.h"
#include <math.h>

#define UP (1 + EP_BOUND_MARGIN)
#define DOWN (1 - EP_BOUND_MARGIN)

bool ep_open_leeway(ep_leeway *self, int64_t n, int64_t d, int32_t k) {
    const int32_t groups = (int32_t)ep_min(k, ep_ceil_div(d, 2));
    *self = (ep_leeway){k,
                        groups,
                        EP_NEW(ep_travel, k),
                        EP_NEW(ep_travel, groups),
                        EP_NEW(ep_last_look, n),
                        EP_NEW(double, n *groups)};
    return self->clusters && self->groups && self->looks && self->gaps;
}

void ep_close_leeway(ep_leeway *self) {
    ep_free(self->clusters);
    ep_free(self->groups);
    ep_free(self->looks);
    ep_free(self->gaps);
}

void ep_begin_leg(ep_leeway *self, const double *masses) {
    for (ep_travel *group = self->groups; group < self->groups + self->group_count; group++)
        *group = (ep_travel){group->earlier + group->leg, 0, INFINITY};
    for (int32_t c = 0; c < self->k; c++) {
        self->clusters[c].earlier += self->clusters[c].leg;
        ep_note_travel(self, c, 0, masses[c]);
    }
}

void ep_note_travel(ep_leeway *self, int32_t cluster, double leg, double mass) {
    ep_travel *group = &self->groups[cluster % self->group_count];
    self->clusters[cluster].leg = leg * UP;
    self->clusters[cluster].mass = mass;
    group->leg = ep_larger(group->leg, leg * UP);
    group->mass = ep_smaller(group->mass, mass);
}

/* Each use of `earlier` gives away more than its rounding. */
EP_INLINE double at_most(double earlier) { return earlier * (1 + 0x1p-40); }

void ep_note_look(ep_leeway *self, int64_t row, const double *squares) {
    ep_last_look *look = &self->looks[row];
    const ep_travel *home = &self->clusters[look->home];
    look->reach = sqrt(squares[look->home]) * UP + home->leg - home->earlier;
    look->known = true;
    for (int32_t g = 0; g < self->group_count; g++) {
        double least = INFINITY;
        for (int32_t c = g; c < self->k; c += self->group_count)
            least = c == look->home ? least : ep_smaller(least, squares[c]);
        self->gaps[row * self->group_count + g] =
            sqrt(least) * DOWN - self->groups[g].leg + self->groups[g].earlier;
    }
}

bool ep_must_stay(const ep_leeway *self, int64_t row, double weight) {
    const ep_last_look look = self->looks[row];
    const ep_travel *home = &self->clusters[look.home];
    if (!look.known || !(home->mass - weight > 0x1p-10 * home->mass))
        return false;
    const double reach = look.reach + at_most(home->earlier) + home->leg;
    const double cost = reach * reach * home->mass / (home->mass - weight);
    for (int32_t g = 0; g < self->group_count; g++) {
        const ep_travel *group = &self->groups[g];
        const double gap =
            self->gaps[row * self->group_count + g] - at_most(group->earlier) - group->leg;
        if (!(gap * fabs(gap) * group->mass > cost * (group->mass + weight)))
            return false;
    }
    return true;
}
