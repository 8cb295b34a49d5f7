#include "classic.h"

void ep_means(ep_data data, const int32_t *labels, double *centres, double *sizes) {
    const int64_t d = data.d;
    memset(centres, 0, (size_t)(data.k * d) * sizeof *centres);
    memset(sizes, 0, (size_t)data.k * sizeof *sizes);
    for (int64_t i = 0; i < data.n; i++) {
        if (labels[i] < 0)
            continue;
        double *restrict centre = centres + labels[i] * d;
        const double *restrict row = data.x + i * d;
        sizes[labels[i]]++;
        for (int64_t f = 0; f < d; f++)
            centre[f] += row[f];
    }
    for (int64_t at = 0; at < data.k * d; at++)
        centres[at] /= sizes[at / d];
}

void ep_sums_of_squares(ep_data data, const int32_t *labels, const double *centres,
                        double *within) {
    memset(within, 0, (size_t)data.k * sizeof *within);
    for (int64_t i = 0; i < data.n; i++) {
        const double *row = data.x + i * data.d, *centre = centres + labels[i] * data.d;
        double sum =
            within[labels[i]]; /* one running sum, as R rounds it when it compares starts */
        for (int64_t f = 0; f < data.d; f++)
            sum += (row[f] - centre[f]) * (row[f] - centre[f]);
        within[labels[i]] = sum;
    }
}

enum { ABREAST = 8 };

/* `across` holds the centres as [group of ABREAST][feature][centre], so that each sum keeps R's
 * order while the compiler runs a group's sums in vectors. */
EP_INLINE double *across_at(double *across, int64_t d, int32_t c) {
    return across + (c - c % ABREAST) * d + c % ABREAST;
}

static int32_t nearest(ep_data data, const double *row, const double *across) {
    int32_t best = 0;
    double least = 0;
    for (int32_t first = 0; first < data.k; first += ABREAST) {
        double sums[ABREAST] = {0};
        for (int64_t f = 0; f < data.d; f++, across += ABREAST)
            for (int c = 0; c < ABREAST; c++)
                sums[c] += (row[f] - across[c]) * (row[f] - across[c]);
        for (int32_t c = first; c < ep_min(first + ABREAST, data.k); c++) {
            const bool nearer = c == 0 || sums[c - first] < least;
            least = nearer ? sums[c - first] : least;
            best = nearer ? c : best;
        }
    }
    return best;
}

ep_status ep_macqueen_pass(ep_team *team, ep_data data, int32_t *labels, double *centres,
                           double *sizes, int64_t *moves) {
    const int64_t d = data.d;
    double *across = EP_NEW(double, ep_ceil_div(data.k, ABREAST) * ABREAST * d);
    if (!across)
        return EP_NO_MEMORY;
    for (int64_t at = 0; at < data.k * d; at++)
        across_at(across, d, (int32_t)(at / d))[at % d * ABREAST] = centres[at];
    *moves = 0;
    int64_t i = 0;
    for (; i < data.n && !(i % 256 == 0 && ep_team_stopped(team, 0)); i++) {
        const double *row = data.x + i * d;
        const int32_t from = labels[i], to = nearest(data, row, across);
        if (to == from || (from >= 0 && sizes[from] == 1))
            continue;
        ++*moves;
        labels[i] = to;
        if (from >= 0) {
            double *left = across_at(across, d, from);
            sizes[from]--;
            for (int64_t f = 0; f < d; f++)
                left[f * ABREAST] += (left[f * ABREAST] - row[f]) / sizes[from];
        }
        double *joined = across_at(across, d, to);
        sizes[to]++;
        for (int64_t f = 0; f < d; f++)
            joined[f * ABREAST] += (row[f] - joined[f * ABREAST]) / sizes[to];
    }
    for (int64_t at = 0; at < data.k * d; at++)
        centres[at] = across_at(across, d, (int32_t)(at / d))[at % d * ABREAST];
    ep_free(across);
    return i == data.n ? EP_OK : EP_STOPPED;
}
