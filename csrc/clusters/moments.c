#include "clusters/moments.h"
#include "clusters/whole_scatter.h"
#include <math.h>

enum {
    ONE, /* positions in t */
    SQUARE,
    FIRST_FEATURE,
    CHUNK = 96, /* rows, whose t stay in the L2 cache */
    STRIP = 32, /* columns of the sum, whose share of the chunk stays in the L1 cache */
};

/* Sums may lose this factor of their precision, which leaves them far within EP_BOUND_MARGIN. */
#define MOST_CANCELLATION 0x1p10
/* Coordinates and means are rounded by up to this share of their size; sums over many rows, by the
 * second. */
#define COORDINATE_ERROR 0x1p-50
#define SUM_ERROR 0x1p-40

/* An odd number of cache lines keeps a matrix's rows from competing for one set of the cache. */
static int64_t step_for(int64_t width) { return (ep_ceil_div(width, EP_PANEL) | 1) * EP_PANEL; }

static void add_chunk(ep_moments *self, int64_t height, const double *plain, const double *weighted,
                      int count) {
    const int64_t step = self->step;
    const int64_t width = ep_ceil_div(self->source->points.d + FIRST_FEATURE, EP_PANEL) * EP_PANEL;
    for (int64_t left = 0; left < width; left += STRIP)
        self->source->base.kernels->add_product(
            (ep_matrix){weighted, 1, step}, plain + left, step, ep_min(height, left + STRIP), count,
            ep_min(STRIP, width - left), self->sums + left, step);
}

/* Add to the first `height` rows of the sum. */
static ep_status add_rows(ep_moments *self, ep_team *team, int worker, ep_weighted_rows some,
                          int64_t height) {
    const ep_frame frame = ep_frame_of(self->source);
    const int64_t step = self->step, most = ep_min(CHUNK, some.count);
    double *plain = EP_NEW(double, (2 * most + 1) * step);
    if (!plain)
        return EP_NO_MEMORY;
    double *weighted = plain + most * step, *converted = weighted + most * step;
    for (int64_t at = 0; at < some.count && !ep_team_stopped(team, worker);) {
        int count = 0;
        for (; at < some.count && count < most; at++) {
            if (some.weights[at] == 0)
                continue;
            const double weight = some.weights[at] / self->unit;
            double *t = plain + count * step, *scaled = weighted + count++ * step;
            t[ONE] = 1;
            t[SQUARE] = self->source->base.kernels->centre_row(
                ep_read_row(some.x, some.rows[at], converted), &frame, self->centre,
                t + FIRST_FEATURE);
            for (int64_t i = 0; i < height; i++)
                scaled[i] = weight * t[i];
            self->gross[0] += fabs(weight);
            self->gross[1] += fabs(weight) * t[SQUARE];
            self->gross[2] += fabs(weight) * t[SQUARE] * t[SQUARE];
        }
        if (count > 0)
            add_chunk(self, height, plain, weighted, count);
    }
    ep_free(plain);
    return ep_team_stopped(team, worker) ? EP_STOPPED : EP_OK;
}

/* With fewer features, turning the rows round would cost what integers save. */
static bool by_integers(const ep_moments *self, ep_rows x) {
    return self->height >= 128 && self->source->points.whole && x.values == self->source->points.x;
}

/* Add to the whole sum. The rows that have the usual weight, which is that of the middle one, and
 * then those that have its negative, have their products of features made in integers. */
static ep_status add_in_full(ep_moments *self, ep_team *team, int worker, ep_weighted_rows some) {
    if (!by_integers(self, some.x) || some.count == 0)
        return add_rows(self, team, worker, some, self->height);
    int64_t *alike = EP_NEW(int64_t, some.count);
    double *weights = EP_NEW(double, 2 * some.count), usual = 0;
    ep_status status = alike && weights ? EP_OK : EP_NO_MEMORY;
    for (int64_t at = some.count / 2; at < some.count && usual == 0; at++)
        usual = fabs(some.weights[at]);
    for (int sign = 1; sign >= -1 && status == EP_OK; sign -= 2) {
        int64_t count = 0;
        for (int64_t at = 0; at < some.count; at++) {
            weights[(fabs(some.weights[at]) == usual ? 0 : some.count) + at] = some.weights[at];
            if (some.weights[at] == sign * usual)
                alike[count++] = some.rows[at];
        }
        status = ep_add_whole_scatter(self->source, team, worker, alike, count, self->centre,
                                      sign * usual / self->unit,
                                      self->sums + FIRST_FEATURE * (self->step + 1), self->step);
    }
    for (int others = 0; others < 2 && status == EP_OK; others++) {
        some.weights = weights + others * some.count;
        status = add_rows(self, team, worker, some, others ? self->height : FIRST_FEATURE);
    }
    ep_free(alike);
    ep_free(weights);
    return status;
}

ep_status ep_measure_moments(ep_moments *self, const ep_point_source *source, ep_team *team,
                             int worker, ep_weighted_rows members, bool with_covariance) {
    const ep_frame frame = ep_frame_of(source);
    const int64_t height = FIRST_FEATURE + (with_covariance ? frame.d : 0);
    const int64_t step = step_for(frame.d + FIRST_FEATURE);
    ep_free_moments(self);
    *self = (ep_moments){source, height, step, EP_NEW(double, (height + 1) * step), NULL, 0, {0}};
    if (!self->sums)
        return EP_NO_MEMORY;
    self->centre = self->sums + height * step;

    /* The centre is the mean. That is measured from the heaviest row, which cannot lie many spreads
     * away, so that little cancels. */
    int64_t heaviest = 0;
    for (int64_t at = 0; at < members.count; at++) {
        self->unit += members.weights[at];
        heaviest = members.weights[at] > members.weights[heaviest] ? at : heaviest;
    }
    source->base.kernels->centre_row(ep_read_row(members.x, members.rows[heaviest], self->centre),
                                     &frame, NULL, self->centre);
    EP_TRY(add_rows(self, team, worker, members, 1));
    for (int64_t f = 0; f < frame.d; f++)
        self->centre[f] += self->sums[FIRST_FEATURE + f];
    memset(self->sums, 0, (size_t)step * sizeof *self->sums);
    memset(self->gross, 0, sizeof self->gross);
    if (by_integers(self, members.x))
        ep_snap_to_lattice(source, self->centre);
    return add_in_full(self, team, worker, members);
}

ep_status ep_change_moments(ep_moments *self, ep_team *team, int worker, ep_weighted_rows changes) {
    return add_in_full(self, team, worker, changes);
}

void ep_free_moments(ep_moments *self) {
    ep_free(self->sums);
    self->sums = NULL;
}

bool ep_moments_are_worn(const ep_moments *self) {
    const double *first = self->sums, mass = first[ONE], second = first[SQUARE];
    double shift = 0; /* the mass times the squared distance from the centre to the mean */
    for (int64_t f = 0; f < self->source->points.d; f++)
        shift += first[FIRST_FEATURE + f] * first[FIRST_FEATURE + f] / mass;
    return !(self->gross[0] <= MOST_CANCELLATION * mass && shift <= second / 2 &&
             self->gross[1] <= MOST_CANCELLATION * second &&
             self->gross[2] <= MOST_CANCELLATION * self->sums[self->step + SQUARE]);
}

/* S = E zz' - shift shift', in full. */
static void find_covariance(const ep_moments *self, const double *shift, double *out,
                            int64_t step) {
    const int64_t d = self->source->points.d;
    const double per_mass = 1 / self->sums[ONE];
    for (int64_t a = 0; a < d; a++) {
        const double *row = self->sums + (FIRST_FEATURE + a) * self->step + FIRST_FEATURE;
        for (int64_t b = a; b < d; b++)
            out[a * step + b] = row[b] * per_mass - shift[a] * shift[b];
    }
    for (int64_t top = 0; top < d; top += STRIP)
        for (int64_t b = top; b < d; b++)
            for (int64_t a = top; a < ep_min(top + STRIP, b); a++)
                out[b * step + a] = out[a * step + b];
}

/* With the mean at centre + shift, and g = Cov(z, |z|^2), the skew about the mean is g - 2 S shift,
 * and the radial variance is Var |z|^2 - 4 shift'g + 4 shift'S shift. Without the covariance no row
 * has come or gone, and the shift is mere rounding. */
ep_status ep_centre_moments(const ep_moments *self, ep_central_moments *out) {
    const int64_t d = self->source->points.d, step = step_for(d);
    const int64_t matrix_rows = self->height - FIRST_FEATURE;
    double *room = EP_NEW(double, (4 + matrix_rows) * step);
    *out = (ep_central_moments){.mean = room, .step = step};
    if (!room)
        return EP_NO_MEMORY;
    double *shift = room + 2 * step, *pulled = room + 3 * step;
    out->skew = room + step;
    out->covariance = matrix_rows ? room + 4 * step : NULL;

    const double *first = self->sums, *second = self->sums + self->step, per_mass = 1 / first[ONE];
    const double square = first[SQUARE] * per_mass, fourth = second[SQUARE] * per_mass;
    for (int64_t f = 0; f < d; f++)
        shift[f] = first[FIRST_FEATURE + f] * per_mass;
    if (out->covariance) {
        find_covariance(self, shift, out->covariance, step);
        self->source->base.kernels->add_product((ep_matrix){shift, 0, 1}, out->covariance, step, 1,
                                                d, step, pulled, step);
    }
    double spread = square, radial = fourth - square * square, size = 0;
    for (int64_t f = 0; f < d; f++) {
        const double g = second[FIRST_FEATURE + f] * per_mass - shift[f] * square;
        out->mean[f] = self->centre[f] + shift[f];
        out->skew[f] = g - 2 * pulled[f];
        spread -= shift[f] * shift[f];
        radial += 4 * shift[f] * (pulled[f] - g);
        size += out->mean[f] * out->mean[f];
    }
    out->mass = first[ONE] * self->unit;
    out->spread = fmax(spread, 0);
    out->radial = fmax(radial, 0) + EP_BOUND_MARGIN * fourth;
    out->mean_error = 4 * COORDINATE_ERROR * COORDINATE_ERROR * size +
                      SUM_ERROR * SUM_ERROR * self->gross[1] * per_mass;
    return EP_OK;
}

void ep_free_central_moments(ep_central_moments *central) { ep_free(central->mean); }
