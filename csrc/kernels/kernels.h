/* The vector kernels: written once in kernels/, compiled per instruction set, chosen at run time.
 *
 * They work on tiles. A tile holds the distances from up to EP_BATCH points, listed in `rows`, to
 * the EP_TILE consecutive points from `first`, a multiple of EP_TILE. It fits the L1 cache. */
#ifndef EP_KERNELS_H
#define EP_KERNELS_H

#include "kernels/instruction_sets.h"
#include "runtime/common.h"

enum { EP_TILE = 32, EP_BATCH = 64, EP_PANEL = 8 };

#if defined(_MSC_VER) && !defined(__clang__)
#define EP_TILE_BUFFER(name, rows) __declspec(align(64)) double name[(rows) * EP_TILE]
#else
#define EP_TILE_BUFFER(name, rows) _Alignas(64) double name[(rows) * EP_TILE]
#endif

/* Coordinates in panels of EP_PANEL points, feature by feature, so that lanes run across points. */
typedef struct {
    int64_t n, d;
    double *panels;  /* scaled, and padded with zeros to whole tiles */
    double *norms;   /* squared lengths there; only for the dot-product form, which centres them */
    const double *x; /* the caller's rows */
    const int64_t *x_rows; /* each point's row of x; NULL if point i is row i */
    double scale;
    bool awkward; /* a point is too small, or too far out, for the fast roots */
    /* NULL, or the rows of x as whole rows (below). The panels then hold their words too, and
     * `step` is their unit, scaled. */
    const double *whole;
    double step;
} ep_points;

/* Values that lie whole numbers of units from an origin, as the pixels of images do. A number may
 * be up to `most` in size, and `error` from a whole one. */
typedef struct {
    const double *origin;
    double unit, most, error;
} ep_lattice;

/* A whole row has those numbers, four int16 in the bits of each word, and last the sum of their
 * squares. This is its length. */
EP_INLINE int64_t ep_whole_depth(int64_t d) { return ep_max(ep_ceil_div(d, 4) + 1, EP_PANEL); }

EP_INLINE const double *ep_whole_row(const ep_points *points, int64_t i) {
    return points->whole + (points->x_rows ? points->x_rows[i] : i) * ep_whole_depth(points->d);
}

/* The doubles that the panels hold for each point. */
EP_INLINE int64_t ep_depth(const ep_points *points) {
    return points->whole ? ep_whole_depth(points->d) : points->d;
}

EP_INLINE int64_t ep_panel_offset(uint64_t i, int64_t d) {
    return (int64_t)(i - i % EP_PANEL) * d + (int64_t)(i % EP_PANEL);
}

/* Feature f of the point is at [f * EP_PANEL]. */
EP_INLINE double *ep_point(const ep_points *points, int64_t i) {
    return points->panels + ep_panel_offset((uint64_t)i, points->d);
}

EP_INLINE const double *ep_given_row(const ep_points *points, int64_t i) {
    return points->x + (points->x_rows ? points->x_rows[i] : i) * points->d;
}

/* In the dot-product form, a squared distance below this share of the column's squared length has
 * lost over 8 bits, and is computed again from the caller's rows. */
#define EP_CLOSE_PAIR 0x1p-7

enum { EP_MOST_FOR_DOT_FAST_ROOT = 64 }; /* features */

/* The upper triangle of a condensed vector or a square matrix, read in place. */
typedef struct {
    int64_t n;    /* points in use */
    int64_t side; /* points stored */
    const void *values;
    const int64_t *subset; /* the stored points in use; NULL for all */
    bool square, single;   /* single: float32 */
    double scale;
} ep_stored;

/* The distance between points i < j is values[ep_row_offset(i) + j]. */
EP_INLINE int64_t ep_row_offset(int64_t side, bool square, int64_t i) {
    return square ? i * side : i * side - (i + 1) * (i + 2) / 2;
}

/* "Add `weight` times row `slot` of the tile to column `column` of the sums." */
typedef struct {
    int32_t slot, column;
    double weight;
} ep_term;

typedef enum {
    EP_FORM_SQUARED,       /* squared Euclidean */
    EP_FORM_DOT,           /* the same, from dot products */
    EP_FORM_ROOT,          /* Euclidean */
    EP_FORM_DOT_ROOT,      /* the same, from dot products */
    EP_FORM_DOT_FAST_ROOT, /* the same, quicker, for few features; as for EP_FORM_FAST_ROOT */
    EP_FORM_FAST_ROOT,     /* Euclidean to one ulp; nonzero squares must be within float's range */
    EP_FORM_UNFUSED_ROOT,  /* Euclidean, rounded as R and SciPy round it */
    EP_FORM_UNFUSED,       /* the same, before its root */
    EP_FORM_WHOLE,         /* squared Euclidean, between whole rows */
    EP_FORM_WHOLE_ROOT,    /* its root, which is rounded only once */
    EP_FORM_WHOLE_FAST_ROOT, /* the same, to one ulp */
    EP_FORM_CITYBLOCK,
    EP_FORMS
} ep_form;

/* A matrix of any layout: entry (i, j) is values[i * down + j * across]. */
typedef struct {
    const double *values;
    int64_t down, across;
} ep_matrix;

/* A row's coordinates, as the kernels take them, are (row - origin) * scale. */
typedef struct {
    int64_t d;
    const double *origin;
    double scale;
} ep_frame;

/* The fast roots need each such coordinate to be 0, or at least this in size. Two that differ then
 * do so by 2^-62 at least, whose square fits a float. */
#define EP_SMALLEST_FOR_FAST_ROOT 0x1p-10

/* What clusters/bounds.h knows of a tile of clusters. At a squared distance q from a cluster's
 * mean, the squared distance to a member has mean q + spread, and variance at most
 * slope q + intercept. `slack` covers the rounding of coordinates. */
typedef struct {
    double spread[EP_TILE], slope[EP_TILE], intercept[EP_TILE], slack[EP_TILE];
} ep_shapes;

/* Which of its inequalities hold for the power on distance, and Hoelder's exponent. */
typedef struct {
    int64_t whole;
    double fraction;
    bool by_mean, convex;
} ep_inequality;

/* Bounds give away this share of a squared distance, which is far above any rounding in a sum. */
#define EP_BOUND_MARGIN 0x1p-20

/* A row of weight m and mean distance a joins a cluster at cost (gain a - loss) / (mass + m). */
typedef struct {
    double gain[EP_TILE], loss[EP_TILE], mass[EP_TILE];
} ep_prices;

EP_INLINE void ep_set_price(ep_prices *tiles, int32_t cluster, double gain, double loss,
                            double mass) {
    tiles[cluster / EP_TILE].gain[cluster % EP_TILE] = gain;
    tiles[cluster / EP_TILE].loss[cluster % EP_TILE] = loss;
    tiles[cluster / EP_TILE].mass[cluster % EP_TILE] = mass;
}

typedef struct {
    ep_instruction_set set;
    double slowdown;         /* the time of a distance, over that with AVX-512 */
    int32_t fast_root_up_to; /* the number of features for which EP_FORM_FAST_ROOT pays */
    /* Rows are points of `from`, and columns of `to`. The two share an origin and a scale. */
    void (*points[EP_FORMS])(const ep_points *from, const ep_points *to, const int64_t *rows,
                             int count, int64_t first, double *tile);
    void (*stored)(const ep_stored *stored, const int64_t *rows, int count, int64_t first,
                   double *tile);
    /* Raise a tile to a power in (0, 2]. `fast_root` is as for EP_FORM_FAST_ROOT. */
    void (*power)(double *tile, int count, double exponent, bool fast_root);
    /* Apply terms, in order, to sums[column][EP_TILE]. Runs of one column are quicker. */
    void (*add_terms)(const double *tile, const ep_term *terms, int64_t count, double *sums);
    /* Add each row, weighted by column, to partial[row][EP_PANEL], whose total is the row's sum. */
    void (*add_across)(const double *tile, int count, const double *weights, double *partial);
    /* The same, and add each column, weighted by row, to sums[EP_TILE]. */
    void (*add_both_ways)(const double *tile, int count, const double *column_weights,
                          double *partial, const double *row_weights, double *sums);
    void (*transpose)(const double *tile, double *transposed); /* EP_TILE rows */
    /* Copy rows[r] % EP_TILE of a whole tile to row r, and prefetch as much of `coming`. */
    void (*pick_rows)(const double *whole, const double *coming, const int64_t *rows, int count,
                      double *tile);
    /* For each row, a bit for each column that holds radius[row] or less. */
    void (*within_radius)(const double *tile, int count, const double *radius, uint32_t *columns);
    /* Lower least[EP_TILE] to each column's minimum, noting its first row, plus `base`, in `where`;
     * and lower `next`, unless it is NULL, to the value after it. */
    void (*column_minima)(const double *tile, int count, double base, double *least, double *next,
                          double *where);
    /* Lower least[row] to each row's minimum. */
    void (*row_minima)(const double *tile, int count, double *least);
    /* From squared distances to the means of `columns` clusters, in place, to values whose p-th
     * powers are lower bounds. `upper`, unless NULL, receives the same for upper bounds. */
    void (*bound_squares)(double *tile, int count, int columns, const ep_shapes *shapes,
                          ep_inequality form, double *upper);
    /* From mean distances to costs, in place. Later columns cost infinity. */
    void (*joining_costs)(double *tile, int count, int columns, const ep_prices *prices,
                          const double *row_weights);
    /* out[d] = the row in the frame, less `centre` unless that is NULL. Gives its squared length.
     */
    double (*centre_row)(const double *row, const ep_frame *frame, const double *centre,
                         double *out);
    /* Fill a panel, and its norms, from EP_PANEL rows. Says whether any is `awkward`. */
    bool (*fill_panel)(const double *const *rows, const ep_frame *frame, double *panel,
                       double *norms);
    /* Write a whole row, and say whether the row lies on the lattice. */
    bool (*make_whole)(const double *row, int64_t d, const ep_lattice *lattice, double *out);
    /* Fill a panel from EP_PANEL whole rows, or others of at least as many words. */
    void (*fill_whole_panel)(const double *const *rows, int64_t depth, double *panel);
    /* Add `factor` times the dot product of rows i and j to out[i][j], at least where j >= i. The
     * rows are words of int16, given also as whole tiles of panels. */
    void (*add_whole_products)(const double *rows, const double *panels, int64_t count,
                               int64_t words, double factor, double *out, int64_t out_step);
    /* Squared distances from rows[count][d] to `columns` points from `first`. There must be room
     * for a multiple of EP_PANEL rows, in `rows` and in the tile. */
    void (*squares_from_rows)(const double *rows, int count, const ep_points *to, int64_t first,
                              int columns, double *tile);
    /* out += a b, where a is height x depth, and b is depth x width, a multiple of EP_PANEL. The
     * rows of b and of out are contiguous, and their steps apart. */
    void (*add_product)(ep_matrix a, const double *b, int64_t b_step, int64_t height, int64_t depth,
                        int64_t width, double *out, int64_t out_step);
    /* The sums that classic/medoids.c describes, into own[label][EP_TILE] and any[EP_TILE]. */
    void (*price_swaps)(const double *tile, int count, const int32_t *labels, const double *nearest,
                        const double *next, double *own, double *any);
    /* The largest value, or NaN if any is negative or not finite. */
    double (*largest)(const void *values, bool single, int64_t first, int64_t count);
    /* Squared distances from a point in a panel to centres, given as anchor + offset and laid out
     * [feature][width]. `width` is a multiple of EP_PANEL. */
    void (*to_centres)(const double *point, int64_t d, const double *anchors, const double *offsets,
                       int64_t width, double *out);
    /* The same from a plain row to plain centres, rounded as in R. */
    void (*to_centres_unfused)(const double *row, int64_t d, const double *centres, int64_t width,
                               double *out);
    /* Squared Mahalanobis distances from features[d][EP_TILE] to a centre, given the lower Cholesky
     * factor of its covariance. `solved` is scratch, shaped as `features`. */
    void (*to_ellipsoid)(const double *features, int64_t d, const double *centre,
                         const double *factor, double *solved, double *out);
} ep_kernels;

/* `set` must not be above ep_best_instruction_set(). */
const ep_kernels *ep_kernels_for(ep_instruction_set set);

#endif
