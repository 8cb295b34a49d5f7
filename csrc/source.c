/* What every kind of source shares: the scale and the exponent. */
#include "source.h"
#include <math.h>

void ep_apply_exponent(const ep_source *source, double *tile, int count) {
    const double exponent = source->exponent;
    if (exponent == 1)
        return;
    if (source->exact && exponent != 2)
        for (int i = 0; i < count * EP_TILE; i++)
            tile[i] = pow(tile[i], exponent);
    else
        source->kernels->power(tile, count, exponent, source->fast_root);
}

double ep_exponent_cycles(double exponent) {
    return exponent == 1 ? 0 : exponent * 4 == floor(exponent * 4) ? 1.5 : 5;
}

int ep_magnification(double size, int target) {
    int octave;
    frexp(size, &octave);
    return (int)ep_min(target - octave, 1023);
}
