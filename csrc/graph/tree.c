/* A k-d tree. Unlike SciPy's, it breaks ties by the rule of neighbours.h, and skips whole boxes of
 * a query's own group, which makes the links between islands cheap to find.
 *
 * Box 1 holds all the points, and box b is halved into 2b and 2b + 1 across its widest feature. */
#include "graph/neighbours.h"
#include <math.h>

enum { LEAF = 16, QUERIES_PER_TASK = 128, CYCLES_PER_NEIGHBOUR = 200, MIXED = -1 };

typedef struct {
    int64_t box, begin, end;
} part;

struct ep_tree {
    int64_t n, d, boxes;
    double *x;       /* the rows, in the tree's order */
    int64_t *points; /* their numbers */
    double *corners; /* [box][lowest, highest][feature] */
};

EP_INLINE bool is_leaf(part p) { return p.end - p.begin <= LEAF; }
EP_INLINE part lower_half(part p) { return (part){2 * p.box, p.begin, (p.begin + p.end) / 2}; }
EP_INLINE part upper_half(part p) { return (part){2 * p.box + 1, (p.begin + p.end) / 2, p.end}; }
EP_INLINE part whole(const ep_tree *tree) { return (part){1, 0, tree->n}; }

/* ---- Building ---- */

static void swap_rows(ep_tree *tree, int64_t i, int64_t j) {
    const int64_t point = tree->points[i], d = tree->d;
    tree->points[i] = tree->points[j];
    tree->points[j] = point;
    for (int64_t f = 0; f < d; f++) {
        const double value = tree->x[i * d + f];
        tree->x[i * d + f] = tree->x[j * d + f];
        tree->x[j * d + f] = value;
    }
}

/* Hoare's selection. Its pivots are pseudo-random, so that no usual order of rows is slow. */
static void split_at_median(ep_tree *tree, part p, int64_t feature) {
    const double *values = tree->x + feature;
    const int64_t middle = lower_half(p).end, d = tree->d;
    uint64_t state = (uint64_t)p.box;
    for (int64_t low = p.begin, high = p.end - 1; low < high;) {
        state = state * 6364136223846793005u + 1; /* Knuth's multiplier */
        const double pivot = values[(low + (int64_t)(state >> 24) % (high - low + 1)) * d];
        int64_t i = low, j = high;
        while (i <= j) {
            while (values[i * d] < pivot)
                i++;
            while (values[j * d] > pivot)
                j--;
            if (i <= j)
                swap_rows(tree, i++, j--);
        }
        low = j < middle ? i : low;
        high = i > middle ? j : high;
    }
}

static bool build(ep_tree *tree, part p, ep_team *team) {
    const int64_t d = tree->d;
    double *restrict lowest = tree->corners + 2 * p.box * d;
    double *restrict highest = tree->corners + (2 * p.box + 1) * d;
    int64_t widest = 0;
    memcpy(lowest, tree->x + p.begin * d, (size_t)d * sizeof *lowest);
    memcpy(highest, lowest, (size_t)d * sizeof *lowest);
    for (const double *row = tree->x + p.begin * d; row < tree->x + p.end * d; row += d)
        for (int64_t f = 0; f < d; f++) {
            lowest[f] = ep_smaller(row[f], lowest[f]);
            highest[f] = ep_larger(row[f], highest[f]);
        }
    for (int64_t f = 0; f < d; f++)
        widest = highest[f] - lowest[f] > highest[widest] - lowest[widest] ? f : widest;
    if (is_leaf(p))
        return true;
    split_at_median(tree, p, widest);
    return !ep_team_stopped(team, 0) && build(tree, lower_half(p), team) &&
           build(tree, upper_half(p), team);
}

ep_status ep_tree_new(const double *x, int64_t n, int64_t d, ep_team *team, ep_tree **out) {
    ep_tree *tree = *out = EP_NEW(ep_tree, 1);
    if (!tree)
        return EP_NO_MEMORY;
    int64_t boxes = 2;
    for (int64_t size = n; size > LEAF; size = ep_ceil_div(size, 2))
        boxes *= 2;
    *tree = (ep_tree){
        n, d, boxes, EP_NEW(double, n *d), EP_NEW(int64_t, n), EP_NEW(double, 2 * boxes * d)};
    if (!tree->x || !tree->points || !tree->corners)
        return EP_NO_MEMORY;
    memcpy(tree->x, x, (size_t)(n * d) * sizeof *x);
    for (int64_t i = 0; i < n; i++)
        tree->points[i] = i;
    return build(tree, whole(tree), team) ? EP_OK : EP_STOPPED;
}

void ep_tree_free(ep_tree *tree) {
    if (!tree)
        return;
    ep_free(tree->x);
    ep_free(tree->points);
    ep_free(tree->corners);
    ep_free(tree);
}

/* ---- Searching ---- */

typedef struct {
    const ep_tree *tree;
    ep_team *team;
    ep_neighbours lists;
    const double *queries;
    int64_t m;
    int64_t *box_groups; /* by box: the group of all its points, or MIXED; NULL if not known */
} search;

typedef struct {
    int64_t number;
    const double *x;
    double reach;
    int64_t measured; /* rows and boxes, so far */
} query;

EP_INLINE double square_to_box(const ep_tree *tree, int64_t box, const double *x) {
    const double *lowest = tree->corners + 2 * box * tree->d, *highest = lowest + tree->d;
    double square = 0;
    for (int64_t f = 0; f < tree->d; f++) {
        const double above = x[f] > lowest[f] ? x[f] : lowest[f];
        const double gap = x[f] - (above < highest[f] ? above : highest[f]);
        square += gap * gap;
    }
    return square;
}

static void search_leaf(const search *s, part p, query *q) {
    const int64_t d = s->tree->d, *groups = s->lists.groups;
    for (int64_t i = p.begin; i < p.end; i++) {
        const double *x = s->tree->x + i * d;
        double square = 0;
        for (int64_t f = 0; f < d; f++)
            square += (x[f] - q->x[f]) * (x[f] - q->x[f]);
        const int64_t point = s->tree->points[i];
        if (square > q->reach || (groups && groups[point] == groups[q->number]))
            continue;
        const double reach = ep_offer(&s->lists, q->number, point, square);
        q->reach = reach < q->reach ? reach : q->reach;
    }
}

static void descend(const search *s, part p, query *q) {
    if (s->box_groups && s->box_groups[p.box] == s->lists.groups[q->number])
        return;
    if (is_leaf(p)) {
        search_leaf(s, p, q);
        q->measured += p.end - p.begin;
        return;
    }
    const part halves[] = {lower_half(p), upper_half(p)};
    const double squares[] = {square_to_box(s->tree, halves[0].box, q->x),
                              square_to_box(s->tree, halves[1].box, q->x)};
    q->measured += 2;
    const int nearer = squares[1] < squares[0];
    if (squares[nearer] <= q->reach)
        descend(s, halves[nearer], q);
    if (squares[!nearer] <= q->reach)
        descend(s, halves[!nearer], q);
}

static void query_task(void *job, int64_t task, int worker) {
    const search *s = job;
    const int64_t end = ep_min((task + 1) * QUERIES_PER_TASK, s->m);
    for (int64_t i = task * QUERIES_PER_TASK; i < end && !ep_team_stopped(s->team, worker); i++) {
        query q = {s->lists.groups ? s->tree->points[i] : i, s->queries + i * s->tree->d, INFINITY,
                   0};
        descend(s, whole(s->tree), &q);
    }
}

ep_status ep_tree_neighbours(const ep_tree *tree, const double *queries, int64_t m, ep_team *team,
                             ep_neighbours lists) {
    /* The tree's own points go in its order, so that each finds its boxes in the cache. */
    search s = {tree, team, lists, lists.groups ? tree->x : queries, m, NULL};
    return ep_team_run(team, query_task, &s, ep_ceil_div(m, QUERIES_PER_TASK),
                       CYCLES_PER_NEIGHBOUR * (double)m * (double)(lists.count * tree->d));
}

double ep_tree_effort(const ep_tree *tree, int64_t m, ep_neighbours lists) {
    const search s = {tree, NULL, lists, NULL, m, NULL};
    double measured = 0;
    for (int64_t i = 0; i < m; i++) {
        query q = {i, tree->x + (2 * i + 1) * tree->n / (2 * m) * tree->d, INFINITY, 0};
        descend(&s, whole(tree), &q);
        measured += (double)q.measured;
    }
    return measured / (double)m;
}

static int64_t note_groups(const search *s, part p) {
    if (!is_leaf(p)) {
        const int64_t lower = note_groups(s, lower_half(p)), upper = note_groups(s, upper_half(p));
        return s->box_groups[p.box] = lower == upper ? lower : MIXED;
    }
    int64_t group = s->lists.groups[s->tree->points[p.begin]];
    for (int64_t i = p.begin; i < p.end; i++)
        group = s->lists.groups[s->tree->points[i]] == group ? group : MIXED;
    return s->box_groups[p.box] = group;
}

ep_status ep_tree_shortest_links(const ep_tree *tree, ep_team *team, ep_neighbours lists) {
    const search s = {tree, team, lists, tree->x, tree->n, EP_NEW(int64_t, tree->boxes)};
    double *reach = EP_NEW(double, tree->n); /* by group: of its shortest link so far */
    ep_status status = s.box_groups && reach ? EP_OK : EP_NO_MEMORY;
    if (status == EP_OK) {
        note_groups(&s, whole(tree));
        for (int64_t group = 0; group < tree->n; group++)
            reach[group] = INFINITY;
    }
    for (int64_t i = 0; i < tree->n && status == EP_OK; i++) {
        const int64_t point = tree->points[i];
        query q = {point, tree->x + i * tree->d, reach[lists.groups[point]], 0};
        descend(&s, whole(tree), &q);
        reach[lists.groups[point]] = q.reach;
        status = ep_team_stopped(team, 0) ? EP_STOPPED : EP_OK;
    }
    ep_free(s.box_groups);
    ep_free(reach);
    return status;
}
