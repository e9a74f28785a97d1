/* Seeded random schedules on bright thermal light: the abridged state against the whole one, which
 * test_random_cavities holds to the reference solver. RANDOM_THERMAL=200 in the environment makes a longer
 * run. */
#include <gsl/gsl_errno.h>
#include <math.h>

#include "tests/support/draw.h"
#include "tests/support/suite.h"
#include "vm/physics/evolution/abridgement.h"
#include "vm/physics/evolution/experiment.h"
#include "vm/physics/readings/electron/level_matrix.h"
#include "vm/physics/state/thermal_counts.h"

typedef enum {
    ALONE,
    WITH_TONES,
    OTHER_COLOUR,
    SECOND_MODE,
    HERALDED,
    LOSSY,
    TWO_ELECTRONS,
    SETUP_COUNT
} Setup;

typedef struct {
    gsl_rng *random;
    Experiment experiment;
    Setup setup;
    size_t bright; /* the mode's index */
    double length; /* of the longest zone */
    Fault fault;
} ThermalTrial;

#define MUST(trial, call) ck_assert_msg(call, "%s", (trial)->fault.message)

static void add_light(ThermalTrial *trial, double photon, double mean) {
    const Mode mode = {.photon = photon, .light = LIGHT_THERMAL, .value = mean};
    MUST(trial, schedule_add_mode(&trial->experiment.schedule, &mode, &trial->fault));
}

static void draw_start(ThermalTrial *trial) {
    static const double complex COMB[] = {1, I};
    gsl_rng *const random = trial->random;
    ReferenceLadder ladder = {.energy = draw_log_uniform(random, 2e3, 2e5)};
    ladder.photon = draw_uniform(random, 1.5, 2.4);
    trial->length = reference_length(&ladder, draw_log_uniform(random, 1, 300));
    const Electron electron = {ladder.energy, ladder.photon, .amplitudes = COMB,
                               .amplitude_count =
                                   trial->setup == TWO_ELECTRONS || draw_chance(random, 0.7) ? 1 : 2};
    MUST(trial, experiment_start(&trial->experiment, &electron, &trial->fault));
    trial->bright = trial->setup == SECOND_MODE && draw_chance(random, 0.5);
    if (trial->bright == 1)
        add_light(trial, ladder.photon, 1e-5);
    add_light(trial, ladder.photon * (trial->setup == OTHER_COLOUR ? 0.77 : 1), draw_uniform(random, 55, 65));
    if (trial->setup == SECOND_MODE && trial->bright == 0)
        add_light(trial, ladder.photon, 1e-5);
}

static void add_term(ThermalTrial *trial, int32_t mode, double g, bool is_flat) {
    gsl_rng *const random = trial->random;
    double samples[MAX_SAMPLES];
    Term term = {.mode = mode, .harmonic = 1, .every = 1, .has_link = true, .g = g};
    term.link = draw_integer(random, -2, 0);
    term.phase = draw_uniform(random, -M_PI, M_PI);
    term.mismatch = draw_chance(random, 0.5) ? 0 : draw_uniform(random, -5, 5);
    term.shape = is_flat ? (Shape){0} : draw_shape(random, samples);
    MUST(trial, schedule_add_term(&trial->experiment.schedule, &term, &trial->fault));
}

/* Two axes multiply the work of the whole state, so those zones are weaker and flat. */
static void draw_zone(ThermalTrial *trial, bool is_last) {
    gsl_rng *const random = trial->random;
    Schedule *const schedule = &trial->experiment.schedule;
    const bool has_two_axes = trial->setup == WITH_TONES || trial->setup == SECOND_MODE;
    MUST(trial, schedule_drift(schedule, trial->length * draw_uniform(random, 0, 3), &trial->fault));
    MUST(trial, schedule_open_zone(schedule, trial->length * draw_uniform(random, 0.5, 1), 0, &trial->fault));
    add_term(trial, (int32_t)trial->bright, draw_uniform(random, 0.2, 1) * (has_two_axes ? 0.01 : 0.05),
             has_two_axes || is_last || draw_chance(random, 0.6));
    if (has_two_axes && is_last)
        add_term(trial, trial->setup == WITH_TONES ? TONE : 1 - (int32_t)trial->bright, 0.003, true);
    MUST(trial, schedule_close_zone(schedule, &trial->fault));
}

static void draw_schedule(ThermalTrial *trial) {
    Schedule *const schedule = &trial->experiment.schedule;
    draw_start(trial);
    if (trial->setup == LOSSY)
        MUST(trial, schedule_loss(schedule, (Loss){.fraction = draw_uniform(trial->random, 0.8, 0.99)},
                                  &trial->fault));
    draw_zone(trial, false);
    /* A reading in between takes a run for weaker couplings, which must not serve the last. */
    MUST(trial, experiment_abridged_state(&trial->experiment, (Accuracy){.scale = 1}, &trial->fault));
    if (trial->setup == HERALDED)
        MUST(trial,
             schedule_herald(schedule, &(Herald){.levels = &(int32_t){0}, .level_count = 1}, &trial->fault));
    const Electron electron = *schedule->electron;
    if (trial->setup == TWO_ELECTRONS)
        MUST(trial, schedule_next_electron(schedule, &electron, &trial->fault));
    draw_zone(trial, true);
}

/* The sum of |a − b| over the outcomes of `a`. */
static double excess(const Distribution *a, const Distribution *b) {
    double sum = 0;
    for (size_t i = 0; i < a->outcomes.count; i++) {
        const uint32_t other = tuple_set_find(&b->outcomes, tuple_set_at(&a->outcomes, i));
        sum += fabs(a->probabilities[i] - (other == NO_TUPLE ? 0 : b->probabilities[other]));
    }
    return sum;
}

static void compare_distributions(ThermalTrial *trial, const State *abridged, const State *whole, Part part) {
    const Solver *const solver = &trial->experiment.solver;
    Distribution found, expected;
    MUST(trial, part_abridged_modes(&part, abridged) > 0
                    ? state_filled_distribution(&found, abridged, &part, NULL, solver, &trial->fault)
                    : state_distribution(&found, abridged, &part, solver, &trial->fault));
    MUST(trial, state_distribution(&expected, whole, &part, solver, &trial->fault));
    ck_assert_double_le(excess(&found, &expected), 2 * solver->tolerance);
    ck_assert_double_le(excess(&expected, &found), 2 * solver->tolerance);
    distribution_free(&found);
    distribution_free(&expected);
}

/* ⟨0|ρ|1⟩ of the electron. */
static double complex coherence(ThermalTrial *trial, const State *state) {
    LevelMatrix matrix;
    MUST(trial, level_matrix_init(&matrix, state, &trial->experiment.solver, &trial->fault));
    size_t zero = 0;
    while (matrix.levels[zero] < 0)
        zero++;
    const double complex entry = zero + 1 < matrix.count ? matrix.entries[zero * matrix.count + zero + 1] : 0;
    level_matrix_free(&matrix);
    return entry;
}

START_TEST(abridged_light_matches_the_whole) {
    Solver solver = solver_default();
    solver.model = (Model)(_i % MODELS_TO_TRY);
    ThermalTrial trial = {.random = gsl_rng_alloc(gsl_rng_mt19937), .setup = (Setup)(_i % SETUP_COUNT)};
    gsl_rng_set(trial.random, 1 + (unsigned long)_i);
    MUST(&trial, experiment_init(&trial.experiment, solver, &trial.fault));
    draw_schedule(&trial);

    State abridged;
    const State *const read =
        experiment_abridged_state(&trial.experiment, (Accuracy){.scale = 1}, &trial.fault);
    MUST(&trial, read && state_copy(&abridged, read, &trial.fault));
    const State *const whole = experiment_state(&trial.experiment, 1, &trial.fault);
    MUST(&trial, whole != NULL);
    ck_assert_ptr_nonnull(state_abridged_mode(&abridged, trial.bright));
    ck_assert_ptr_null(state_abridged_mode(whole, trial.bright));

    ck_assert_double_eq_tol(abridged.herald_probability, whole->herald_probability, 2 * solver.tolerance);
    compare_distributions(&trial, &abridged, whole, (Part){.kind = PART_JOINT});
    ck_assert_double_le(cabs(coherence(&trial, &abridged) - coherence(&trial, whole)), 2 * solver.tolerance);
    const bool keeps_members = trial.setup != LOSSY && trial.setup != TWO_ELECTRONS;
    ck_assert(schedule_keeps_members(&trial.experiment.schedule) == keeps_members);
    if (keeps_members) {
        compare_distributions(&trial, &abridged, whole, (Part){PART_COUNTS, whole->mode_count, {0, 1}});
        compare_distributions(&trial, &abridged, whole, (Part){PART_JOINT, 1, {trial.bright}});
    }
    state_free(&abridged);
    experiment_free(&trial.experiment);
    gsl_rng_free(trial.random);
}

void add_tests(TCase *tests) {
    gsl_set_error_handler_off();
    tcase_add_loop_test(tests, abridged_light_matches_the_whole, 0,
                        trial_count("RANDOM_THERMAL", SETUP_COUNT));
}
