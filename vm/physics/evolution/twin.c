/* Stochastic arithmetic, with the random digits put into the input: they change every rounding that follows,
 * and undo a cancellation that only rounding kept from being exact. */
#include "vm/physics/evolution/twin.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "lang/support/hash.h"

/* In ulps. The least must survive the rounding of a product. */
#define LEAST_JITTER 2
#define MOST_JITTER 6
/* The golden section, on which no step of the whole zone is likely to end. */
#define FIRST_PART 0.3819660112501051

/* A relative change of either sign. */
static double next_jitter(uint64_t *bits) {
    *bits = hash_add(*bits, 1);
    const double ulps = LEAST_JITTER + (MOST_JITTER - LEAST_JITTER) * (double)(*bits >> 11) * 0x1p-53;
    return (*bits & 1 ? ulps : -ulps) * DBL_EPSILON;
}

bool twin_zone_init(Zone *twin, const Zone *zone, size_t seed, Fault *fault) {
    Term *const terms = malloc((zone->term_count + 1) * sizeof *terms);
    if (!terms)
        return fault_out_of_memory(fault);
    uint64_t bits = seed;
    *twin = *zone;
    twin->start *= 1 + next_jitter(&bits);
    twin->length *= 1 + next_jitter(&bits);
    twin->terms = terms;
    for (size_t i = 0; i < zone->term_count; i++) {
        Term term = zone->terms[i];
        /* A changed wavevector would part waves that are equal, so its phase is changed instead. */
        const double gathered = term.has_wavevector ? term.wavevector * (zone->start + zone->length) : 0;
        term.g *= 1 + next_jitter(&bits);
        term.phase += (1 + fabs(term.phase) + fabs(gathered)) * next_jitter(&bits);
        terms[i] = term;
    }
    return true;
}

void twin_zone_free(Zone *twin) {
    free((Term *)twin->terms);
}

bool twin_propagate(State *state, const Propagation *propagation, const Solver *solver, Fault *fault) {
    if (solver->model == MODEL_SINC)
        return propagate(state, propagation, solver, fault);
    Propagation first = *propagation, second = *propagation;
    first.to = second.from = propagation->from + FIRST_PART * (propagation->to - propagation->from);
    first.budget *= FIRST_PART;
    second.budget -= first.budget;
    return propagate(state, &first, solver, fault) && propagate(state, &second, solver, fault);
}

bool twin_cross_zone(State *state, const Electron *electron, const Zone *zone, size_t number,
                     const Solver *solver, Fault *fault) {
    Zone twin;
    if (!twin_zone_init(&twin, zone, number, fault))
        return false;
    const Propagation propagation =
        propagation_of_zone(electron, &twin, solver->tolerance / TWIN_REFINEMENT * step_share(number));
    const bool ok = twin_propagate(state, &propagation, solver, fault);
    twin_zone_free(&twin);
    return ok || fault_in_zone(fault, zone, number);
}

enum { PROBE_BITS = 16, PROBES = 64 / PROBE_BITS };

/* Two mixtures cannot be compared entry by entry, as their members may differ. A probe is the mean of an
 * observable that is a random number from −1 to 1 for each level and set of photon numbers. Those of the
 * modes that `original` abridges are left out, since the twin has other nodes. */
static void add_probes(const State *state, const State *original, double sign, double *probes) {
    for (size_t entry = 0; entry < state->count; entry++) {
        const int32_t *const photons = state_key(state, entry) + KEY_PHOTONS;
        uint64_t bits = hash_add(1, (uint32_t)state_level(state, entry));
        for (size_t mode = 0; mode < state->mode_count; mode++)
            if (!state_abridged_mode(original, mode))
                bits = hash_add(bits, (uint32_t)photons[mode]);
        for (size_t i = 0; i < PROBES; i++, bits >>= PROBE_BITS)
            probes[i] += sign * state_probability(state, entry) * ((uint16_t)bits * (2.0 / UINT16_MAX) - 1);
    }
}

double twin_distance(const State *state, const State *twin) {
    double probes[PROBES] = {0};
    add_probes(state, state, 1, probes);
    add_probes(twin, state, -1, probes);
    double distance = fabs(state->log_herald_probability - twin->log_herald_probability);
    for (size_t i = 0; i < PROBES; i++)
        distance = fmax(distance, fabs(probes[i]));
    return distance;
}
