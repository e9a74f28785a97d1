/* Tensor products with the state of a newcomer, cut off where their tails fit the budget. */
#include "vm/physics/state/arrival.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/invariant.h"
#include "lang/support/tuple_set.h"
#include "vm/physics/state/thermal_light.h"

/* A coherent state is computed this many e-folds of probability beyond the budget, and cut when it is joined.
 */
#define EXTRA_E_FOLDS 10
/* This keeps 1/mean finite. Dimmer thermal light is the vacuum. */
#define LEAST_THERMAL_MEAN 1e-100

bool state_set_origins(State *state, double *energies, Fault *fault) {
    size_t *const order = malloc((state->count + 1) * sizeof *order);
    double *const origins = malloc((state->count + 1) * sizeof *origins);
    const bool ok = energies && order && origins;
    free(state->origins);
    state->origins = origins;
    state->origin_count = 0;
    if (ok)
        gsl_sort_index(order, energies, 1, state->count);
    for (size_t i = 0; ok && i < state->count; i++) {
        if (i == 0 || energies[order[i]] - origins[state->origin_count - 1] > SAME_ENERGY * state->photon)
            origins[state->origin_count++] = energies[order[i]];
        state->keys[order[i] * state_key_size(state) + KEY_ORIGIN] = (int32_t)state->origin_count - 1;
    }
    free(order);
    free(energies);
    return ok || fault_out_of_memory(fault);
}

/* Books the photons of the modes first … end − 1, or with the `sign` −1 takes them off the books. */
static bool book_photons(State *state, size_t first, size_t end, int sign, Fault *fault) {
    bool has_origins = false;
    for (size_t mode = first; mode < end; mode++)
        has_origins |= state->harmonics[mode] == 0;
    double *const energies = has_origins ? malloc((state->count + 1) * sizeof *energies) : NULL;
    for (size_t entry = 0; entry < state->count; entry++) {
        int32_t *const key = state->keys + entry * state_key_size(state);
        int64_t quanta = key[KEY_QUANTA];
        double energy = state->origin_count > 0 ? state->origins[key[KEY_ORIGIN]] : 0;
        for (size_t mode = first; mode < end; mode++) {
            quanta += (int64_t)sign * state->harmonics[mode] * key[KEY_PHOTONS + mode];
            energy += state->harmonics[mode] == 0 ? sign * state->photons[mode] * key[KEY_PHOTONS + mode] : 0;
        }
        if ((double)quanta > MOST_QUANTA) {
            free(energies);
            return fault_raise(fault, FAULT_TOO_MANY_PHOTONS,
                               "the cavities hold more energy than %g of the ladder's photons", MOST_QUANTA);
        }
        key[KEY_QUANTA] = (int32_t)quanta;
        if (energies)
            energies[entry] = energy;
    }
    return !has_origins || state_set_origins(state, energies, fault);
}

bool state_book_mode(State *state, size_t mode, int sign, Fault *fault) {
    return book_photons(state, mode, mode + 1, sign, fault);
}

bool state_sort_origins(State *state, Fault *fault) {
    if (state->origin_count == 0)
        return true;
    double *const energies = malloc((state->count + 1) * sizeof *energies);
    for (size_t entry = 0; energies && entry < state->count; entry++)
        energies[entry] = state->origins[state_key(state, entry)[KEY_ORIGIN]];
    return state_set_origins(state, energies, fault);
}

bool state_add_electron(State *state, const Electron *electron, const Solver *solver, Fault *fault) {
    int32_t key[MAX_KEY_SIZE] = {0};
    if (state->count == 0 && !state_append(state, key, 1, fault))
        return false;
    const size_t members = 1 + electron->further_members;
    const double size = (double)state->count * (double)electron->amplitude_count * (double)members;
    if (size > (double)solver->max_states)
        return solver_refuse_states(solver, size, fault);
    State joint = {.mode_count = state->mode_count};
    bool ok = state_reserve(&joint, (size_t)size, fault);
    for (size_t entry = 0; ok && entry < state->count; entry++) {
        memcpy(key, state_key(state, entry), state_key_size(state) * sizeof *key);
        for (size_t i = 0; ok && i < members * electron->amplitude_count; i++) {
            key[KEY_MEMBER] = state_key(state, entry)[KEY_MEMBER] * (int32_t)members +
                              (int32_t)(i / electron->amplitude_count);
            key[KEY_QUANTA] = electron->level + (int32_t)(i % electron->amplitude_count);
            if (electron->amplitudes[i] != 0)
                ok = state_append(&joint, key, state->amplitudes[entry] * electron->amplitudes[i], fault);
        }
    }
    state_take_entries(state, &joint);
    state->photon = electron->photon;
    state->origin_count = 0;
    for (size_t mode = 0; mode < state->mode_count; mode++)
        state->harmonics[mode] = whole_harmonic(state->photons[mode], electron->photon);
    return ok && book_photons(state, 0, state->mode_count, +1, fault);
}

/* A pure state of one mode: the amplitudes of n = first … first + count − 1. */
typedef struct {
    int32_t first;
    size_t count;
    double complex *amplitudes;
} Light;

/* By recurrence outwards from the peak, since the factorials overflow. */
static void fill_coherent(const Light *light, double complex alpha) {
    const double magnitude = cabs(alpha);
    const size_t peak = (size_t)(magnitude * magnitude) - (size_t)light->first;
    double complex *const amplitudes = light->amplitudes;
    amplitudes[peak] = 1;
    for (size_t i = peak + 1; i < light->count; i++)
        amplitudes[i] = amplitudes[i - 1] * (magnitude / sqrt(light->first + (double)i));
    for (size_t i = peak; i > 0; i--)
        amplitudes[i - 1] = amplitudes[i] * (sqrt(light->first + (double)i) / magnitude);
    double sum = 0;
    for (size_t i = 0; i < light->count; i++)
        sum += creal(amplitudes[i]) * creal(amplitudes[i]);
    for (size_t i = 0; i < light->count; i++)
        amplitudes[i] *= cexp(I * (carg(alpha) * (light->first + (double)i))) / sqrt(sum);
}

static bool light_init(Light *light, const Mode *mode, double budget) {
    *light = (Light){.count = 1};
    if (mode->light == LIGHT_FOCK)
        light->first = (int32_t)creal(mode->value);
    if (mode->light == LIGHT_GIVEN)
        light->count = mode->amplitude_count;
    if (mode->light == LIGHT_COHERENT) {
        /* Chernoff's bound on the tails of a Poisson distribution. */
        const double mean = pow(cabs(mode->value), 2);
        const double exponent = EXTRA_E_FOLDS - 2 * log(budget);
        const double reach = sqrt(2 * exponent * mean) + exponent;
        light->first = (int32_t)fmax(0, mean - reach);
        light->count = (size_t)(mean + reach) - (size_t)light->first + 1;
    }
    light->amplitudes = malloc(light->count * sizeof *light->amplitudes);
    if (!light->amplitudes)
        return false;
    if (mode->light == LIGHT_COHERENT)
        fill_coherent(light, mode->value);
    else if (mode->light == LIGHT_GIVEN)
        memcpy(light->amplitudes, mode->amplitudes, light->count * sizeof *light->amplitudes);
    else
        light->amplitudes[0] = 1;
    return true;
}

static bool append_with_photons(State *joint, const State *state, size_t entry, int32_t photons,
                                double complex factor, Fault *fault) {
    int32_t key[MAX_KEY_SIZE];
    memcpy(key, state_key(state, entry), state_key_size(state) * sizeof *key);
    key[state_key_size(state)] = photons;
    return state_append(joint, key, state->amplitudes[entry] * factor, fault);
}

static bool join_pure(State *joint, State *state, const Light *light, double budget, const Solver *solver,
                      Fault *fault) {
    const double size = (double)state->count * (double)light->count;
    const double smallest = budget / sqrt(size);
    state->error.truncation.amplitude += budget;
    size_t needed = 0;
    for (size_t i = 0; i < light->count; i++)
        needed += cabs(light->amplitudes[i]) >= smallest;
    if ((double)needed * (double)state->count > (double)solver->max_states)
        return solver_refuse_states(solver, (double)needed * (double)state->count, fault);
    for (size_t i = 0; i < light->count; i++) {
        const double least = pow(smallest / cabs(light->amplitudes[i]), 2);
        for (size_t entry = 0; least <= 1 && entry < state->count; entry++)
            if (state_probability(state, entry) >= least &&
                !append_with_photons(joint, state, entry, light->first + (int32_t)i, light->amplitudes[i],
                                     fault))
                return false;
    }
    return true;
}

bool state_add_mode(State *state, const Mode *mode, double budget, const Solver *solver, Fault *fault) {
    return state_add_abridged_mode(state, mode, UNABRIDGED, budget, solver, fault);
}

bool state_add_abridged_mode(State *state, const Mode *mode, double strength, double budget,
                             const Solver *solver, Fault *fault) {
    INVARIANT(state->mode_count < MAX_MODES);
    State joint = {.mode_count = state->mode_count + 1};
    Light light = {0};
    bool ok;
    if (mode->light == LIGHT_THERMAL && creal(mode->value) > LEAST_THERMAL_MEAN)
        ok = thermal_light_join(&joint, state, creal(mode->value), strength, budget, solver, fault);
    else
        ok = light_init(&light, mode, budget) ? join_pure(&joint, state, &light, budget, solver, fault)
                                              : fault_out_of_memory(fault);
    free(light.amplitudes);
    state_take_entries(state, &joint);
    state->kinds[state->mode_count] = mode->kind;
    state->photons[state->mode_count] = mode->photon;
    state->harmonics[state->mode_count++] = whole_harmonic(mode->photon, state->photon);
    return ok && state_book_mode(state, state->mode_count - 1, +1, fault);
}

static void move_entry(State *state, size_t from, size_t to) {
    memmove(state->keys + to * state_key_size(state), state_key(state, from),
            state_key_size(state) * sizeof(int32_t));
    state->amplitudes[to] = state->amplitudes[from];
}

static int compare_levels(const void *a, const void *b) {
    const int32_t first = *(const int32_t *)a, second = *(const int32_t *)b;
    return (first > second) - (first < second);
}

static bool passes(const State *state, size_t entry, const Herald *herald) {
    if (herald->kind == HERALD_ENERGY) {
        const double energy = state_energy(state, entry), slack = SAME_ENERGY * state->photon;
        return energy >= herald->low - slack && energy <= herald->high + slack;
    }
    const int32_t level = state_level(state, entry);
    return bsearch(&level, herald->levels, herald->level_count, sizeof level, compare_levels) != NULL;
}

double state_herald(State *state, const Herald *herald) {
    double probability = 0;
    size_t kept = 0;
    for (size_t entry = 0; entry < state->count; entry++)
        if (passes(state, entry, herald)) {
            probability += state_probability(state, entry);
            move_entry(state, entry, kept++);
        }
    state->count = kept;
    for (size_t entry = 0; probability > 0 && entry < kept; entry++)
        state->amplitudes[entry] /= sqrt(probability);
    return probability;
}

/* An origin as whole ladder photons and a rest, which is negative so that it is no origin's own number. */
typedef struct {
    int32_t photons, rest;
} SplitOrigin;

static SplitOrigin split_origin(const State *state, int32_t number) {
    const double grid = 0x1p24; /* steps in a photon: far coarser than round-off */
    const double steps = rint(state->origins[number] / state->photon * grid);
    const double photons = floor(steps / grid); /* below 0 if photons have been lost */
    return fabs(photons) < MAX_LEVEL ? (SplitOrigin){(int32_t)photons, -1 - (int32_t)(steps - photons * grid)}
                                     : (SplitOrigin){0, number};
}

/* False when no two origins differ by whole ladder photons, as with unrelated colours. */
static bool origins_may_meet(const State *state) {
    TupleSet rests = {.length = 1};
    bool are_apart = true;
    for (uint32_t i = 0; are_apart && i < state->origin_count; i++) {
        const SplitOrigin origin = split_origin(state, (int32_t)i);
        uint32_t number;
        are_apart = tuple_set_add(&rests, &origin.rest, &number) && number == i;
    }
    tuple_set_free(&rests);
    return !are_apart;
}

static void energy_key(const State *state, size_t entry, int32_t *key) {
    memcpy(key, state_key(state, entry), state_key_size(state) * sizeof *key);
    const SplitOrigin origin = split_origin(state, key[KEY_ORIGIN]);
    key[KEY_QUANTA] += origin.photons;
    key[KEY_ORIGIN] = origin.rest;
}

bool state_merge_equal_energies(State *state, Fault *fault) {
    if (!origins_may_meet(state))
        return true;
    TupleSet seen = {.length = state_key_size(state)};
    bool ok = true;
    for (size_t entry = 0; ok && entry < state->count; entry++) {
        int32_t key[MAX_KEY_SIZE];
        energy_key(state, entry, key);
        const size_t known = seen.count;
        uint32_t number;
        ok = tuple_set_add(&seen, key, &number);
        if (!ok)
            break;
        /* The sum takes the level of its larger part. */
        const double complex sum =
            state->amplitudes[entry] + (number < known ? state->amplitudes[number] : 0);
        if (number == known || state_probability(state, entry) > state_probability(state, number))
            move_entry(state, entry, number);
        state->amplitudes[number] = sum;
    }
    state->count = seen.count;
    tuple_set_free(&seen);
    return ok || fault_out_of_memory(fault);
}
