/* AVX2 with FMA. vec.h describes the operations. */
#include <immintrin.h>

typedef __m256d vec;
#define LANES 4
#define REGISTERS 16
#define REFINED_ROOTS 2
#define ESTIMATE_BITS 11

EP_INLINE vec v_set(double a) { return _mm256_set1_pd(a); }
EP_INLINE vec v_load(const double *p) { return _mm256_loadu_pd(p); }
EP_INLINE void v_store(double *p, vec a) { _mm256_storeu_pd(p, a); }
EP_INLINE vec v_add(vec a, vec b) { return _mm256_add_pd(a, b); }
EP_INLINE vec v_sub(vec a, vec b) { return _mm256_sub_pd(a, b); }
EP_INLINE vec v_mul(vec a, vec b) { return _mm256_mul_pd(a, b); }
EP_INLINE vec v_div(vec a, vec b) { return _mm256_div_pd(a, b); }
EP_INLINE vec v_min(vec a, vec b) { return _mm256_min_pd(a, b); }
EP_INLINE vec v_max(vec a, vec b) { return _mm256_max_pd(a, b); }
EP_INLINE vec v_and(vec a, vec b) { return _mm256_and_pd(a, b); }
EP_INLINE vec v_or(vec a, vec b) { return _mm256_or_pd(a, b); }
EP_INLINE vec v_sqrt(vec a) { return _mm256_sqrt_pd(a); }
EP_INLINE vec v_shift_up(vec a) {
    return _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(a), 52));
}
EP_INLINE vec v_shift_down(vec a) {
    return _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(a), 52));
}
EP_INLINE vec v_fma(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
EP_INLINE vec v_fnma(vec a, vec b, vec c) { return _mm256_fnmadd_pd(a, b, c); }
EP_INLINE bool v_any_negative(vec a) { return _mm256_movemask_pd(a) != 0; }
EP_INLINE uint32_t v_at_most(vec a, vec b) {
    return (uint32_t)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ));
}
EP_INLINE vec v_where_positive(vec a, vec b) {
    return v_and(_mm256_cmp_pd(a, v_set(0), _CMP_GT_OQ), b);
}

/* Near 1/sqrt(a) for a within float's range. It is harmless for 0, and for larger a, which the
 * padding of a tile gives if the rows lie far from 0. Shifting by 3 and changing the exponent's
 * bias turns the high half of a double into a float, sooner than converting does. The low half
 * gives only noise, far below the estimate's error. */
EP_INLINE vec v_rsqrt_estimate(vec a) {
    const __m256i capped =
        _mm256_min_epi32(_mm256_castpd_si256(a), _mm256_castpd_si256(v_set(0x1p127)));
    const __m256i narrow =
        _mm256_add_epi64(_mm256_slli_epi64(capped, 3), _mm256_set1_epi64x(0x4000000000000000));
    const __m256i root = _mm256_castps_si256(_mm256_rsqrt_ps(_mm256_castsi256_ps(narrow)));
    return _mm256_castsi256_pd(
        _mm256_add_epi64(_mm256_srli_epi64(root, 3), _mm256_set1_epi64x(0x3800000000000000)));
}

EP_INLINE void v_transpose(vec *v) {
    vec even01 = _mm256_unpacklo_pd(v[0], v[1]), odd01 = _mm256_unpackhi_pd(v[0], v[1]);
    vec even23 = _mm256_unpacklo_pd(v[2], v[3]), odd23 = _mm256_unpackhi_pd(v[2], v[3]);
    v[0] = _mm256_permute2f128_pd(even01, even23, 0x20);
    v[1] = _mm256_permute2f128_pd(odd01, odd23, 0x20);
    v[2] = _mm256_permute2f128_pd(even01, even23, 0x31);
    v[3] = _mm256_permute2f128_pd(odd01, odd23, 0x31);
}

EP_INLINE vec v_add_products(vec a, vec b, vec c) {
    const __m256i pairs = _mm256_madd_epi16(_mm256_castpd_si256(a), _mm256_castpd_si256(b));
#ifdef EP_ADDS_IN_PLACE
    __asm__ volatile("vpaddd %1, %0, %0" : "+v"(c) : "v"(pairs));
    return c;
#else
    return _mm256_castsi256_pd(_mm256_add_epi32(_mm256_castpd_si256(c), pairs));
#endif
}
EP_INLINE vec v_add_halves(vec a) {
    const __m256i bits = _mm256_castpd_si256(a);
    return _mm256_castsi256_pd(_mm256_add_epi32(bits, _mm256_srli_epi64(bits, 32)));
}
