#include "r_compat/random.h"
#include <math.h>

enum { WORDS = EP_TWISTER_WORDS, POSITION = EP_TWISTER_WORDS, MIDDLE = 397 };

void ep_r_seed(uint32_t *state, uint32_t seed) {
    for (int i = -51; i < WORDS; i++) {
        seed = 69069u * seed + 1u;
        if (i >= 0)
            state[i] = seed;
    }
    state[POSITION] = WORDS;
}

EP_INLINE uint32_t twisted(uint32_t word, uint32_t next, uint32_t middle) {
    const uint32_t joined = (word & 0x80000000u) | (next & 0x7fffffffu);
    return middle ^ (joined >> 1) ^ ((0u - (joined & 1u)) & 0x9908b0dfu);
}

/* Matsumoto and Nishimura (1998). The loops end where an index wraps round, so they vectorise. */
EP_COLD void twist(uint32_t *state) {
    for (int i = 0; i < WORDS - MIDDLE; i++)
        state[i] = twisted(state[i], state[i + 1], state[i + MIDDLE]);
    for (int i = WORDS - MIDDLE; i < WORDS - 1; i++)
        state[i] = twisted(state[i], state[i + 1], state[i + MIDDLE - WORDS]);
    state[WORDS - 1] = twisted(state[WORDS - 1], state[0], state[MIDDLE - 1]);
    state[POSITION] = 0;
}

EP_INLINE uint32_t tempered(uint32_t word) {
    word ^= word >> 11;
    word ^= (word << 7) & 0x9d2c5680u;
    word ^= (word << 15) & 0xefc60000u;
    return word ^ (word >> 18);
}

EP_INLINE uint32_t next_word(uint32_t *state) {
    if (state[POSITION] >= WORDS)
        twist(state);
    return tempered(state[state[POSITION]++]);
}

/* R rounds up the logarithm as a double. Just above 2^49 or more, that is the power itself, and the
 * last few items are never drawn. */
static int bits_for(int64_t k) {
    if (k > (int64_t)1 << 40)
        return (int)ceil(log2((double)k));
    int bits = 0;
    while (((int64_t)1 << bits) < k)
        bits++;
    return bits;
}

/* Join the top halves of enough words, keep the low bits, and try again if that is k or more. */
EP_INLINE int64_t below(uint32_t *state, int64_t k, int bits) {
    uint64_t value;
    do {
        value = 0;
        for (int words = bits / 16 + 1; words > 0; words--)
            value = value << 16 | next_word(state) >> 16;
        value &= ((uint64_t)1 << bits) - 1;
    } while (value >= (uint64_t)k);
    return (int64_t)value;
}

int64_t ep_r_integer(uint32_t *state, int64_t k) { return below(state, k, bits_for(k)); }

void ep_r_integers(uint32_t *state, int64_t k, int64_t count, int64_t *out) {
    const int bits = bits_for(k);
    for (int64_t i = 0; i < count; i++)
        out[i] = below(state, k, bits);
}

/* R never gives 0. In its place stands half of 1 / (2^32 - 1), rounded to 16 digits. */
double ep_r_uniform(uint32_t *state) {
    const uint32_t word = next_word(state);
    return word ? word * 0x1p-32 : 0.5 * 2.328306437080797e-10;
}

/* The pool holds each value less its position, so a few draws from a vast pool touch few pages. */
void ep_r_distinct(uint32_t *state, int64_t left, int64_t count, int64_t *pool, int64_t *out) {
    int bits = bits_for(left);
    for (int64_t i = 0; i < count; i++, left--) {
        if (bits > 0 && ((int64_t)1 << (bits - 1)) >= left)
            bits--;
        const int64_t drawn = below(state, left, bits), last = left - 1;
        out[i] = pool[drawn] + drawn;
        pool[drawn] = pool[last] + last - drawn;
    }
}

EP_COLD void temper_all(const uint32_t *state, uint32_t *words) {
    for (int i = 0; i < WORDS; i++)
        words[i] = tempered(state[i]);
}

/* R multiplies a 32-bit uniform draw by a count as doubles, which round beyond 53 bits. */
enum { MOST_FOR_EXACT_PRODUCT = 1 << 21 };

/* The draws are half of a small test's work, so a whole state is tempered at once, in vectors. */
void ep_r_shuffled_labels(uint32_t *state, const int32_t *codes, int64_t n, int64_t count,
                          int64_t *order, int32_t *labels) {
    uint32_t words[WORDS];
    temper_all(state, words);
    int64_t next = state[POSITION];
    for (; count > 0; count--, labels += n) {
        for (int64_t last = n - 1; last > 0;) {
            if (next >= WORDS) {
                twist(state);
                temper_all(state, words);
                next = 0;
            }
            for (const int64_t end = ep_max(0, last - (WORDS - next)); last > end; last--) {
                uint64_t product = words[next++] * (uint64_t)(last + 1);
                if (n > MOST_FOR_EXACT_PRODUCT)
                    product = (uint64_t)(double)product;
                const int64_t drawn = (int64_t)(product >> 32), row = order[drawn];
                order[drawn] = order[last];
                order[last] = row;
                labels[row] = codes[last];
            }
        }
        labels[order[0]] = codes[0];
    }
    state[POSITION] = (uint32_t)next;
}
