/* A condensed vector or a square matrix, read where it lies. */
#include "sources/source.h"
#include <math.h>

typedef struct {
    ep_source base;
    ep_stored stored;
} stored_source;

static void tile(const ep_source *base, const int64_t *rows, int count, int64_t first,
                 double *out) {
    base->kernels->stored(&((const stored_source *)base)->stored, rows, count, first, out);
    ep_apply_exponent(base, out, count);
}

static void release(ep_source *base) { ep_free(base); }

ep_source *ep_stored_source(const ep_kernels *kernels, ep_stored stored, double largest,
                            double exponent, bool r_rounding) {
    stored_source *self = EP_NEW(stored_source, 1);
    if (!self)
        return NULL;
    /* pow() of a scaled value rounds differently, so ordinary sizes are left as they are. */
    const bool ordinary = largest > 0x1p-200 && largest < 0x1p200;
    const int log2_factor = ordinary ? 0 : ep_log2_factor(largest, 0);
    self->stored = stored;
    self->stored.scale = ldexp(1, log2_factor);
    self->base = (ep_source){.n = stored.n,
                             .log2_factor = log2_factor,
                             .cycles = 3 + ep_exponent_cycles(exponent),
                             .kernels = kernels,
                             .tile = tile,
                             .free = release,
                             .exponent = exponent,
                             .r_rounding = r_rounding};
    return &self->base;
}

enum { VALUES_PER_TASK = 1 << 18 };

typedef struct {
    const ep_kernels *kernels;
    const void *values;
    bool single;
    int64_t count;
    double *largest; /* by task */
} scan_job;

static void scan(void *job, int64_t task, int worker) {
    const scan_job *j = job;
    const int64_t first = task * VALUES_PER_TASK, count = ep_min(VALUES_PER_TASK, j->count - first);
    j->largest[task] = j->kernels->largest(j->values, j->single, first, count);
    (void)worker;
}

ep_status ep_largest_distance(const ep_kernels *kernels, ep_team *team, const void *values,
                              bool single, int64_t count, double *largest) {
    const int64_t tasks = ep_ceil_div(count, VALUES_PER_TASK);
    scan_job job = {kernels, values, single, count, EP_NEW(double, tasks)};
    if (!job.largest)
        return EP_NO_MEMORY;
    const ep_status status = ep_team_run(team, scan, &job, tasks, (double)count);
    *largest = kernels->largest(job.largest, false, 0, tasks);
    ep_free(job.largest);
    return status;
}
