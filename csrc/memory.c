/* Aligned allocation on top of calloc, which every platform has and which zeroes lazily. */
#include "common.h"

void *ep_alloc(int64_t count, size_t size) {
    if (count < 0 || (uint64_t)count > (SIZE_MAX / 2) / size)
        return NULL;
    unsigned char *block = calloc((size_t)count * size + EP_CACHE_LINE, 1);
    if (!block)
        return NULL;
    size_t shift = EP_CACHE_LINE - (uintptr_t)block % EP_CACHE_LINE;
    block[shift - 1] = (unsigned char)shift;
    return block + shift;
}

void ep_free(void *memory) {
    unsigned char *aligned = memory;
    if (aligned)
        free(aligned - aligned[-1]);
}
