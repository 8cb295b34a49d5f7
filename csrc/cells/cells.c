/* The memory of cells, and the division of their work between threads. */
#include "cells/pricing.h"
#include <float.h>

#define CYCLES_PER_TASK 3e5
#define CYCLES_PER_FEATURE 0.25 /* of one distance */
#define CYCLES_PER_POWER 4.0
#define CYCLES_PER_ROW 200.0
enum { ARRAYS_BY_CLUSTER = 5, FEATURES_TO_SHARE_A_TALLY = 32 };

typedef struct {
    const ep_cells *cells;
    const ep_cell_kernels *kernels;
    double *rooms; /* one for each worker */
    ep_parted_rows rows;
    int64_t step; /* the rows of a task; for a tally, the number of tasks */
    ep_placement placement;
    double *out;
} job;

static double *room_of(const job *work, int worker) {
    return work->rooms + worker * ep_cells_room(work->cells);
}

static ep_status run(job work, ep_team *team, ep_task *task, int64_t count, double cycles) {
    work.kernels = EP_FOR_SET(ep_cell_kernels, work.cells->set);
    work.rooms = EP_NEW(double, ep_team_size(team) * ep_cells_room(work.cells));
    if (!work.rooms)
        return EP_NO_MEMORY;
    ep_team_report_next(team, 0, 1);
    const ep_status status = ep_team_run(team, task, &work, count, cycles);
    ep_free(work.rooms);
    return status;
}

static double cycles_of(const ep_cells *cells, int64_t distances) {
    return (double)distances * (CYCLES_PER_FEATURE * (double)cells->frame.d + CYCLES_PER_POWER);
}

static ep_status run_by_rows(job work, ep_team *team, ep_task *task, int64_t distances_per_row) {
    const double cycles = CYCLES_PER_ROW + cycles_of(work.cells, distances_per_row);
    work.step = 1 + (int64_t)(CYCLES_PER_TASK / cycles);
    return run(work, team, task, ep_ceil_div(work.rows.n, work.step), cycles * (double)work.rows.n);
}

static int64_t end_of(const job *work, int64_t task) {
    return ep_min((task + 1) * work->step, work->rows.n);
}

static void prepare_task(void *context, int64_t cluster, int worker) {
    const job *work = context;
    work->kernels->prepare(work->cells, (int32_t)cluster, room_of(work, worker));
}

ep_status ep_cells_prepare(ep_cells *cells, ep_team *team) {
    cells->width = ep_ceil_div(cells->count, EP_PANEL) * EP_PANEL;
    const int64_t d = cells->frame.d, all = cells->k * cells->width;
    const int64_t padded = cells->padded = ep_ceil_div(cells->k, EP_TILE) * EP_TILE;
    cells->columns = EP_NEW(double, (all + padded) * d + 3 * all + ARRAYS_BY_CLUSTER * padded);
    if (!cells->columns)
        return EP_NO_MEMORY;
    cells->shares = cells->columns + all * d;
    cells->padded_spread = cells->shares + all;
    cells->half_inside = cells->padded_spread + all;
    cells->centres = cells->half_inside + all;
    cells->mass = cells->centres + padded * d;
    cells->within = cells->mass + padded;
    cells->scatter = cells->within + padded;
    cells->slope = cells->scatter + padded;
    cells->base = cells->slope + padded;
    for (int64_t spare = cells->k; spare < padded; spare++) {
        cells->mass[spare] = 1;
        cells->within[spare] = -DBL_MAX / 4; /* so that joining it costs more than any cluster */
    }
    return run((job){.cells = cells}, team, prepare_task, cells->k,
               cycles_of(cells, all * cells->count));
}

void ep_cells_free(ep_cells *cells) { ep_free(cells->columns); }

static void place_task(void *context, int64_t task, int worker) {
    const job *work = context;
    work->kernels->place(work->cells, work->rows, task * work->step, end_of(work, task),
                         work->placement, room_of(work, worker));
}

ep_status ep_cells_place(const ep_cells *cells, ep_team *team, ep_parted_rows rows,
                         ep_placement out) {
    const job work = {.cells = cells, .rows = rows, .placement = out};
    return run_by_rows(work, team, place_task, cells->k + 2 * cells->count);
}

static void distances_task(void *context, int64_t task, int worker) {
    const job *work = context;
    work->kernels->mean_distances(work->cells, work->rows.x, task * work->step, end_of(work, task),
                                  work->out, room_of(work, worker));
}

ep_status ep_cells_mean_distances(const ep_cells *cells, ep_team *team, const double *x, int64_t n,
                                  double *out) {
    const job work = {.cells = cells, .rows = {.n = n, .x = x}, .out = out};
    return run_by_rows(work, team, distances_task, (int64_t)cells->k * cells->count);
}

static void tally_task(void *context, int64_t task, int worker) {
    (void)worker;
    const job *work = context;
    work->kernels->tally(work->cells, work->rows, (int32_t)task, (int32_t)work->step, work->out);
}

/* A thread takes whole clusters, so that each cell receives its rows in their order. */
ep_status ep_cells_tally(const ep_cells *cells, ep_team *team, ep_parted_rows rows, double *tally) {
    const int64_t tasks = cells->frame.d < FEATURES_TO_SHARE_A_TALLY ? 1 : ep_team_size(team);
    const job work = {.cells = cells, .rows = rows, .step = tasks, .out = tally};
    return run(work, team, tally_task, tasks, cycles_of(cells, 4 * rows.n));
}
