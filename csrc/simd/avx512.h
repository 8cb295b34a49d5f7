/* AVX-512 F, DQ and BW. vec.h describes the operations. */
#include <immintrin.h>

typedef __m512d vec;
#define LANES 8
#define REGISTERS 32
#define REFINED_ROOTS 4
#define ESTIMATE_BITS 14

EP_INLINE vec v_set(double a) { return _mm512_set1_pd(a); }
EP_INLINE vec v_load(const double *p) { return _mm512_loadu_pd(p); }
EP_INLINE void v_store(double *p, vec a) { _mm512_storeu_pd(p, a); }
EP_INLINE vec v_add(vec a, vec b) { return _mm512_add_pd(a, b); }
EP_INLINE vec v_sub(vec a, vec b) { return _mm512_sub_pd(a, b); }
EP_INLINE vec v_mul(vec a, vec b) { return _mm512_mul_pd(a, b); }
EP_INLINE vec v_div(vec a, vec b) { return _mm512_div_pd(a, b); }
EP_INLINE vec v_min(vec a, vec b) { return _mm512_min_pd(a, b); }
EP_INLINE vec v_max(vec a, vec b) { return _mm512_max_pd(a, b); }
EP_INLINE vec v_and(vec a, vec b) { return _mm512_and_pd(a, b); }
EP_INLINE vec v_or(vec a, vec b) { return _mm512_or_pd(a, b); }
EP_INLINE vec v_sqrt(vec a) { return _mm512_sqrt_pd(a); }
EP_INLINE vec v_shift_up(vec a) {
    return _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(a), 52));
}
EP_INLINE vec v_shift_down(vec a) {
    return _mm512_castsi512_pd(_mm512_srli_epi64(_mm512_castpd_si512(a), 52));
}
EP_INLINE vec v_fma(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
EP_INLINE vec v_fnma(vec a, vec b, vec c) { return _mm512_fnmadd_pd(a, b, c); }
EP_INLINE bool v_any_negative(vec a) { return _mm512_cmp_pd_mask(a, v_set(0), _CMP_LT_OQ) != 0; }
EP_INLINE uint32_t v_at_most(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
EP_INLINE vec v_where_positive(vec a, vec b) {
    return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, v_set(0), _CMP_GT_OQ), b);
}

/* Near 1/sqrt(a), for a of at least 2^-1000. */
EP_INLINE vec v_rsqrt_of_positive(vec a) { return _mm512_rsqrt14_pd(a); }

/* Near 1/sqrt(a), and something finite for 0. */
EP_INLINE vec v_rsqrt_estimate(vec a) { return _mm512_rsqrt14_pd(v_max(a, v_set(0x1p-1000))); }

/* Three rounds of "even lanes of two vectors, then their odd lanes" transpose eight vectors. */
EP_INLINE void v_transpose(vec *v) {
    const __m512i even = _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0);
    const __m512i odd = _mm512_set_epi64(15, 13, 11, 9, 7, 5, 3, 1);
    EP_UNROLL
    for (int round = 0; round < 3; round++) {
        vec dealt[8];
        EP_UNROLL
        for (int i = 0; i < 4; i++) {
            dealt[i] = _mm512_permutex2var_pd(v[2 * i], even, v[2 * i + 1]);
            dealt[i + 4] = _mm512_permutex2var_pd(v[2 * i], odd, v[2 * i + 1]);
        }
        EP_UNROLL
        for (int i = 0; i < 8; i++)
            v[i] = dealt[i];
    }
}

EP_INLINE vec v_add_products(vec a, vec b, vec c) {
    const __m512i pairs = _mm512_madd_epi16(_mm512_castpd_si512(a), _mm512_castpd_si512(b));
#ifdef EP_ADDS_IN_PLACE
    __asm__ volatile("vpaddd %1, %0, %0" : "+v"(c) : "v"(pairs));
    return c;
#else
    return _mm512_castsi512_pd(_mm512_add_epi32(_mm512_castpd_si512(c), pairs));
#endif
}
EP_INLINE vec v_add_halves(vec a) {
    const __m512i bits = _mm512_castpd_si512(a);
    return _mm512_castsi512_pd(_mm512_add_epi32(bits, _mm512_srli_epi64(bits, 32)));
}
