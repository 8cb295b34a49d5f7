#include "clusters/pack.h"
#include "sources/packing.h"
#include "sources/tiles.h"
#include <math.h>

void ep_origin_for(const ep_point_source *source, const int64_t *rows, int64_t count,
                   double *origin) {
    if (source->points.norms && count > 0)
        ep_median_of_some(source->points.x, rows, count, source->points.d, origin);
    else
        memcpy(origin, source->origin, (size_t)source->points.d * sizeof *origin);
}

void ep_pack_reset(ep_row_pack *pack, const ep_point_source *source, const double *x,
                   const double *origin) {
    pack->source = source;
    pack->frame = (ep_frame){source->points.d, origin, source->points.scale};
    pack->points.n = 0;
    pack->points.d = pack->frame.d;
    pack->points.x = x;
    pack->points.scale = pack->frame.scale;
    pack->points.awkward = false;
    pack->points.whole = x == source->points.x ? source->points.whole : NULL;
    pack->points.step = source->points.step;
}

ep_status ep_pack_reserve(ep_row_pack *pack, int64_t slots) {
    if (slots <= pack->capacity)
        return EP_OK;
    const int64_t old = ep_tile_count(pack->points.n) * EP_TILE, d = ep_depth(&pack->points);
    const int64_t room = ep_tile_count(ep_max(slots + slots / 8, old + old / 2)) * EP_TILE;
    const bool grown = EP_GROW(pack->points.panels, old * d, room * d) &&
                       EP_GROW(pack->rows, old, room) && EP_GROW(pack->weights, old, room) &&
                       (!pack->source->by_dots || EP_GROW(pack->points.norms, old, room));
    pack->points.x_rows = pack->rows;
    pack->capacity = grown ? room : pack->capacity;
    return grown ? EP_OK : EP_NO_MEMORY;
}

void ep_pack_free(ep_row_pack *pack) {
    ep_free(pack->points.panels);
    ep_free(pack->points.norms);
    ep_free(pack->rows);
    ep_free(pack->weights);
}

enum { MOST_PARTS = 16, TILES_PER_POLL = 256 };

typedef struct {
    const ep_row_pack *pack;
    bool awkward[MOST_PARTS];
} fill_job;

static void fill_task(void *job, int64_t part, int worker) {
    fill_job *j = job;
    const int64_t tiles = ep_tile_count(j->pack->points.n);
    j->awkward[part] = ep_fill_panels(j->pack->source->base.kernels, &j->pack->frame,
                                      &j->pack->points, tiles * part / MOST_PARTS * EP_TILE,
                                      tiles * (part + 1) / MOST_PARTS * EP_TILE);
    (void)worker;
}

ep_status ep_pack_fill(ep_row_pack *pack, ep_team *team, const int64_t *rows, const double *weights,
                       int64_t count) {
    EP_TRY(ep_pack_reserve(pack, ep_max(count, 1)));
    memcpy(pack->rows, rows, (size_t)count * sizeof *rows);
    for (int64_t slot = 0; slot < ep_tile_count(count) * EP_TILE; slot++)
        pack->weights[slot] = slot < count ? weights[slot] : 0;
    pack->points.n = count;
    fill_job job = {pack, {false}};
    EP_TRY(ep_team_run(team, fill_task, &job, MOST_PARTS, 2.0 * (double)(count * pack->frame.d)));
    for (int part = 0; part < MOST_PARTS; part++)
        pack->points.awkward |= job.awkward[part];
    return EP_OK;
}

ep_status ep_pack_members(ep_row_pack *packs, ep_team *team, const ep_point_source *source,
                          const double *x, const ep_members *members) {
    for (int32_t c = 0; c < members->k; c++) {
        ep_pack_reset(&packs[c], source, x, source->origin);
        EP_TRY(ep_pack_fill(&packs[c], team, members->rows + members->firsts[c],
                            members->weights + members->firsts[c], ep_member_count(members, c)));
    }
    return EP_OK;
}

static void put_coordinates(ep_row_pack *pack, int64_t slot, double *point) {
    ep_points *points = &pack->points;
    const double *row = ep_given_row(points, slot);
    double norm = 0;
    bool awkward = false;
    for (int64_t f = 0; f < points->d; f++) {
        const double value = (row[f] - pack->frame.origin[f]) * points->scale;
        point[f * EP_PANEL] = value;
        norm += value * value;
        awkward |= (value != 0) & (fabs(value) < EP_SMALLEST_FOR_FAST_ROOT);
    }
    if (points->norms)
        points->norms[slot] = norm;
    points->awkward |= awkward;
}

ep_status ep_pack_put(ep_row_pack *pack, int64_t slot, int64_t row, double weight) {
    EP_TRY(ep_pack_reserve(pack, slot + 1));
    ep_points *points = &pack->points;
    const int64_t depth = ep_depth(points);
    double *point = points->panels + ep_panel_offset((uint64_t)slot, depth);
    if (slot == points->n && points->n++ % EP_TILE == 0) { /* clear what an earlier use left */
        memset(point, 0, (size_t)depth * EP_TILE * sizeof(double));
        memset(pack->weights + slot, 0, EP_TILE * sizeof(double));
        if (points->norms)
            memset(points->norms + slot, 0, EP_TILE * sizeof(double));
    }
    pack->rows[slot] = row;
    pack->weights[slot] = weight;
    for (int64_t word = 0; points->whole && word < depth; word++)
        memcpy(point + word * EP_PANEL, ep_whole_row(points, slot) + word, sizeof *point);
    if (!points->whole)
        put_coordinates(pack, slot, point);
    return EP_OK;
}

void ep_pack_drop(ep_row_pack *pack, int64_t tiles) {
    ep_points *points = &pack->points;
    const int64_t gone = tiles * EP_TILE;
    points->n -= gone;
    const size_t kept = (size_t)ep_tile_count(points->n) * EP_TILE;
    memmove(points->panels, points->panels + gone * ep_depth(points),
            kept * (size_t)ep_depth(points) * sizeof(double));
    memmove(pack->rows, pack->rows + gone, kept * sizeof *pack->rows);
    memmove(pack->weights, pack->weights + gone, kept * sizeof *pack->weights);
    if (points->norms)
        memmove(points->norms, points->norms + gone, kept * sizeof *points->norms);
}

/* ---- ep_add_sums_in_pack ----
 * Each part takes some batches of rows, and adds to sums of its own. The number of parts depends on
 * the ranges alone, so the threads change no bit. */

typedef struct {
    const ep_row_pack *pack;
    ep_team *team;
    ep_slots rows, columns;
    int64_t parts, padded;
    double *across; /* by slot. Each row is in one batch */
    double *down;   /* [part][column] */
} pairs_job;

static void add_batch(const pairs_job *j, int64_t top, double *down, int worker) {
    const ep_row_pack *pack = j->pack;
    const ep_kernels *kernels = pack->source->base.kernels;
    EP_TILE_BUFFER(distances, EP_BATCH);
    EP_TILE_BUFFER(partial, EP_BATCH * EP_PANEL / EP_TILE) = {0};
    int64_t rows[EP_BATCH];
    const int count = ep_consecutive(rows, top, EP_BATCH, j->rows.end);
    const bool same = j->rows.first == j->columns.first;
    for (int64_t first = same ? top : j->columns.first; first < j->columns.end; first += EP_TILE) {
        if (first / EP_TILE % TILES_PER_POLL == 0 && ep_team_stopped(j->team, worker))
            return;
        /* Rows before the tile meet its slots only here. Rows in it meet them both ways round. */
        const int before = same ? (int)ep_min(first - top, count) : count,
                  all = same ? (int)ep_min(first + EP_TILE - top, count) : count;
        const double *weights = pack->weights + first;
        ep_measure_tile(pack->source, &pack->points, rows, all, &pack->points, first / EP_TILE,
                        distances);
        kernels->add_both_ways(distances, before, weights, partial, pack->weights + top,
                               down + (first - j->columns.first));
        if (all > before)
            kernels->add_across(distances + before * EP_TILE, all - before, weights,
                                partial + before * EP_PANEL);
    }
    for (int r = 0; r < count; r++)
        j->across[top + r] += ep_partial_total(partial + r * EP_PANEL);
}

static void pairs_task(void *job, int64_t part, int worker) {
    const pairs_job *j = job;
    /* Batches of a triangle get shorter, so they are dealt forwards and backwards in turn. */
    for (int64_t round = 0; j->rows.first + round * j->parts * EP_BATCH < j->rows.end; round++) {
        const int64_t batch = round * j->parts + (round % 2 ? j->parts - 1 - part : part);
        const int64_t top = j->rows.first + batch * EP_BATCH;
        if (top < j->rows.end && !ep_team_stopped(j->team, worker))
            add_batch(j, top, j->down + part * j->padded, worker);
    }
}

ep_status ep_add_sums_in_pack(const ep_row_pack *pack, ep_team *team, ep_slots one, ep_slots other,
                              double *sums) {
    const bool longer = one.end - one.first >= other.end - other.first;
    const ep_slots rows = longer ? one : other, columns = longer ? other : one;
    const int64_t height = rows.end - rows.first, width = columns.end - columns.first;
    const int64_t parts = ep_min(MOST_PARTS, 2 * ep_ceil_div(height, 4 * EP_BATCH));
    const int64_t padded = ep_tile_count(width) * EP_TILE;
    pairs_job job = {pack, team, rows, columns, parts, padded, sums, EP_NEW(double, parts *padded)};
    if (!job.down)
        return EP_NO_MEMORY;
    const double distances = (double)height * (double)width / (one.first == other.first ? 2 : 1);
    const ep_status status =
        ep_team_run(team, pairs_task, &job, parts, distances * pack->source->base.cycles);
    for (int64_t part = 0; part < parts; part++)
        for (int64_t column = 0; column < width; column++)
            sums[columns.first + column] += job.down[part * padded + column];
    ep_free(job.down);
    return status;
}
