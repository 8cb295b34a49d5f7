#include "sources/packing.h"
#include <math.h>

enum {
    CENTRE_SAMPLE = 15,     /* rows */
    CLOSENESS_SAMPLE = 128, /* pairs */
    /* Any large prime would do: it scatters the sampled pairs, so that they miss the patterns of
     * sorted or periodic rows, and it draws no random numbers. */
    SCATTER = 7919,
};

#define SMALLEST_TO_SQUARE 0x1p-480

double ep_survey(const double *x, int64_t n, int64_t d, double *restrict origin,
                 double *restrict high) {
    double *low = origin, widest = 0;
    for (int64_t f = 0; f < d; f++)
        low[f] = high[f] = x[f];
    for (const double *row = x; row < x + n * d; row += d)
        for (int64_t f = 0; f < d; f++) {
            low[f] = row[f] < low[f] ? row[f] : low[f];
            high[f] = row[f] > high[f] ? row[f] : high[f];
        }
    for (int64_t f = 0; f < d; f++) {
        widest = fmax(widest, fmin(high[f] - low[f], 0x1p1023));
        origin[f] = low[f] == high[f] ? low[f] : 0;
    }
    return widest;
}

/* The dot-product form saves a little on each feature, which must repay setting it up. */
static bool worth_centring(int64_t n, int64_t d) {
    return d >= 8 && (double)(n * d) * (double)d >= 0x1p16;
}

void ep_median_of_some(const double *x, const int64_t *rows, int64_t n, int64_t d, double *origin) {
    for (int64_t f = 0; f < d; f++) {
        double sorted[CENTRE_SAMPLE];
        for (int s = 0; s < CENTRE_SAMPLE; s++) {
            const int64_t picked = s * n / CENTRE_SAMPLE;
            const double value = x[(rows ? rows[picked] : picked) * d + f];
            int at = s;
            for (; at > 0 && sorted[at - 1] > value; at--)
                sorted[at] = sorted[at - 1];
            sorted[at] = value;
        }
        origin[f] = sorted[CENTRE_SAMPLE / 2];
    }
}

/* The dot-product form does not pay if many pairs are close, as in tight clusters far apart. */
static bool few_close_pairs(const double *x, int64_t n, int64_t d, const double *origin,
                            double scale) {
    int close = 0;
    for (int64_t s = 0; s < CLOSENESS_SAMPLE; s++) {
        const int64_t i = s * n / CLOSENESS_SAMPLE,
                      j = (i + 1 + s * s * SCATTER % ep_max(1, n - 1)) % n;
        double squared = 0, norm = 0;
        for (int64_t f = 0; f < d; f++) {
            const double gap = (x[i * d + f] - x[j * d + f]) * scale,
                         own = (x[j * d + f] - origin[f]) * scale;
            squared += gap * gap;
            norm += own * own;
        }
        close += squared < EP_CLOSE_PAIR * norm;
    }
    /* Mending a pair costs about 30 + d/3 cycles; the form saves d/20 on each. */
    return close * (30 + (double)d / 3) <= CLOSENESS_SAMPLE * (double)d / 20;
}

bool ep_centre_for_dots(const double *x, int64_t n, int64_t d, double scale, double *origin) {
    if (!worth_centring(n, d))
        return false;
    ep_median_of_some(x, NULL, n, d, origin);
    return few_close_pairs(x, n, d, origin, scale);
}

ep_smallness ep_pack(ep_points *points, const double *origin) {
    const int64_t d = points->d;
    const double scale = points->scale;
    ep_smallness found = {0, 0};
    for (int64_t first = 0; first < points->n; first += EP_PANEL) {
        const double *rows = points->x + first * d;
        const int64_t count = ep_min(EP_PANEL, points->n - first);
        double *panel = ep_point(points, first), norms[EP_PANEL] = {0}, sizes[EP_PANEL] = {0};
        for (int64_t f = 0; f < d; f++, panel += EP_PANEL) {
            for (int64_t r = 0; r < count; r++)
                panel[r] = (rows[r * d + f] - origin[f]) * scale;
            for (int r = 0; r < EP_PANEL; r++) {
                norms[r] += panel[r] * panel[r];
                sizes[r] += fabs(panel[r]);
                found.tiny += (panel[r] != 0) & (fabs(panel[r]) < EP_SMALLEST_FOR_FAST_ROOT);
            }
        }
        for (int r = 0; r < EP_PANEL; r++)
            found.underflows += (sizes[r] > 0) & (sizes[r] < SMALLEST_TO_SQUARE);
        if (points->norms)
            memcpy(points->norms + first, norms, sizeof norms);
    }
    return found;
}
