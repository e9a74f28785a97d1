/* Seeded random zones of one tone, which are crossed on a chain, against the reference solver.
 * RANDOM_CHAINS=2000 in the environment makes a longer run. */
#include "lang/support/array.h"
#include "tests/support/draw.h"
#include "tests/support/suite.h"
#include "vm/physics/propagation/propagate.h"

enum { MOST_ENTRIES = 6, MOST_LEVELS = 601 };

static const double BUDGETS[] = {1e-9, 1e-4, 1e-10, 1e-7, 1e-9};

typedef struct {
    ReferenceLadder ladder;
    Electron electron;
    Term term;
    Zone zone;
    double sigma;
    State state;
    double complex expected[MOST_LEVELS];
} ChainTrial;

static size_t chain_series, tiled_terms;

static RimSums counted_sum_chain(const ChainSeries *series) {
    chain_series++;
    return kernels_best()->sum_chain(series);
}

static void counted_recur(const Recurrence *recurrence, size_t first, size_t end) {
    tiled_terms++;
    kernels_best()->recur(recurrence, first, end);
}

/* Under the strongest recoil the tone is weak and the ladder short, or the reference would take too long. */
static void draw_zone(ChainTrial *trial, gsl_rng *random, Model model) {
    trial->sigma = draw_log_uniform(random, 0.01, 300);
    trial->ladder = (ReferenceLadder){.energy = 1e3, .photon = 2, .model = reference_model_of(model)};
    trial->ladder.offset = draw_chance(random, 0.3) ? draw_uniform(random, -1, 1) * fmin(trial->sigma, 5) : 0;
    trial->electron = (Electron){.energy = 1e3, .photon = 2, .offset = trial->ladder.offset};
    trial->term = (Term){.mode = TONE, .has_link = true, .link = draw_integer(random, -3, 2)};
    trial->term.harmonic = trial->sigma > 1 && draw_chance(random, 0.2) ? 2 : 1;
    trial->term.every = draw_chance(random, 0.15) ? draw_integer(random, 2, 3) : 1;
    trial->term.g = draw_chance(random, 0.3) ? draw_log_uniform(random, 1e-5, 1)
                                             : draw_uniform(random, -1, 1) * (trial->sigma < 1 ? 5 : 30);
    trial->term.phase = draw_uniform(random, -M_PI, M_PI);
    trial->term.mismatch = draw_chance(random, 0.5) ? 0 : draw_uniform(random, -30, 30);
    trial->zone = (Zone){
        .length = reference_length(&trial->ladder, trial->sigma), .terms = &trial->term, .term_count = 1};
    trial->zone.start = draw_chance(random, 0.5) ? 0 : trial->zone.length * draw_uniform(random, 0, 3);
}

/* The entries come in any order and with gaps, but all on one of a harmonic's chains. */
static void draw_state(ChainTrial *trial, gsl_rng *random) {
    const int32_t count = draw_chance(random, 0.4) ? 1 : draw_integer(random, 2, MOST_ENTRIES);
    trial->state = (State){.photon = trial->electron.photon};
    for (int32_t i = 0; i < count; i++) {
        const int32_t level = trial->term.harmonic * (5 * i % 7 - 3);
        const double size = i == 0 || draw_chance(random, 0.7) ? 1 : draw_log_uniform(random, 1e-10, 1);
        const double complex amplitude = size * cexp(I * draw_uniform(random, 0, 2 * M_PI)) / sqrt(count);
        Fault fault;
        ck_assert(
            state_append(&trial->state, (int32_t[KEY_PHOTONS]){[KEY_QUANTA] = level}, amplitude, &fault));
        trial->expected[MOST_LEVELS / 2 + level] = amplitude;
    }
}

/* The reference gets the levels that the product has kept, and those that time and recoil allow on the way: a
 * detuned spectrum may have spread and shrunk again. */
static double error_of(ChainTrial *trial) {
    int32_t reach = 3;
    for (size_t entry = 0; entry < trial->state.count; entry++)
        if (abs(state_level(&trial->state, entry)) > reach)
            reach = abs(state_level(&trial->state, entry));
    const double g = fabs(trial->term.g);
    reach += trial->term.harmonic *
             (3 + (int32_t)(trial->ladder.model == REFERENCE_EXACT ? fmin(g, sqrt(g * trial->sigma)) : g));
    ck_assert_int_le(reach, MOST_LEVELS / 2);
    trial->ladder.first = -reach;
    trial->ladder.count = 2 * (size_t)reach + 1;
    const ReferenceTone tone = reference_tone_of(&trial->term);
    const ReferenceZone zone = {trial->zone.start, trial->zone.length, &tone, 1};
    ck_assert(reference_cross(&trial->ladder, &zone, &trial->expected[MOST_LEVELS / 2 - reach], 1));
    for (size_t entry = 0; entry < trial->state.count; entry++)
        trial->expected[MOST_LEVELS / 2 + state_level(&trial->state, entry)] -=
            trial->state.amplitudes[entry];
    double squares = 0;
    for (size_t i = 0; i < MOST_LEVELS; i++)
        squares += squared_size(trial->expected[i]);
    return sqrt(squares);
}

static void check_trial(int index) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_ranlxs0);
    gsl_rng_set(random, (unsigned long)index + 1);
    Solver solver = solver_default();
    solver.model = index % 2 == 0 ? MODEL_EXACT : (Model)(index / 2 % MODELS_TO_TRY);
    ChainTrial trial = {0};
    draw_zone(&trial, random, solver.model);
    draw_state(&trial, random);
    gsl_rng_free(random);
    Kernels kernels = *kernels_best();
    kernels.sum_chain = counted_sum_chain;
    kernels.recur = counted_recur;
    Propagation propagation =
        propagation_of_zone(&trial.electron, &trial.zone, BUDGETS[(size_t)index % COUNT_OF(BUDGETS)]);
    propagation.kernels = &kernels;
    Fault fault;
    ck_assert_msg(propagate(&trial.state, &propagation, &solver, &fault), "%s", fault.message);
    const double error = error_of(&trial);
    ck_assert_msg(error <= propagation.budget, "trial %d, %s model, σ = %g, g = %g: error %g, budget %g",
                  index, MODEL_NAMES[solver.model], trial.sigma, trial.term.g, error, propagation.budget);
    state_free(&trial.state);
}

/* A trial without any series has taken the eigenvectors. */
START_TEST(both_exponentials_of_a_chain_are_within_the_budget) {
    const int count = trial_count("RANDOM_CHAINS", 64);
    int by_series = 0;
    for (int index = 0; index < count; index++) {
        chain_series = 0;
        check_trial(index);
        by_series += chain_series > 0;
    }
    ck_assert_uint_eq(tiled_terms, 0);
    ck_assert_int_gt(by_series, count / 2);
    ck_assert_int_lt(by_series, count - count / 20);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, both_exponentials_of_a_chain_are_within_the_budget);
}
