/* Forced into the AVX-512 kernels by -Demulate_avx512=true, so that a processor with only AVX2 can
 * test them. SIMDe (Debian's libsimde-dev) stands in for the instructions. */
#include <immintrin.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

/* SIMDe lacks this one. The stand-in is as coarse as the instruction is allowed to be. */
static inline simde__m512d emulated_rsqrt14(simde__m512d a) {
    double lanes[8];
    uint64_t bits[8];
    memcpy(lanes, &a, sizeof lanes);
    memcpy(bits, &a, sizeof bits);
    for (int lane = 0; lane < 8; lane++)
        lanes[lane] = (1 + (bits[lane] >> 40 & 1 ? 0x1p-14 : -0x1p-14)) / sqrt(lanes[lane]);
    memcpy(&a, lanes, sizeof lanes);
    return a;
}
#undef _mm512_rsqrt14_pd
#define _mm512_rsqrt14_pd emulated_rsqrt14

/* SIMDe 0.7 gives this alias the arguments of the masked form. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16(a, b) simde_mm512_madd_epi16(a, b)
