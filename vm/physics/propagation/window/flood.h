/* The flood fill that draws a window, while it is under way. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FLOOD_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FLOOD_H

#include "vm/physics/propagation/window/forecast.h"

/* A tile's marks are kept apart from the tiles, so that they stay in the cache. */
typedef struct {
    LaneSet waiting; /* for their turn to spread */
    LaneSet settled; /* their forecasts are final: they are sources, or have spread */
    LaneSet timely;  /* their forecasts had hardly tunnelled when last looked at */
    bool is_open;    /* a link from the tile was not followed */
} TileMarks;

typedef struct {
    Basis *basis;
    const State *state; /* its entries are the sources */
    Forecaster forecaster;
    double threshold;       /* a link that passes less than this per metre is not followed */
    double peaks[MAX_AXES]; /* of the strongest move along each axis */
    double at_reference;    /* a bound on the reference site's links off the first axis */
    bool is_simple;         /* there is one source, and one wave on each axis */
    size_t turn;            /* all ranks before this one have spread */
    Forecast *forecasts;    /* by rank, from `first_kept` on */
    TileMarks *marks;
    size_t first_kept, forecast_capacity, mark_count, mark_capacity;
} Flood;

static inline Forecast *forecast_of(const Flood *flood, uint32_t rank) {
    return &flood->forecasts[rank - flood->first_kept];
}

/* Admits those of the lanes that are new, with a forecast that any other beats. */
static inline bool flood_admit(Flood *flood, uint32_t tile, LaneSet lanes) {
    Basis *const basis = flood->basis;
    if (tile == flood->mark_count)
        flood->marks[flood->mark_count++] = (TileMarks){0};
    const LaneSet fresh = lanes & ~basis->admitted[tile];
    if (fresh == 0)
        return true;
    const size_t first = basis->count;
    if (!basis_admit(basis, tile, fresh))
        return false;
    for (size_t rank = first; rank < basis->count; rank++) {
        forecast_of(flood, (uint32_t)rank)->amplitude = -1;
        forecast_of(flood, (uint32_t)rank)->source = NO_RANK;
    }
    flood->marks[tile].waiting |= fresh;
    return true;
}

/* Follows the links from a tile's waiting lanes, of which `fullest` has the highest forecast. The flood must
 * have room for a tile along each way from each lane. False when memory runs out. */
bool flood_spread_front(Flood *flood, uint32_t tile, uint32_t fullest);

#endif
