/* What programs cannot choose: each set of kernels, the number of threads within a state, and cancellation.
 */
#include <gsl/gsl_sf_bessel.h>
#include <gsl/gsl_sf_gamma.h>
#include <string.h>

#include "tests/support/suite.h"
#include "vm/physics/propagation/chebyshev/series.h"
#include "vm/physics/propagation/propagate.h"
#include "vm/physics/state/arrival.h"

/* The kernels of AVX-512 in plain instructions, so that they are tested on any processor. */
#define KERNELS WIDE_KERNELS
#define NAME "wide"
#define WIDTH 8
#define TARGET
#pragma GCC diagnostic ignored "-Wpsabi" /* all that pass vectors are inlined */
#include "vm/physics/propagation/kernels/kernel_bodies.h"

#define TOLERANCE 1e-11

static const Electron ELECTRON = {
    .energy = 200e3, .photon = 1.5, .amplitude_count = 1, .amplitudes = (const double complex[]){1}};

static const Kernels *kernels_at(size_t index) {
    return index == 0 ? &WIDE_KERNELS : kernels_available(index - 1);
}

static Solver recoilless(void) {
    Solver solver = solver_default();
    solver.model = MODEL_RECOILLESS;
    return solver;
}

static State vacuum(size_t modes) {
    const Solver solver = solver_default();
    State state = {0};
    Fault fault;
    ck_assert(state_add_electron(&state, &ELECTRON, &solver, &fault));
    for (size_t i = 0; i < modes; i++)
        ck_assert(state_add_mode(&state, &(Mode){.photon = ELECTRON.photon}, TOLERANCE, &solver, &fault));
    return state;
}

static Term term(int32_t mode, double g, ShapeKind shape) {
    return (Term){
        .mode = mode, .harmonic = 1, .every = 1, .has_link = true, .g = g, .shape = {.kind = shape}};
}

static bool cross(State *state, const Term *terms, size_t count, const Solver *solver, const Kernels *kernels,
                  Fault *fault) {
    const Zone zone = {.start = 1e-3, .length = 1e-5, .terms = terms, .term_count = count};
    Propagation propagation = propagation_of_zone(&ELECTRON, &zone, TOLERANCE);
    propagation.kernels = kernels;
    return propagate(state, &propagation, solver, fault);
}

/* Without recoil a tone gives level m the amplitude (−i)^m·J_m(2g), and a mode gets the coherent state −ig.
 */
static double complex displaced(const State *state, size_t entry, const Term *terms, size_t count) {
    const int32_t *const key = state_key(state, entry);
    double complex amplitude = 1;
    for (const Term *one = terms; one < terms + count; one++) {
        const int32_t n = one->mode == TONE ? key[KEY_QUANTA] : key[KEY_PHOTONS + one->mode];
        amplitude *=
            cpow(-I, n) * (one->mode == TONE
                               ? gsl_sf_bessel_Jn(n, 2 * one->g)
                               : exp(n * log(one->g) - (one->g * one->g + gsl_sf_lnfact((unsigned)n)) / 2));
    }
    return amplitude;
}

static void assert_displaced(const State *state, const Term *terms, size_t count) {
    double squares = 0;
    double norm = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        const double complex expected = displaced(state, entry, terms, count);
        squares += pow(cabs(state->amplitudes[entry] - expected), 2);
        norm += pow(cabs(expected), 2);
    }
    ck_assert_double_lt(sqrt(squares), TOLERANCE);
    ck_assert_double_eq_tol(norm, 1, 1e-12);
}

START_TEST(every_set_of_kernels_displaces) {
    const Term terms[] = {term(TONE, 6, (ShapeKind)_i), term(0, 0.8, SHAPE_FLAT)};
    const Solver solver = recoilless();
    for (size_t set = 0; kernels_at(set); set++)
        for (size_t count = 1; count <= 2; count++) {
            State state = vacuum(count - 1);
            Fault fault;
            ck_assert_msg(cross(&state, terms, count, &solver, kernels_at(set), &fault), "%s",
                          kernels_at(set)->name);
            assert_displaced(&state, terms, count);
            state_free(&state);
        }
}
END_TEST

/* Tiles on up to four axes have a loop for each number, and the thin window of ten modes is packed. */
START_TEST(every_set_of_kernels_fills_several_modes) {
    const size_t count = (const size_t[]){2, 3, 4, 5, 10}[_i];
    const Solver solver = recoilless();
    Term terms[10];
    for (size_t mode = 0; mode < count; mode++)
        terms[mode] = term((int32_t)mode, count == 10 ? 0.01 : 0.5 / pow(6, (double)mode), SHAPE_FLAT);
    for (size_t set = 0; kernels_at(set); set++) {
        State state = vacuum(count);
        Fault fault;
        ck_assert(cross(&state, terms, count, &solver, kernels_at(set), &fault));
        assert_displaced(&state, terms, count);
        state_free(&state);
    }
}
END_TEST

/* The phase between two harmonics leaves H complex. Beside weak modes its window is thin. */
START_TEST(two_harmonics_and_many_modes_displace_apart) {
    enum { MODES = 8 };
    Term terms[MODES + 2] = {[MODES] = term(TONE, 1e-4, SHAPE_FLAT), term(TONE, 1e-6, SHAPE_FLAT)};
    terms[MODES + 1].harmonic = 2;
    terms[MODES + 1].phase = 1;
    for (int32_t mode = 0; mode < MODES; mode++)
        terms[mode] = term(mode, 0.01, SHAPE_FLAT);
    const Solver solver = recoilless();
    State state = vacuum(MODES);
    Fault fault;
    ck_assert(cross(&state, terms, MODES + 2, &solver, NULL, &fault));
    double squares = 0, norm = 0;
    for (size_t entry = 0; entry < state.count; entry++) {
        double complex expected = 0;
        for (int32_t second = -3; second <= 3; second++) {
            const int32_t first = state_key(&state, entry)[KEY_QUANTA] - 2 * second;
            expected += cpow(-I, first + second) * cexp(I * second) * gsl_sf_bessel_Jn(first, 2e-4) *
                        gsl_sf_bessel_Jn(second, 2e-6);
        }
        expected *= displaced(&state, entry, terms, MODES);
        squares += squared_size(state.amplitudes[entry] - expected);
        norm += squared_size(expected);
    }
    ck_assert_double_lt(sqrt(squares), TOLERANCE);
    ck_assert_double_eq_tol(norm, 1, 1e-12);
    state_free(&state);
}
END_TEST

/* A chain of equal links, whose eigenvectors are sines: exp(−i·time·H)·ψ, where H has 1 on its diagonal. */
static void evolve_uniform_chain(const double complex *start, size_t count, double time,
                                 double complex *end) {
    const double angle = M_PI / (double)(count + 1);
    for (size_t k = 1; k <= count; k++) {
        double complex overlap = 0;
        for (size_t site = 0; site < count; site++)
            overlap += sin(angle * (double)(k * (site + 1))) * start[site];
        overlap *= 2 / (double)(count + 1) * cexp(-I * time * (1 + 2 * cos(angle * (double)k)));
        for (size_t site = 0; site < count; site++)
            end[site] += sin(angle * (double)(k * (site + 1))) * overlap;
    }
}

/* Each number of rows has code of its own. Only the last link leads out, and it is reached in the long run.
 */
START_TEST(every_set_of_kernels_sums_a_chain_of_any_length) {
    enum { MOST_SITES = 125 };
    const bool is_real = _i % 2 == 0;
    const double time = _i / 2 == 0 ? 0.7 : 50, half_width = 3.1;
    for (size_t count = 1; count <= MOST_SITES; count += count < 14 ? 1 : 3) {
        double rates[MOST_SITES], couplings[MOST_SITES + 1] = {0};
        double complex start[MOST_SITES], expected[MOST_SITES] = {0}, amplitudes[MOST_SITES];
        for (size_t site = 0; site < count; site++) {
            rates[site] = -1;
            couplings[site + 1] = 1;
            start[site] = 2 * site >= count && count > 1
                              ? 0
                              : cos((double)site) + (is_real ? 0 : I * sin(2.0 + (double)site));
        }
        evolve_uniform_chain(start, count, time, expected);
        for (size_t set = 0; kernels_at(set); set++) {
            Arena arena = {0};
            Series series;
            ck_assert(series_init(&series, half_width * time, 1e-14, &arena));
            memcpy(amplitudes, start, count * sizeof *start);
            const RimSums rim = kernels_at(set)->sum_chain(&(ChainSeries){
                .count = count,
                .rates = rates,
                .couplings = couplings,
                .scale = 1 / half_width,
                .weights = series.weights,
                .degree = series.degree,
                .amplitudes = amplitudes,
                .is_real = is_real,
                .is_long = series_is_long(&series),
                .last_early = (size_t)series.argument,
                .room = arena_alloc_aligned(&arena, chain_series_room(count, is_real), sizeof(Lanes))});
            double error = 0;
            for (size_t site = 0; site < count; site++)
                error += cabs(amplitudes[site] - expected[site]);
            ck_assert_msg(error < TOLERANCE, "%s, %zu sites: error %g", kernels_at(set)->name, count, error);
            const double on_rim = series_mean(&series, rim.early, rim.late);
            ck_assert(time > 1 ? on_rim > 0.01 : count < 40 || on_rim < TOLERANCE);
            arena_free(&arena);
        }
    }
}
END_TEST

START_TEST(every_set_of_kernels_turns) {
    const Lanes angles = {{0, 1e-9, -0.7, M_PI, -4.5, 31.4, 1234.5, -7.1e5}};
    for (size_t set = 0; kernels_at(set); set++) {
        Turn result;
        kernels_at(set)->turn(&angles, &result);
        for (size_t lane = 0; lane < LANES; lane++) {
            const double rounding = 5e-16 * (2 + fabs(angles.lane[lane]));
            ck_assert_double_eq_tol(result.cosine.lane[lane], cos(angles.lane[lane]), rounding);
            ck_assert_double_eq_tol(result.sine.lane[lane], sin(angles.lane[lane]), rounding);
        }
    }
}
END_TEST

static void assert_same_bits(State *states) {
    ck_assert_uint_eq(states[0].count, states[1].count);
    ck_assert_mem_eq(states[0].amplitudes, states[1].amplitudes, states[0].count * sizeof(double complex));
    state_free(&states[0]);
    state_free(&states[1]);
}

/* Each state is large enough to be shared among threads: in tiles, in steps, and in a packed matrix. */
START_TEST(threads_change_no_bit) {
    const size_t count = _i < 2 ? 3 : 12;
    const double g = (const double[]){2, 0.4, 0.015}[_i];
    Term terms[12];
    for (size_t mode = 0; mode < count; mode++)
        terms[mode] = term((int32_t)mode, g, _i == 1 ? SHAPE_HANN : SHAPE_FLAT);
    State states[2] = {vacuum(count), vacuum(count)};
    Solver solver = recoilless();
    Fault fault;
    ck_assert(cross(&states[0], terms, count, &solver, NULL, &fault));
    solver.threads = 3;
    ck_assert(cross(&states[1], terms, count, &solver, NULL, &fault));
    assert_displaced(&states[1], terms, count);
    assert_same_bits(states);
}
END_TEST

/* Without recoil a Hann pulse that is mismatched by whole turns undoes itself. Its steps go in bundles. */
START_TEST(threads_change_no_bit_of_a_wide_chain) {
    const Term widening = term(TONE, 280, SHAPE_FLAT);
    Term idle = term(TONE, 5, SHAPE_HANN);
    idle.mismatch = 2 * M_PI * 40;
    State states[2] = {vacuum(0), vacuum(0)};
    Solver solver = recoilless();
    for (size_t i = 0; i < 2; i++, solver.threads = 3) {
        Fault fault;
        ck_assert(cross(&states[i], &widening, 1, &solver, NULL, &fault) &&
                  cross(&states[i], &idle, 1, &solver, NULL, &fault));
    }
    assert_displaced(&states[1], &widening, 1);
    assert_same_bits(states);
}
END_TEST

START_TEST(one_mode_from_vacuum_is_a_chain) {
    const Term coupling = term(0, 20, SHAPE_FLAT);
    const Solver solver = recoilless();
    State state = vacuum(1);
    Fault fault;
    ck_assert(cross(&state, &coupling, 1, &solver, NULL, &fault));
    assert_displaced(&state, &coupling, 1);
    ck_assert_uint_lt(state.count, 500); /* Poisson: 400 ± 11 standard deviations */
    state_free(&state);
}
END_TEST

/* The kind alone makes a mode a tone: its count of photons has no floor, and gets Bessel's amplitudes. */
START_TEST(a_classical_mode_acts_as_a_tone_of_its_own_colour) {
    const Term terms[] = {term(TONE, 2, (ShapeKind)_i), term(0, 3, SHAPE_FLAT)};
    const Solver solver = recoilless();
    State state = vacuum(0);
    Fault fault;
    ck_assert(
        state_add_mode(&state, &(Mode){.kind = MODE_CLASSICAL, .photon = 0.83}, TOLERANCE, &solver, &fault));
    ck_assert(cross(&state, terms, 2, &solver, NULL, &fault));
    double norm = 0;
    for (size_t entry = 0; entry < state.count; entry++) {
        const int32_t m = state_key(&state, entry)[KEY_QUANTA], n = state_key(&state, entry)[KEY_PHOTONS];
        const double complex expected = cpow(-I, m + n) * gsl_sf_bessel_Jn(m, 4) * gsl_sf_bessel_Jn(n, 6);
        ck_assert_double_lt(cabs(state.amplitudes[entry] - expected), TOLERANCE);
        norm += squared_size(expected);
    }
    ck_assert_double_eq_tol(norm, 1, 1e-12);
    state_free(&state);
}
END_TEST

START_TEST(a_cancelled_run_stops) {
    const atomic_bool cancelled = true;
    const Term tone = term(TONE, 6, (ShapeKind)_i);
    Solver solver = solver_default();
    solver.cancelled = &cancelled;
    State state = vacuum(0);
    Fault fault;
    ck_assert(!cross(&state, &tone, 1, &solver, NULL, &fault));
    ck_assert_int_eq(fault.kind, FAULT_CANCELLED);
    state_free(&state);
}
END_TEST

START_TEST(the_shares_of_the_tolerance_add_up_to_less_than_one) {
    enum { SUMMED = 100000 };
    double sum = 0;
    for (size_t i = 0; i < SUMMED; i++)
        sum += step_share(i);
    /* The rest is below the integral of c/(n·ln²n), which is that term times n·ln n. */
    const double n = SUMMED + 1;
    ck_assert_double_lt(sum + step_share(SUMMED - 1) * n * log(n), 1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_set_of_kernels_displaces, SHAPE_FLAT, SHAPE_HANN + 1);
    tcase_add_loop_test(tests, every_set_of_kernels_sums_a_chain_of_any_length, 0, 4);
    tcase_add_loop_test(tests, every_set_of_kernels_fills_several_modes, 0, 5);
    tcase_add_test(tests, two_harmonics_and_many_modes_displace_apart);
    tcase_add_test(tests, every_set_of_kernels_turns);
    tcase_add_loop_test(tests, threads_change_no_bit, 0, 3);
    tcase_add_test(tests, threads_change_no_bit_of_a_wide_chain);
    tcase_add_test(tests, one_mode_from_vacuum_is_a_chain);
    tcase_add_loop_test(tests, a_classical_mode_acts_as_a_tone_of_its_own_colour, SHAPE_FLAT, SHAPE_HANN + 1);
    tcase_add_loop_test(tests, a_cancelled_run_stops, SHAPE_FLAT, SHAPE_HANN + 1);
    tcase_add_test(tests, the_shares_of_the_tolerance_add_up_to_less_than_one);
}
