/* Status codes, allocation and the compiler differences that every file meets. */
#ifndef EP_COMMON_H
#define EP_COMMON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* R's numbers need each product rounded before it is added. Microsoft's documentation of this
 * pragma says that it is on by default in older versions. Other compilers are told in
 * csrc/meson.build. */
#if defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#endif

typedef enum { EP_OK, EP_NO_MEMORY, EP_STOPPED } ep_status;

#if defined(__GNUC__) || defined(__clang__)
#define EP_INLINE static inline __attribute__((always_inline))
#define EP_COLD static __attribute__((noinline))
#define EP_PREFETCH(address) __builtin_prefetch(address, 0, 2)
#elif defined(_MSC_VER)
#define EP_INLINE static __forceinline
#define EP_COLD static __declspec(noinline)
#define EP_PREFETCH(address) ((void)(address))
#else
#define EP_INLINE static inline
#define EP_COLD static
#define EP_PREFETCH(address) ((void)(address))
#endif

/* Loops over an array of vector registers must unroll, or the array lives in memory. */
#if defined(__clang__)
#define EP_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
#define EP_UNROLL _Pragma("GCC unroll 24")
#else
#define EP_UNROLL
#endif

enum { EP_CACHE_LINE = 64 };

EP_INLINE int64_t ep_min(int64_t a, int64_t b) { return a < b ? a : b; }
EP_INLINE int64_t ep_max(int64_t a, int64_t b) { return a > b ? a : b; }
EP_INLINE double ep_larger(double a, double b) { return a > b ? a : b; }
EP_INLINE double ep_smaller(double a, double b) { return a < b ? a : b; }
EP_INLINE int64_t ep_ceil_div(int64_t a, int64_t b) { return (a + b - 1) / b; }

/* The position of the lowest set bit; there must be one. */
EP_INLINE int ep_lowest_bit(uint32_t bits) {
#if defined(__GNUC__) || defined(__clang__)
    return __builtin_ctz(bits);
#else
    int position = 0;
    while (!(bits >> position & 1))
        position++;
    return position;
#endif
}

/* Absent weights are all 1. */
EP_INLINE double ep_weight(const double *weights, int64_t row) {
    return weights ? weights[row] : 1.0;
}

/* Zeroed memory that starts on a cache line, or NULL. Release it with ep_free. */
void *ep_alloc(int64_t count, size_t size);
void ep_free(void *memory);

#define EP_NEW(type, count) ((type *)ep_alloc(count, sizeof(type)))

#endif
