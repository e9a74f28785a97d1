/* A breadth-first flood fill from the state's entries, which follows a link while the forecast flow over it
 * matters. It goes tile by tile, as the lanes of a tile share their neighbours off the first axis. */
#include "vm/physics/propagation/window/window.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/invariant.h"
#include "vm/physics/propagation/window/caution.h"
#include "vm/physics/propagation/window/falls.h"
#include "vm/physics/propagation/window/rim.h"
#include "vm/physics/propagation/window/size_estimate.h"

/* A path that detuning has lowered by less than this is still limited by time. Found by trial. */
#define HARDLY_TUNNELLED 0.25F

typedef struct {
    LaneSet spread; /* these lanes have had their turn */
    bool is_open;   /* a link from one of them was not followed */
} TileMarks;

typedef struct {
    Basis *basis;
    const State *state; /* its entries are the sources */
    Forecaster forecaster;
    double threshold;       /* a link that passes less than this per metre is not followed */
    double peaks[MAX_AXES]; /* of the strongest move along each axis */
    double at_reference;    /* a bound on the reference site's links off the first axis */
    size_t turn;            /* all ranks before this one have spread */
    Forecast *forecasts;    /* by rank, from `first_kept` on */
    TileMarks *marks;
    size_t first_kept, forecast_capacity, mark_count, mark_capacity;
} Flood;

/* The lanes of one tile that spread together. */
typedef struct {
    uint32_t tile;
    LaneSet lanes;
    int32_t coordinates[MAX_AXES];
    double couplings_across; /* what the moves off the first axis add to `couplings` */
    Forecast forecasts[LANES];
    double gains[LANES], bends[LANES], couplings[LANES];
} Front;

static inline Forecast *forecast_of(const Flood *flood, uint32_t rank) {
    return &flood->forecasts[rank - flood->first_kept];
}

/* The forecasts of sites that have spread make way for new ones, if they are the larger part. */
static bool reserve_forecasts(Flood *flood) {
    const size_t count = flood->basis->count;
    if (count + LANES - flood->first_kept <= flood->forecast_capacity)
        return true;
    if (flood->turn - flood->first_kept > count - flood->turn) {
        memmove(flood->forecasts, forecast_of(flood, (uint32_t)flood->turn),
                (count - flood->turn) * sizeof(Forecast));
        flood->first_kept = flood->turn;
    }
    return ARRAY_RESERVE(flood->forecasts, flood->forecast_capacity,
                         count + (size_t)4 * LANES - flood->first_kept);
}

/* Admits those of the lanes that are new, with a forecast that any other beats. */
static inline bool admit(Flood *flood, uint32_t tile, LaneSet lanes) {
    Basis *const basis = flood->basis;
    const LaneSet fresh = lanes & ~basis->tiles[tile].admitted;
    if (fresh == 0)
        return true;
    const size_t first = basis->count;
    if (!reserve_forecasts(flood) || !basis_admit(basis, tile, fresh) ||
        (basis->tile_count > flood->mark_capacity &&
         !ARRAY_RESERVE(flood->marks, flood->mark_capacity, basis->tile_capacity)))
        return false;
    for (size_t rank = first; rank < basis->count; rank++)
        *forecast_of(flood, (uint32_t)rank) = (Forecast){.amplitude = -1};
    while (flood->mark_count < basis->tile_count)
        flood->marks[flood->mark_count++] = (TileMarks){0};
    return true;
}

static inline LaneSet waiting_lanes(const Flood *flood, uint32_t tile) {
    return flood->basis->tiles[tile].admitted & ~flood->marks[tile].spread;
}

/* While time is what limits the spread, all paths from one source give a site much the same forecast. */
static inline bool paths_agree(const Forecast *a, const Forecast *b) {
    return a->source == b->source && a->tunnelled > HARDLY_TUNNELLED && b->tunnelled > HARDLY_TUNNELLED;
}

/* Whether a path from `from` could change the forecast of an admitted site. */
static inline bool may_improve(const Flood *flood, const Forecast *from, Site site) {
    const uint32_t rank = basis_rank(flood->basis, site);
    return !(flood->marks[site / LANES].spread & lane_of(site)) && rank >= flood->state->count &&
           !(flood->basis->hamiltonian->is_separable && paths_agree(from, forecast_of(flood, rank)));
}

static inline bool is_followed(Flood *flood, const Front *front, size_t lane, Way way, const Link *link) {
    const Hamiltonian *const hamiltonian = flood->basis->hamiltonian;
    const double peak = link_peak(hamiltonian, link);
    if (front->forecasts[lane].amplitude * peak > flood->threshold &&
        !(way.direction < 0 && link_ends_at_rest(hamiltonian, link)))
        return true;
    flood->marks[front->tile].is_open |= peak > 0;
    return false;
}

/* Gives `other` the forecast over this link, if that is its highest so far. */
static inline void offer(const Flood *flood, const Front *front, size_t lane, Way way, Link link, Site other,
                         LastFall *last) {
    const Basis *const basis = flood->basis;
    const size_t axis = way.move->axis;
    const Forecast *const from = &front->forecasts[lane];
    const uint32_t rank = basis_rank(basis, other);
    link.bend_step = way.direction * (basis->bends[rank] - front->bends[lane]);
    const int32_t distance = front->coordinates[axis] + way_distance(way) -
                             state_key(flood->state, from->source)[basis->hamiltonian->axes[axis].column];
    const Forecast next =
        forecast_step(&flood->forecaster, from, way, &link, front->couplings[lane], distance, last);
    if (next.amplitude > forecast_of(flood, rank)->amplitude)
        *forecast_of(flood, rank) = next;
}

static inline void add_to_front(Flood *flood, Front *front, uint32_t lane) {
    const Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Site site = front->tile * LANES + lane;
    flood->marks[front->tile].spread |= lane_of(lane);
    front->lanes |= lane_of(lane);
    front->coordinates[0] = basis_coordinate(basis, site, 0);
    front->forecasts[lane] = *forecast_of(flood, basis_rank(basis, site));
    front->gains[lane] = basis_gain(basis, site);
    front->bends[lane] = basis_bend(basis, site);
    front->couplings[lane] = front->couplings_across + band_couplings(hamiltonian, front->coordinates, 0,
                                                                      first_axis_move_count(hamiltonian));
}

/* Adds a lane to the front, and follows its links along the first axis. */
static bool spread_along(Flood *flood, Front *front, uint32_t lane) {
    Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Site site = front->tile * LANES + lane;
    add_to_front(flood, front, lane);
    for (size_t i = 0; i < 2 * first_axis_move_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        Site other = basis_follow(basis, site, way);
        if (basis_rank(basis, other) != NO_RANK && !may_improve(flood, &front->forecasts[lane], other))
            continue;
        const Link link = way_link(hamiltonian, way, front->gains[lane], front->coordinates[0]);
        if (!is_followed(flood, front, lane, way, &link))
            continue;
        other = other == NO_SITE ? basis_make_neighbour(basis, site, way) : other;
        if (other == NO_SITE || !admit(flood, other / LANES, lane_of(other)))
            return false;
        if (may_improve(flood, &front->forecasts[lane], other))
            offer(flood, front, lane, way, link, other, &(LastFall){0});
    }
    return true;
}

/* Follows the links of the whole front one way off the first axis. */
static bool spread_across(Flood *flood, const Front *front, Way way) {
    Basis *const basis = flood->basis;
    const Link common = way_link(basis->hamiltonian, way, 0, front->coordinates[way.move->axis]);
    Link link = common;
    LaneSet lanes = 0;
    FOR_LANES (lane, common.weight > 0 ? front->lanes : 0) {
        link.gain = front->gains[lane] + common.gain;
        lanes |= is_followed(flood, front, lane, way, &link) ? lane_of(lane) : 0;
    }
    if (lanes == 0)
        return true;
    const Site first = basis_make_neighbour(basis, front->tile * LANES, way);
    if (first == NO_SITE || !admit(flood, first / LANES, lanes))
        return false;
    LastFall last = {0};
    FOR_LANES (lane, lanes & waiting_lanes(flood, first / LANES)) {
        link.gain = front->gains[lane] + common.gain;
        if (may_improve(flood, &front->forecasts[lane], first + lane))
            offer(flood, front, lane, way, link, first + lane, &last);
    }
    return true;
}

/* A bound on the links along an axis from this coordinate: no kind of mode has larger weights than a boson.
 */
static inline double strongest_along(const Flood *flood, size_t axis, int32_t coordinate) {
    const bool is_classical = flood->basis->hamiltonian->axes[axis].kind == MODE_CLASSICAL;
    return flood->peaks[axis] * (is_classical ? 1 : mode_weight(MODE_BOSON, coordinate + 1));
}

/* Whether no link is followed from this amplitude, in any of these lanes. On many axes that is so for nearly
 * all tiles, which thus need no look at each axis. */
static bool is_too_faint(const Flood *flood, uint32_t number, LaneSet lanes, double amplitude) {
    const Basis *const basis = flood->basis;
    const Tile *const tile = &basis->tiles[number];
    const Displacement *const own = basis_displacements(basis, tile);
    const double most = flood->threshold;
    bool is_faint = amplitude * flood->at_reference <= most;
    for (size_t i = 0; is_faint && i < tile->displacement_count; i++)
        is_faint =
            amplitude * strongest_along(flood, own[i].axis, basis->origin[own[i].axis] + own[i].distance) <=
            most;
    FOR_LANES (lane, is_faint ? lanes : 0)
        is_faint &= amplitude * strongest_along(flood, 0, tile->start + (int32_t)lane) <= most;
    return is_faint;
}

/* The lanes take their turns from the fullest outwards, so that each has its forecast by then. */
static bool spread_tile(Flood *flood, uint32_t tile) {
    const Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    uint32_t fullest = 0;
    double most = -INFINITY;
    FOR_LANES (lane, waiting_lanes(flood, tile)) {
        const double amplitude = forecast_of(flood, basis->tiles[tile].ranks[lane])->amplitude;
        fullest = amplitude > most ? lane : fullest;
        most = amplitude > most ? amplitude : most;
    }
    if (is_too_faint(flood, tile, waiting_lanes(flood, tile), most)) {
        flood->marks[tile] = (TileMarks){basis->tiles[tile].admitted, .is_open = true};
        return true;
    }
    const size_t moves_along = first_axis_move_count(hamiltonian);
    Front front;
    front.tile = tile;
    front.lanes = 0;
    basis_coordinates(basis, tile * LANES, front.coordinates);
    front.couplings_across =
        band_couplings(hamiltonian, front.coordinates, moves_along, hamiltonian->move_count);
    for (uint32_t i = 0; i < LANES; i++) {
        const uint32_t lane = fullest + i < LANES ? fullest + i : LANES - 1 - i;
        if ((waiting_lanes(flood, tile) & lane_of(lane)) && !spread_along(flood, &front, lane))
            return false;
    }
    for (size_t i = 2 * moves_along; i < way_count(hamiltonian); i++)
        if (!spread_across(flood, &front, way_at(hamiltonian, i)))
            return false;
    return true;
}

static double total_coupling_at(const Basis *basis, Site site) {
    int32_t coordinates[MAX_AXES];
    basis_coordinates(basis, site, coordinates);
    return total_coupling(basis->hamiltonian, coordinates, 0, basis->hamiltonian->move_count, true);
}

static bool admit_sources(Flood *flood, size_t largest, WindowRequest request) {
    Basis *const basis = flood->basis;
    const State *const state = flood->state;
    for (size_t entry = 0; entry < state->count; entry++) {
        const Site site = basis_site(basis, state_key(state, entry));
        if (site == NO_SITE || !admit(flood, site / LANES, lane_of(site)))
            return false;
    }
    INVARIANT(basis->count == state->count);
    const double growth = state->count > 1 ? request_tail_growth(request, basis->hamiltonian,
                                                                 total_coupling_at(basis, basis->sites[0]))
                                           : 1;
    const double most = sqrt(state_probability(state, largest));
    for (uint32_t entry = 0; entry < state->count; entry++) {
        const double amplitude = growth * sqrt(state_probability(state, entry));
        *forecast_of(flood, entry) = (Forecast){
            .amplitude = amplitude < most ? amplitude : most,
            .tunnelled = 1,
            .band = (float)(2 * flood->forecaster.margin * total_coupling_at(basis, basis->sites[entry])),
            .source = entry};
    }
    return true;
}

static bool spread(Flood *flood, WindowRequest request, const Solver *solver, Fault *fault) {
    enum { SITES_BEFORE_LOOKING_AHEAD = 20000 }; /* smaller windows are drawn in milliseconds */
    const Basis *const basis = flood->basis;
    const Outlook outlook = {flood->state,     basis,       flood->forecaster, *forecast_of(flood, 0),
                             flood->threshold, request.room};
    bool has_looked_ahead = false;
    while (flood->turn < basis->count) {
        const Site site = basis->sites[flood->turn];
        if (flood->marks[site / LANES].spread & lane_of(site)) {
            flood->turn++;
            continue;
        }
        if (!has_looked_ahead && basis->count >= SITES_BEFORE_LOOKING_AHEAD) {
            has_looked_ahead = true;
            const double least = outlook_least_room(&outlook);
            if (least > (double)solver->max_states)
                return outlook_refuse(&outlook, least, solver, fault);
        }
        if (solver_is_cancelled(solver))
            return fault_cancelled(fault);
        if (!spread_tile(flood, site / LANES))
            return fault_out_of_memory(fault);
        const double room = outlook_room(&outlook, (double)basis->count, (double)basis->tile_count);
        if (room > (double)solver->max_states)
            return outlook_refuse(&outlook, room, solver, fault);
    }
    return true;
}

static bool add_monitors(Window *window, const TileMarks *marks) {
    Rim rim;
    rim_init(&rim, window);
    for (uint32_t tile = 0; tile < window->basis.tile_count; tile++)
        if (marks[tile].is_open && !rim_add_tile(&rim, tile))
            return false;
    return true;
}

static void bound_links(Flood *flood) {
    const Hamiltonian *const hamiltonian = flood->basis->hamiltonian;
    for (const Move *move = hamiltonian->moves; move < hamiltonian->moves + hamiltonian->move_count; move++)
        flood->peaks[move->axis] = fmax(flood->peaks[move->axis], move->peak);
    for (size_t axis = 1; axis < hamiltonian->axis_count; axis++)
        flood->at_reference =
            fmax(flood->at_reference, strongest_along(flood, axis, flood->basis->origin[axis]));
}

bool window_init(Window *window, const Hamiltonian *hamiltonian, const State *state, WindowRequest request,
                 const Solver *solver, Fault *fault) {
    INVARIANT(state->count > 0 && request.length > 0);
    const size_t largest = state_largest_entry(state);
    *window = (Window){0};
    basis_init(&window->basis, hamiltonian, state, largest);
    Flood flood = {.basis = &window->basis,
                   .state = state,
                   .forecaster = request_forecaster(request, hamiltonian),
                   .threshold = request_threshold(request, hamiltonian)};
    bound_links(&flood);
    bool ok = admit_sources(&flood, largest, request) ? spread(&flood, request, solver, fault)
                                                      : fault_out_of_memory(fault);
    free(flood.forecasts);
    if (ok && !(basis_join(&window->basis) && add_monitors(window, flood.marks)))
        ok = fault_out_of_memory(fault);
    free(flood.marks);
    return ok;
}

void window_free(Window *window) {
    basis_free(&window->basis);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        free(window->monitors[kind].sites);
}
