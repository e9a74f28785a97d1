/* Seeded random schedules with decaying modes, beam splitters and detectors, propagated by the product and by
 * the dense master equation of the reference. RANDOM_LOSSES=300 in the environment makes a longer run. */
#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>

#include "tests/support/draw.h"
#include "tests/support/reference_master.h"
#include "tests/support/suite.h"
#include "vm/physics/evolution/experiment.h"
#include "vm/physics/model/dispersion.h"
#include "vm/physics/model/mixed_start.h"
#include "vm/physics/propagation/propagate.h"

/* The reference's cut-offs distort the states near them, so only these inner ones are compared. */
enum { LOWEST_INNER_LEVEL = -2, HIGHEST_INNER_LEVEL = 1, INNER_PHOTONS = 2, LOWEST_INNER_ORIGIN = -1 };
enum { MOST_TERMS = 3, CAVITY_CUTOFF = 8, MODEL_COUNT = 4 };
/* Bright light is a beam after one flight, and has so many photon numbers that its channels are interpolated.
 */
enum { BRIGHT_PHOTONS = 34, BRIGHT_CUTOFF = 39, MOST_FLIGHTS = 60 };

/* The first mode is a cavity, and the second an emitter. Their number is odd, so that each meets every model.
 */
typedef enum {
    CAVITY_ALONE,
    CAVITY_AND_EMITTER,
    EMITTER_OF_OTHER_COLOUR,
    DETECTED,
    SECOND_ELECTRON,
    BEAM_THROUGH_BRIGHT_LIGHT,
    BEAM_THROUGH_BOTH,
    BEAM_THROUGH_DIAGONAL_LIGHT,
    BEAM_THROUGH_EMITTER,
    LOSSY_SETUPS
} LossySetup;

typedef struct {
    gsl_rng *random;
    LossySetup setup;
    Experiment experiment;
    ReferenceDensity density;
    double length;                 /* of the longest zone */
    double rates[REFERENCE_MODES]; /* of decay, per second */
    double herald_probability;
    Fault fault;
} LossyTrial;

#define MUST(trial, call) ck_assert_msg(call, "%s", (trial)->fault.message)

static bool is_beam(const LossyTrial *trial) {
    return trial->setup >= BEAM_THROUGH_BRIGHT_LIGHT;
}

static bool is_bright(const LossyTrial *trial) {
    return trial->setup == BEAM_THROUGH_BRIGHT_LIGHT;
}

/* The light has no coherences, and the electrons make none. */
static bool is_diagonal(const LossyTrial *trial) {
    return trial->setup == BEAM_THROUGH_DIAGONAL_LIGHT;
}

/* A random state of 0 and 1. */
static void draw_pair(const LossyTrial *trial, double complex *amplitudes) {
    gsl_rng *const random = trial->random;
    const double angle = is_diagonal(trial)                            ? M_PI / 2
                         : !is_beam(trial) && draw_chance(random, 0.3) ? 0
                                                                       : draw_uniform(random, 0.3, 1.3);
    amplitudes[0] = is_diagonal(trial) ? 0 : cos(angle);
    amplitudes[1] = sin(angle) * cexp(I * draw_uniform(random, 0, 2 * M_PI));
}

static void draw_bright_light(gsl_rng *random, double complex *amplitudes) {
    for (size_t n = 0; n < BRIGHT_PHOTONS; n++)
        amplitudes[n] = cexp(I * draw_uniform(random, 0, 2 * M_PI)) / sqrt(BRIGHT_PHOTONS);
}

static void draw_basis(LossyTrial *trial) {
    ReferenceLight *const basis = &trial->density.basis;
    const bool has_colour = trial->setup == EMITTER_OF_OTHER_COLOUR;
    basis->ladder.energy = draw_log_uniform(trial->random, 1e3, 2e4);
    basis->ladder.photon = draw_uniform(trial->random, 1.5, 2.4);
    basis->ladder.offset = draw_chance(trial->random, 0.3) ? draw_uniform(trial->random, -0.3, 0.3) : 0;
    basis->ladder.first = has_colour || is_beam(trial) ? -6 : -8;
    basis->ladder.count = has_colour || is_beam(trial) ? 12 : 14;
    basis->ratios[0] = 1;
    basis->ratios[1] = has_colour ? draw_uniform(trial->random, 0.55, 0.95) : 1;
    const bool has_cavity = !has_colour && trial->setup != BEAM_THROUGH_EMITTER;
    basis->cutoffs[0] = !has_cavity ? 1 : is_bright(trial) ? BRIGHT_CUTOFF : CAVITY_CUTOFF;
    basis->cutoffs[1] =
        !has_cavity || trial->setup == CAVITY_AND_EMITTER || trial->setup == BEAM_THROUGH_BOTH ? 2 : 1;
    basis->first_origin = has_colour ? -3 : 0;
    basis->origins = has_colour ? 5 : 1;
    trial->length =
        reference_length(&basis->ladder, draw_log_uniform(trial->random, is_beam(trial) ? 20 : 2, 100));
}

static void draw_mode(LossyTrial *trial, size_t index, double complex *amplitudes) {
    const ReferenceLight *const basis = &trial->density.basis;
    const double transit = trial->length / electron_velocity(basis->ladder.energy);
    /* Coherent light that decays is a beam only after many flights, which the reference affords for an
     * emitter. */
    const bool is_lossless = is_beam(trial)
                                 ? is_bright(trial) || trial->setup == BEAM_THROUGH_BOTH
                                 : trial->setup == CAVITY_AND_EMITTER && draw_chance(trial->random, 0.3);
    const double most = is_beam(trial) ? 0.4 : 4;
    trial->rates[index] = is_lossless ? 0 : draw_log_uniform(trial->random, most / 400, most) / transit;
    if (basis->cutoffs[index] == BRIGHT_CUTOFF)
        draw_bright_light(trial->random, amplitudes);
    else if (basis->cutoffs[index] > 1)
        draw_pair(trial, amplitudes);
    const Mode mode = {.kind = index == 0 ? MODE_BOSON : MODE_TWO_LEVEL,
                       .photon = basis->ratios[index] * basis->ladder.photon,
                       .decay_rate = trial->rates[index],
                       .light = LIGHT_GIVEN,
                       .amplitudes = amplitudes,
                       .amplitude_count = basis->cutoffs[index] == BRIGHT_CUTOFF ? BRIGHT_PHOTONS : 2};
    MUST(trial, schedule_add_mode(&trial->experiment.schedule, &mode, &trial->fault));
}

static void draw_start(LossyTrial *trial) {
    const ReferenceLight *const basis = &trial->density.basis;
    double complex levels[2], photons[REFERENCE_MODES][BRIGHT_CUTOFF] = {{1}, {1}};
    draw_pair(trial, levels);
    const Electron electron = {basis->ladder.energy, basis->ladder.photon, basis->ladder.offset,
                               .level = -1,          .amplitude_count = 2, .amplitudes = levels};
    MUST(trial, experiment_start(&trial->experiment, &electron, &trial->fault));
    for (size_t mode = 0; mode < REFERENCE_MODES; mode++)
        draw_mode(trial, mode, photons[mode]);

    const size_t dimension = reference_dimension(basis);
    double complex *const vector = calloc(dimension, sizeof *vector);
    trial->density.matrix = calloc(dimension * dimension, sizeof(double complex));
    ck_assert(vector && trial->density.matrix);
    for (size_t i = 0; i < dimension; i++) {
        const ReferenceKet ket = reference_ket(basis, i);
        if ((ket.level == -1 || ket.level == 0) && ket.origin == (basis->origins > 1 ? ket.photons[1] : 0))
            vector[i] = levels[ket.level + 1] * photons[0][ket.photons[0]] * photons[1][ket.photons[1]];
    }
    for (size_t i = 0; i < dimension * dimension; i++)
        trial->density.matrix[i] = vector[i % dimension] * conj(vector[i / dimension]);
    free(vector);
}

/* The reference's modes decay for `time`, and the first also by `attenuation`. */
static void cross_reference(LossyTrial *trial, const ReferenceZone *zone, const int32_t *modes, double time,
                            double attenuation) {
    const double attenuations[] = {trial->rates[0] * time + attenuation, trial->rates[1] * time};
    ck_assert(reference_master_cross(&trial->density, zone ? zone : &(ReferenceZone){.length = 1}, modes,
                                     attenuations));
}

static double time_for(const LossyTrial *trial, double length) {
    return length / electron_velocity(trial->density.basis.ladder.energy);
}

static Term draw_term(LossyTrial *trial, bool is_first, double strength) {
    gsl_rng *const random = trial->random;
    const int32_t *const cutoffs = trial->density.basis.cutoffs;
    Term term = {.harmonic = 1, .has_link = true};
    term.mode = !is_first && !is_diagonal(trial) && draw_chance(random, 0.4)
                    ? TONE
                    : draw_integer(random, cutoffs[0] > 1 ? 0 : 1, cutoffs[1] > 1 ? 1 : 0);
    term.link = draw_integer(random, -2, 0);
    term.every = draw_chance(random, 0.2) ? 2 : 1;
    term.g = strength * draw_uniform(random, 0.3, 1);
    term.phase = draw_uniform(random, -M_PI, M_PI);
    term.mismatch = draw_chance(random, 0.5) ? 0 : draw_uniform(random, -6, 6);
    return term;
}

static void draw_zone(LossyTrial *trial) {
    gsl_rng *const random = trial->random;
    Schedule *const schedule = &trial->experiment.schedule;
    ReferenceTone tones[MOST_TERMS];
    int32_t modes[MOST_TERMS];
    double samples[MOST_TERMS][MAX_SAMPLES], variety[MOST_TERMS][2 * MAX_SAMPLES];
    ReferenceZone zone = {schedule->position, trial->length * draw_uniform(random, 0.5, 1), tones, 0};
    zone.tone_count = (size_t)draw_integer(random, 1, MOST_TERMS);
    const double strength = is_bright(trial) ? 0.015 : is_beam(trial) ? 0.06 : 0.25;
    const bool is_flat = is_beam(trial) || draw_chance(random, 0.6);
    MUST(trial, schedule_open_zone(schedule, zone.length, 0, &trial->fault));
    for (size_t j = 0; j < zone.tone_count; j++) {
        Term term = draw_term(trial, j == 0, strength / (double)zone.tone_count);
        term.shape = is_flat ? (Shape){0} : draw_shape(random, samples[j]);
        draw_shape_variety(random, &term.shape, variety[j]);
        tones[j] = reference_tone_of(&term);
        modes[j] = term.mode == TONE ? REFERENCE_TONE : term.mode;
        MUST(trial, schedule_add_term(schedule, &term, &trial->fault));
    }
    MUST(trial, schedule_close_zone(schedule, &trial->fault));
    cross_reference(trial, &zone, modes, time_for(trial, zone.length), 0);
    /* Reading in between must change nothing. */
    if (draw_chance(random, 0.3))
        MUST(trial, experiment_state(&trial->experiment, 1, &trial->fault) != NULL);
}

static void draw_drift(LossyTrial *trial) {
    Schedule *const schedule = &trial->experiment.schedule;
    const double length = trial->length * draw_uniform(trial->random, 0, 0.5);
    const Loss loss = {.fraction = draw_chance(trial->random, 0.5) ? draw_uniform(trial->random, 0, 0.6) : 0};
    MUST(trial,
         schedule_drift(schedule, length, &trial->fault) && schedule_loss(schedule, loss, &trial->fault));
    cross_reference(trial, NULL, NULL, time_for(trial, length), -log(1 - loss.fraction));
}

static void draw_click(LossyTrial *trial) {
    const Detector detector = {.efficiency = draw_uniform(trial->random, 0.2, 1),
                               .dark = draw_uniform(trial->random, 0.05, 0.2)};
    MUST(trial, schedule_herald(&trial->experiment.schedule, &(Herald){HERALD_CLICK, .detector = detector},
                                &trial->fault));
    double responses[CAVITY_CUTOFF];
    for (int n = 0; n < CAVITY_CUTOFF; n++)
        responses[n] = 1 - (1 - detector.dark) * pow(1 - detector.efficiency, n);
    trial->herald_probability = reference_master_detect(&trial->density, responses);
}

static void draw_mixed_electron(LossyTrial *trial) {
    Schedule *const schedule = &trial->experiment.schedule;
    const double upper = draw_uniform(trial->random, 0.3, 0.7);
    const double complex coherence = draw_uniform(trial->random, 0, is_diagonal(trial) ? 0 : 0.4) *
                                     cexp(I * draw_uniform(trial->random, 0, 2 * M_PI));
    double complex matrix[] = {1 - upper, coherence, conj(coherence), upper};
    Electron electron = *schedule->electron;
    electron.after = time_for(trial, trial->length) * draw_uniform(trial->random, 0, 0.5);
    ck_assert(reference_master_next_electron(&trial->density, electron.level, matrix));
    cross_reference(trial, NULL, NULL, electron.after, 0);
    MUST(trial, electron_set_density(&electron, matrix, 2, &trial->fault) &&
                    schedule_next_electron(schedule, &electron, &trial->fault));
}

/* Views of a beam */

static size_t photon_states(const ReferenceLight *basis) {
    return (size_t)basis->cutoffs[0] * (size_t)basis->cutoffs[1];
}

/* ⟨row|ρ|column⟩ of the reference's light. Its levels run slowest. */
static double complex light_element(const ReferenceDensity *density, size_t row, size_t column) {
    const size_t dimension = reference_dimension(&density->basis);
    double complex sum = 0;
    for (size_t first = 0; first < dimension; first += photon_states(&density->basis))
        sum += density->matrix[(first + column) * dimension + first + row];
    return sum;
}

/* The number of photon states, for an entry beyond the cut-offs. */
static size_t photon_index(const ReferenceLight *basis, const State *state, size_t entry) {
    const int32_t *const photons = state_key(state, entry) + KEY_PHOTONS;
    const size_t index =
        reference_index(basis, (ReferenceKet){0, basis->ladder.first, {photons[0], photons[1]}});
    return index < photon_states(basis) ? index : photon_states(basis);
}

/* The largest error in the elements of the light's ρ, or in its diagonal. */
static double light_error(const ReferenceDensity *density, const State *state, bool is_whole) {
    const size_t size = photon_states(&density->basis);
    double complex matrix[BRIGHT_CUTOFF + 1][BRIGHT_CUTOFF + 1] = {{0}};
    for (size_t first = 0, end; first < state->count; first = end) {
        end = state_member_end(state, first);
        for (size_t a = first; a < end; a++)
            for (size_t b = first; b < end; b++)
                matrix[photon_index(&density->basis, state, a)][photon_index(&density->basis, state, b)] +=
                    state->amplitudes[a] * conj(state->amplitudes[b]);
    }
    double largest = 0;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            if (is_whole || row == column)
                largest = fmax(largest, cabs(matrix[row][column] - light_element(density, row, column)));
    return largest;
}

static double level_error(const ReferenceDensity *density, const State *state, int32_t level) {
    const size_t dimension = reference_dimension(&density->basis);
    double error = 0;
    for (size_t entry = 0; entry < state->count; entry++)
        error += state_level(state, entry) == level ? state_probability(state, entry) : 0;
    for (size_t i = 0; i < dimension; i++)
        error -=
            reference_ket(&density->basis, i).level == level ? creal(density->matrix[i * dimension + i]) : 0;
    return fabs(error);
}

static View view_of(LossyTrial *trial, Aspect aspect) {
    const View view = experiment_view(&trial->experiment, (Accuracy){.scale = 1}, aspect, &trial->fault);
    MUST(trial, view.state != NULL);
    return view;
}

/* Only a beam's own views have a banded light, or no modes. */
static bool has_beam(LossyTrial *trial) {
    return view_of(trial, ASPECT_PHOTONS).light != NULL;
}

static void check_views(LossyTrial *trial) {
    const double allowed = 2 * trial->experiment.solver.tolerance;
    ck_assert(has_beam(trial));
    ck_assert_double_le(light_error(&trial->density, view_of(trial, ASPECT_PHOTONS).state, false), allowed);
    ck_assert_double_le(light_error(&trial->density, view_of(trial, ASPECT_LIGHT).state, true), allowed);
    const State *const levels = view_of(trial, ASPECT_LEVELS).state;
    ck_assert_uint_eq(levels->mode_count, 0);
    for (int32_t level = LOWEST_INNER_LEVEL; level <= HIGHEST_INNER_LEVEL; level++)
        ck_assert_double_le(level_error(&trial->density, levels, level), allowed);
}

static void draw_flight(LossyTrial *trial) {
    draw_mixed_electron(trial);
    draw_zone(trial);
    if (!is_bright(trial))
        draw_drift(trial);
}

/* The same seed draws the same flight again. In dim light a channel takes a whole flight before the last. */
static void draw_beam(LossyTrial *trial) {
    const unsigned long seed = gsl_rng_get(trial->random);
    bool is_enough = false;
    for (size_t i = 0; i < MOST_FLIGHTS && !is_enough; i++) {
        const bool had_beam = i > 0 && has_beam(trial);
        gsl_rng_set(trial->random, seed);
        draw_flight(trial);
        is_enough = is_bright(trial) ? has_beam(trial) : had_beam;
    }
    check_views(trial);
}

/* The whole state */

static bool is_inner(ReferenceKet ket) {
    return ket.level >= LOWEST_INNER_LEVEL && ket.level <= HIGHEST_INNER_LEVEL &&
           ket.photons[0] <= INNER_PHOTONS && ket.origin >= LOWEST_INNER_ORIGIN;
}

/* The dimension, for an entry that is not inner. */
static size_t inner_index(const ReferenceLight *basis, const State *state, size_t entry) {
    const int32_t *const photons = state_key(state, entry) + KEY_PHOTONS;
    ReferenceKet ket = {.level = state_level(state, entry), .photons = {photons[0], photons[1]}};
    if (basis->origins > 1)
        ket.origin = photons[1] + (int32_t)lround((state_energy(state, entry) - ket.level * state->photon) /
                                                  state->photons[1]);
    return is_inner(ket) ? reference_index(basis, ket) : reference_dimension(basis);
}

/* Takes the product's ρ from the reference's, and gives the largest inner element that is left. */
static double subtract(ReferenceDensity *density, const State *state) {
    const ReferenceLight *const basis = &density->basis;
    const size_t dimension = reference_dimension(basis);
    for (size_t a = 0; a < state->count; a++) {
        const size_t row = inner_index(basis, state, a);
        for (size_t b = 0; row < dimension && b < state->count; b++)
            if (state_key(state, a)[KEY_MEMBER] == state_key(state, b)[KEY_MEMBER] &&
                inner_index(basis, state, b) < dimension)
                density->matrix[inner_index(basis, state, b) * dimension + row] -=
                    state->amplitudes[a] * conj(state->amplitudes[b]);
    }
    double largest = 0;
    for (size_t i = 0; i < dimension * dimension; i++)
        if (is_inner(reference_ket(basis, i / dimension)) && is_inner(reference_ket(basis, i % dimension)))
            largest = fmax(largest, isnan(cabs(density->matrix[i])) ? INFINITY : cabs(density->matrix[i]));
    return largest;
}

START_TEST(random_lossy_schedule_matches_the_master_equation) {
    Solver solver = solver_default();
    solver.model = (Model)(_i % MODEL_COUNT);
    LossyTrial trial = {.random = gsl_rng_alloc(gsl_rng_mt19937),
                        .setup = (LossySetup)(_i % LOSSY_SETUPS),

                        .herald_probability = 1};
    trial.density.basis.ladder.model = reference_model_of(solver.model);
    gsl_rng_set(trial.random, 1 + (unsigned long)_i);
    MUST(&trial, experiment_init(&trial.experiment, solver, &trial.fault));

    draw_basis(&trial);
    draw_start(&trial);
    draw_zone(&trial);
    if (!is_bright(&trial))
        draw_drift(&trial);
    if (trial.setup == DETECTED)
        draw_click(&trial);
    if (trial.setup == SECOND_ELECTRON)
        draw_mixed_electron(&trial);
    if (is_beam(&trial))
        draw_beam(&trial);
    else
        draw_zone(&trial);

    const State *const state = experiment_state(&trial.experiment, 1, &trial.fault);
    MUST(&trial, state != NULL);
    /* An entry of ρ is a product of two amplitudes. */
    ck_assert_double_le(subtract(&trial.density, state), 2 * solver.tolerance);
    ck_assert_double_eq_tol(state->herald_probability, trial.herald_probability, 2 * solver.tolerance);
    free(trial.density.matrix);
    experiment_free(&trial.experiment);
    gsl_rng_free(trial.random);
}

/* A laser of its own colour becomes a mode behind the cavities. Whatever stands there among the decays is not
 * its own, so it drives a plain Rabi oscillation. */
START_TEST(laser_of_its_own_colour_does_not_decay) {
    Solver solver = solver_default();
    solver.model = MODEL_EFFECTIVE;
    const Electron electron = {1e3, 2, .amplitude_count = 1, .amplitudes = (const double complex[]){1}};
    const Term term = {.mode = TONE, .harmonic = 1, .photon = 1.3, .has_link = true, .every = 1, .g = 0.7};
    const Zone zone = {.length = 1e-3, .terms = &term, .term_count = 1};
    LossyTrial trial = {0};
    MUST(&trial, experiment_init(&trial.experiment, solver, &trial.fault) &&
                     experiment_start(&trial.experiment, &electron, &trial.fault));
    const State *const start = experiment_state(&trial.experiment, 1, &trial.fault);
    State state;
    MUST(&trial, start && state_copy(&state, start, &trial.fault));
    Propagation propagation = propagation_of_zone(&electron, &zone, solver.tolerance);
    propagation.decays = (const double[]){1e3};
    MUST(&trial, propagate(&state, &propagation, &solver, &trial.fault));
    double gain = 0;
    for (size_t entry = 0; entry < state.count; entry++)
        gain += state_probability(&state, entry) * state_energy(&state, entry);
    ck_assert_double_eq_tol(gain, term.photon * pow(sin(term.g), 2), 1e-8);
    state_free(&state);
    experiment_free(&trial.experiment);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, laser_of_its_own_colour_does_not_decay);
    gsl_set_error_handler_off();
    tcase_add_loop_test(tests, random_lossy_schedule_matches_the_master_equation, 0,
                        trial_count("RANDOM_LOSSES", 13));
}
