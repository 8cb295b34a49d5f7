#include "cells/pricing.h"
#include "cells/arithmetic.h"
#include <math.h>

/* A row is alone in its cell or cluster if the others have less than this share of the weight. */
#define ALONE 0x1p-40

/* The number of clusters, rounded up to whole panels. */
EP_INLINE int64_t centre_count(const ep_cells *cells) {
    return ep_ceil_div(cells->k, EP_PANEL) * EP_PANEL;
}

EP_INLINE const double *columns_of(const ep_cells *cells, int32_t cluster) {
    return cells->columns + cluster * cells->frame.d * cells->count;
}

EP_INLINE void into_frame(const ep_frame *frame, const double *restrict row, double *restrict out) {
    const vec scale = v_set(frame->scale), most = v_set(EP_FARTHEST_FROM_CELLS);
    int64_t f = 0;
    for (; f + LANES <= frame->d; f += LANES) {
        const vec value = v_mul(v_sub(v_load(row + f), v_load(frame->origin + f)), scale);
        v_store(out + f, v_max(v_min(value, most), v_set(-EP_FARTHEST_FROM_CELLS)));
    }
    for (; f < frame->d; f++) {
        const double value = (row[f] - frame->origin[f]) * frame->scale;
        out[f] = ep_larger(ep_smaller(value, EP_FARTHEST_FROM_CELLS), -EP_FARTHEST_FROM_CELLS);
    }
}

/* The mean distance to a cluster, from the squared distances to its cells' means, plus `more`.
 *
 * The share `itself` of cell `own` lies at distance 0, as it is the row itself. The mean square
 * belongs to the rest of that cell, which matters where cells hold few rows or one heavy row. */
EP_INLINE double mean_distance(const ep_cells *cells, int32_t cluster, const double *squares,
                               double more, int32_t own, double itself) {
    const int32_t count = cells->count;
    const double *spread = cells->spread + (int64_t)cluster * count;
    const double *shares = cells->shares + (int64_t)cluster * count;
    EP_TILE_BUFFER(terms, 1);
    for (int32_t at = 0; at < count; at += LANES)
        v_store(terms + at, v_add(v_add(v_load(squares + at), v_load(spread + at)), v_set(more)));
    if (itself > 0)
        terms[own] = 1 - itself > ALONE ? terms[own] / (1 - itself) : 0;
    raise_to(terms, count, cells->power);
    return dot(terms, shares, count) - terms[own] * shares[own] * itself;
}

/* ---- Preparing a cluster ---- */

/* Lay out the cells' means and their mean, and give that in `centre`. */
static void lay_out(const ep_cells *cells, int32_t cluster, double *centre) {
    const int64_t d = cells->frame.d, count = cells->count;
    const double *means = cells->means + cluster * count * d;
    const double *shares = cells->shares + cluster * count;
    double *columns = cells->columns + cluster * d * count;
    for (int64_t f = 0; f < d; f++) {
        for (int64_t c = 0; c < count; c++)
            columns[f * count + c] = means[c * d + f];
        centre[f] = dot(columns + f * count, shares, count);
    }
    const int64_t first = cluster - cluster % EP_TILE;
    const int64_t width = ep_min(centre_count(cells) - first, EP_TILE);
    for (int64_t f = 0; f < d; f++)
        cells->centres[first * d + f * width + cluster % EP_TILE] = centre[f];
}

/* Across the cells, the squared distance from x is |y|^2 - 2 y.o + (|o|^2 + s), where y is x and o
 * is a cell's mean, both measured from the cluster's mean. Its standard deviation is at most
 * 2 sqrt(axis) |y| + deviation, where `axis` bounds the variance of o in any direction and
 * `deviation` belongs to the last term. Both are given here as shares of the scatter. The line
 * slope q + base^2 touches the square of that bound where q = |y|^2 equals the scatter. */
static void set_variance_bound(const ep_cells *cells, int32_t cluster, double axis,
                               double deviation) {
    const double factor = ep_larger(1 - cells->power, 0), cross = 2 * deviation * sqrt(axis);
    cells->slope[cluster] = cells->scatter[cluster] * factor * (4 * axis + cross);
    cells->base[cluster] = cells->scatter[cluster] * sqrt(factor * (deviation * deviation + cross));
}

static void prepare(const ep_cells *cells, int32_t cluster, double *room) {
    const int64_t d = cells->frame.d, count = cells->count, first = cluster * count;
    const double *cell_mass = cells->cell_mass + first, *spread = cells->spread + first;
    double *shares = cells->shares + first, mass = 0;
    for (int32_t c = 0; c < count; c++)
        mass += cell_mass[c];
    for (int32_t c = 0; c < count; c++)
        shares[c] = cell_mass[c] / mass;
    lay_out(cells, cluster, room);

    EP_TILE_BUFFER(to_centre, 1);
    EP_TILE_BUFFER(squares, 1);
    squares_to(room, d, columns_of(cells, cluster), count, to_centre);
    const double scatter = dot(to_centre, shares, count) + dot(spread, shares, count);
    const double unit = 1 / ep_larger(scatter, 0x1p-1000);
    double inside = 0, variance = 0, products = 0;
    for (int32_t c = 0; c < count; c++) {
        if (!(shares[c] > 0))
            continue;
        squares_to(cells->means + (first + c) * d, d, columns_of(cells, cluster), count, squares);
        const double itself = cells->squared_weights[first + c] / cell_mass[c] / cell_mass[c];
        inside += shares[c] * mean_distance(cells, cluster, squares, spread[c], c, itself);
        const double excess = (to_centre[c] + spread[c]) * unit - 1;
        variance += shares[c] * excess * excess;
        /* The Frobenius norm of the means' Gram matrix bounds its largest eigenvalue. */
        for (int32_t other = 0; other < count; other++) {
            const double product = (to_centre[c] + to_centre[other] - squares[other]) / 2 * unit;
            squares[other] = shares[other] > 0 ? product * product : 0;
        }
        products += shares[c] * dot(squares, shares, count);
    }
    cells->mass[cluster] = mass;
    cells->within[cluster] = mass * inside / 2;
    cells->scatter[cluster] = scatter;
    set_variance_bound(cells, cluster, sqrt(products), sqrt(variance));
}

/* ---- Placing a row ---- */

/* From the distances to the clusters' means alone: a lower bound on the cost of joining each
 * cluster, and a guess at that cost. If the squared distance to a cell has the mean m and the
 * variance v, Hoelder's inequality makes the mean distance at least
 * m^power / (1 + (1 - power) v / m^2), and Jensen's makes it at most m^power. For a power above 1,
 * m^power is itself the lower bound. `squares` is scratch. */
EP_INLINE void screen(const ep_cells *cells, const double *row, double weight, double *squares,
                      double *lower, double *guess) {
    const int64_t count = centre_count(cells);
    squares_to(row, cells->frame.d, cells->centres, count, squares);
    for (int64_t at = 0; at < count; at += LANES) {
        const vec q = v_load(squares + at), mean = v_add(q, v_load(cells->scatter + at));
        const vec inverse = v_div(v_set(1), v_max(mean, v_set(0x1p-1000)));
        const vec base = v_mul(v_load(cells->base + at), inverse);
        const vec slope = v_mul(v_mul(v_load(cells->slope + at), inverse), v_mul(q, inverse));
        const vec divisor = v_add(v_add(slope, v_mul(base, base)), v_set(1 + EP_BOUND_MARGIN));
        v_store(lower + at, divisor);
        v_store(squares + at, mean);
    }
    raise_to(squares, count, cells->power);
    for (int64_t at = 0; at < count; at += LANES) {
        const vec mass = v_load(cells->mass + at), divisor = v_load(lower + at);
        const vec most = v_mul(mass, v_load(squares + at)), within = v_load(cells->within + at);
        const vec inverse = v_div(v_set(1), v_mul(divisor, v_add(mass, v_set(weight))));
        const vec least = v_mul(v_sub(most, v_mul(within, divisor)), inverse);
        const vec upper = v_mul(v_sub(most, within), v_mul(divisor, inverse));
        v_store(lower + at, least);
        v_store(guess + at, v_mul(v_add(least, upper), v_set(0.5)));
    }
    for (int64_t at = cells->k; at < count; at++)
        lower[at] = guess[at] = INFINITY;
}

/* A cluster, and what it asks of a row. */
typedef struct {
    int32_t cluster, cell;
    double mean, cost;
} offer;

/* Theorem 2.1: the rise in W, over the row's weight, if it joins. For a row that is counted in the
 * cluster already, in cell `own`, it is the fall if the row leaves. Otherwise `own` is -1. */
EP_INLINE offer offer_of(const ep_cells *cells, int32_t cluster, const double *row, double weight,
                         int32_t own) {
    EP_TILE_BUFFER(squares, 1);
    squares_to(row, cells->frame.d, columns_of(cells, cluster), cells->count, squares);
    const double mass = cells->mass[cluster], rest = own < 0 ? mass + weight : mass - weight;
    const double itself =
        own < 0 ? 0 : weight / cells->cell_mass[(int64_t)cluster * cells->count + own];
    const double mean = mean_distance(cells, cluster, squares, 0, own < 0 ? 0 : own, itself);
    const double cost = mean * (mass / rest) - cells->within[cluster] / rest;
    return (offer){cluster, first_least(squares, cells->count), mean,
                   rest > ALONE * mass ? cost : -INFINITY};
}

static void place(const ep_cells *cells, ep_parted_rows rows, int64_t first, int64_t end,
                  ep_placement out, double *room) {
    const int64_t count = centre_count(cells);
    double *lower = room + cells->padded, *guess = lower + cells->padded;
    double *row = guess + cells->padded;
    for (int64_t i = first; i < end; i++) {
        const double weight = rows.weights[i];
        into_frame(&cells->frame, rows.x + i * cells->frame.d, row);
        screen(cells, row, weight, room, lower, guess);
        const offer home = rows.parts ? offer_of(cells, rows.parts[i] / cells->count, row, weight,
                                                 rows.parts[i] % cells->count)
                                      : offer_of(cells, first_least(guess, count), row, weight, -1);
        offer best = home;
        guess[home.cluster] = home.cost;
        for (int32_t at = 0; at < count; at += EP_TILE) {
            uint32_t rivals = at_most(lower + at, ep_min(count - at, EP_TILE), best.cost);
            for (; rivals; rivals &= rivals - 1) {
                const int32_t cluster = at + ep_lowest_bit(rivals);
                if (cluster == home.cluster || cluster >= cells->k || lower[cluster] > best.cost)
                    continue;
                const offer other = offer_of(cells, cluster, row, weight, -1);
                guess[cluster] = other.cost;
                /* In a tie, a member stays, and a new row joins the lowest-numbered cluster. */
                if (other.cost < best.cost ||
                    (other.cost == best.cost && !rows.parts && cluster < best.cluster))
                    best = other;
            }
        }
        guess[best.cluster] = INFINITY;
        const bool moved = rows.parts && best.cluster != home.cluster;
        out.parts[i] = best.cluster * cells->count + best.cell;
        out.means[i] = best.mean;
        out.margins[i] = moved ? best.cost - home.cost : least_of(guess, count) - best.cost;
    }
}

static void mean_distances(const ep_cells *cells, const double *x, int64_t first, int64_t end,
                           double *out, double *room) {
    EP_TILE_BUFFER(squares, 1);
    for (int64_t i = first; i < end; i++) {
        into_frame(&cells->frame, x + i * cells->frame.d, room);
        for (int32_t cluster = 0; cluster < cells->k; cluster++) {
            squares_to(room, cells->frame.d, columns_of(cells, cluster), cells->count, squares);
            out[i * cells->k + cluster] = mean_distance(cells, cluster, squares, 0, 0, 0);
        }
    }
}

/* ---- Summing the rows of each cell ---- */

static void tally(const ep_cells *cells, ep_parted_rows rows, int32_t remainder, int32_t step,
                  double *tallies, double *restrict offset) {
    const int64_t d = cells->frame.d, whole = ep_ceil_div(d, EP_PANEL) * EP_PANEL;
    memset(offset, 0, (size_t)whole * sizeof *offset);
    for (int64_t i = 0; i < rows.n; i++) {
        const double weight = rows.weights[i];
        if (weight == 0 || (step > 1 && rows.parts[i] / cells->count % step != remainder))
            continue;
        const double *restrict mean = cells->means + rows.parts[i] * d;
        double *restrict sums = tallies + rows.parts[i] * (EP_TALLY_OFFSETS + d);
        into_frame(&cells->frame, rows.x + i * d, offset);
        for (int64_t f = 0; f < d; f++) {
            offset[f] -= mean[f];
            sums[EP_TALLY_OFFSETS + f] += weight * offset[f];
        }
        sums[EP_TALLY_MASS] += weight;
        sums[EP_TALLY_SQUARED_WEIGHTS] += weight * weight;
        sums[EP_TALLY_SQUARED_OFFSETS] += weight * dot(offset, offset, whole);
    }
}

const ep_cell_kernels EP_FOR_THIS_SET(ep_cell_kernels) = {prepare, place, mean_distances, tally};
