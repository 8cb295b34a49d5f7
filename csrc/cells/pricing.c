#include "cells/pricing.h"
#include "cells/arithmetic.h"
#include <math.h>

/* A row is alone in its cell or cluster if the others have less than this share of the weight. */
#define ALONE 0x1p-40

#define BY_CELL(name) EP_TILE_BUFFER(name, EP_MOST_CELLS / EP_TILE)

/* The number of clusters, rounded up to whole panels. */
EP_INLINE int64_t centre_count(const ep_cells *cells) {
    return ep_ceil_div(cells->k, EP_PANEL) * EP_PANEL;
}

EP_INLINE const double *columns_of(const ep_cells *cells, int32_t cluster) {
    return cells->columns + cluster * cells->frame.d * cells->width;
}

/* Squared distances from a row to a cluster's cells. A single cell lies at the cluster's mean, and
 * `to_centre` is the squared distance to that. */
EP_INLINE void squares_to_cells(const ep_cells *cells, int32_t cluster, const double *row,
                                double to_centre, double *out) {
    if (cells->count > 1)
        squares_to(row, cells->frame.d, columns_of(cells, cluster), cells->width, out);
    else
        EACH_VECTOR(PANEL_VECTORS) v_store(out + v * LANES, v_set(to_centre));
}

EP_INLINE vec vector_in_frame(const ep_frame *frame, const double *row, int64_t f) {
    const vec value = v_mul(v_sub(v_load(row + f), v_load(frame->origin + f)), v_set(frame->scale));
    return v_max(v_min(value, v_set(EP_FARTHEST_FROM_CELLS)), v_set(-EP_FARTHEST_FROM_CELLS));
}

EP_INLINE double value_in_frame(const ep_frame *frame, const double *row, int64_t f) {
    const double value = (row[f] - frame->origin[f]) * frame->scale;
    return ep_larger(ep_smaller(value, EP_FARTHEST_FROM_CELLS), -EP_FARTHEST_FROM_CELLS);
}

EP_INLINE void into_frame(const ep_frame *frame, const double *restrict row, double *restrict out) {
    int64_t f = 0;
    for (; f + LANES <= frame->d; f += LANES)
        v_store(out + f, vector_in_frame(frame, row, f));
    for (; f < frame->d; f++)
        out[f] = value_in_frame(frame, row, f);
}

/* The mean distance to a cluster, from the squared distances to its cells' means, plus `more`.
 *
 * The share `itself` of cell `own` lies at distance 0, as it is the row itself. The mean square
 * belongs to the rest of that cell, which matters where cells hold few rows or one heavy row.
 * The mean distance to each cell is left in `terms`, which must come from BY_CELL. */
EP_INLINE double mean_distance(const ep_cells *cells, int32_t cluster, const double *squares,
                               double more, int32_t own, double itself, double *terms) {
    const int64_t count = cells->width;
    const double *spread = cells->padded_spread + cluster * count;
    const double *shares = cells->shares + cluster * count;
    /* Vectors pick out the own cell, as one stored value would hold up the loads that follow it. */
    static const double only_the_middle[2 * EP_MOST_CELLS] = {[EP_MOST_CELLS] = 1};
    const double *is_own = only_the_middle + EP_MOST_CELLS - own;
    const vec growth = v_set(itself > 0 ? (1 - itself > ALONE ? itself / (1 - itself) : -1) : 0);
    BY_CELL(weights);
    for (int32_t at = 0; at < count; at += LANES) {
        const vec term = v_add(v_add(v_load(squares + at), v_load(spread + at)), v_set(more));
        const vec share = v_load(shares + at), flag = v_load(is_own + at);
        v_store(terms + at, v_add(term, v_mul(term, v_mul(flag, growth))));
        v_store(weights + at, v_sub(share, v_mul(share, v_mul(flag, v_set(itself)))));
    }
    raise_to(terms, count, cells->power);
    return dot(terms, weights, count);
}

/* ---- Preparing a cluster ---- */

/* Lay out the cells' shares, spreads and means, and the cluster's mean, which is also given in
 * `centre`. Returns the cluster's mass. */
static double lay_out(const ep_cells *cells, int32_t cluster, double *centre) {
    const int64_t d = cells->frame.d, count = cells->count, width = cells->width;
    const double *means = cells->means + cluster * count * d;
    const double *cell_mass = cells->cell_mass + cluster * count;
    double *shares = cells->shares + cluster * width, mass = 0;
    for (int64_t c = 0; c < count; c++)
        mass += cell_mass[c];
    for (int64_t c = 0; c < width; c++) {
        shares[c] = c < count ? cell_mass[c] / mass : 0;
        cells->padded_spread[cluster * width + c] =
            cells->spread[cluster * count + ep_min(c, count - 1)];
    }
    memset(centre, 0, (size_t)d * sizeof *centre);
    for (int64_t c = 0; c < width; c++) {
        const double *mean = means + ep_min(c, count - 1) * d;
        if (count > 1)
            store_in_blocks(mean, d, c, width, cells->columns + cluster * d * width);
        for (int64_t f = 0; f < d && shares[c] > 0; f++)
            centre[f] += shares[c] * mean[f];
    }
    store_in_blocks(centre, d, cluster, centre_count(cells), cells->centres);
    return mass;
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
    const int64_t d = cells->frame.d, count = cells->width, first = (int64_t)cluster * cells->count;
    const double mass = lay_out(cells, cluster, room), *cell_mass = cells->cell_mass + first;
    const double *shares = cells->shares + cluster * count;
    const double *spread = cells->padded_spread + cluster * count;

    BY_CELL(to_centre);
    BY_CELL(terms);
    BY_CELL(squares);
    squares_to_cells(cells, cluster, room, 0, to_centre);
    const double scatter = dot(to_centre, shares, count) + dot(spread, shares, count);
    const double unit = 1 / ep_larger(scatter, 0x1p-1000);
    double inside = 0, variance = 0, products = 0;
    for (int32_t c = 0; c < count; c++) {
        if (!(shares[c] > 0))
            continue;
        squares_to_cells(cells, cluster, cells->means + (first + c) * d, 0, squares);
        const double itself = cells->squared_weights[first + c] / cell_mass[c] / cell_mass[c];
        inside += shares[c] * mean_distance(cells, cluster, squares, spread[c], c, itself, terms);
        cells->half_inside[cluster * count + c] = terms[c] / 2;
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

/* A row in the frame, with values for each cluster. They all lie in the scratch room. */
typedef struct {
    double *x, *to_centres, *lower, *guess, *scratch;
} screened_row;

EP_INLINE screened_row row_in_room(const ep_cells *cells, double *room, int64_t place) {
    double *own = room + place * ep_cells_room_for_row(cells);
    const int64_t step = cells->padded;
    return (screened_row){own + 4 * step, own, own + step, own + 2 * step, own + 3 * step};
}

EP_INLINE void measure_centres(const ep_cells *cells, screened_row row) {
    squares_to(row.x, cells->frame.d, cells->centres, centre_count(cells), row.to_centres);
}

/* From the distances to the clusters' means alone: a lower bound on the cost of joining each
 * cluster, and a guess at that cost. If the squared distance to a cell has the mean m and the
 * variance v, Hoelder's inequality makes the mean distance at least
 * m^power / (1 + (1 - power) v / m^2), and Jensen's makes it at most m^power. For a power above 1,
 * m^power is itself the lower bound. */
EP_INLINE void screen(const ep_cells *cells, screened_row row, double weight) {
    const int64_t count = centre_count(cells);
    for (int64_t at = 0; at < count; at += LANES) {
        const vec q = v_load(row.to_centres + at), mean = v_add(q, v_load(cells->scatter + at));
        const vec inverse = v_div(v_set(1), v_max(mean, v_set(0x1p-1000)));
        const vec base = v_mul(v_load(cells->base + at), inverse);
        const vec slope = v_mul(v_mul(v_load(cells->slope + at), inverse), v_mul(q, inverse));
        const vec divisor = v_add(v_add(slope, v_mul(base, base)), v_set(1 + EP_BOUND_MARGIN));
        v_store(row.lower + at, divisor);
        v_store(row.scratch + at, mean);
    }
    raise_to(row.scratch, count, cells->power);
    for (int64_t at = 0; at < count; at += LANES) {
        const vec mass = v_load(cells->mass + at), divisor = v_load(row.lower + at);
        const vec most = v_mul(mass, v_load(row.scratch + at)), within = v_load(cells->within + at);
        const vec inverse = v_div(v_set(1), v_mul(divisor, v_add(mass, v_set(weight))));
        const vec least = v_mul(v_sub(most, v_mul(within, divisor)), inverse);
        const vec upper = v_mul(v_sub(most, within), v_mul(divisor, inverse));
        v_store(row.lower + at, least);
        v_store(row.guess + at, v_mul(v_add(least, upper), v_set(0.5)));
    }
}

/* A cluster, and what it asks of a row. */
typedef struct {
    int32_t cluster, cell;
    double mean, cost;
} offer;

/* Theorem 2.1: the rise in W, over the row's weight, if it joins. For a row that is counted in the
 * cluster already, in cell `own`, it is the fall if the row leaves. Otherwise `own` is -1. */
EP_INLINE offer offer_of(const ep_cells *cells, int32_t cluster, screened_row row, double weight,
                         int32_t own) {
    BY_CELL(squares);
    BY_CELL(terms);
    squares_to_cells(cells, cluster, row.x, row.to_centres[cluster], squares);
    const double mass = cells->mass[cluster], rest = own < 0 ? mass + weight : mass - weight;
    const double itself = own < 0 || weight == INFINITY
                              ? 0
                              : weight / cells->cell_mass[(int64_t)cluster * cells->count + own];
    const double mean = mean_distance(cells, cluster, squares, 0, own < 0 ? 0 : own, itself, terms);
    const double *half_inside = cells->half_inside + cluster * cells->width;
    for (int32_t at = 0; at < cells->width; at += LANES)
        v_store(terms + at, v_sub(v_load(terms + at), v_load(half_inside + at)));
    const double cost = (mean * mass - cells->within[cluster]) / rest;
    return (offer){cluster, ep_min(first_least(terms, cells->width), cells->count - 1), mean,
                   rest > ALONE * mass ? cost : -INFINITY};
}

/* The offer of the row's own cluster, or for a new row, of the likeliest one. */
EP_INLINE offer first_offer(const ep_cells *cells, ep_parted_rows rows, int64_t i,
                            screened_row row) {
    const int32_t cluster =
        rows.parts ? rows.parts[i] / cells->count : first_least(row.guess, centre_count(cells));
    const int32_t own = rows.parts ? rows.parts[i] - cluster * cells->count : -1;
    return offer_of(cells, cluster, row, rows.weights[i], own);
}

/* Ask every other cluster that the bounds leave in doubt. True costs replace their guesses. In a
 * tie, a member stays, and a new row joins the lowest-numbered cluster. */
EP_INLINE offer best_offer(const ep_cells *cells, screened_row row, double weight, offer first,
                           bool is_member) {
    const int64_t count = centre_count(cells);
    offer best = first;
    row.guess[first.cluster] = first.cost;
    for (int32_t at = 0; at < count; at += EP_TILE) {
        uint32_t rivals = at_most(row.lower + at, ep_min(count - at, EP_TILE), best.cost);
        if (first.cluster / EP_TILE == at / EP_TILE)
            rivals &= ~((uint32_t)1 << (first.cluster - at));
        for (; rivals; rivals &= rivals - 1) {
            const int32_t cluster = at + ep_lowest_bit(rivals);
            if (cluster >= cells->k || row.lower[cluster] > best.cost)
                continue;
            const offer other = offer_of(cells, cluster, row, weight, -1);
            row.guess[cluster] = other.cost;
            if (other.cost < best.cost ||
                (other.cost == best.cost && !is_member && cluster < best.cluster))
                best = other;
        }
    }
    row.guess[best.cluster] = INFINITY;
    return best;
}

static void place(const ep_cells *cells, ep_parted_rows rows, int64_t first, int64_t end,
                  ep_placement out, double *room) {
    screened_row row[EP_CELLS_BATCH];
    offer home[EP_CELLS_BATCH], best[EP_CELLS_BATCH];
    for (int r = 0; r < EP_CELLS_BATCH; r++)
        row[r] = row_in_room(cells, room, r);
    for (int64_t i = first; i < end; i += EP_CELLS_BATCH) {
        const int64_t count = ep_min(end - i, EP_CELLS_BATCH);
        for (int r = 0; r < count; r++)
            into_frame(&cells->frame, rows.x + (i + r) * cells->frame.d, row[r].x);
        for (int r = 0; r < count; r++)
            measure_centres(cells, row[r]);
        for (int r = 0; r < count; r++)
            screen(cells, row[r], rows.weights[i + r]);
        for (int r = 0; r < count; r++)
            home[r] = first_offer(cells, rows, i + r, row[r]);
        for (int r = 0; r < count; r++)
            best[r] = best_offer(cells, row[r], rows.weights[i + r], home[r], rows.parts != NULL);
        for (int r = 0; r < count; r++) {
            const double next = least_of(row[r].guess, centre_count(cells));
            const bool moved = rows.parts && best[r].cluster != home[r].cluster;
            out.parts[i + r] = best[r].cluster * cells->count + best[r].cell;
            out.means[i + r] = best[r].mean;
            out.margins[i + r] = moved ? best[r].cost - home[r].cost : next - best[r].cost;
        }
    }
}

static void mean_distances(const ep_cells *cells, const double *x, int64_t first, int64_t end,
                           double *out, double *room) {
    BY_CELL(squares);
    BY_CELL(terms);
    const screened_row row = row_in_room(cells, room, 0);
    for (int64_t i = first; i < end; i++) {
        into_frame(&cells->frame, x + i * cells->frame.d, row.x);
        measure_centres(cells, row);
        for (int32_t cluster = 0; cluster < cells->k; cluster++) {
            squares_to_cells(cells, cluster, row.x, row.to_centres[cluster], squares);
            out[i * cells->k + cluster] = mean_distance(cells, cluster, squares, 0, 0, 0, terms);
        }
    }
}

/* ---- Summing the rows of each cell ---- */

/* Add weight times the row's offset from `mean` to `sums`. Returns the offset's squared length. */
EP_INLINE double add_offset(const ep_frame *frame, const double *row, const double *mean,
                            double weight, double *sums) {
    vec squares[PANEL_VECTORS];
    EACH_VECTOR(PANEL_VECTORS) squares[v] = v_set(0);
    int64_t f = 0;
    for (; f + EP_PANEL <= frame->d; f += EP_PANEL) {
        EACH_VECTOR(PANEL_VECTORS) {
            const int64_t at = f + v * LANES;
            const vec offset = v_sub(vector_in_frame(frame, row, at), v_load(mean + at));
            v_store(sums + at, v_add(v_load(sums + at), v_mul(v_set(weight), offset)));
            squares[v] = v_add(squares[v], v_mul(offset, offset));
        }
    }
    double square = f ? sum_of_panel(squares) : 0;
    for (; f < frame->d; f++) {
        const double offset = value_in_frame(frame, row, f) - mean[f];
        sums[f] += weight * offset;
        square += offset * offset;
    }
    return square;
}

static void tally(const ep_cells *cells, ep_parted_rows rows, int32_t remainder, int32_t step,
                  double *tallies) {
    const ep_frame frame = cells->frame;
    for (int64_t i = 0; i < rows.n; i++) {
        const double weight = rows.weights[i];
        if (weight == 0 || (step > 1 && rows.parts[i] / cells->count % step != remainder))
            continue;
        double *sums = tallies + rows.parts[i] * (EP_TALLY_OFFSETS + frame.d);
        const double *row = rows.x + i * frame.d, *mean = cells->means + rows.parts[i] * frame.d;
        const double square = add_offset(&frame, row, mean, weight, sums + EP_TALLY_OFFSETS);
        sums[EP_TALLY_MASS] += weight;
        sums[EP_TALLY_SQUARED_WEIGHTS] += weight * weight;
        sums[EP_TALLY_SQUARED_OFFSETS] += weight * square;
    }
}

const ep_cell_kernels EP_FOR_THIS_SET(ep_cell_kernels) = {prepare, place, mean_distances, tally};
