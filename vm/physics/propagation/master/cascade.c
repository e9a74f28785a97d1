/* A flood fill from the state's entries, as for a pure state, which also follows the jumps. A site is looked
 * at again whenever its forecast has risen. */
#include "vm/physics/propagation/master/cascade.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "vm/physics/propagation/window/forecast.h"
#include "vm/physics/state/arrival.h"

/* These were found by trial. They decide the speed alone, as the leak is measured afterwards. */
#define LEAK_MARGIN 0.5    /* a link is followed if it may pass more than the allowed leak over this */
#define TAIL_GROWTH 10     /* the tail of a wide state is fed by its bulk, so it counts as this much larger */
#define WORTH_A_RETURN 1.5 /* a forecast must rise by this factor to be passed on again */

/* The memory of one site, in amplitudes: for itself, and for each of its links. */
enum { SITE_ROOM = 16, LINK_ROOM = 8 };

typedef struct {
    Forecast forecast;
    double damping; /* what the path has added to that of its source */
    int32_t jumps;  /* on the path */
    bool is_queued;
} FloodSite;

typedef struct {
    Cascade *cascade;
    const Hamiltonian *hamiltonian;
    State *keys; /* in the order of the flood, which KEY_MEMBER holds */
    TupleSet numbers;
    FloodSite *sites;
    int32_t *distances; /* for each site and axis: how far the links on its path have moved it */
    uint32_t *queue;
    size_t queued;
    size_t site_capacity, distance_capacity, queue_capacity;
    Forecaster forecaster;
    double threshold; /* an amplitude that may be left outside */
} LossyFlood;

static void copy_key(const State *state, size_t entry, int32_t *key) {
    memcpy(key, state_key(state, entry), state_key_size(state) * sizeof *key);
    key[KEY_MEMBER] = 0;
}

static double real_gain(const LossyFlood *flood, size_t site) {
    return state_energy(flood->keys, site) + flood->hamiltonian->electron->offset +
           state_offset(flood->keys, state_key(flood->keys, site));
}

static bool ends_at_rest(const LossyFlood *flood, size_t site, Way way) {
    const Electron *const electron = flood->hamiltonian->electron;
    return way.direction < 0 &&
           electron->energy + real_gain(flood, site) - way.move->photon <= SAME_ENERGY * electron->photon;
}

/* The link that leaves a site this way, without its bend, and the key at its far end. */
static Link link_from(const LossyFlood *flood, size_t site, Way way, int32_t *key) {
    const Axis *const axis = &flood->hamiltonian->axes[way.move->axis];
    const bool is_down = way.direction < 0;
    copy_key(flood->keys, site, key);
    const Link link = {.move = way.move,
                       .gain = state_energy(flood->keys, site) - (is_down ? way.move->photon : 0),
                       .weight = mode_weight(axis->kind, key[axis->column] + is_down)};
    key[axis->column] += way.direction * way.move->step;
    return link;
}

static void add_bend(const LossyFlood *flood, size_t site, Way way, Link *link) {
    const double photon = way.move->photon;
    if (flood->hamiltonian->model != MODEL_RECOILLESS)
        link->bend_step =
            dispersion_step_bend(&flood->hamiltonian->dispersion,
                                 real_gain(flood, site) - (way.direction < 0 ? photon : 0), photon);
}

/* The number of an origin, which is added if it is new. */
static bool find_origin(State *keys, double energy, int32_t *number) {
    size_t index = keys->origin_count;
    while (index > 0 && fabs(keys->origins[index - 1] - energy) > SAME_ENERGY * keys->photon)
        index--;
    *number = (int32_t)(index > 0 ? index - 1 : keys->origin_count);
    if (index > 0)
        return true;
    double *const origins = realloc(keys->origins, (keys->origin_count + 1) * sizeof *origins);
    if (!origins)
        return false;
    keys->origins = origins;
    origins[keys->origin_count++] = energy;
    return true;
}

/* The key after a jump, which leaves the electron's energy as it is. False when memory runs out. */
static bool jump_from(const LossyFlood *flood, size_t site, const Jump *jump, int32_t *key) {
    State *const keys = flood->keys;
    const size_t column = flood->hamiltonian->axes[jump->axis].column, mode = column - KEY_PHOTONS;
    copy_key(keys, site, key);
    key[column]--;
    key[KEY_QUANTA] -= keys->harmonics[mode];
    return keys->harmonics[mode] > 0 ||
           find_origin(keys, keys->origins[key[KEY_ORIGIN]] - keys->photons[mode], &key[KEY_ORIGIN]);
}

static int32_t *distances_of(const LossyFlood *flood, size_t site) {
    return flood->distances + site * flood->hamiltonian->axis_count;
}

/* Finds the site of a key, or adds it with no forecast. */
static bool admit(LossyFlood *flood, int32_t *key, uint32_t *site, Fault *fault) {
    const size_t known = flood->numbers.count, axes = flood->hamiltonian->axis_count;
    if (!tuple_set_add(&flood->numbers, key, site) ||
        !ARRAY_RESERVE(flood->sites, flood->site_capacity, known + 1) ||
        !ARRAY_RESERVE(flood->distances, flood->distance_capacity, (known + 1) * axes))
        return fault_out_of_memory(fault);
    if (*site < known)
        return true;
    const Solver *const solver = flood->cascade->task->solver;
    const double room = (double)known * (double)(SITE_ROOM + LINK_ROOM * way_count(flood->hamiltonian));
    if (room > (double)solver->max_states)
        return solver_refuse_states(solver, room, fault);
    flood->sites[known] = (FloodSite){0};
    memset(distances_of(flood, known), 0, axes * sizeof(int32_t));
    key[KEY_MEMBER] = (int32_t)known;
    return state_append(flood->keys, key, 0, fault);
}

static bool enqueue(LossyFlood *flood, uint32_t site, Fault *fault) {
    if (flood->sites[site].is_queued)
        return true;
    if (!ARRAY_RESERVE(flood->queue, flood->queue_capacity, flood->queued + 1))
        return fault_out_of_memory(fault);
    flood->sites[site].is_queued = true;
    flood->queue[flood->queued++] = site;
    return true;
}

/* Offers the site of `key` a forecast from the site `from`, which lies `distance` back along `axis`. */
static bool offer(LossyFlood *flood, int32_t *key, FloodSite offered, uint32_t from, size_t axis,
                  int32_t distance, Fault *fault) {
    const size_t known = flood->numbers.count;
    uint32_t site;
    if (!admit(flood, key, &site, fault))
        return false;
    FloodSite *const own = &flood->sites[site];
    if (site < known &&
        offered.forecast.amplitude <= (own->is_queued ? 1 : WORTH_A_RETURN) * own->forecast.amplitude)
        return true;
    offered.is_queued = own->is_queued;
    *own = offered;
    memcpy(distances_of(flood, site), distances_of(flood, from),
           flood->hamiltonian->axis_count * sizeof(int32_t));
    distances_of(flood, site)[axis] += distance;
    return enqueue(flood, site, fault);
}

static double couplings_at(const LossyFlood *flood, size_t site) {
    const Hamiltonian *const hamiltonian = flood->hamiltonian;
    double sum = 0;
    for (const Move *move = hamiltonian->moves; move < hamiltonian->moves + hamiltonian->move_count; move++) {
        const Axis *const axis = &hamiltonian->axes[move->axis];
        const int32_t quanta = state_key(flood->keys, site)[axis->column];
        sum += move->peak * fmax(mode_weight(axis->kind, quanta), mode_weight(axis->kind, quanta + 1));
    }
    return sum;
}

static double rate_along(const Cascade *cascade, size_t axis) {
    for (const Jump *jump = cascade->jumps; jump < cascade->jumps + cascade->jump_count; jump++)
        if (jump->axis == axis)
            return jump->rate;
    return 0;
}

static bool follow_link(LossyFlood *flood, uint32_t site, Way way, Fault *fault) {
    int32_t key[MAX_KEY_SIZE];
    Link link = link_from(flood, site, way, key);
    FloodSite next = flood->sites[site];
    if (next.forecast.amplitude * link_peak(flood->hamiltonian, &link) * flood->forecaster.length <=
            flood->threshold ||
        ends_at_rest(flood, site, way))
        return true;
    add_bend(flood, site, way, &link);
    const size_t axis = way.move->axis;
    const int32_t step = way.direction * way.move->step;
    next.damping = fmax(0, next.damping + step * rate_along(flood->cascade, axis));
    const LossyPath path = {.distance = distances_of(flood, site)[axis] + step,
                            .damping = next.damping,
                            .couplings = couplings_at(flood, site)};
    next.forecast = forecast_lossy_step(&flood->forecaster, &next.forecast, way, &link, path);
    return offer(flood, key, next, site, axis, step, fault);
}

static bool follow_jump(LossyFlood *flood, uint32_t site, size_t index, Fault *fault) {
    const Jump *const jump = &flood->cascade->jumps[index];
    const double weight = cascade_jump_weight(flood->cascade, index, site);
    FloodSite next = flood->sites[site];
    if (next.forecast.amplitude * weight * sqrt(flood->forecaster.length) <= flood->threshold)
        return true;
    next.forecast = forecast_jump(&flood->forecaster, &next.forecast, jump->rate,
                                  weight * weight / jump->rate, ++next.jumps);
    next.damping = fmax(0, next.damping - jump->rate);
    int32_t key[MAX_KEY_SIZE];
    return jump_from(flood, site, jump, key) ? offer(flood, key, next, site, 0, 0, fault)
                                             : fault_out_of_memory(fault);
}

static bool admit_sources(LossyFlood *flood, const State *state, unsigned caution, Fault *fault) {
    uint32_t *const site_of = flood->cascade->site_of;
    double largest = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        int32_t key[MAX_KEY_SIZE];
        copy_key(state, entry, key);
        if (!admit(flood, key, &site_of[entry], fault) || !enqueue(flood, site_of[entry], fault))
            return false;
        double *const population = &flood->sites[site_of[entry]].forecast.amplitude;
        *population += state_probability(state, entry);
        largest = fmax(largest, *population);
    }
    /* The leaks around many sources add up in squares. */
    flood->threshold *= sqrt(fmin(1, largest));
    const double growth = pow(TAIL_GROWTH, 1 + caution);
    for (size_t site = 0; site < flood->queued; site++) {
        Forecast *const forecast = &flood->sites[site].forecast;
        *forecast = (Forecast){.amplitude = fmin(growth * sqrt(forecast->amplitude), sqrt(largest)),
                               .tunnelled = 1,
                               .band = (float)(2 * flood->forecaster.margin * couplings_at(flood, site))};
    }
    return true;
}

static bool spread(LossyFlood *flood, Fault *fault) {
    for (size_t next = 0; next < flood->queued; next++) {
        const uint32_t site = flood->queue[next];
        flood->sites[site].is_queued = false;
        if (solver_is_cancelled(flood->cascade->task->solver))
            return fault_cancelled(fault);
        for (size_t i = 0; i < way_count(flood->hamiltonian); i++)
            if (!follow_link(flood, site, way_at(flood->hamiltonian, i), fault))
                return false;
        for (size_t i = 0; i < flood->cascade->jump_count; i++)
            if (!follow_jump(flood, site, i, fault))
                return false;
    }
    return true;
}

/* Describing the sites, once they are all known. Until they are sorted, they go by the flood's numbers. */

static void describe_links(const LossyFlood *flood, uint32_t site) {
    Cascade *const cascade = flood->cascade;
    const double length = flood->forecaster.length;
    for (size_t i = 0; i < way_count(flood->hamiltonian); i++) {
        const Way way = way_at(flood->hamiltonian, i);
        int32_t key[MAX_KEY_SIZE];
        Link link = link_from(flood, site, way, key);
        const double area = link_peak(flood->hamiltonian, &link) * length;
        const uint32_t other = area > 0 ? tuple_set_find(&flood->numbers, key) : NO_TUPLE;
        /* (∫coupling·|ψ| dz)² is at most area²/length·∫|ψ|² dz. */
        if (other == NO_TUPLE && ends_at_rest(flood, site, way))
            cascade->sites[site].monitors[BOUNDARY_REST] += fmin(1, area * area) / length;
        else if (other == NO_TUPLE)
            cascade->sites[site].monitors[BOUNDARY_RIM] += area * area / length;
        else if (way.direction > 0) {
            add_bend(flood, site, way, &link);
            cascade->links[cascade->link_count++] = (SiteLink){site, other, link};
        }
    }
}

static bool describe_jumps(const LossyFlood *flood, uint32_t site) {
    Cascade *const cascade = flood->cascade;
    for (size_t i = 0; i < cascade->jump_count; i++) {
        const double weight = cascade_jump_weight(cascade, i, site);
        int32_t key[MAX_KEY_SIZE];
        if (weight > 0 && !jump_from(flood, site, &cascade->jumps[i], key))
            return false;
        const uint32_t landing = weight > 0 ? tuple_set_find(&flood->numbers, key) : NO_TUPLE;
        cascade->landings[i * cascade->keys.count + site] = landing == NO_TUPLE ? NO_SITE : landing;
        cascade->sites[site].damping += weight * weight;
        cascade->sites[site].monitors[BOUNDARY_RIM] += landing == NO_TUPLE ? weight * weight : 0;
    }
    return true;
}

static bool describe_sites(const LossyFlood *flood, Fault *fault) {
    Cascade *const cascade = flood->cascade;
    const size_t count = cascade->keys.count;
    cascade->sites = arena_alloc(&cascade->arena, count, sizeof(CascadeSite));
    cascade->links = arena_alloc(&cascade->arena, count * flood->hamiltonian->move_count, sizeof(SiteLink));
    cascade->landings = arena_alloc(&cascade->arena, count * cascade->jump_count, sizeof(uint32_t));
    bool ok = cascade->sites && cascade->links && cascade->landings;
    for (uint32_t site = 0; ok && site < count; site++) {
        cascade->sites[site].peak = flood->sites[site].forecast.amplitude;
        describe_links(flood, site);
        ok = describe_jumps(flood, site);
    }
    return ok || fault_out_of_memory(fault);
}

/* Sorting the sites */

/* Gives each site its place among the sorted keys in place of the flood's number. */
static bool renumber(Cascade *cascade, size_t entry_count) {
    const size_t count = cascade->keys.count;
    uint32_t *const places = arena_alloc(&cascade->arena, count, sizeof *places);
    CascadeSite *const sites = arena_alloc(&cascade->arena, count, sizeof *sites);
    uint32_t *const landings = arena_alloc(&cascade->arena, count * cascade->jump_count, sizeof *landings);
    if (!places || !sites || !landings)
        return false;
    for (uint32_t place = 0; place < count; place++)
        places[state_key(&cascade->keys, place)[KEY_MEMBER]] = place;
    for (size_t site = 0; site < count; site++) {
        sites[places[site]] = cascade->sites[site];
        for (size_t jump = 0; jump < cascade->jump_count; jump++) {
            const uint32_t landing = cascade_landing(cascade, jump, site);
            landings[jump * count + places[site]] = landing == NO_SITE ? NO_SITE : places[landing];
        }
    }
    for (SiteLink *link = cascade->links; link < cascade->links + cascade->link_count; link++)
        *link = (SiteLink){places[link->lower], places[link->upper], link->link};
    for (size_t entry = 0; entry < entry_count; entry++)
        cascade->site_of[entry] = places[cascade->site_of[entry]];
    cascade->sites = sites;
    cascade->landings = landings;
    return true;
}

/* The columns that the zone leaves alone come first, and are counted in `conserved`. The first axis comes
 * last, so that its neighbours lie side by side. */
static size_t order_columns(const Cascade *cascade, size_t *columns, size_t *conserved) {
    const Hamiltonian *const hamiltonian = cascade->task->hamiltonian;
    size_t count = 0;
    for (size_t column = KEY_MEMBER + 1, axis = 0; column < state_key_size(&cascade->keys); column++)
        if (axis < hamiltonian->axis_count && hamiltonian->axes[axis].column == column)
            axis++;
        else
            columns[count++] = column;
    *conserved = count;
    for (size_t axis = hamiltonian->axis_count; axis-- > 0;)
        columns[count++] = hamiltonian->axes[axis].column;
    return count;
}

/* A jump shifts all keys alike, so it keeps their order once the origins ascend. */
static bool sort_sites(Cascade *cascade, size_t entry_count, Fault *fault) {
    State *const keys = &cascade->keys;
    size_t columns[MAX_KEY_SIZE], conserved;
    const size_t column_count = order_columns(cascade, columns, &conserved);
    if (!state_sort_origins(keys, fault) || !state_sort(keys, columns, column_count, fault))
        return false;
    cascade->first_sites = arena_alloc(&cascade->arena, keys->count + 1, sizeof(uint32_t));
    if (!cascade->first_sites || !renumber(cascade, entry_count))
        return fault_out_of_memory(fault);
    for (uint32_t site = 0; site < keys->count; site++) {
        if (site == 0 || !state_entries_agree(keys, site - 1, site, columns, conserved))
            cascade->first_sites[cascade->sector_count++] = site;
        cascade->sites[site].sector = (uint32_t)cascade->sector_count - 1;
    }
    cascade->first_sites[cascade->sector_count] = (uint32_t)keys->count;
    return true;
}

bool cascade_init(Cascade *cascade, const SectorTask *task, const double *decays, const State *state,
                  WindowRequest request, Fault *fault) {
    const Hamiltonian *const hamiltonian = task->hamiltonian;
    *cascade = (Cascade){.task = task};
    for (size_t axis = 0; axis < hamiltonian->axis_count; axis++) {
        const size_t column = hamiltonian->axes[axis].column;
        if (column >= KEY_PHOTONS && decays[column - KEY_PHOTONS] > 0)
            cascade->jumps[cascade->jump_count++] = (Jump){axis, decays[column - KEY_PHOTONS]};
    }
    LossyFlood flood = {.cascade = cascade,
                        .hamiltonian = hamiltonian,
                        .keys = &cascade->keys,
                        .numbers = {.length = state_key_size(state)},
                        .forecaster = {.hamiltonian = hamiltonian,
                                       .length = request.length,
                                       .margin = pow(COUPLING_PER_CAUTION, request.caution)},
                        .threshold = request.leak / LEAK_MARGIN / pow(FLOW_PER_CAUTION, request.caution)};
    const State empty = state_without_entries(state);
    cascade->site_of = arena_alloc(&cascade->arena, state->count, sizeof(uint32_t));
    const bool ok = (cascade->site_of || fault_out_of_memory(fault)) &&
                    state_copy(&cascade->keys, &empty, fault) &&
                    admit_sources(&flood, state, request.caution, fault) && spread(&flood, fault) &&
                    describe_sites(&flood, fault) && sort_sites(cascade, state->count, fault);
    tuple_set_free(&flood.numbers);
    free(flood.sites);
    free(flood.distances);
    free(flood.queue);
    return ok;
}

void cascade_free(Cascade *cascade) {
    state_free(&cascade->keys);
    arena_free(&cascade->arena);
}
