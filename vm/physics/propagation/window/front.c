/* One step of the flood: the waiting lanes of a tile pass their forecasts on, first along the tile and then
 * together to its neighbours off the first axis. */
#include "vm/physics/propagation/window/falls.h"
#include "vm/physics/propagation/window/flood.h"

/* A path that detuning has lowered by less than this is still limited by time. Found by trial. */
#define HARDLY_TUNNELLED 0.25F

/* The lanes of one tile that spread together. */
typedef struct {
    uint32_t tile;
    LaneSet lanes, timely;
    int32_t coordinates[MAX_AXES]; /* of lane 0 */
    double gain, gain_per_lane;
    double couplings_along, couplings_across; /* their parts of `couplings`; the first without its weight */
    double least, most;                       /* of the lanes' amplitudes */
    const Forecast *forecasts[LANES];
    double bends[LANES], couplings[LANES];
} Front;

static inline bool is_followed(const Flood *flood, double amplitude, Way way, const Link *link) {
    const Hamiltonian *const hamiltonian = flood->basis->hamiltonian;
    return amplitude * link_peak(hamiltonian, link) > flood->threshold &&
           !(way.direction < 0 && link_ends_at_rest(hamiltonian, link));
}

/* Links side by side, from the lanes of a front. */
typedef struct {
    Way way;
    Link link;     /* the one in hand */
    bool has_lost; /* the last path to a site that its source had reached before was no better */
    LastFall last;
} Paths;

static inline bool is_timely(const Forecast *forecast) {
    return forecast->tunnelled > HARDLY_TUNNELLED;
}

/* Gives the site of this rank, which is not settled, the forecast over the link if that is its highest so
 * far. The link leads to `coordinate` along its axis.
 *
 * With one wave on each axis, most paths from one source need not be tried. While time is what limits the
 * spread they give much the same, and otherwise each fares as the one beside it did. */
ALWAYS_INLINE void offer(const Flood *flood, const Front *front, uint32_t lane, Paths *paths, uint32_t rank,
                         int32_t coordinate) {
    const Hamiltonian *const hamiltonian = flood->forecaster.hamiltonian;
    const Forecast *const from = front->forecasts[lane];
    Forecast *const to = forecast_of(flood, rank);
    const bool is_rival = to->source == from->source && hamiltonian->is_separable;
    paths->has_lost = is_rival && (paths->has_lost || (is_timely(from) && is_timely(to)));
    if (paths->has_lost)
        return;
    const Way way = paths->way;
    const int32_t start = state_key(flood->state, from->source)[hamiltonian->axes[way.move->axis].column];
    paths->link.bend_step = way.direction * (flood->basis->bends[rank] - front->bends[lane]);
    const Forecast next = forecast_step(&flood->forecaster, from, way, &paths->link, front->couplings[lane],
                                        coordinate - start, &paths->last);
    if (next.amplitude > to->amplitude)
        *to = next;
    else
        paths->has_lost = is_rival;
}

static inline void add_to_front(const Flood *flood, Front *front, uint32_t lane) {
    const Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const uint32_t rank = basis->tiles[front->tile].ranks[lane];
    const Forecast *const forecast = front->forecasts[lane] = forecast_of(flood, rank);
    front->lanes |= lane_of(lane);
    front->timely |= is_timely(forecast) ? lane_of(lane) : 0;
    front->bends[lane] = basis->bends[rank];
    front->couplings[lane] = front->couplings_across +
                             front->couplings_along * mode_weight(hamiltonian->axes[0].kind,
                                                                  front->coordinates[0] + (int32_t)lane + 1);
    front->least = forecast->amplitude < front->least ? forecast->amplitude : front->least;
    front->most = forecast->amplitude > front->most ? forecast->amplitude : front->most;
}

static inline double gain_at(const Front *front, uint32_t lane) {
    return front->gain + lane * front->gain_per_lane;
}

/* Follows a lane's link one way along the first axis. */
static bool spread_along(Flood *flood, const Front *front, uint32_t lane, Way way) {
    Basis *const basis = flood->basis;
    const Site site = front->tile * LANES + lane;
    const int32_t coordinate = front->coordinates[0] + (int32_t)lane;
    Paths paths = {.way = way, .link = way_link(basis->hamiltonian, way, gain_at(front, lane), coordinate)};
    if (!is_followed(flood, front->forecasts[lane]->amplitude, way, &paths.link)) {
        flood->marks[front->tile].is_open |= paths.link.weight > 0;
        return true;
    }
    Site other = basis_follow(basis, site, way);
    other = other == NO_SITE ? basis_make_neighbour(basis, site, way) : other;
    if (other == NO_SITE || !flood_admit(flood, other / LANES, lane_of(other)))
        return false;
    if (flood->marks[other / LANES].settled & lane_of(other))
        return true;
    offer(flood, front, lane, &paths, basis_rank(basis, other), coordinate + way_distance(way));
    return true;
}

/* Its gain is counted from that of a lane. */
static inline Link link_across(const Flood *flood, const Front *front, Way way) {
    return way_link(flood->basis->hamiltonian, way, 0, front->coordinates[way.move->axis]);
}

/* The lanes from which a link off the first axis is followed. Mostly the extremes of the front decide. */
ALWAYS_INLINE LaneSet followed_lanes(const Flood *flood, const Front *front, Way way, double weight) {
    if (front->most * weight * way.move->peak <= flood->threshold)
        return 0;
    Link link = {.move = way.move, .weight = weight};
    const double shift = link_across(flood, front, way).gain;
    link.gain = gain_at(front, front->gain_per_lane > 0 ? 0 : LANES - 1) + shift;
    if (!way.move->is_filtered && is_followed(flood, front->least, way, &link))
        return front->lanes;
    LaneSet lanes = 0;
    FOR_LANES (lane, front->lanes) {
        link.gain = gain_at(front, lane) + shift;
        lanes |= is_followed(flood, front->forecasts[lane]->amplitude, way, &link) ? lane_of(lane) : 0;
    }
    return lanes;
}

static void offer_across(const Flood *flood, const Front *front, LaneSet lanes, Way way, uint32_t other) {
    const uint32_t *const ranks = flood->basis->tiles[other].ranks;
    const int32_t coordinate = front->coordinates[way.move->axis] + way_distance(way);
    Paths paths = {.way = way, .link = link_across(flood, front, way)};
    const double shift = paths.link.gain;
    LaneSet timely = flood->marks[other].timely & ~lanes;
    FOR_LANES (lane, lanes) {
        paths.link.gain = gain_at(front, lane) + shift;
        offer(flood, front, lane, &paths, ranks[lane], coordinate);
        timely |= is_timely(forecast_of(flood, ranks[lane])) ? lane_of(lane) : 0;
    }
    flood->marks[other].timely = timely;
}

/* The links that are followed from a front one way off the first axis. */
typedef struct {
    Way way;
    LaneSet lanes;
    uint32_t other; /* the tile that they lead to, or NO_TILE if that is not known yet */
} Crossing;

/* False if there are none. It asks for the memory that following them will read. */
ALWAYS_INLINE bool plan_crossing(const Flood *flood, const Front *front, Way way, Crossing *crossing) {
    const Basis *const basis = flood->basis;
    const double weight = link_across(flood, front, way).weight;
    if (weight == 0)
        return false;
    const LaneSet lanes = followed_lanes(flood, front, way, weight);
    if (lanes != front->lanes)
        flood->marks[front->tile].is_open = true;
    if (lanes == 0)
        return false;
    const uint32_t other = basis_adjacent(basis, front->tile, way.move->axis, way_distance(way));
    if (other == NO_TILE) {
        basis_prefetch_neighbour(basis, front->tile, way);
    } else {
        __builtin_prefetch(&flood->marks[other]);
        __builtin_prefetch(&basis->admitted[other]);
    }
    *crossing = (Crossing){way, lanes, other};
    return true;
}

static inline bool follow_crossing(Flood *flood, const Front *front, const Crossing *crossing) {
    uint32_t other = crossing->other;
    if (other == NO_TILE) {
        const Site first = basis_make_neighbour(flood->basis, front->tile * LANES, crossing->way);
        if (first == NO_SITE)
            return false;
        other = first / LANES;
    }
    if (!flood_admit(flood, other, crossing->lanes))
        return false;
    LaneSet lanes = crossing->lanes & (LaneSet)~flood->marks[other].settled;
    if (flood->is_simple)
        lanes &= (LaneSet) ~(front->timely & flood->marks[other].timely);
    if (lanes != 0)
        offer_across(flood, front, lanes, crossing->way, other);
    return true;
}

/* All ways are planned before the first is followed, so that their cache misses overlap. */
static bool spread_across(Flood *flood, const Front *front) {
    const Hamiltonian *const hamiltonian = flood->basis->hamiltonian;
    Crossing crossings[2 * MAX_AXES];
    size_t count = 0;
    for (size_t i = first_axis_move_count(hamiltonian); i < hamiltonian->move_count; i++) {
        count += plan_crossing(flood, front, (Way){&hamiltonian->moves[i], 1}, &crossings[count]);
        count += plan_crossing(flood, front, (Way){&hamiltonian->moves[i], -1}, &crossings[count]);
    }
    for (size_t i = 0; i < count; i++)
        if (!follow_crossing(flood, front, &crossings[i]))
            return false;
    return true;
}

/* The lanes take their turns from the fullest outwards, so that each has its forecast by then. */
static bool form_front(Flood *flood, Front *front, uint32_t fullest) {
    const Hamiltonian *const hamiltonian = flood->basis->hamiltonian;
    const Move *const end = hamiltonian->moves + first_axis_move_count(hamiltonian);
    TileMarks *const marks = &flood->marks[front->tile];
    for (uint32_t i = 0; i < LANES; i++) {
        const uint32_t lane = fullest + i < LANES ? fullest + i : LANES - 1 - i;
        if (!(marks->waiting & lane_of(lane)))
            continue;
        marks->waiting &= (LaneSet)~lane_of(lane);
        marks->settled |= lane_of(lane);
        add_to_front(flood, front, lane);
        const bool is_timely_lane = flood->is_simple && (front->timely & lane_of(lane));
        const LaneSet needless = marks->settled | (is_timely_lane ? marks->timely : 0);
        for (const Move *move = hamiltonian->moves; move < end; move++)
            for (int32_t direction = 1; direction >= -1; direction -= 2) {
                const uint32_t other = lane + (uint32_t)(direction * move->step);
                if (!(other < LANES && (needless & lane_of(other))) &&
                    !spread_along(flood, front, lane, (Way){move, direction}))
                    return false;
            }
    }
    return true;
}

static void begin_front(const Flood *flood, uint32_t tile, Front *front) {
    const Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const size_t moves_along = first_axis_move_count(hamiltonian);
    front->tile = tile;
    front->lanes = front->timely = 0;
    front->least = INFINITY;
    front->most = 0;
    front->gain = basis_gain(basis, tile * LANES);
    front->gain_per_lane = hamiltonian->axes[0].energy;
    basis_coordinates(basis, tile * LANES, front->coordinates);
    front->couplings_along = band_couplings(hamiltonian, &(int32_t){0}, 0, moves_along);
    front->couplings_across =
        band_couplings(hamiltonian, front->coordinates, moves_along, hamiltonian->move_count);
}

bool flood_spread_front(Flood *flood, uint32_t tile, uint32_t fullest) {
    Front front;
    begin_front(flood, tile, &front);
    return form_front(flood, &front, fullest) && spread_across(flood, &front);
}
