/* A site's weight in a monitor is the norm of its links that cross that boundary. */
#include "vm/physics/propagation/window/rim.h"

#include "lang/support/array.h"

/* A difference that is less than this part of its terms has lost too many digits. */
#define LEAST_REMAINDER 1e-6

/* The sums of the squares, for each lane of a tile. */
typedef struct {
    double squares[BOUNDARY_COUNT][LANES];
} WaysOut;

void rim_init(Rim *rim, Window *window) {
    const Hamiltonian *const hamiltonian = window->basis.hamiltonian;
    *rim = (Rim){.window = window};
    for (size_t i = 2 * first_axis_move_count(hamiltonian); i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        const Move *const move = way.move;
        const double peak =
            move->peak * way_link(hamiltonian, way, 0, window->basis.origin[move->axis]).weight;
        rim->squares[move->axis] += peak * peak;
        rim->total += peak * peak;
        rim->largest_photon = fmax(rim->largest_photon, move->photon);
        rim->is_filtered |= move->is_filtered;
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

/* Adds the links by which these lanes leave the window, where the first has this coordinate along the way. */
static inline void add_links(const Basis *basis, uint32_t tile, LaneSet lanes, Way way, int32_t coordinate,
                             WaysOut *out) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    FOR_LANES (lane, lanes) {
        const Site site = tile * LANES + lane;
        const Link link = way_link(hamiltonian, way, basis_gain(basis, site),
                                   coordinate + (way.move->axis == 0 ? (int32_t)lane : 0));
        const double peak = link_peak(hamiltonian, &link);
        if (peak > 0 && way.direction < 0 && link_ends_at_rest(hamiltonian, &link))
            out->squares[BOUNDARY_REST][lane] += pow(rest_weight(basis, site, link), 2);
        else
            out->squares[BOUNDARY_RIM][lane] += peak * peak;
    }
}

static void add_ways_along(const Basis *basis, uint32_t number, WaysOut *out) {
    const Tile *const tile = &basis->tiles[number];
    for (size_t i = 0; i < 2 * first_axis_move_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        add_links(basis, number, basis->admitted[number] & ~basis_linked_lanes(basis, number, way), way,
                  tile->start, out);
    }
}

static void add_ways_across(const Basis *basis, uint32_t tile, WaysOut *out) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    int32_t coordinates[MAX_AXES];
    basis_coordinates(basis, tile * LANES, coordinates);
    for (size_t i = 2 * first_axis_move_count(hamiltonian); i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        const size_t axis = way.move->axis;
        if (way_distance(way) < 0 &&
            coordinates[axis] == mode_traits(hamiltonian->axes[axis].kind).fewest_quanta)
            continue;
        const LaneSet inside = basis_admitted(basis, basis_adjacent(basis, tile, axis, way_distance(way)));
        add_links(basis, tile, basis->admitted[tile] & ~inside, way, coordinates[axis], out);
    }
}

static bool is_near_rest(const Rim *rim, uint32_t tile) {
    const Basis *const basis = &rim->window->basis;
    const uint32_t slowest = basis->hamiltonian->axes[0].energy > 0 ? 0 : LANES - 1;
    const Link link = {.gain = basis_gain(basis, tile * LANES + slowest) - rim->largest_photon};
    return link_ends_at_rest(basis->hamiltonian, &link);
}

static inline double square_across(const Basis *basis, Way way, Displacement displacement) {
    const int32_t coordinate = basis->origin[displacement.axis] + displacement.distance;
    const double peak = way.move->peak * way_link(basis->hamiltonian, way, 0, coordinate).weight;
    return peak * peak;
}

/* On many axes nearly all tiles are outermost. Along each axis that such a tile is not displaced on, it has
 * the links of the reference site, and both lead out. False if the tile needs a look at each axis. */
static bool add_outermost(const Rim *rim, uint32_t number, WaysOut *out) {
    const Basis *const basis = &rim->window->basis;
    const Tile *const tile = &basis->tiles[number];
    const Displacement *const own = basis_displacements(basis, tile);
    double outwards = rim->total;
    for (size_t i = 0; i < tile->displacement_count; i++)
        outwards -= rim->squares[own[i].axis];
    if (tile->table != NO_TABLE || rim->is_filtered || outwards <= LEAST_REMAINDER * rim->total ||
        is_near_rest(rim, number))
        return false;
    for (size_t i = 0; i < tile->displacement_count; i++) {
        const Way inwards = basis_way_inwards(basis, own[i]);
        outwards += square_across(basis, (Way){inwards.move, -inwards.direction}, own[i]);
        FOR_LANES (lane, basis->admitted[number] & ~basis_admitted(basis, own[i].inner))
            out->squares[BOUNDARY_RIM][lane] += square_across(basis, inwards, own[i]);
    }
    FOR_LANES (lane, basis->admitted[number])
        out->squares[BOUNDARY_RIM][lane] += outwards;
    return true;
}

bool rim_add_tile(const Rim *rim, uint32_t tile) {
    const Basis *const basis = &rim->window->basis;
    WaysOut out = {0};
    add_ways_along(basis, tile, &out);
    if (!add_outermost(rim, tile, &out))
        add_ways_across(basis, tile, &out);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++) {
        LeakMonitor *const monitor = &rim->window->monitors[kind];
        FOR_LANES (lane, basis->admitted[tile]) {
            if (out.squares[kind][lane] == 0)
                continue;
            if (monitor->count == monitor->capacity &&
                !ARRAY_RESERVE(monitor->sites, monitor->capacity, monitor->count + 1))
                return false;
            monitor->sites[monitor->count++] =
                (MonitoredSite){basis->tiles[tile].ranks[lane], sqrt(out.squares[kind][lane])};
        }
    }
    return true;
}
