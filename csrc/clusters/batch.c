#include "clusters/batch.h"
#include "sources/lattice.h"

#define EIGHT_FROM(a) a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7
const int64_t ep_first_slots[EP_BATCH] = {EIGHT_FROM(0),  EIGHT_FROM(8),  EIGHT_FROM(16),
                                          EIGHT_FROM(24), EIGHT_FROM(32), EIGHT_FROM(40),
                                          EIGHT_FROM(48), EIGHT_FROM(56)};

/* With its bits in a float's places, only the bias of the exponent is wrong. */
EP_INLINE double from_float16(uint16_t half) {
    const uint32_t bits = (uint32_t)(half & 0x8000) << 16 | (uint32_t)(half & 0x7fff) << 13;
    float value;
    memcpy(&value, &bits, sizeof value);
    return (double)value * 0x1p112;
}

#define READ_AS(type, convert)                                                                     \
    for (int64_t f = 0; f < x.d; f++)                                                              \
        room[f] = convert(((const type *)x.values)[i * x.d + f]);                                  \
    return room

const double *ep_read_row(ep_rows x, int64_t i, double *restrict room) {
    switch (x.type) {
    case EP_FLOAT32:
        READ_AS(float, (double));
    case EP_FLOAT16:
        READ_AS(uint16_t, from_float16);
    case EP_INT32:
        READ_AS(int32_t, (double));
    case EP_UINT32:
        READ_AS(uint32_t, (double));
    case EP_INT16:
        READ_AS(int16_t, (double));
    case EP_UINT16:
        READ_AS(uint16_t, (double));
    case EP_INT8:
        READ_AS(int8_t, (double));
    case EP_UINT8:
        READ_AS(uint8_t, (double));
    default:
        return (const double *)x.values + i * x.d;
    }
}

ep_status ep_open_batch(ep_row_batch *batch, const ep_point_source *source, const double *origin,
                        ep_rows x, int most) {
    const bool converts = x.type != EP_FLOAT64;
    const int64_t values = ep_ceil_div(most, EP_PANEL) * EP_PANEL * x.d;
    const int64_t words = source->points.whole ? values / x.d * ep_whole_depth(x.d) : 0;
    const int64_t needed = (converts ? 2 * values : values) + 2 * words;
    batch->allocated = needed > EP_VALUES_ON_STACK ? EP_NEW(double, needed) : NULL;
    double *room = needed > EP_VALUES_ON_STACK ? batch->allocated : batch->on_stack;
    if (!room)
        return EP_NO_MEMORY;
    batch->kernels = source->base.kernels;
    batch->frame = (ep_frame){x.d, origin, source->points.scale};
    batch->x = x;
    batch->converted = converts ? room + values : NULL;
    batch->points = (ep_points){.d = x.d,
                                .panels = room,
                                .norms = source->by_dots ? batch->norms : NULL,
                                .x = converts ? batch->converted : x.values,
                                .x_rows = converts ? NULL : batch->rows,
                                .scale = source->points.scale};
    batch->lattice = &source->lattice;
    batch->whole_rows = words ? room + needed - words : NULL;
    batch->whole_points = (ep_points){.d = x.d,
                                      .panels = room + needed - 2 * words,
                                      .whole = batch->whole_rows,
                                      .step = source->points.step};
    return EP_OK;
}

void ep_close_batch(ep_row_batch *batch) { ep_free(batch->allocated); }

bool ep_fill_panels(const ep_kernels *kernels, const ep_frame *frame, const ep_points *points,
                    int64_t first, int64_t end) {
    if (points->whole) {
        ep_fill_whole_panels(kernels, points, first, end);
        return false;
    }
    bool awkward = false;
    for (; first < end; first += EP_PANEL) {
        const double *rows[EP_PANEL];
        double unused[EP_PANEL];
        for (int r = 0; r < EP_PANEL; r++)
            rows[r] = first + r < points->n ? ep_given_row(points, first + r) : frame->origin;
        awkward |= kernels->fill_panel(rows, frame, ep_point(points, first),
                                       points->norms ? points->norms + first : unused);
    }
    return awkward;
}

void ep_load_batch(ep_row_batch *batch, const int64_t *rows, int count, int unit) {
    for (int r = 0; r < count; r++)
        if (batch->converted)
            ep_read_row(batch->x, rows[r], batch->converted + r * batch->x.d);
        else
            batch->rows[r] = rows[r];
    batch->points.n = count;
    batch->points.awkward = ep_fill_panels(batch->kernels, &batch->frame, &batch->points, 0,
                                           ep_ceil_div(count, unit) * unit);
}

bool ep_load_whole(ep_row_batch *batch, const int64_t *rows, int count, bool as_columns) {
    const int64_t d = batch->x.d;
    if (!batch->whole_rows)
        return false;
    for (int r = 0; r < count; r++) /* the panels of doubles serve as scratch */
        if (!batch->kernels->make_whole(ep_read_row(batch->x, rows[r], batch->points.panels), d,
                                        batch->lattice, batch->whole_rows + r * ep_whole_depth(d)))
            return false;
    batch->whole_points.n = count;
    if (as_columns)
        ep_fill_whole_panels(batch->kernels, &batch->whole_points, 0, EP_TILE);
    return true;
}
