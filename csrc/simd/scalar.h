/* Plain C, for any processor. vec.h describes the operations. */
#include <math.h>

typedef double vec;
#define LANES 1
#define REGISTERS 16
#define REFINED_ROOTS 0

EP_INLINE uint64_t to_bits(vec a) {
    uint64_t bits;
    memcpy(&bits, &a, sizeof bits);
    return bits;
}
EP_INLINE vec from_bits(uint64_t bits) {
    vec a;
    memcpy(&a, &bits, sizeof a);
    return a;
}

EP_INLINE vec v_set(double a) { return a; }
EP_INLINE vec v_load(const double *p) { return *p; }
EP_INLINE void v_store(double *p, vec a) { *p = a; }
EP_INLINE vec v_add(vec a, vec b) { return a + b; }
EP_INLINE vec v_sub(vec a, vec b) { return a - b; }
EP_INLINE vec v_mul(vec a, vec b) { return a * b; }
EP_INLINE vec v_div(vec a, vec b) { return a / b; }
EP_INLINE vec v_min(vec a, vec b) { return a < b ? a : b; }
EP_INLINE vec v_max(vec a, vec b) { return a > b ? a : b; }
EP_INLINE vec v_and(vec a, vec b) { return from_bits(to_bits(a) & to_bits(b)); }
EP_INLINE vec v_or(vec a, vec b) { return from_bits(to_bits(a) | to_bits(b)); }
EP_INLINE vec v_sqrt(vec a) { return sqrt(a); }
EP_INLINE vec v_shift_up(vec a) { return from_bits(to_bits(a) << 52); }
EP_INLINE vec v_shift_down(vec a) { return from_bits(to_bits(a) >> 52); }
EP_INLINE vec v_fma(vec a, vec b, vec c) { return v_add(c, v_mul(a, b)); }
EP_INLINE vec v_fnma(vec a, vec b, vec c) { return v_sub(c, v_mul(a, b)); }
EP_INLINE bool v_any_negative(vec a) { return a < 0; }
EP_INLINE uint32_t v_at_most(vec a, vec b) { return a <= b; }
EP_INLINE vec v_where_positive(vec a, vec b) { return a > 0 ? b : 0; }
EP_INLINE void v_transpose(vec *v) { (void)v; }

EP_INLINE vec v_add_products(vec a, vec b, vec c) {
    int16_t one[4], other[4];
    uint32_t sums[2];
    memcpy(one, &a, sizeof a);
    memcpy(other, &b, sizeof b);
    memcpy(sums, &c, sizeof c);
    for (int at = 0; at < 4; at++)
        sums[at / 2] += (uint32_t)(one[at] * other[at]);
    memcpy(&c, sums, sizeof c);
    return c;
}
EP_INLINE vec v_add_halves(vec a) { return from_bits(to_bits(a) + (to_bits(a) >> 32)); }
