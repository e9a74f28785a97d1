/* A breadth-first flood fill from the state's entries, which follows a link while the forecast flow over it
 * matters. It goes tile by tile, as the lanes of a tile share their neighbours off the first axis. */
#include "vm/physics/propagation/window/window.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/invariant.h"
#include "vm/physics/propagation/window/caution.h"
#include "vm/physics/propagation/window/flood.h"
#include "vm/physics/propagation/window/rim.h"
#include "vm/physics/propagation/window/size_estimate.h"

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
    return reserve(flood, LANES * way_count(hamiltonian)) && flood_spread_front(flood, tile, fullest);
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
        if (site == NO_SITE || !flood_admit(flood, site / LANES, lane_of(site)))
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

void window_keep_only_sites(Window *window) {
    basis_free_links(&window->basis);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++) {
        free(window->monitors[kind].sites);
        window->monitors[kind] = (LeakMonitor){0};
    }
}

void window_free(Window *window) {
    window_keep_only_sites(window);
    basis_free(&window->basis);
}
