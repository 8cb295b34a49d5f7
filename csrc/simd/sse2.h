/* SSE2, the baseline of x86-64. vec.h describes the operations. */
#include <emmintrin.h>

typedef __m128d vec;
#define LANES 2
#define REGISTERS 16
#define REFINED_ROOTS 0

EP_INLINE vec v_set(double a) { return _mm_set1_pd(a); }
EP_INLINE vec v_load(const double *p) { return _mm_loadu_pd(p); }
EP_INLINE void v_store(double *p, vec a) { _mm_storeu_pd(p, a); }
EP_INLINE vec v_add(vec a, vec b) { return _mm_add_pd(a, b); }
EP_INLINE vec v_sub(vec a, vec b) { return _mm_sub_pd(a, b); }
EP_INLINE vec v_mul(vec a, vec b) { return _mm_mul_pd(a, b); }
EP_INLINE vec v_div(vec a, vec b) { return _mm_div_pd(a, b); }
EP_INLINE vec v_min(vec a, vec b) { return _mm_min_pd(a, b); }
EP_INLINE vec v_max(vec a, vec b) { return _mm_max_pd(a, b); }
EP_INLINE vec v_and(vec a, vec b) { return _mm_and_pd(a, b); }
EP_INLINE vec v_or(vec a, vec b) { return _mm_or_pd(a, b); }
EP_INLINE vec v_sqrt(vec a) { return _mm_sqrt_pd(a); }
EP_INLINE vec v_shift_up(vec a) {
    return _mm_castsi128_pd(_mm_slli_epi64(_mm_castpd_si128(a), 52));
}
EP_INLINE vec v_shift_down(vec a) {
    return _mm_castsi128_pd(_mm_srli_epi64(_mm_castpd_si128(a), 52));
}
EP_INLINE vec v_fma(vec a, vec b, vec c) { return v_add(c, v_mul(a, b)); }
EP_INLINE vec v_fnma(vec a, vec b, vec c) { return v_sub(c, v_mul(a, b)); }
EP_INLINE bool v_any_negative(vec a) { return _mm_movemask_pd(a) != 0; }
EP_INLINE uint32_t v_at_most(vec a, vec b) { return (uint32_t)_mm_movemask_pd(_mm_cmple_pd(a, b)); }
EP_INLINE vec v_where_positive(vec a, vec b) { return v_and(_mm_cmpgt_pd(a, v_set(0)), b); }

EP_INLINE void v_transpose(vec *v) {
    vec low = _mm_unpacklo_pd(v[0], v[1]);
    v[1] = _mm_unpackhi_pd(v[0], v[1]);
    v[0] = low;
}

EP_INLINE vec v_add_products(vec a, vec b, vec c) {
    const __m128i pairs = _mm_madd_epi16(_mm_castpd_si128(a), _mm_castpd_si128(b));
    return _mm_castsi128_pd(_mm_add_epi32(_mm_castpd_si128(c), pairs));
}
EP_INLINE vec v_add_halves(vec a) {
    const __m128i bits = _mm_castpd_si128(a);
    return _mm_castsi128_pd(_mm_add_epi32(bits, _mm_srli_epi64(bits, 32)));
}
