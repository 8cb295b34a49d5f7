/* Which kernels this processor can run. */
#include "kernels/kernels.h"

EP_DECLARE_FOR_EACH_SET(ep_kernels, ep_kernels);

const ep_kernels *ep_kernels_for(ep_instruction_set set) { return EP_FOR_SET(ep_kernels, set); }

#ifdef EP_X86_SETS
enum { EAX, EBX, ECX, EDX };

#ifdef _MSC_VER
#include <intrin.h>
static void cpu_id(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void cpu_id(unsigned leaf, unsigned out[4]) {
    __cpuid_count(leaf, 0, out[EAX], out[EBX], out[ECX], out[EDX]);
}
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static bool has(unsigned word, unsigned bits) { return (word & bits) == bits; }

ep_instruction_set ep_best_instruction_set(void) {
    const unsigned fma_xsave_avx = 1u << 12 | 1u << 27 | 1u << 28, avx2 = 1u << 5;
    /* The kernels ask for F, DQ and BW, but MSVC's /arch:AVX512 may use CD and VL too. */
    const unsigned avx512_f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xe6;
    unsigned leaves[4], basic[4], extended[4];
    cpu_id(0, leaves);
    if (leaves[EAX] < 7)
        return EP_SET_BASELINE;
    cpu_id(1, basic);
    cpu_id(7, extended);
    if (!has(basic[ECX], fma_xsave_avx) || !has(extended[EBX], avx2) ||
        !has(saved_registers(), ymm_state))
        return EP_SET_BASELINE;
#ifdef EP_EMULATED_AVX512
    return EP_SET_AVX512;
#endif
    if (!has(extended[EBX], avx512_f_dq_cd_bw_vl) || !has(saved_registers(), zmm_state))
        return EP_SET_AVX2;
    return EP_SET_AVX512;
}

#else
ep_instruction_set ep_best_instruction_set(void) { return EP_SET_BASELINE; }
#endif
