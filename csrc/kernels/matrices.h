/* The product of two matrices. BLAS would do, but its bits may depend on its threads. */
#include "kernels/kernels.h"
#include "simd/vec.h"

enum { PRODUCT_ROWS = 6, PRODUCT_VECTORS = REGISTERS / 8 };

/* A block of the result stays in registers while the whole depth passes. */
EP_INLINE void product_block(int height, int vectors, ep_matrix a, const double *b, int64_t b_step,
                             int64_t depth, double *out, int64_t out_step) {
    vec sum[PRODUCT_ROWS][PRODUCT_VECTORS], row[PRODUCT_VECTORS];
#define EACH_ROW EP_UNROLL for (int r = 0; r < height; r++)
#define EACH_VECTOR EP_UNROLL for (int v = 0; v < vectors; v++)
    EACH_ROW EACH_VECTOR sum[r][v] = v_load(out + r * out_step + v * LANES);
    for (int64_t at = 0; at < depth; at++, a.values += a.across, b += b_step) {
        EACH_VECTOR row[v] = v_load(b + v * LANES);
        EACH_ROW EACH_VECTOR sum[r][v] = v_fma(v_set(a.values[r * a.down]), row[v], sum[r][v]);
    }
    EACH_ROW EACH_VECTOR v_store(out + r * out_step + v * LANES, sum[r][v]);
#undef EACH_ROW
#undef EACH_VECTOR
}

EP_INLINE void product_columns(int vectors, ep_matrix a, const double *b, int64_t b_step,
                               int64_t height, int64_t depth, double *out, int64_t out_step) {
    for (int rows; height > 0; height -= rows, a.values += rows * a.down, out += rows * out_step)
        if (height >= PRODUCT_ROWS)
            product_block(rows = PRODUCT_ROWS, vectors, a, b, b_step, depth, out, out_step);
        else if (height >= 2)
            product_block(rows = 2, vectors, a, b, b_step, depth, out, out_step);
        else
            product_block(rows = 1, vectors, a, b, b_step, depth, out, out_step);
}

static void add_product(ep_matrix a, const double *b, int64_t b_step, int64_t height, int64_t depth,
                        int64_t width, double *out, int64_t out_step) {
    int64_t c = 0;
    for (; c + PRODUCT_VECTORS * LANES <= width; c += PRODUCT_VECTORS * LANES)
        product_columns(PRODUCT_VECTORS, a, b + c, b_step, height, depth, out + c, out_step);
    for (; c < width; c += LANES)
        product_columns(1, a, b + c, b_step, height, depth, out + c, out_step);
}
