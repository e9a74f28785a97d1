#include "vm/physics/propagation/window.h"

#include <stdlib.h>

#include "lang/array.h"

/* What the estimate knows of a site. It spreads outwards from the nearest entry of the state, the source. */
typedef struct {
    double amplitude; /* the most it will hold */
    double detuning;  /* from the source */
    float tunnelled;  /* the factor by which detuning lowered the amplitude, which a resonance can win back */
    float speed;      /* the strongest pull on the way from the source */
    float band;       /* the detuning that the coupling at the source can make up for */
    uint32_t source;
    bool is_open; /* a link from it was not followed */
} Forecast;

typedef struct {
    Window *window;
    Forecast *forecasts; /* by rank */
    size_t capacity;
    size_t source_count;
    double length;
    double threshold; /* a link that passes less than this per metre is not followed */
    double margin;    /* couplings count as this much stronger */
} Flood;

/* How an amplitude falls from one site to the next, where the coupling both ways is `coupling` and the
 * equation's diagonal is `barrier`. */
static double evanescence(double coupling, double barrier) {
    return barrier <= coupling ? 1 : coupling / (barrier + sqrt((barrier - coupling) * (barrier + coupling)));
}

/* The fall for want of time: that of Bessel functions under tones, and of a displaced Fock state for a mode.
 */
static double fall_in_time(const Flood *flood, const Link *link, double speed, int32_t distance) {
    const Hamiltonian *const hamiltonian = flood->window->basis.hamiltonian;
    const Move *const move = link->move;
    if (hamiltonian->axes[move->axis].is_mode) {
        const double displacement = speed * flood->length;
        const double photons = displacement * displacement;
        return abs(distance) <= photons
                   ? 1
                   : evanescence(2 * displacement * link->weight, fabs(distance + photons));
    }
    double sites_per_metre = 0;
    for (const Move *tone = hamiltonian->moves;
         tone < hamiltonian->moves + hamiltonian->move_count && tone->axis == 0; tone++)
        sites_per_metre += 2 * tone->step * (tone == move ? speed : tone->peak);
    return evanescence(sites_per_metre * flood->length, abs(distance));
}

/* `others` is the coupling of the other moves, which widens the band of allowed detunings. */
static Forecast step_forecast(const Flood *flood, const Forecast *from, Way way, const Link *link, Site site,
                              double others) {
    const Basis *const basis = &flood->window->basis;
    const Pull pull = link_pull(basis->hamiltonian, link);
    const double strength = flood->margin * pull.strength;
    const double coupling = strength * link->weight;
    const int32_t distance = basis_coordinate(basis, site, way.move->axis) -
                             basis_coordinate(basis, basis->sites[from->source], way.move->axis);
    Forecast next = {.detuning = from->detuning + way.direction * pull.detuning,
                     .speed = strength > from->speed ? (float)strength : from->speed,
                     .band = from->band,
                     .source = from->source};
    const double in_time = fall_in_time(flood, link, next.speed, distance);
    const double in_energy = evanescence(2 * coupling, fabs(next.detuning) - from->band - 2 * others);
    double change = in_energy < in_time ? in_energy / in_time : 1;
    next.tunnelled = from->tunnelled * change > 1e-30 ? (float)(from->tunnelled * change) : 1e-30F;
    if (in_energy == 1 && from->tunnelled < 1) {
        /* A resonance beyond a barrier fills with time, and saturates as squeezing does. */
        const double filling = from->tunnelled * coupling * flood->length / fmax(1, abs(distance) / 2.0);
        change = fmax(1, tanh(filling) / from->tunnelled);
        next.tunnelled = 1;
    }
    next.amplitude = from->amplitude * in_time * change;
    return next;
}

static bool admit(Flood *flood, Site site, Forecast forecast) {
    Basis *const basis = &flood->window->basis;
    if (site == NO_SITE || !basis_admit(basis, site) ||
        (basis->count > flood->capacity &&
         !ARRAY_RESERVE(flood->forecasts, flood->capacity, basis->site_capacity)))
        return false;
    flood->forecasts[basis->count - 1] = forecast;
    return true;
}

static bool ends_at_rest(const Hamiltonian *hamiltonian, const Link *link) {
    const Electron *const electron = hamiltonian->electron;
    return electron->energy + electron->offset + link->gain <= SAME_ENERGY * electron->photon;
}

/* Moves that leave links out make no band of their own, and count only if `all`. */
static double total_coupling(const Basis *basis, Site site, bool all) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    double sum = 0;
    for (const Move *move = hamiltonian->moves; move < hamiltonian->moves + hamiltonian->move_count; move++)
        if (all || !move->is_filtered)
            sum += move->peak * basis_link(basis, site, (Way){move, -1}, NO_SITE).weight;
    return sum;
}

static bool spread_from(Flood *flood, uint32_t rank) {
    Basis *const basis = &flood->window->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Site site = basis->sites[rank];
    const Forecast here = flood->forecasts[rank];
    const double total = hamiltonian->move_count > 1 ? total_coupling(basis, site, false) : 0;
    for (size_t i = 0; i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        Site other = basis_follow(basis, site, way);
        const uint32_t other_rank = basis_rank(basis, other);
        if (other_rank < rank || other_rank < flood->source_count)
            continue;
        Link link = basis_link(basis, site, way, NO_SITE);
        const double peak = link_peak(hamiltonian, &link);
        if (here.amplitude * peak <= flood->threshold ||
            (way.direction < 0 && ends_at_rest(hamiltonian, &link))) {
            flood->forecasts[rank].is_open |= peak > 0;
            continue;
        }
        if (other == NO_SITE)
            other = basis_make_neighbour(basis, site, way.move->axis, way.direction * way.move->step);
        if (other == NO_SITE)
            return false;
        link.bend_step = way.direction * (basis_bend(basis, other) - basis_bend(basis, site));
        const double others = total - (way.move->is_filtered ? 0 : peak);
        const Forecast next = step_forecast(flood, &here, way, &link, other, others > 0 ? others : 0);
        if (other_rank == NO_RANK && !admit(flood, other, next))
            return false;
        if (other_rank != NO_RANK && next.amplitude > flood->forecasts[other_rank].amplitude)
            flood->forecasts[other_rank] = next;
    }
    return true;
}

/* The tail of a wide state is fed by its bulk, so its entries count as larger than they are. */
static double tail_growth(const Basis *basis, WindowRequest request) {
    const double exponent = 2 * total_coupling(basis, basis->sites[0], true) * request.length;
    return 4 * exp(fmin(exponent, basis->hamiltonian->axis_count == 1 ? 60 : 2) + 4 * request.caution);
}

static bool admit_sources(Flood *flood, const State *state, size_t largest, WindowRequest request) {
    Basis *const basis = &flood->window->basis;
    for (size_t entry = 0; entry < state->count; entry++)
        if (!admit(flood, basis_site(basis, state_key(state, entry)),
                   (Forecast){.tunnelled = 1, .source = (uint32_t)entry}))
            return false;
    const double growth = state->count > 1 ? tail_growth(basis, request) : 1;
    const double most = sqrt(state_probability(state, largest));
    for (size_t entry = 0; entry < state->count; entry++) {
        const double amplitude = growth * sqrt(state_probability(state, entry));
        flood->forecasts[entry].amplitude = amplitude < most ? amplitude : most;
        flood->forecasts[entry].band =
            (float)(2 * flood->margin * total_coupling(basis, basis->sites[entry], true));
    }
    flood->source_count = state->count;
    return true;
}

/* A level at rest would take the amplitude of an off-resonant transition to it. */
static double floor_weight(const Basis *basis, Site site, Link link) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const double gain = basis_gain(basis, site) + hamiltonian->electron->offset;
    const double above_rest = (hamiltonian->electron->energy + gain) * (1 - 1e-15);
    if (hamiltonian->model != MODEL_RECOILLESS)
        link.bend_step = -dispersion_step_bend(&hamiltonian->dispersion, gain, -above_rest);
    const Pull pull = link_pull(hamiltonian, &link);
    const double coupling = pull.strength * link.weight;
    return fmin(1, coupling * 2 / fmax(fabs(pull.detuning), 2 / hamiltonian->zone->length));
}

static bool watch_site(Window *window, uint32_t rank) {
    const Basis *const basis = &window->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Site site = basis->sites[rank];
    double squares[WATCH_COUNT] = {0};
    for (size_t i = 0; i < way_count(hamiltonian); i++) {
        const Way way = way_at(hamiltonian, i);
        if (basis_rank(basis, basis_follow(basis, site, way)) != NO_RANK)
            continue;
        const Link link = basis_link(basis, site, way, NO_SITE);
        const double peak = link_peak(hamiltonian, &link);
        const bool is_floor = peak > 0 && way.direction < 0 && ends_at_rest(hamiltonian, &link);
        const double weight = is_floor ? floor_weight(basis, site, link) : peak;
        squares[is_floor ? WATCH_FLOOR : WATCH_RIM] += weight * weight;
    }
    for (size_t kind = 0; kind < WATCH_COUNT; kind++) {
        Watch *const watch = &window->watches[kind];
        if (squares[kind] == 0)
            continue;
        if (!ARRAY_RESERVE(watch->sites, watch->capacity, watch->count + 1))
            return false;
        watch->sites[watch->count++] = (Watched){rank, sqrt(squares[kind])};
    }
    return true;
}

/* The memory of the window and its propagator, in amplitudes of 32 bytes. */
static double room_needed(const Basis *basis, WindowRequest request) {
    const double tile_room = 4 + (double)basis->corners.length / 2;
    return (double)basis->count * request.room + (double)basis->corners.count * tile_room;
}

static bool spread(Flood *flood, WindowRequest request, const Solver *solver, Fault *fault) {
    Window *const window = flood->window;
    for (uint32_t rank = 0; rank < window->basis.count; rank++) {
        if (!spread_from(flood, rank))
            return fault_out_of_memory(fault);
        if (room_needed(&window->basis, request) > (double)solver->max_states)
            return solver_refuse_states(solver, room_needed(&window->basis, request), fault);
    }
    for (uint32_t rank = 0; rank < window->basis.count; rank++)
        if (flood->forecasts[rank].is_open && !watch_site(window, rank))
            return fault_out_of_memory(fault);
    return true;
}

bool window_init(Window *window, const Hamiltonian *hamiltonian, const State *state, WindowRequest request,
                 const Solver *solver, Fault *fault) {
    const size_t largest = state_largest_entry(state);
    *window = (Window){0};
    basis_init(&window->basis, hamiltonian, state, largest);
    Flood flood = {.window = window,
                   .length = request.length,
                   .threshold = request.leak / request.length / (hamiltonian->axis_count == 1 ? 30 : 3000),
                   .margin = 1};
    for (unsigned i = 0; i < request.caution; i++) {
        flood.threshold /= 100;
        flood.margin *= 1.1;
    }
    const bool ok = admit_sources(&flood, state, largest, request) ? spread(&flood, request, solver, fault)
                                                                   : fault_out_of_memory(fault);
    free(flood.forecasts);
    return ok;
}

void window_free(Window *window) {
    basis_free(&window->basis);
    for (size_t kind = 0; kind < WATCH_COUNT; kind++)
        free(window->watches[kind].sites);
}
