/* Nearest neighbours: by a tree where the data have few dimensions, and by all the distances
 * elsewhere. */
#ifndef EP_NEIGHBOURS_H
#define EP_NEIGHBOURS_H

#include "sources/source.h"

/* Each query's `count` nearest points, nearest first, in [query][count] arrays. The caller fills
 * `distances` with infinity and `points` with -1, which stay where there are too few points. */
typedef struct {
    int64_t count;
    int64_t *points;
    double *distances; /* The tree gives their squares. */
    /* If the queries are the points, their groups: no point is a neighbour of one in its own group.
     * Otherwise NULL. */
    const int64_t *groups;
} ep_neighbours;

/* Distances are compared without their last 22 bits, so that those which are equal but for rounding
 * tie in any units. The lower-numbered point then wins. */
enum { EP_DROPPED_BITS = 22 };

EP_INLINE uint64_t ep_rounded(double distance) {
    uint64_t bits; /* They are in the order of the distances. */
    memcpy(&bits, &distance, sizeof bits);
    return (bits + (1 << (EP_DROPPED_BITS - 1))) >> EP_DROPPED_BITS;
}

/* Put the point on the query's list if it belongs there. Gives the list's reach: no greater
 * distance can tie with its last. */
EP_INLINE double ep_offer(const ep_neighbours *lists, int64_t query, int64_t point,
                          double distance) {
    int64_t *points = lists->points + query * lists->count, at = lists->count;
    double *distances = lists->distances + query * lists->count;
    const uint64_t offered = ep_rounded(distance);
    for (; at > 0; at--) {
        const uint64_t listed = ep_rounded(distances[at - 1]);
        if (listed < offered || (listed == offered && points[at - 1] < point))
            break;
        if (at < lists->count) {
            points[at] = points[at - 1];
            distances[at] = distances[at - 1];
        }
    }
    if (at < lists->count) {
        points[at] = point;
        distances[at] = distance;
    }
    return distances[lists->count - 1] * (1 + 0x1p-29);
}

/* The source's columns are the queries, and its rows the n points. */
ep_status ep_scan_neighbours(const ep_source *source, int64_t n, ep_team *team,
                             ep_neighbours lists);

/* A k-d tree. It keeps a copy of the n x d rows, whose squared distances must not overflow. */
typedef struct ep_tree ep_tree;
ep_status ep_tree_new(const double *x, int64_t n, int64_t d, ep_team *team, ep_tree **out);
void ep_tree_free(ep_tree *tree);

/* The neighbours of the m rows of `queries`; or, if the lists have groups, of the tree's points. */
ep_status ep_tree_neighbours(const ep_tree *tree, const double *queries, int64_t m, ep_team *team,
                             ep_neighbours lists);

/* How many rows and boxes a search measures, on average over m of the tree's points. The lists,
 * which have no groups, are scratch. */
double ep_tree_effort(const ep_tree *tree, int64_t m, ep_neighbours lists);

/* As ep_tree_neighbours, for the tree's points and lists of one, when only each group's shortest
 * link is wanted. Points that cannot have it may be left with no neighbour. Groups are numbered
 * from 0. */
ep_status ep_tree_shortest_links(const ep_tree *tree, ep_team *team, ep_neighbours lists);

#endif
