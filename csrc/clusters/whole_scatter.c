#include "clusters/whole_scatter.h"
#include "sources/tiles.h"
#include <math.h>

enum { MOST_WORDS = 96 }; /* each holds a feature of four rows */

/* Where the lattice's own origin lies in the source's frame. */
static double anchor(const ep_point_source *source, int64_t f) {
    return (source->lattice.origin[f] - source->origin[f]) * source->points.scale;
}

static double steps_to(const ep_point_source *source, const double *centre, int64_t f) {
    return floor((centre[f] - anchor(source, f)) / source->points.step + 0.5);
}

void ep_snap_to_lattice(const ep_point_source *source, double *centre) {
    for (int64_t f = 0; f < source->points.d; f++)
        centre[f] = anchor(source, f) + steps_to(source, centre, f) * source->points.step;
}

/* Write one word of each feature, from up to four rows. `four` is scratch, [4][d]. */
static void turn_rows(const ep_points *points, const int64_t *rows, int64_t count,
                      const int16_t *centre, int16_t *four, double *features, int64_t words) {
    const int64_t d = points->d;
    for (int r = 0; r < 4; r++)
        memcpy(four + r * d, r < count ? (const void *)ep_whole_row(points, rows[r]) : centre,
               (size_t)d * sizeof *four);
    for (int64_t f = 0; f < d; f++) {
        int16_t word[4];
        for (int r = 0; r < 4; r++)
            word[r] = (int16_t)(four[r * d + f] - centre[f]);
        memcpy(features + f * words, word, sizeof word);
    }
}

ep_status ep_add_whole_scatter(const ep_point_source *source, ep_team *team, int worker,
                               const int64_t *rows, int64_t count, const double *centre,
                               double factor, double *out, int64_t step) {
    const ep_points *points = &source->points;
    const ep_kernels *kernels = source->base.kernels;
    /* The lattice allows sums of d products. */
    const int64_t d = points->d, padded = ep_tile_count(d) * EP_TILE;
    const int64_t words =
        ep_max(EP_PANEL, ep_min(ep_min(MOST_WORDS, d / 4), ep_ceil_div(count, 4)));
    double *features = EP_NEW(double, 2 * padded * words);
    int16_t *numbers = EP_NEW(int16_t, 5 * d);
    for (int64_t f = 0; numbers && f < d; f++)
        numbers[f] = (int16_t)steps_to(source, centre, f);
    for (int64_t top = 0; features && numbers && top < count && !ep_team_stopped(team, worker);
         top += 4 * words) {
        double *panels = features + padded * words;
        for (int64_t word = 0; word < words; word++)
            turn_rows(points, rows + ep_min(top + 4 * word, count), count - top - 4 * word, numbers,
                      numbers + d, features + word, words);
        for (int64_t first = 0; first < d; first += EP_PANEL) {
            const double *some[EP_PANEL];
            for (int f = 0; f < EP_PANEL; f++)
                some[f] = features + (first + f) * words;
            kernels->fill_whole_panel(some, words, panels + first * words);
        }
        kernels->add_whole_products(features, panels, d, words,
                                    factor * points->step * points->step, out, step);
    }
    const ep_status status = features && numbers ? EP_OK : EP_NO_MEMORY;
    ep_free(features);
    ep_free(numbers);
    return status;
}
