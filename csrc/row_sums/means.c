/* Row sums of squared Euclidean distances from cluster means (Proposition 2.1 of the paper):
 *
 *     sum over members of |x - y|^2 = mass |x - mean|^2 + scatter.
 *
 * A mean is an anchor plus an offset, so that it keeps its digits far from the origin. */
#include "row_sums/leeway.h"
#include "row_sums/row_sums.h"
#include <math.h>

enum { ROWS_PER_APPROACH = 256 }; /* so that the sweep still hears Ctrl-C */

typedef struct {
    ep_row_sums base;
    const ep_points *points;
    const ep_kernels *kernels;
    const double *weights;
    int64_t k, width;
    double *anchors, *offsets;         /* [feature][width] */
    double *departures;                /* likewise: the offsets when the leg began */
    double *masses, *scatters, *found; /* [width] */
    int64_t found_row;                 /* whose squared distances those are, or -1 */
    int64_t approached;                /* the row, last time */
    ep_leeway leeway;
} means;

/* Welford's update. A negative weight takes the point out. */
static void add_point(means *self, int64_t row, int32_t cluster, double weight) {
    const double *point = ep_point(self->points, row);
    const double before = self->masses[cluster], after = before + weight;
    const double pull = after > 0 ? weight / after : 0;
    double squared = 0, leg = 0;
    for (int64_t f = 0; f < self->points->d; f++) {
        const int64_t at = f * self->width + cluster;
        const double gap = (point[f * EP_PANEL] - self->anchors[at]) - self->offsets[at];
        self->offsets[at] += pull * gap;
        squared += gap * gap;
        const double travelled = self->offsets[at] - self->departures[at];
        leg += travelled * travelled;
    }
    ep_note_travel(&self->leeway, cluster, sqrt(leg), after);
    self->found_row = -1;
    self->masses[cluster] = after;
    self->scatters[cluster] += pull * before * squared;
}

static ep_status move(ep_row_sums *base, ep_team *team, int64_t row, int32_t from, int32_t to) {
    means *self = (means *)base;
    add_point(self, row, from, -ep_weight(self->weights, row));
    add_point(self, row, to, ep_weight(self->weights, row));
    ep_place_row(&self->leeway, row, to);
    (void)team;
    return EP_OK;
}

static void find_squares(means *self, int64_t row) {
    if (row != self->found_row)
        self->kernels->to_centres(ep_point(self->points, row), self->points->d, self->anchors,
                                  self->offsets, self->width, self->found);
    self->found_row = row;
}

static void begin_leg(means *self) {
    memcpy(self->departures, self->offsets,
           (size_t)(self->points->d * self->width) * sizeof *self->offsets);
    ep_begin_leg(&self->leeway, self->masses);
}

static ep_status approach(ep_row_sums *base, ep_team *team, int64_t row, int64_t *until) {
    means *self = (means *)base;
    if (row <= self->approached)
        begin_leg(self);
    self->approached = row;
    for (const int64_t end = ep_min(row + ROWS_PER_APPROACH, self->points->n); row < end; row++) {
        const double weight = ep_weight(self->weights, row);
        if (weight == 0 || ep_must_stay(&self->leeway, row, weight))
            continue;
        base->looks++;
        find_squares(self, row);
        ep_note_look(&self->leeway, row, self->found);
        if (!ep_must_stay(&self->leeway, row, weight))
            break;
    }
    *until = row;
    (void)team;
    return EP_OK;
}

static void read_row(ep_row_sums *base, int64_t row, double *sums) {
    means *self = (means *)base;
    find_squares(self, row);
    for (int64_t c = 0; c < self->k; c++)
        sums[c] = self->masses[c] * self->found[c] + self->scatters[c];
}

/* Rebuild clusters first..end-1, each anchored at its first member. */
static ep_status rebuild(means *self, ep_team *team, const int32_t *labels, int32_t first,
                         int32_t end) {
    for (int32_t c = first; c < end; c++)
        self->masses[c] = self->scatters[c] = 0;
    for (int64_t row = 0; row < self->points->n; row++) {
        const int32_t c = labels[row];
        if (row % 4096 == 0 && ep_team_stopped(team, 0))
            return EP_STOPPED;
        ep_place_row(&self->leeway, row, c);
        if (c < first || c >= end)
            continue;
        if (self->masses[c] == 0)
            for (int64_t f = 0; f < self->points->d; f++) {
                self->anchors[f * self->width + c] = ep_point(self->points, row)[f * EP_PANEL];
                self->offsets[f * self->width + c] = 0;
            }
        add_point(self, row, c, ep_weight(self->weights, row));
    }
    begin_leg(self);
    return EP_OK;
}

static ep_status fill(ep_row_sums *base, ep_team *team, const int32_t *labels) {
    return rebuild((means *)base, team, labels, 0, (int32_t)((means *)base)->k);
}

static ep_status refill(ep_row_sums *base, ep_team *team, const int32_t *labels, int32_t column) {
    return rebuild((means *)base, team, labels, column, column + 1);
}

static void release(ep_row_sums *base) {
    ep_close_leeway(&((means *)base)->leeway);
    ep_free(((means *)base)->anchors);
    ep_free(base);
}

ep_row_sums *ep_mean_sums(const ep_points *points, const ep_kernels *kernels, ep_layout layout) {
    const int64_t width = ep_ceil_div(layout.k, EP_PANEL) * EP_PANEL, d = points->d;
    means *self = EP_NEW(means, 1);
    double *arrays = EP_NEW(double, (3 * d + 3) * width);
    if (!self || !arrays) {
        ep_free(self);
        ep_free(arrays);
        return NULL;
    }
    *self = (means){.base = {.fill = fill,
                             .refill = refill,
                             .move = move,
                             .settle = ep_already_settled,
                             .read = read_row,
                             .free = release,
                             .approach = approach},
                    .points = points,
                    .kernels = kernels,
                    .weights = layout.weights,
                    .k = layout.k,
                    .width = width,
                    .anchors = arrays,
                    .offsets = arrays + d * width,
                    .departures = arrays + 2 * d * width,
                    .masses = arrays + 3 * d * width,
                    .scatters = arrays + (3 * d + 1) * width,
                    .found = arrays + (3 * d + 2) * width};
    if (ep_open_leeway(&self->leeway, points->n, d, layout.k))
        return &self->base;
    release(&self->base);
    return NULL;
}

/* The mass times the scatter, by Welford's update, a feature at a time. */
double ep_mean_pairs(const ep_points *points, const int64_t *rows, int64_t count,
                     const double *weights) {
    double mass = 0, scatter = 0;
    for (int64_t f = 0; f < points->d; f++) {
        double anchor = 0, offset = 0;
        mass = 0;
        for (int64_t m = 0; m < count; m++) {
            const double value = ep_point(points, rows[m])[f * EP_PANEL],
                         weight = ep_weight(weights, rows[m]);
            if (weight == 0)
                continue;
            anchor = mass == 0 ? value : anchor;
            const double gap = (value - anchor) - offset, pull = weight / (mass + weight);
            offset += pull * gap;
            scatter += pull * mass * gap * gap;
            mass += weight;
        }
    }
    return mass * scatter;
}
