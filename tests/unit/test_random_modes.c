/* Seeded random zones on 5 to 20 weakly coupled modes, against the reference solver on all states up to some
 * number of exchanged photons. Their rims are long, so they try the rule for thin leaks, and the larger ones
 * have packed matrices. RANDOM_MODES=200 in the environment makes a longer run. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/tuple_set.h"
#include "tests/support/draw.h"
#include "tests/support/suite.h"
#include "vm/physics/evolution/experiment.h"

typedef struct {
    size_t modes;
    int32_t most_photons; /* that the reference lets be exchanged */
    double tolerance;
} CombSize;

static const CombSize SIZES[] = {{5, 7, 1e-7}, {8, 5, 1e-6}, {12, 4, 1e-5}, {20, 3, 1e-4}, {6, 6, 1e-9}};

enum { LIT_MODES = 3 };

typedef struct {
    CombSize size;
    ReferenceLadder ladder;
    ReferenceZone zone;
    ReferenceTone tones[MAX_MODES];
    double photons[MAX_MODES]; /* the modes' energies */
    int32_t start[MAX_MODES];  /* their photon numbers */
    size_t zone_count;         /* a second one is like the first, and starts from a wide state */
    Experiment experiment;
    Fault fault;
} CombTrial;

#define MUST(trial, call) ck_assert_msg(call, "%s", (trial)->fault.message)

static void draw_modes(CombTrial *trial, gsl_rng *random, bool is_lit) {
    Schedule *const schedule = &trial->experiment.schedule;
    const Electron electron = {trial->ladder.energy, trial->ladder.photon, .amplitude_count = 1,
                               .amplitudes = (const double complex[]){1}};
    MUST(trial, experiment_start(&trial->experiment, &electron, &trial->fault));
    for (size_t j = 0; j < trial->size.modes; j++) {
        trial->photons[j] = electron.photon * draw_uniform(random, 0.9, 1.1);
        trial->start[j] = is_lit && j < LIT_MODES ? draw_integer(random, 0, 9) : 0;
        const Mode mode = {.photon = trial->photons[j], .light = LIGHT_FOCK, .value = trial->start[j]};
        MUST(trial, schedule_add_mode(schedule, &mode, &trial->fault));
    }
}

static void draw_zones(CombTrial *trial, gsl_rng *random, bool is_flat) {
    Schedule *const schedule = &trial->experiment.schedule;
    /* The amplitudes beyond the reference's cut-off stay below a tenth of the tolerance. */
    const double strongest =
        pow(trial->size.tolerance / 10, 1.0 / (trial->size.most_photons + 1)) / (double)trial->zone_count;
    Term terms[MAX_MODES];
    for (size_t j = 0; j < trial->size.modes; j++) {
        Term *const term = &terms[j];
        *term = (Term){.mode = (int32_t)j, .harmonic = 1, .every = 1, .has_link = true};
        term->link = draw_integer(random, -2, -1);
        term->g = strongest * draw_uniform(random, 0.5, 1) / sqrt(1 + trial->start[j]);
        term->phase = draw_uniform(random, -M_PI, M_PI);
        term->mismatch = draw_uniform(random, -2, 2);
        term->shape = (Shape){.kind = is_flat ? SHAPE_FLAT : SHAPE_HANN};
        trial->tones[j] = reference_tone_of(term);
    }
    for (size_t zone = 0; zone < trial->zone_count; zone++) {
        MUST(trial, schedule_open_zone(schedule, trial->zone.length, 0, &trial->fault));
        for (size_t j = 0; j < trial->size.modes; j++)
            MUST(trial, schedule_add_term(schedule, &terms[j], &trial->fault));
        MUST(trial, schedule_close_zone(schedule, &trial->fault));
    }
}

/* Of the link on which the electron takes a photon from mode j, out of the state with these `counts`. */
static long double detuning_of(const CombTrial *trial, const int32_t *counts, size_t j) {
    const long double start = trial->ladder.energy, photon = trial->photons[j];
    long double energy = start;
    for (size_t mode = 0; mode < trial->size.modes; mode++)
        energy -= (counts[mode] - trial->start[mode]) * (long double)trial->photons[mode];
    return reference_step(energy, photon) - reference_step(start + trial->tones[j].link * photon, photon) +
           trial->tones[j].mismatch / trial->zone.length;
}

static int32_t exchanged(const CombTrial *trial, const int32_t *counts) {
    int32_t total = 0;
    for (size_t j = 0; j < trial->size.modes; j++)
        total += abs(counts[j] - trial->start[j]);
    return total;
}

/* Fills `kets` with the photon numbers, from the start on, and gives their links. */
static ReferenceLink *find_links(const CombTrial *trial, TupleSet *kets, size_t *count) {
    ReferenceLink *links = NULL;
    size_t capacity = 0;
    int32_t counts[MAX_MODES];
    memcpy(counts, trial->start, sizeof counts);
    uint32_t lower;
    bool ok = tuple_set_add(kets, counts, &lower);
    for (size_t upper = 0; ok && upper < kets->count; upper++) {
        memcpy(counts, tuple_set_at(kets, upper), kets->length * sizeof *counts);
        for (size_t i = 0; ok && i < 2 * kets->length; i++) {
            const size_t j = i / 2;
            const int32_t step = i % 2 == 0 ? 1 : -1;
            counts[j] += step;
            if (counts[j] >= 0 && exchanged(trial, counts) <= trial->size.most_photons) {
                ok = tuple_set_add(kets, counts, &lower) && ARRAY_RESERVE(links, capacity, *count + 1);
                if (ok && step > 0)
                    links[(*count)++] =
                        (ReferenceLink){lower, upper, j, sqrt(counts[j]), detuning_of(trial, counts, j)};
            }
            counts[j] -= step;
        }
    }
    ck_assert(ok);
    return links;
}

/* The largest difference in an amplitude. */
static double distance_from_reference(const CombTrial *trial, const State *state) {
    TupleSet kets = {.length = trial->size.modes};
    ReferenceSystem system = {0};
    ReferenceLink *const links = find_links(trial, &kets, &system.link_count);
    system.links = links;
    system.dimension = kets.count;
    double complex *const differences = calloc(kets.count + 1, sizeof *differences);
    ck_assert_ptr_nonnull(differences);
    differences[0] = 1;
    const ReferenceModel model =
        trial->experiment.solver.model == MODEL_SINC ? REFERENCE_SINC : REFERENCE_EXACT;
    ReferenceZone zone = trial->zone;
    for (size_t i = 0; i < trial->zone_count; i++) {
        zone.start = (double)i * zone.length;
        ck_assert(reference_cross_system(model, &zone, &system, differences, 1));
    }
    double largest = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        const uint32_t ket = tuple_set_find(&kets, state_key(state, entry) + KEY_PHOTONS);
        if (ket == NO_TUPLE)
            largest = fmax(largest, cabs(state->amplitudes[entry]));
        else
            differences[ket] -= state->amplitudes[entry];
    }
    for (size_t ket = 0; ket < kets.count; ket++)
        largest = fmax(largest, isnan(cabs(differences[ket])) ? INFINITY : cabs(differences[ket]));
    free(differences);
    free(links);
    tuple_set_free(&kets);
    return largest;
}

START_TEST(random_comb_matches_the_reference_solver) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(random, 1 + (unsigned long)_i);
    CombTrial trial = {.size = SIZES[(size_t)_i % COUNT_OF(SIZES)], .zone_count = _i % 4 == 3 ? 2 : 1};
    trial.ladder.energy = draw_log_uniform(random, 1e3, 2e5);
    trial.ladder.photon = draw_uniform(random, 0.8, 2.4);
    trial.zone = (ReferenceZone){0, reference_length(&trial.ladder, draw_log_uniform(random, 2, 100)),
                                 trial.tones, trial.size.modes};
    Solver solver = solver_default();
    solver.tolerance = trial.size.tolerance;
    solver.model = _i % 7 == 1 ? MODEL_SINC : MODEL_EXACT;
    MUST(&trial, experiment_init(&trial.experiment, solver, &trial.fault));
    draw_modes(&trial, random, _i % 6 == 0 || _i % 6 == 3 || _i % 6 == 5);
    draw_zones(&trial, random, _i % 3 != 2);

    const State *const state = experiment_state(&trial.experiment, 1, &trial.fault);
    MUST(&trial, state != NULL);
    ck_assert_double_le(distance_from_reference(&trial, state), solver.tolerance);
    experiment_free(&trial.experiment);
    gsl_rng_free(random);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, random_comb_matches_the_reference_solver, 0, trial_count("RANDOM_MODES", 5));
}
