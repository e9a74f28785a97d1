/* A site's weight in a monitor is the norm of its links that cross that boundary. */
#include "vm/physics/propagation/window/rim.h"

#include <string.h>

#include "lang/support/array.h"

/* A difference that is less than this part of its terms has lost too many digits. */
#define LEAST_REMAINDER 1e-6

/* The links by which the lanes of a tile leave the window. */
typedef struct {
    const Basis *basis;
    uint32_t tile;
    bool is_plain;                  /* none of them is filtered, or ends at rest */
    double rim[LANES], rest[LANES]; /* the sums of their squares */
} WaysOut;

/* Of a link that is not filtered, from this coordinate along its way. */
static inline double square_of_link(const Hamiltonian *hamiltonian, Way way, int32_t coordinate) {
    const double peak = way.move->peak * way_link(hamiltonian, way, 0, coordinate).weight;
    return peak * peak;
}

void rim_init(Rim *rim, Window *window) {
    const Hamiltonian *const hamiltonian = window->basis.hamiltonian;
    *rim = (Rim){.window = window};
    for (size_t i = 0; i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        const Move *const move = way.move;
        rim->largest_photon = fmax(rim->largest_photon, move->photon);
        rim->is_filtered |= move->is_filtered;
        if (move->axis == 0)
            continue;
        const double square = square_of_link(hamiltonian, way, window->basis.origin[move->axis]);
        rim->squares[move->axis] += square;
        rim->total += square;
    }
}

/* A level at rest would take the amplitude of an off-resonant transition to it. */
static double rest_weight(const Basis *basis, Site site, Link link) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const double gain = basis_gain(basis, site) + basis->offset;
    const double above_rest = (hamiltonian->electron->energy + gain) * SHORT_OF_REST;
    if (hamiltonian->model != MODEL_RECOILLESS)
        link.bend_step = -dispersion_step_bend(&hamiltonian->dispersion, gain, -above_rest);
    const EffectiveWave wave = link_effective_wave(hamiltonian, &link);
    const double coupling = wave.strength * link.weight;
    return fmin(1, coupling * 2 / fmax(fabs(wave.detuning), 2 / hamiltonian->zone->length));
}

static void add_any_link(WaysOut *out, uint32_t lane, Way way, int32_t coordinate) {
    const Hamiltonian *const hamiltonian = out->basis->hamiltonian;
    const Site site = out->tile * LANES + lane;
    const Link link = way_link(hamiltonian, way, basis_gain(out->basis, site), coordinate);
    const double peak = link_peak(hamiltonian, &link);
    if (peak > 0 && way.direction < 0 && link_ends_at_rest(hamiltonian, &link))
        out->rest[lane] += pow(rest_weight(out->basis, site, link), 2);
    else
        out->rim[lane] += peak * peak;
}

/* The lane has this coordinate along the way. */
static inline void add_link(WaysOut *out, uint32_t lane, Way way, int32_t coordinate) {
    if (out->is_plain)
        out->rim[lane] += square_of_link(out->basis->hamiltonian, way, coordinate);
    else
        add_any_link(out, lane, way, coordinate);
}

static void add_ways_along(WaysOut *out) {
    const Basis *const basis = out->basis;
    const int32_t start = basis->tiles[out->tile].start;
    for (size_t i = 0; i < 2 * first_axis_move_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        FOR_LANES (lane, basis->admitted[out->tile] & ~basis_linked_lanes(basis, out->tile, way))
            add_link(out, lane, way, start + (int32_t)lane);
    }
}

static void add_ways_across(WaysOut *out) {
    const Basis *const basis = out->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    int32_t coordinates[MAX_AXES];
    basis_coordinates(basis, out->tile * LANES, coordinates);
    for (size_t i = 2 * first_axis_move_count(hamiltonian); i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        const size_t axis = way.move->axis;
        if (way_distance(way) < 0 &&
            coordinates[axis] == mode_traits(hamiltonian->axes[axis].kind).fewest_quanta)
            continue;
        const LaneSet inside =
            basis_admitted(basis, basis_adjacent(basis, out->tile, axis, way_distance(way)));
        FOR_LANES (lane, basis->admitted[out->tile] & ~inside)
            add_link(out, lane, way, coordinates[axis]);
    }
}

static bool is_near_rest(const Rim *rim, uint32_t tile) {
    const Basis *const basis = &rim->window->basis;
    const uint32_t slowest = basis->hamiltonian->axes[0].energy > 0 ? 0 : LANES - 1;
    const Link link = {.gain = basis_gain(basis, tile * LANES + slowest) - rim->largest_photon};
    return link_ends_at_rest(basis->hamiltonian, &link);
}

/* On many axes nearly all tiles are outermost. Along each axis that such a tile is not displaced on, it has
 * the links of the reference site, and both lead out. False if the tile needs a look at each axis. */
static bool add_outermost(const Rim *rim, WaysOut *out) {
    const Basis *const basis = out->basis;
    if (!out->is_plain || basis_has_table(basis, out->tile))
        return false;
    const Tile *const tile = &basis->tiles[out->tile];
    const Displacement *const own = basis_displacements(basis, tile);
    const LaneSet lanes = basis->admitted[out->tile];
    double outwards = rim->total;
    for (size_t i = 0; i < tile->displacement_count; i++)
        outwards -= rim->squares[own[i].axis];
    if (outwards <= LEAST_REMAINDER * rim->total)
        return false;
    for (size_t i = 0; i < tile->displacement_count; i++) {
        const Way inwards = basis_way_inwards(basis, own[i]);
        const int32_t coordinate = basis->origin[own[i].axis] + own[i].distance;
        outwards += square_of_link(basis->hamiltonian, (Way){inwards.move, -inwards.direction}, coordinate);
        FOR_LANES (lane, lanes & ~basis_admitted(basis, own[i].inner))
            add_link(out, lane, inwards, coordinate);
    }
    FOR_LANES (lane, lanes)
        out->rim[lane] += outwards;
    return true;
}

static inline bool add_to_monitor(LeakMonitor *monitor, const WaysOut *out, const double *squares) {
    if (monitor->count + LANES > monitor->capacity &&
        !ARRAY_RESERVE(monitor->sites, monitor->capacity, monitor->count + LANES))
        return false;
    const uint32_t *const ranks = out->basis->tiles[out->tile].ranks;
    FOR_LANES (lane, out->basis->admitted[out->tile])
        if (squares[lane] > 0)
            monitor->sites[monitor->count++] = (MonitoredSite){ranks[lane], sqrt(squares[lane])};
    return true;
}

bool rim_add_tile(const Rim *rim, uint32_t tile) {
    WaysOut out;
    out.basis = &rim->window->basis;
    out.tile = tile;
    out.is_plain = !rim->is_filtered && !is_near_rest(rim, tile);
    memset(out.rim, 0, sizeof out.rim);
    memset(out.rest, 0, sizeof out.rest);
    add_ways_along(&out);
    if (!add_outermost(rim, &out))
        add_ways_across(&out);
    LeakMonitor *const monitors = rim->window->monitors;
    return add_to_monitor(&monitors[BOUNDARY_RIM], &out, out.rim) &&
           (out.is_plain || add_to_monitor(&monitors[BOUNDARY_REST], &out, out.rest));
}
