/* Which of some listed points is nearest to each point of a source. */
#ifndef EP_SOURCES_NEAREST_H
#define EP_SOURCES_NEAREST_H

#include "sources/source.h"

/* For each point: the position in `rows` of the nearest, or of the first among several; its
 * distance; and whether the next nearest is so close behind that rounding may have chosen. */
ep_status ep_nearest_rows(const ep_source *source, ep_team *team, const int64_t *rows,
                          int64_t count, int32_t *which, double *distances, uint8_t *in_doubt);

#endif
