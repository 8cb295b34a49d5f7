/* A source that knows which of its rows repeat, so that row sums can measure each only once. */
#include "sources/source.h"

typedef struct {
    ep_source base;
    const ep_source *all;
} repeated_source;

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    const ep_source *all = ((const repeated_source *)base)->all;
    all->tile(all, rows, count, first, out);
}

static void release(ep_source *base) { ep_free(base); }

ep_source *ep_repeated_source(const ep_source *all, const ep_source *distinct,
                              const int32_t *places) {
    repeated_source *self = EP_NEW(repeated_source, 1);
    if (!self)
        return NULL;
    *self = (repeated_source){*all, all};
    self->base.distinct = distinct;
    self->base.places = places;
    self->base.tile = tile;
    self->base.row_sums = NULL;
    self->base.free = release;
    return &self->base;
}
