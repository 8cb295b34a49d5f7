/* A pack: chosen rows, copied side by side so that they can be a tile's columns. */
#ifndef EP_PACK_H
#define EP_PACK_H

#include "clusters/batch.h"
#include "clusters/members.h"

/* A row's place in a pack is its slot. Zeroed memory is an empty pack. */
typedef struct {
    const ep_point_source *source;
    ep_frame frame;
    ep_points points; /* points.n slots are in use */
    int64_t capacity; /* whole tiles */
    int64_t *rows;    /* by slot */
    double *weights;  /* by slot; 0 to the end of the last tile */
} ep_row_pack;

/* origin[d] for a pack of about these rows of the source. One amid them keeps the dot-product form
 * accurate among them. */
void ep_origin_for(const ep_point_source *source, const int64_t *rows, int64_t count,
                   double *origin);

/* Empty the pack, for rows of x. That and the origin must outlive it. */
void ep_pack_reset(ep_row_pack *pack, const ep_point_source *source, const double *x,
                   const double *origin);
/* Make a new, empty pack for the source's own rows, at its origin. */
EP_INLINE void ep_pack_for_source(ep_row_pack *pack, const ep_point_source *source) {
    *pack = (ep_row_pack){0};
    ep_pack_reset(pack, source, source->points.x, source->origin);
}

ep_status ep_pack_reserve(ep_row_pack *pack, int64_t slots);
void ep_pack_free(ep_row_pack *pack);

/* Put these rows in an empty pack. */
ep_status ep_pack_fill(ep_row_pack *pack, ep_team *team, const int64_t *rows, const double *weights,
                       int64_t count);

/* One pack for each cluster, at the source's origin. */
ep_status ep_pack_members(ep_row_pack *packs, ep_team *team, const ep_point_source *source,
                          const double *x, const ep_members *members);

/* Put a row in a slot that is in use, or in the next. */
ep_status ep_pack_put(ep_row_pack *pack, int64_t slot, int64_t row, double weight);

/* Drop the first tiles. Later slots move down. */
void ep_pack_drop(ep_row_pack *pack, int64_t tiles);

/* Slots first..end-1, where `first` begins a tile. */
typedef struct {
    int64_t first, end;
} ep_slots;

/* Compute each distance between two ranges of slots once. To sums[slot], for the slots of each, add
 * the weighted distances to the other. The ranges are the same, or share no tile. */
ep_status ep_add_sums_in_pack(const ep_row_pack *pack, ep_team *team, ep_slots one, ep_slots other,
                              double *sums);

#endif
