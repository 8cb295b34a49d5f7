/* One vocabulary of vector operations on doubles, for the instruction set being compiled.
 *
 * Each header defines `vec`, and:
 *   LANES, REGISTERS   doubles in a vector, and vector registers
 *   REFINED_ROOTS      of every four square roots, how many to refine from v_rsqrt_estimate while
 *                      the divider works on the rest
 *   ESTIMATE_BITS      how many bits of v_rsqrt_estimate are right, where there is one
 *   v_load, v_store    unaligned
 *   v_fma, v_fnma      c + a*b and c - a*b, fused where the processor can
 *   v_min, v_max       for operands that are not NaN
 *   v_and, v_or, v_shift_up, v_shift_down   on the bits; shifts are by a mantissa's 52 places
 *   v_any_negative     whether any lane is; -0 may count
 *   v_at_most          a bit for each lane in which a <= b
 *   v_where_positive   b where a > 0, and 0 elsewhere
 *   v_transpose        of LANES vectors, in place
 *   v_add_products     takes each lane of a and b as four int16, and adds their four products, two
 *                      each, to the two int32 of that lane of c
 *   v_add_halves       puts the sum of each lane's two int32 in its low half */
#ifndef EP_VEC_H
#define EP_VEC_H

#include "runtime/common.h"

/* Left to itself, gcc makes all of a loop's integer products first, and runs out of registers. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(EP_EMULATED_AVX512)
#define EP_ADDS_IN_PLACE
#endif

#if defined(EP_AVX512)
#include "simd/avx512.h"
#elif defined(EP_AVX2)
#include "simd/avx2.h"
#elif defined(EP_SCALAR)
#include "simd/scalar.h"
#elif defined(__x86_64__) || defined(_M_X64)
#include "simd/sse2.h"
#elif defined(__aarch64__) || defined(_M_ARM64)
#include "simd/neon.h"
#else
#include "simd/scalar.h"
#endif

/* Vectors of a tile's row that a kernel can hold in registers, with room to spare. */
enum { HELD_VECTORS = 32 / LANES < 8 ? 32 / LANES : 8 };

EP_INLINE vec v_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return v_set(value);
}

EP_INLINE vec v_abs(vec a) { return v_and(a, v_bits(0x7fffffffffffffff)); }

EP_INLINE double v_total(vec a) {
    double lanes[LANES], total = 0;
    v_store(lanes, a);
    for (int lane = 0; lane < LANES; lane++)
        total += lanes[lane];
    return total;
}

EP_INLINE double v_least(vec a) {
    double lanes[LANES];
    v_store(lanes, a);
    double least = lanes[0];
    for (int lane = 1; lane < LANES; lane++)
        least = lanes[lane] < least ? lanes[lane] : least;
    return least;
}

#endif
