/* Makes a propagator's amplitudes the entries of a state, but for those too small to matter. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_SIEVE_H
#define ZONE_VM_PHYSICS_PROPAGATION_SIEVE_H

#include <string.h>

#include "vm/physics/state/state.h"

/* Amplitudes that are dropped thinly count as this many at most, as with MOST_SITES_IN_LEAK: none of them
 * exceeds 1/100 of the allowance. Found by trial, and no bound on their norm. */
#define MOST_DROPS_COUNTED 1e4
/* Smaller probabilities are always dropped: ALMOST_ZERO, which stands for 0, must not pass as an amplitude.
 */
#define LEAST_PROBABILITY 1e-150

typedef struct {
    int32_t *keys; /* where the next entry goes */
    double complex *amplitudes;
    size_t key_size;
    double droppable; /* as a norm */
    double threshold; /* of a probability */
    double dropped,
        bends; /* sums of squares: of the amplitudes dropped, and of those kept times their bends */
} Sieve;

/* For `count` amplitudes, which will take the place of the state's entries. It must have room for them. */
static inline Sieve sieve_into(const State *state, size_t count, double droppable) {
    const double threshold = droppable * droppable / fmin((double)count, MOST_DROPS_COUNTED);
    return (Sieve){.keys = state->keys,
                   .amplitudes = state->amplitudes,
                   .key_size = state_key_size(state),
                   .droppable = droppable,
                   .threshold = fmax(threshold, LEAST_PROBABILITY)};
}

/* Gives the new entry's key, which is a copy of `model`, or NULL if the amplitude is dropped. */
static inline int32_t *sieve_add(Sieve *sieve, double complex amplitude, double bend, const int32_t *model) {
    const double probability = squared_size(amplitude);
    if (probability < sieve->threshold) {
        sieve->dropped += probability;
        return NULL;
    }
    sieve->bends += probability * bend * bend;
    *sieve->amplitudes++ = amplitude;
    int32_t *const key = sieve->keys;
    sieve->keys += sieve->key_size;
    memcpy(key, model, KEY_PHOTONS * sizeof *key);
    for (size_t column = KEY_PHOTONS; column < sieve->key_size; column++)
        key[column] = model[column];
    return key;
}

#endif
