/* A channel's Kraus operator K_l takes l photons, and splits each member into one for each l. The new members
 * are compressed as they pile up. */
#include "vm/physics/state/channel.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "vm/physics/state/arrival.h"
#include "vm/physics/state/compress.h"
#include "vm/physics/state/reduced.h"

/* A pile is compressed when it has this many entries, and this many times those that the last compression
 * left. Both decide only the speed and the memory. */
enum { SMALLEST_PILE = 1 << 18, PILE_GROWTH = 4 };
/* Several compressions and the Kraus operators' tails share the tolerance: each takes this part. */
#define PART_OF_TOLERANCE 0.1
/* The operations for a new entry, and for its share in each column of the compression; both rough. */
enum { WORK_PER_ENTRY = 200, WORK_PER_COLUMN = 20, MOST_COLUMNS_COUNTED = 100 };

typedef struct {
    size_t mode;
    int32_t fewest;       /* photons in the state */
    size_t count;         /* of photon numbers, from those on */
    double *populations;  /* of each */
    KrausColumn *columns; /* for each */
    Arena arena;
} KrausOperators;

static int32_t photons_of(const State *state, size_t entry, size_t mode) {
    return state_key(state, entry)[KEY_PHOTONS + mode];
}

/* With empty columns. */
static bool kraus_init(KrausOperators *kraus, const State *state, size_t mode, Fault *fault) {
    *kraus = (KrausOperators){.mode = mode, .fewest = INT32_MAX};
    int32_t most = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        const int32_t photons = photons_of(state, entry, mode);
        kraus->fewest = photons < kraus->fewest ? photons : kraus->fewest;
        most = photons > most ? photons : most;
    }
    kraus->count = state->count > 0 ? (size_t)(most - kraus->fewest) + 1 : 0;
    kraus->populations = arena_alloc(&kraus->arena, kraus->count + 1, sizeof(double));
    kraus->columns = arena_alloc(&kraus->arena, kraus->count + 1, sizeof(KrausColumn));
    if (!kraus->populations || !kraus->columns)
        return fault_out_of_memory(fault);
    for (size_t entry = 0; entry < state->count; entry++)
        kraus->populations[photons_of(state, entry, mode) - kraus->fewest] += state_probability(state, entry);
    return true;
}

static const KrausColumn *column_of(const KrausOperators *kraus, const State *state, size_t entry) {
    return &kraus->columns[photons_of(state, entry, kraus->mode) - kraus->fewest];
}

/* Applying the operators */

/* Entries that differ only in the mode's photons lie on one chain of consecutive basis states. */
typedef struct {
    int32_t fewest, most; /* photons, afterwards */
    size_t first;         /* basis state */
} PhotonChain;

typedef struct {
    State *state;
    const KrausOperators *kraus;
    Solver solver;
    TupleSet keys; /* of the chains, with no member and no photons in the mode */
    PhotonChain *chains;
    uint32_t *chain_of; /* each entry */
    size_t dimension;
    Mixture pile;
    size_t compressed_count;
} Splitting;

static bool find_chains(Splitting *splitting) {
    const State *const state = splitting->state;
    size_t capacity = 0;
    if (!ARRAY_RESERVE(splitting->chains, capacity, 1))
        return false;
    for (size_t entry = 0; entry < state->count; entry++) {
        int32_t key[MAX_KEY_SIZE];
        memcpy(key, state_key(state, entry), state_key_size(state) * sizeof *key);
        key[KEY_MEMBER] = key[KEY_PHOTONS + splitting->kraus->mode] = 0;
        const size_t known = splitting->keys.count;
        if (!ARRAY_RESERVE(splitting->chains, capacity, known + 1) ||
            !tuple_set_add(&splitting->keys, key, &splitting->chain_of[entry]))
            return false;
        PhotonChain *const chain = &splitting->chains[splitting->chain_of[entry]];
        if (splitting->chain_of[entry] == known)
            *chain = (PhotonChain){.fewest = INT32_MAX, .most = -1};
        const KrausColumn *const column = column_of(splitting->kraus, state, entry);
        const int32_t photons = photons_of(state, entry, splitting->kraus->mode);
        if (column->first < column->end && photons - column->first > chain->most)
            chain->most = photons - column->first;
        if (column->first < column->end && photons - (column->end - 1) < chain->fewest)
            chain->fewest = photons - (column->end - 1);
    }
    for (size_t i = 0; i < splitting->keys.count; i++) {
        PhotonChain *const chain = &splitting->chains[i];
        chain->first = splitting->dimension;
        splitting->dimension += chain->most >= 0 ? (size_t)(chain->most - chain->fewest) + 1 : 0;
    }
    return true;
}

static bool may_split(const Splitting *splitting, Fault *fault) {
    const State *const state = splitting->state;
    double work = 0;
    for (size_t first = 0, end; first < state->count; first = end) {
        end = state_member_end(state, first);
        const double each =
            WORK_PER_ENTRY + WORK_PER_COLUMN * fmin((double)(end - first), MOST_COLUMNS_COUNTED);
        for (size_t entry = first; entry < end; entry++)
            work += each * (column_of(splitting->kraus, state, entry)->end -
                            column_of(splitting->kraus, state, entry)->first);
    }
    return reading_may_hold((double)splitting->dimension, "this loss of light", &splitting->solver, fault) &&
           reading_may_work(work, "this loss of light", &splitting->solver, fault);
}

static bool compress_pile(Splitting *splitting, Fault *fault) {
    Mixture compressed;
    const bool ok = mixture_compress(&compressed, &splitting->pile, &splitting->solver, fault);
    mixture_free(&splitting->pile);
    splitting->pile = compressed;
    splitting->compressed_count = compressed.count;
    return ok;
}

/* Adds K_taken|member⟩ to the pile. */
static bool add_branch(Splitting *splitting, size_t first, size_t end, int32_t taken, Fault *fault) {
    const State *const state = splitting->state;
    const double negligible =
        splitting->solver.tolerance * splitting->solver.tolerance / (double)state->count;
    for (size_t entry = first; entry < end; entry++) {
        const KrausColumn *const column = column_of(splitting->kraus, state, entry);
        if (taken < column->first || taken >= column->end)
            continue;
        const PhotonChain *const chain = &splitting->chains[splitting->chain_of[entry]];
        const size_t index =
            chain->first + (size_t)(photons_of(state, entry, splitting->kraus->mode) - taken - chain->fewest);
        const double complex amplitude = state->amplitudes[entry] * column->amplitudes[taken - column->first];
        if (squared_size(amplitude) > negligible &&
            !mixture_add(&splitting->pile, (uint32_t)index, amplitude, &splitting->solver, fault))
            return false;
    }
    mixture_end_member(&splitting->pile);
    return splitting->pile.count < SMALLEST_PILE + PILE_GROWTH * splitting->compressed_count ||
           compress_pile(splitting, fault);
}

static bool split_member(Splitting *splitting, size_t first, size_t end, Fault *fault) {
    int32_t fewest = INT32_MAX, beyond = 0;
    for (size_t entry = first; entry < end; entry++) {
        const KrausColumn *const column = column_of(splitting->kraus, splitting->state, entry);
        fewest = column->first < column->end && column->first < fewest ? column->first : fewest;
        beyond = column->end > beyond ? column->end : beyond;
    }
    for (int32_t taken = fewest; taken < beyond; taken++)
        if (!add_branch(splitting, first, end, taken, fault))
            return false;
    return true;
}

/* The state takes the pile's members as its own. */
static bool take_pile(Splitting *splitting, Fault *fault) {
    State *const state = splitting->state;
    const Mixture *const pile = &splitting->pile;
    uint32_t *const chain_at = calloc(splitting->dimension + 1, sizeof *chain_at);
    if (!chain_at)
        return fault_out_of_memory(fault);
    for (uint32_t i = 0; i < splitting->keys.count; i++)
        for (int32_t photons = splitting->chains[i].fewest; photons <= splitting->chains[i].most; photons++)
            chain_at[splitting->chains[i].first + (size_t)(photons - splitting->chains[i].fewest)] = i;
    state->count = 0;
    bool ok = state_reserve(state, pile->count, fault);
    for (size_t member = 0; member < pile->member_count; member++)
        for (size_t entry = pile->starts[member]; ok && entry < pile->starts[member + 1]; entry++) {
            const uint32_t index = pile->indices[entry];
            const PhotonChain *const chain = &splitting->chains[chain_at[index]];
            int32_t key[MAX_KEY_SIZE];
            memcpy(key, tuple_set_at(&splitting->keys, chain_at[index]), state_key_size(state) * sizeof *key);
            key[KEY_MEMBER] = (int32_t)member;
            key[KEY_PHOTONS + splitting->kraus->mode] = chain->fewest + (int32_t)(index - chain->first);
            ok = state_append(state, key, pile->amplitudes[entry], fault);
        }
    free(chain_at);
    return ok;
}

/* To a state whose keys do not book the mode's photons. */
static bool apply(State *state, const KrausOperators *kraus, const Solver *solver, Fault *fault) {
    Splitting splitting = {.state = state,
                           .kraus = kraus,
                           .solver = *solver,
                           .keys = {.length = state_key_size(state)},
                           .chain_of = calloc(state->count + 1, sizeof(uint32_t))};
    splitting.solver.tolerance *= PART_OF_TOLERANCE;
    bool ok = state_sort(state, (const size_t[]){KEY_MEMBER}, 1, fault) &&
              ((splitting.chain_of && find_chains(&splitting)) || fault_out_of_memory(fault)) &&
              may_split(&splitting, fault);
    for (size_t first = 0, end; ok && first < state->count; first = end) {
        end = state_member_end(state, first);
        ok = split_member(&splitting, first, end, fault);
    }
    ok = ok && compress_pile(&splitting, fault) && take_pile(&splitting, fault);
    tuple_set_free(&splitting.keys);
    mixture_free(&splitting.pile);
    free(splitting.chains);
    free(splitting.chain_of);
    return ok;
}

/* Loss */

/* ⟨n − l − 1|K_(l + 1)|n⟩ over ⟨n − l|K_l|n⟩. `odds` are those of losing a photon against keeping it. */
static double binomial_step(int32_t photons, int32_t lost, double odds) {
    return sqrt(odds * (photons - lost) / (lost + 1.0));
}

/* By recurrence outwards from the peak, since the factorials overflow. */
bool loss_column(KrausColumn *column, int32_t photons, double attenuation, double least, Arena *arena) {
    const double odds = expm1(attenuation);
    const int32_t peak = (int32_t)fmin(photons, (photons + 1.0) * -expm1(-attenuation));
    *column = (KrausColumn){.first = peak, .end = peak + 1};
    for (double size = 1;
         column->end <= photons && (size *= binomial_step(photons, column->end - 1, odds)) > least;)
        column->end++;
    for (double size = 1;
         column->first > 0 && (size /= binomial_step(photons, column->first - 1, odds)) > least;)
        column->first--;
    const size_t count = (size_t)(column->end - column->first);
    double *const amplitudes = column->amplitudes = arena_alloc(arena, count, sizeof *amplitudes);
    if (!amplitudes)
        return false;
    amplitudes[0] = 1;
    double sum = 1;
    for (size_t i = 1; i < count; i++) {
        amplitudes[i] = amplitudes[i - 1] * binomial_step(photons, column->first + (int32_t)i - 1, odds);
        sum += amplitudes[i] * amplitudes[i];
    }
    for (size_t i = 0; i < count; i++)
        amplitudes[i] /= sqrt(sum);
    return true;
}

/* Even a faint column is cut only where it no longer counts in its own sum, which normalises it. */
static bool fill_loss(KrausOperators *kraus, double attenuation, const Solver *solver, Fault *fault) {
    const double least = fmax(fmin(PART_OF_TOLERANCE * solver->tolerance, 1e-9), 1e-100);
    for (size_t i = 0; i < kraus->count; i++) {
        if (kraus->populations[i] > 0 &&
            !loss_column(&kraus->columns[i], kraus->fewest + (int32_t)i, attenuation, least, &kraus->arena))
            return fault_out_of_memory(fault);
        if (!reading_may_hold((double)kraus->arena.size / BYTES_PER_AMPLITUDE, "this loss of light", solver,
                              fault))
            return false;
    }
    return true;
}

bool light_lose(State *light, size_t mode, double attenuation, const Solver *solver, Fault *fault) {
    KrausOperators kraus;
    bool ok = kraus_init(&kraus, light, mode, fault);
    if (ok && kraus.fewest + (int64_t)kraus.count > 1) { /* the vacuum has nothing to lose */
        ok = fill_loss(&kraus, attenuation, solver, fault) && apply(light, &kraus, solver, fault);
        light->error.truncation.amplitude += solver->tolerance;
    }
    arena_free(&kraus.arena);
    return ok;
}

bool state_lose(State *state, size_t mode, double attenuation, const Solver *solver, Fault *fault) {
    return state_book_mode(state, mode, -1, fault) && light_lose(state, mode, attenuation, solver, fault) &&
           state_book_mode(state, mode, +1, fault);
}

/* Detectors */

/* The probability of the herald's answer, given so many photons. */
static double response(const Herald *herald, int32_t photons) {
    const Detector *const detector = &herald->detector;
    if (herald->kind == HERALD_PHOTONS)
        return gsl_ran_binomial_pdf((unsigned)detector->photons, detector->efficiency, (unsigned)photons);
    return photons == 0 ? detector->dark
                        : -expm1(log1p(-detector->dark) + photons * log1p(-detector->efficiency));
}

/* K_n = √response(n)·|0⟩⟨n|, scaled so that what is kept has the norm 1. */
static bool fill_detector(KrausOperators *kraus, const Herald *herald, Fault *fault) {
    double *const amplitudes = arena_alloc(&kraus->arena, kraus->count + 1, sizeof *amplitudes);
    if (!amplitudes)
        return fault_out_of_memory(fault);
    double kept = 0;
    for (size_t i = 0; i < kraus->count; i++) {
        amplitudes[i] = response(herald, kraus->fewest + (int32_t)i);
        kept += kraus->populations[i] * amplitudes[i];
    }
    for (size_t i = 0; kept > 0 && i < kraus->count; i++) {
        const int32_t photons = kraus->fewest + (int32_t)i;
        amplitudes[i] = sqrt(amplitudes[i]) / sqrt(kept);
        kraus->columns[i] = (KrausColumn){photons, photons + 1, &amplitudes[i]};
    }
    return true;
}

/* From the light's own distribution, in which the levels of a wave packet interfere. */
static bool find_probability(const State *state, const Herald *herald, const Solver *solver,
                             double *probability, Fault *fault) {
    const Part part = {.kind = PART_COUNTS, .mode_count = 1, .modes = {herald->detector.mode}};
    Distribution photons;
    const bool ok = state_distribution(&photons, state, &part, solver, fault);
    *probability = 0;
    for (size_t i = 0; ok && i < photons.outcomes.count; i++)
        *probability += photons.probabilities[i] * response(herald, *tuple_set_at(&photons.outcomes, i));
    distribution_free(&photons);
    return ok;
}

bool state_detect(State *state, const Herald *herald, const Solver *solver, double *probability,
                  Fault *fault) {
    const size_t mode = herald->detector.mode;
    KrausOperators kraus = {0};
    const bool ok = find_probability(state, herald, solver, probability, fault) &&
                    kraus_init(&kraus, state, mode, fault) && fill_detector(&kraus, herald, fault) &&
                    state_book_mode(state, mode, -1, fault) && apply(state, &kraus, solver, fault);
    /* The herald is yet to magnify the errors, and this one was made after normalising. */
    state->error.truncation.amplitude += ok ? solver->tolerance * sqrt(*probability) : 0;
    arena_free(&kraus.arena);
    return ok;
}
