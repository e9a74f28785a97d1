/* Dyson's series on bundles against the reference solver, on seeded zones of several tones: for a large
 * gate's band, and for a state. RANDOM_BANDS and RANDOM_BUNDLES set the numbers of trials. */
#include "tests/support/suite.h"

#include <math.h>
#include <string.h>

#include "tests/support/draw.h"
#include "vm/physics/propagation/collocation/band.h"

enum { ROWS = 31, COLUMNS = 3, MOST_TONES = 12, FIRST_LEVEL = -13 };

static const double complex ONE = 1;

typedef struct {
    Electron electron;
    ReferenceLadder ladder;
    double samples[MOST_TONES][MAX_SAMPLES];
    Schedule schedule;
    ReferenceTone tones[MOST_TONES];
    ReferenceZone zone;
} BundleTrial;

typedef struct {
    double least_sigma, most_sigma;
    int32_t most_tones, highest_link;
    double most_g;
} ZoneKind;

static const Zone *draw_zone(BundleTrial *trial, gsl_rng *random, ZoneKind kind) {
    trial->electron = (Electron){.energy = 1000, .photon = 2.33, .amplitude_count = 1, .amplitudes = &ONE};
    trial->electron.offset = draw_uniform(random, -0.01, 0.01);
    trial->ladder = (ReferenceLadder){1000, 2.33, trial->electron.offset, REFERENCE_EXACT, FIRST_LEVEL, ROWS};
    const double length =
        reference_length(&trial->ladder, draw_log_uniform(random, kind.least_sigma, kind.most_sigma));
    Schedule *const schedule = &trial->schedule;
    Fault fault;
    ck_assert(schedule_start(schedule, &trial->electron, &fault) &&
              schedule_drift(schedule, draw_uniform(random, 0, 3) * length, &fault) &&
              schedule_open_zone(schedule, length, 1, &fault));
    for (int32_t i = draw_integer(random, 2, kind.most_tones); i-- > 0;) {
        Term term = {.mode = TONE,
                     .harmonic = 1,
                     .every = 1,
                     .has_link = true,
                     .link = draw_integer(random, 0, kind.highest_link)};
        term.g = draw_uniform(random, 0.1, 1) * kind.most_g;
        term.phase = draw_uniform(random, -3, 3);
        term.mismatch = draw_uniform(random, -2, 2);
        term.shape = draw_shape(random, trial->samples[i]);
        ck_assert(schedule_add_term(schedule, &term, &fault));
    }
    ck_assert(schedule_close_zone(schedule, &fault));
    const Zone *const zone = &schedule_step(schedule, 1)->zone;
    for (size_t i = 0; i < zone->term_count; i++)
        trial->tones[i] = reference_tone_of(&zone->terms[i]);
    trial->zone = (ReferenceZone){zone->start, zone->length, trial->tones, zone->term_count};
    return zone;
}

static size_t start_row(size_t column) {
    return 2 * column - (size_t)FIRST_LEVEL;
}

static void cross_by_band(const BundleTrial *trial, const Zone *zone, double budget, const Kernels *kernels,
                          int threads, double complex *entries) {
    memset(entries, 0, ROWS * COLUMNS * sizeof *entries);
    for (size_t column = 0; column < COLUMNS; column++)
        entries[start_row(column) * COLUMNS + column] = 1;
    LadderMatrix matrix = {FIRST_LEVEL, ROWS, COLUMNS, entries};
    Propagation propagation = propagation_of_zone(&trial->electron, zone, budget);
    propagation.kernels = kernels;
    Solver solver = solver_default();
    solver.threads = threads;
    double round_off;
    ck_assert_int_eq(band_cross(&matrix, &propagation, &solver, &round_off), BAND_CROSSED);
}

static void check_band(gsl_rng *random, const Kernels *kernels) {
    BundleTrial trial = {0};
    const Zone *const zone = draw_zone(&trial, random, (ZoneKind){0.05, 0.4, 5, 4, 1.2});
    double complex right[COLUMNS * ROWS] = {0}, found[ROWS * COLUMNS], on_threads[ROWS * COLUMNS];
    for (size_t column = 0; column < COLUMNS; column++)
        right[column * ROWS + start_row(column)] = 1;
    ck_assert(reference_cross(&trial.ladder, &trial.zone, right, COLUMNS));
    const double budget = draw_log_uniform(random, 1e-10, 1e-3);
    cross_by_band(&trial, zone, budget, kernels, 1, found);
    cross_by_band(&trial, zone, budget, kernels, 2, on_threads);
    ck_assert_mem_eq(found, on_threads, sizeof found);
    for (size_t column = 0; column < COLUMNS; column++) {
        double error = 0;
        for (size_t row = 0; row < ROWS; row++)
            error = hypot(error, cabs(found[row * COLUMNS + column] - right[column * ROWS + row]));
        ck_assert_double_le(error, budget);
    }
    schedule_free(&trial.schedule);
}

START_TEST(a_band_keeps_its_budget) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_mt19937);
    for (int left = trial_count("RANDOM_BANDS", 2); left > 0; left--)
        for (size_t set = 0; kernels_available(set); set++)
            check_band(random, kernels_available(set));
    gsl_rng_free(random);
}
END_TEST

enum { LOWEST_LEVEL = -30, LEVELS = 75 };

/* A few levels, of which one may lie so far off that the window has two pieces. */
static void draw_amplitudes(gsl_rng *random, double complex *amplitudes) {
    const int32_t count = draw_integer(random, 1, 4);
    for (int32_t i = 0; i < count; i++) {
        const int32_t level = i == 3 ? -20 : 2 * i + draw_integer(random, 0, 1);
        amplitudes[level - LOWEST_LEVEL] = cexp(I * draw_uniform(random, -3, 3)) / sqrt(count);
    }
}

static State state_of(const Electron *electron, const double complex *amplitudes) {
    State state = {.photon = electron->photon};
    Fault fault;
    for (int32_t i = 0; i < LEVELS; i++) {
        const int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = LOWEST_LEVEL + i};
        ck_assert(amplitudes[i] == 0 || state_append(&state, key, amplitudes[i], &fault));
    }
    return state;
}

static double distance_from(const State *state, const double complex *right) {
    double complex difference[LEVELS];
    memcpy(difference, right, sizeof difference);
    for (size_t entry = 0; entry < state->count; entry++) {
        const size_t slot = (size_t)(state_level(state, entry) - LOWEST_LEVEL);
        ck_assert_uint_lt(slot, LEVELS);
        difference[slot] -= state->amplitudes[entry];
    }
    double distance = 0;
    for (size_t i = 0; i < LEVELS; i++)
        distance = hypot(distance, cabs(difference[i]));
    return distance;
}

/* The budget holds for the norm of the error, which the tolerance does not promise. */
START_TEST(a_state_keeps_its_budget) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_ranlxs0);
    gsl_rng_set(random, 1 + (unsigned long)_i);
    BundleTrial trial = {0};
    const double most_g = _i % 3 == 0 ? draw_log_uniform(random, 1e-3, 1) : draw_uniform(random, 1, 5);
    const Zone *const zone = draw_zone(&trial, random, (ZoneKind){0.05, 2, MOST_TONES, 10, most_g});
    trial.ladder.first = LOWEST_LEVEL;
    trial.ladder.count = LEVELS;
    double complex start[LEVELS] = {0}, right[LEVELS];
    draw_amplitudes(random, start);
    memcpy(right, start, sizeof right);
    ck_assert(reference_cross(&trial.ladder, &trial.zone, right, 1));
    const Solver solver = solver_default();
    for (size_t set = 0; kernels_available(set); set++) {
        Propagation propagation =
            propagation_of_zone(&trial.electron, zone, draw_log_uniform(random, 1e-10, 1e-4));
        propagation.kernels = kernels_available(set);
        State state = state_of(&trial.electron, start);
        Fault fault;
        ck_assert(propagate(&state, &propagation, &solver, &fault));
        ck_assert_double_le(distance_from(&state, right), propagation.budget);
        state_free(&state);
    }
    schedule_free(&trial.schedule);
    gsl_rng_free(random);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_band_keeps_its_budget);
    tcase_add_loop_test(tests, a_state_keeps_its_budget, 0, trial_count("RANDOM_BUNDLES", 3));
}
