/* Files that use simd/vec.h are compiled once for each instruction set. */
#ifndef EP_INSTRUCTION_SETS_H
#define EP_INSTRUCTION_SETS_H

typedef enum {
    EP_SET_PLAIN,    /* no vectors and no fused operations, so it rounds alike on every processor */
    EP_SET_BASELINE, /* what all processors of the family have: SSE2, or NEON */
    EP_SET_AVX2,
    EP_SET_AVX512,
} ep_instruction_set;

/* The widest set that this build, processor and operating system all support. */
ep_instruction_set ep_best_instruction_set(void);

/* Such a file defines EP_FOR_THIS_SET(table). Other files say EP_DECLARE_FOR_EACH_SET(type, table),
 * and then EP_FOR_SET(table, set) is the address of one. */
#define EP_PASTE(name, set) name##_##set
#define EP_NAME_AT(name, set) EP_PASTE(name, set)
#define EP_FOR_THIS_SET(name) EP_NAME_AT(name, EP_SET)

#define EP_FOR_NARROW_SET(name, set) ((set) == EP_SET_PLAIN ? &name##_plain : &name##_baseline)
#ifdef EP_X86_SETS
#define EP_DECLARE_FOR_EACH_SET(type, name)                                                        \
    extern const type name##_plain, name##_baseline, name##_avx2, name##_avx512
#define EP_FOR_SET(name, set)                                                                      \
    ((set) == EP_SET_AVX512 ? &name##_avx512                                                       \
     : (set) == EP_SET_AVX2 ? &name##_avx2                                                         \
                            : EP_FOR_NARROW_SET(name, set))
#else
#define EP_DECLARE_FOR_EACH_SET(type, name) extern const type name##_plain, name##_baseline
#define EP_FOR_SET(name, set) EP_FOR_NARROW_SET(name, set)
#endif

#endif
