/* Entries that agree in their member and in the photons that are traced out form a group, and groups never
 * interfere. Tracing out the electron as well splits a group into one branch for each point of its energy
 * grid. */
#include "vm/physics/light/reduced.h"

#include <math.h>
#include <stdlib.h>

#include "vm/physics/light/buckets.h"
#include "vm/physics/light/energy_grid.h"

enum { MAX_KEY = KEY_PHOTONS + MAX_MODES };

typedef struct {
    const State *state;
    const Part *part;
    const Solver *solver;
    Reduced *reduced;
    uint32_t *index_of; /* each entry's basis state */
    EnergyGrid grid;
    Buckets groups; /* their entries by ascending energy */
    Sum branch;
} Reduction;

/* Numbers the basis states that the entries are on. */
static uint32_t *number_basis(const State *state, const Part *part, TupleSet *basis) {
    const size_t first_mode = part->kind == PART_JOINT;
    *basis = (TupleSet){.length = first_mode + part->mode_count};
    uint32_t *const numbers = state->count < UINT32_MAX ? calloc(state->count + 1, sizeof *numbers) : NULL;
    int32_t tuple[MAX_KEY] = {0};
    for (size_t entry = 0; numbers && entry < state->count; entry++) {
        if (part->kind == PART_JOINT)
            tuple[0] = state_level(state, entry);
        for (size_t i = 0; i < part->mode_count; i++)
            tuple[first_mode + i] = state_key(state, entry)[KEY_PHOTONS + part->modes[i]];
        if (!tuple_set_add(basis, tuple, &numbers[entry])) {
            free(numbers);
            return NULL;
        }
    }
    return numbers;
}

/* The KEY_ columns that tell groups apart. Returns how many there are. */
static size_t group_columns(const State *state, const Part *part, size_t *columns) {
    bool is_coherent[MAX_MODES] = {false};
    for (size_t i = 0; i < part->mode_count; i++)
        is_coherent[part->modes[i]] = part->kind != PART_COUNTS;
    size_t count = 0;
    columns[count++] = KEY_MEMBER;
    if (part->kind == PART_JOINT)
        columns[count++] = KEY_ORIGIN;
    for (size_t mode = 0; mode < state->mode_count; mode++)
        if (!is_coherent[mode])
            columns[count++] = KEY_PHOTONS + mode;
    return count;
}

static bool form_groups(Reduction *reduction, Fault *fault) {
    const State *const state = reduction->state;
    size_t columns[MAX_KEY];
    TupleSet keys = {.length = group_columns(state, reduction->part, columns)};
    uint32_t *const group_of = calloc(state->count + 1, sizeof *group_of);
    bool ok = group_of != NULL;
    int32_t key[MAX_KEY] = {0};
    for (size_t entry = 0; ok && entry < state->count; entry++) {
        for (size_t i = 0; i < keys.length; i++)
            key[i] = state_key(state, entry)[columns[i]];
        ok = tuple_set_add(&keys, key, &group_of[entry]);
    }
    const size_t group_count = keys.count;
    tuple_set_free(&keys);

    const EnergyGrid *const grid = &reduction->grid;
    Buckets by_energy = {0};
    ok = ok && buckets_fill(&by_energy, grid->packet_count, grid->packet_of, NULL, state->count) &&
         buckets_fill(&reduction->groups, group_count, group_of, by_energy.items, state->count);
    buckets_free(&by_energy);
    free(group_of);
    return ok || fault_out_of_memory(fault);
}

static bool end_branch(Reduction *reduction, Fault *fault) {
    Sum *const branch = &reduction->branch;
    Mixture *const mixture = &reduction->reduced->mixture;
    for (size_t i = 0; i < branch->count; i++)
        if (!mixture_add(mixture, branch->touched[i], branch->values[branch->touched[i]], reduction->solver,
                         fault))
            return false;
    mixture_end_branch(mixture);
    sum_clear(branch);
    return true;
}

static const Packet *packet_of(const Reduction *reduction, uint32_t entry) {
    return &reduction->grid.packets[reduction->grid.packet_of[entry]];
}

/* One branch for each point that the packets of these entries cover. */
static bool trace_energy(Reduction *reduction, const uint32_t *entries, size_t count, Fault *fault) {
    size_t point = 0;
    for (size_t low = 0; low < count; point++) {
        if (point < packet_of(reduction, entries[low])->first)
            point = packet_of(reduction, entries[low])->first;
        for (size_t i = low; i < count && packet_of(reduction, entries[i])->first <= point; i++)
            sum_add(&reduction->branch, reduction->index_of[entries[i]],
                    packet_amplitude(packet_of(reduction, entries[i]), point) *
                        reduction->state->amplitudes[entries[i]]);
        if (!end_branch(reduction, fault))
            return false;
        while (low < count && packet_of(reduction, entries[low])->last <= point)
            low++;
    }
    return true;
}

static bool add_group(Reduction *reduction, const uint32_t *entries, size_t count, Fault *fault) {
    const PartKind kind = reduction->part->kind;
    const bool has_one_energy = packet_of(reduction, entries[0]) == packet_of(reduction, entries[count - 1]);
    if ((kind == PART_LIGHT || kind == PART_COUNTS) && !has_one_energy)
        return trace_energy(reduction, entries, count, fault);
    for (size_t i = 0; i < count; i++) {
        const double complex amplitude = reduction->state->amplitudes[entries[i]];
        const Packet *const packet = packet_of(reduction, entries[i]);
        if (kind != PART_ELECTRON)
            sum_add(&reduction->branch, reduction->index_of[entries[i]], amplitude);
        else
            for (size_t point = packet->first; point <= packet->last; point++)
                sum_add(&reduction->branch, (uint32_t)point, packet_amplitude(packet, point) * amplitude);
    }
    return end_branch(reduction, fault);
}

/* Levels that overlap are no orthonormal basis, so the trace need not be 1 before. */
static bool normalise(Mixture *mixture, Fault *fault) {
    double trace = 0;
    for (size_t entry = 0; entry < mixture->count; entry++)
        trace += squared_size(mixture->amplitudes[entry]);
    if (!(trace > 1e-10))
        return fault_set(fault, "give the electron a smaller width",
                         "the electron's levels overlap so much that their amplitudes cancel");
    const double scale = 1 / sqrt(trace);
    for (size_t entry = 0; entry < mixture->count; entry++)
        mixture->amplitudes[entry] *= scale;
    return true;
}

static size_t dimension_of(const Reduction *reduction) {
    const EnergyGrid *const grid = &reduction->grid;
    return reduction->part->kind == PART_ELECTRON && grid->packet_count > 0
               ? grid->packets[grid->packet_count - 1].last + 1
               : reduction->reduced->basis.count;
}

bool state_reduce(Reduced *reduced, const State *state, const Part *part, const Solver *solver,
                  Fault *fault) {
    *reduced = (Reduced){0};
    Reduction reduction = {.state = state, .part = part, .solver = solver, .reduced = reduced};
    reduction.index_of = number_basis(state, part, &reduced->basis);
    if (!reduction.index_of)
        return fault_out_of_memory(fault);
    const Buckets *const groups = &reduction.groups;
    bool ok = energy_grid_init(&reduction.grid, state, part->width, fault) &&
              form_groups(&reduction, fault) && sum_init(&reduction.branch, dimension_of(&reduction), fault);
    for (size_t group = 0; ok && group < groups->count; group++)
        ok = add_group(&reduction, bucket_items(groups, group), bucket_size(groups, group), fault) &&
             reading_may_go_on(solver, fault);
    free(reduction.index_of);
    energy_grid_free(&reduction.grid);
    buckets_free(&reduction.groups);
    sum_free(&reduction.branch);
    return ok && normalise(&reduced->mixture, fault);
}

void reduced_free(Reduced *reduced) {
    mixture_free(&reduced->mixture);
    tuple_set_free(&reduced->basis);
}

static bool add_up(Distribution *distribution, const uint32_t *outcomes, const double complex *amplitudes,
                   size_t count, Fault *fault) {
    distribution->probabilities = calloc(distribution->outcomes.count + 1, sizeof(double));
    if (!outcomes || !distribution->probabilities)
        return fault_out_of_memory(fault);
    for (size_t i = 0; i < count; i++)
        distribution->probabilities[outcomes[i]] += squared_size(amplitudes[i]);
    return true;
}

bool state_distribution(Distribution *distribution, const State *state, const Part *part,
                        const Solver *solver, Fault *fault) {
    *distribution = (Distribution){0};
    /* Entries with the same photons interfere only through a width, or if two origins lead to one energy. */
    if (part->kind == PART_JOINT || (part->width == 0 && state->origin_count <= 1)) {
        uint32_t *const outcomes = number_basis(state, part, &distribution->outcomes);
        const bool ok = add_up(distribution, outcomes, state->amplitudes, state->count, fault);
        free(outcomes);
        return ok;
    }
    Reduced reduced;
    const bool is_reduced = state_reduce(&reduced, state, part, solver, fault);
    Mixture *const mixture = &reduced.mixture;
    distribution->outcomes = reduced.basis;
    const bool ok =
        is_reduced && add_up(distribution, mixture->indices, mixture->amplitudes, mixture->count, fault);
    mixture_free(mixture);
    return ok;
}

void distribution_free(Distribution *distribution) {
    tuple_set_free(&distribution->outcomes);
    free(distribution->probabilities);
    distribution->probabilities = NULL;
}
