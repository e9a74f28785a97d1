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

/* They are kept apart from the tiles, so that they stay in the cache. */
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

static inline Forecast *forecast_of(const Flood *flood, uint32_t rank) {
    return &flood->forecasts[rank - flood->first_kept];
}

/* Makes room for `more` sites and their tiles. The forecasts of sites that have spread make way, if they are
 * the larger part. */
static bool reserve(Flood *flood, size_t more) {
    const size_t count = flood->basis->count, tiles = flood->mark_count + more;
    if (count + more - flood->first_kept <= flood->forecast_capacity && tiles <= flood->mark_capacity)
        return true;
    if (flood->turn - flood->first_kept > count - flood->turn) {
        memmove(flood->forecasts, forecast_of(flood, (uint32_t)flood->turn),
                (count - flood->turn) * sizeof(Forecast));
        flood->first_kept = flood->turn;
    }
    return ARRAY_RESERVE(flood->forecasts, flood->forecast_capacity, count + more - flood->first_kept) &&
           ARRAY_RESERVE(flood->marks, flood->mark_capacity, tiles);
}

/* Admits those of the lanes that are new, with a forecast that any other beats. */
static inline bool admit(Flood *flood, uint32_t tile, LaneSet lanes) {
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
    if (other == NO_SITE || !admit(flood, other / LANES, lane_of(other)))
        return false;
    if (flood->marks[other / LANES].settled & lane_of(other))
        return true;
    offer(flood, front, lane, &paths, basis_rank(basis, other), coordinate + way_distance(way));
    return true;
}

/* The lanes from which a link off the first axis is followed. Mostly the extremes of the front decide. */
static inline LaneSet followed_lanes(const Flood *flood, const Front *front, Way way, Link link) {
    const double shift = link.gain;
    link.gain = gain_at(front, front->gain_per_lane > 0 ? 0 : LANES - 1) + shift;
    if (front->most * link.weight * way.move->peak <= flood->threshold)
        return 0;
    if (!way.move->is_filtered && is_followed(flood, front->least, way, &link))
        return front->lanes;
    LaneSet lanes = 0;
    FOR_LANES (lane, front->lanes) {
        link.gain = gain_at(front, lane) + shift;
        lanes |= is_followed(flood, front->forecasts[lane]->amplitude, way, &link) ? lane_of(lane) : 0;
    }
    return lanes;
}

static void offer_across(const Flood *flood, const Front *front, LaneSet lanes, Way way, Link link,
                         uint32_t other) {
    const uint32_t *const ranks = flood->basis->tiles[other].ranks;
    const int32_t coordinate = front->coordinates[way.move->axis] + way_distance(way);
    Paths paths = {.way = way, .link = link};
    LaneSet timely = flood->marks[other].timely & ~lanes;
    FOR_LANES (lane, lanes) {
        paths.link.gain = gain_at(front, lane) + link.gain;
        offer(flood, front, lane, &paths, ranks[lane], coordinate);
        timely |= is_timely(forecast_of(flood, ranks[lane])) ? lane_of(lane) : 0;
    }
    flood->marks[other].timely = timely;
}

/* Follows the links of the whole front one way off the first axis. */
ALWAYS_INLINE bool spread_across(Flood *flood, const Front *front, Way way) {
    Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Link link = way_link(hamiltonian, way, 0, front->coordinates[way.move->axis]);
    if (link.weight == 0)
        return true;
    LaneSet lanes = followed_lanes(flood, front, way, link);
    if (lanes != front->lanes)
        flood->marks[front->tile].is_open = true;
    if (lanes == 0)
        return true;
    uint32_t other = basis_adjacent(basis, front->tile, way.move->axis, way_distance(way));
    if (other == NO_TILE) {
        const Site first = basis_make_neighbour(basis, front->tile * LANES, way);
        if (first == NO_SITE)
            return false;
        other = first / LANES;
    }
    if (!admit(flood, other, lanes))
        return false;
    lanes &= (LaneSet)~flood->marks[other].settled;
    if (flood->is_simple)
        lanes &= (LaneSet) ~(front->timely & flood->marks[other].timely);
    if (lanes != 0)
        offer_across(flood, front, lanes, way, link, other);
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

static bool spread_tile(Flood *flood, uint32_t tile) {
    const Basis *const basis = flood->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    TileMarks *const marks = &flood->marks[tile];
    uint32_t fullest = 0;
    double most = -INFINITY;
    FOR_LANES (lane, marks->waiting) {
        const double amplitude = forecast_of(flood, basis->tiles[tile].ranks[lane])->amplitude;
        fullest = amplitude > most ? lane : fullest;
        most = amplitude > most ? amplitude : most;
    }
    if (is_too_faint(flood, tile, marks->waiting, most)) {
        *marks = (TileMarks){.settled = basis->admitted[tile], .is_open = true};
        return true;
    }
    Front front;
    begin_front(flood, tile, &front);
    if (!reserve(flood, LANES * way_count(hamiltonian)) || !form_front(flood, &front, fullest))
        return false;
    for (size_t i = first_axis_move_count(hamiltonian); i < hamiltonian->move_count; i++)
        if (!spread_across(flood, &front, (Way){&hamiltonian->moves[i], 1}) ||
            !spread_across(flood, &front, (Way){&hamiltonian->moves[i], -1}))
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
    if (!reserve(flood, state->count))
        return false;
    for (size_t entry = 0; entry < state->count; entry++) {
        const Site site = basis_site(basis, state_key(state, entry));
        if (site == NO_SITE || !admit(flood, site / LANES, lane_of(site)))
            return false;
        flood->marks[site / LANES].settled |= lane_of(site);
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
        if (!(flood->marks[site / LANES].waiting & lane_of(site))) {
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

/* A site leaks through all its open links together, and they add in squares. */
static double margin_for_many_links(const Basis *basis) {
    const double covered = 16; /* by the usual margin; found by trial */
    double links = 0;
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        links += way.move->axis > 0 &&
                 way_link(basis->hamiltonian, way, 0, basis->origin[way.move->axis]).weight > 0;
    }
    return sqrt(fmax(1, links / covered));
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
                   .is_simple = state->count == 1 && hamiltonian->is_separable,
                   .threshold =
                       request_threshold(request, hamiltonian) / margin_for_many_links(&window->basis)};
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
