/* NEON, the baseline of 64-bit ARM. vec.h describes the operations. */
#include <arm_neon.h>

typedef float64x2_t vec;
#define LANES 2
#define REGISTERS 32
#define REFINED_ROOTS 0

EP_INLINE uint64x2_t to_bits(vec a) { return vreinterpretq_u64_f64(a); }
EP_INLINE vec from_bits(uint64x2_t a) { return vreinterpretq_f64_u64(a); }

EP_INLINE vec v_set(double a) { return vdupq_n_f64(a); }
EP_INLINE vec v_load(const double *p) { return vld1q_f64(p); }
EP_INLINE void v_store(double *p, vec a) { vst1q_f64(p, a); }
EP_INLINE vec v_add(vec a, vec b) { return vaddq_f64(a, b); }
EP_INLINE vec v_sub(vec a, vec b) { return vsubq_f64(a, b); }
EP_INLINE vec v_mul(vec a, vec b) { return vmulq_f64(a, b); }
EP_INLINE vec v_div(vec a, vec b) { return vdivq_f64(a, b); }
EP_INLINE vec v_min(vec a, vec b) { return vminq_f64(a, b); }
EP_INLINE vec v_max(vec a, vec b) { return vmaxq_f64(a, b); }
EP_INLINE vec v_and(vec a, vec b) { return from_bits(vandq_u64(to_bits(a), to_bits(b))); }
EP_INLINE vec v_or(vec a, vec b) { return from_bits(vorrq_u64(to_bits(a), to_bits(b))); }
EP_INLINE vec v_sqrt(vec a) { return vsqrtq_f64(a); }
EP_INLINE vec v_shift_up(vec a) { return from_bits(vshlq_n_u64(to_bits(a), 52)); }
EP_INLINE vec v_shift_down(vec a) { return from_bits(vshrq_n_u64(to_bits(a), 52)); }
EP_INLINE vec v_fma(vec a, vec b, vec c) { return vfmaq_f64(c, a, b); }
EP_INLINE vec v_fnma(vec a, vec b, vec c) { return vfmsq_f64(c, a, b); }
EP_INLINE bool v_any_negative(vec a) { return vminvq_f64(a) < 0; }
EP_INLINE uint32_t v_at_most(vec a, vec b) {
    const uint64x2_t lanes = vcleq_f64(a, b);
    return (uint32_t)((vgetq_lane_u64(lanes, 0) & 1) | (vgetq_lane_u64(lanes, 1) & 2));
}
EP_INLINE vec v_where_positive(vec a, vec b) { return v_and(from_bits(vcgtzq_f64(a)), b); }

EP_INLINE void v_transpose(vec *v) {
    vec low = vzip1q_f64(v[0], v[1]);
    v[1] = vzip2q_f64(v[0], v[1]);
    v[0] = low;
}

EP_INLINE vec v_add_products(vec a, vec b, vec c) {
    const int16x8_t one = vreinterpretq_s16_f64(a), other = vreinterpretq_s16_f64(b);
    const int32x4_t pairs =
        vpaddq_s32(vmull_s16(vget_low_s16(one), vget_low_s16(other)), vmull_high_s16(one, other));
    return vreinterpretq_f64_s32(vaddq_s32(vreinterpretq_s32_f64(c), pairs));
}
EP_INLINE vec v_add_halves(vec a) { return from_bits(vsraq_n_u64(to_bits(a), to_bits(a), 32)); }
