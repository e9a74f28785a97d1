/* The workloads in hand-written C on GSL's rk8pd, in u = z/L.  Usage: rk8pd WORKLOAD STRIDE
 * Like every peer it prints a line "point level probability" for each result, then the seconds it took. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tests/support/reference.h"

#define HC 1.2398419843320026e-6 /* eV m */

enum { MAX_LEVELS = 1400 };

typedef int Derivative(double u, const double *y, double *dydu, void *system);

typedef struct {
    int first, count;
    double probabilities[MAX_LEVELS];
} Spectrum;

static void integrate(Derivative *derivative, void *system, double complex *psi, size_t size,
                      double tolerance) {
    const gsl_odeiv2_system equation = {derivative, NULL, 2 * size, system};
    gsl_odeiv2_driver *const driver =
        gsl_odeiv2_driver_alloc_y_new(&equation, gsl_odeiv2_step_rk8pd, 1e-4, tolerance, 0);
    double u = 0;
    if (gsl_odeiv2_driver_apply(driver, &u, 1, (double *)psi) != GSL_SUCCESS)
        exit(EXIT_FAILURE);
    gsl_odeiv2_driver_free(driver);
}

static double norm(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double complex times_minus_i(double complex z) {
    return __builtin_complex(cimag(z), -creal(z));
}

/* Horizon, in the interaction picture. Tone j turns with link j, so one phasor serves both. */

enum { HORIZON_FIRST = -2, HORIZON_LEVELS = 21, HORIZON_LINKS = HORIZON_LEVELS - 1 };

typedef struct {
    double rates[HORIZON_LINKS], couplings[HORIZON_LINKS];
} Horizon;

static int horizon_derivative(double u, const double *y, double *dydu, void *system) {
    const Horizon *const horizon = system;
    const double complex *const psi = (const double complex *)y;
    double complex *const slope = (double complex *)dydu;
    double complex phasors[HORIZON_LINKS], field = 0, from_below = 0;
    for (int i = 0; i < HORIZON_LINKS; i++) {
        phasors[i] = __builtin_complex(cos(horizon->rates[i] * u), sin(horizon->rates[i] * u));
        field += horizon->couplings[i] * phasors[i];
    }
    for (int i = 0; i < HORIZON_LINKS; i++) {
        const double complex element = field * conj(phasors[i]);
        slope[i] = times_minus_i(from_below + conj(element) * psi[i + 1]);
        from_below = element * psi[i];
    }
    slope[HORIZON_LINKS] = times_minus_i(from_below);
    return GSL_SUCCESS;
}

static void solve_horizon(int point, Spectrum *spectrum) {
    const ReferenceLadder ladder = {.energy = 1e3, .photon = HC / 532e-9};
    Horizon horizon;
    for (int i = 0; i < HORIZON_LINKS; i++) {
        const int link = HORIZON_FIRST + i;
        horizon.rates[i] =
            (reference_wavevector(&ladder, link, 1) - reference_wavevector(&ladder, 8, 1)) * 1e-3;
        horizon.couplings[i] =
            link < 1 || link > 15 ? 0 : 10.0 * point / 64 * tanh(0.35 * (link - 2.5)) / 1.4;
    }
    double complex psi[HORIZON_LEVELS] = {[4 - HORIZON_FIRST] = 1};
    integrate(horizon_derivative, &horizon, psi, HORIZON_LEVELS, 1e-9);
    spectrum->first = HORIZON_FIRST;
    spectrum->count = HORIZON_LEVELS;
    for (int i = 0; i < HORIZON_LEVELS; i++)
        spectrum->probabilities[i] = norm(psi[i]);
}

/* One flat tone, in the frame where H is constant and tridiagonal. */

typedef struct {
    int count;
    double g;
    const double *diagonal;
} Chain;

static int chain_derivative(double u, const double *y, double *dydu, void *system) {
    (void)u;
    const Chain chain = *(const Chain *)system;
    const double complex *restrict const psi = (const double complex *)y;
    double complex *restrict const slope = (double complex *)dydu;
    const int last = chain.count - 1;
    slope[0] = times_minus_i(chain.diagonal[0] * psi[0] + chain.g * psi[1]);
    for (int i = 1; i < last; i++)
        slope[i] = times_minus_i(chain.diagonal[i] * psi[i] + chain.g * (psi[i - 1] + psi[i + 1]));
    slope[last] = times_minus_i(chain.diagonal[last] * psi[last] + chain.g * psi[last - 1]);
    return GSL_SUCCESS;
}

/* Fills the diagonal outwards from level 0, and returns how many levels that took. The walk cannot pass
 * level 2g, nor climb more than 4g; beyond either the amplitudes fall off as their WKB exponent says. */
static int fill_side(const ReferenceLadder *ladder, double length, double g, int side, double *diagonal) {
    const long double matched = reference_step(ladder->energy - ladder->photon, ladder->photon);
    double decay = 0;
    int level = 0;
    while (decay < 10) {
        level += side;
        const long double gained = reference_step(ladder->energy + ladder->offset, level * ladder->photon);
        diagonal[level] = (double)((gained - level * matched) * length);
        decay += acosh(fmax(1, fmax(abs(level), fabs(diagonal[level]) - 2 * g) / (2 * g)));
    }
    return abs(level);
}

static void solve_chain(const ReferenceLadder *ladder, double length, double g, double tolerance,
                        Spectrum *spectrum) {
    double diagonal[MAX_LEVELS] = {0};
    double *const middle = diagonal + MAX_LEVELS / 2;
    spectrum->first = -fill_side(ladder, length, g, -1, middle);
    spectrum->count = fill_side(ladder, length, g, 1, middle) + 1 - spectrum->first;
    Chain chain = {spectrum->count, g, middle + spectrum->first};
    double complex psi[MAX_LEVELS] = {0};
    psi[-spectrum->first] = 1;
    integrate(chain_derivative, &chain, psi, (size_t)chain.count, tolerance);
    for (int i = 0; i < chain.count; i++)
        spectrum->probabilities[i] = norm(psi[i]);
}

static void solve_revivals(int point, Spectrum *spectrum) {
    const ReferenceLadder ladder = {.energy = 30e3, .photon = HC / 800e-9};
    solve_chain(&ladder, reference_length(&ladder, 10), 40.0 * point / 4000, 1e-9, spectrum);
}

static void solve_wide(int point, Spectrum *spectrum) {
    const ReferenceLadder ladder = {
        .energy = 30e3, .photon = HC / 1064e-9, .offset = 600.0 * (point - 1) / 39 - 300};
    solve_chain(&ladder, 84e-6, 8e6 * 84e-6 / (2 * ladder.photon), 1e-10, spectrum);
}

/* Three modes, also with a constant H. The photon numbers fix the level, so they alone label a state. */

enum { MODES = 3, MAX_PHOTONS = 36, MAX_TOTAL = 66, SIDE = MAX_PHOTONS + 1, MAX_STATES = SIDE * SIDE * SIDE };

typedef struct {
    int count;
    struct {
        double diagonal, couplings[2 * MODES];
        int neighbours[2 * MODES], total;
    } rows[MAX_STATES];
} Cavities;

static int cavities_derivative(double u, const double *y, double *dydu, void *system) {
    (void)u;
    const Cavities *const cavities = system;
    const double complex *restrict const psi = (const double complex *)y;
    for (int i = 0; i < cavities->count; i++) {
        double complex sum = cavities->rows[i].diagonal * psi[i];
        for (int k = 0; k < 2 * MODES; k++)
            sum += cavities->rows[i].couplings[k] * psi[cavities->rows[i].neighbours[k]];
        ((double complex *)dydu)[i] = times_minus_i(sum);
    }
    return GSL_SUCCESS;
}

static void build_cavities(Cavities *cavities) {
    static const int links[MODES] = {-1, -10, -20}, strides[MODES] = {SIDE * SIDE, SIDE, 1};
    static int row_of[MAX_STATES];
    const double energy = 30e3, photon = HC / 1550e-9, length = 500e-6, g = 3;
    for (int state = 0; state < MAX_STATES; state++) {
        const int total = state / strides[0] + state / strides[1] % SIDE + state % SIDE;
        if (total > MAX_TOTAL)
            continue;
        const int row = row_of[state] = cavities->count++;
        long double wavevector = reference_step(energy, -total * photon);
        for (int mode = 0; mode < MODES; mode++) {
            const int photons = state / strides[mode] % SIDE;
            if (photons == 0)
                continue;
            const int fewer = row_of[state - strides[mode]];
            wavevector += photons * reference_step(energy + links[mode] * photon, photon);
            cavities->rows[row].neighbours[mode] = fewer;
            cavities->rows[fewer].neighbours[MODES + mode] = row;
            cavities->rows[row].couplings[mode] = cavities->rows[fewer].couplings[MODES + mode] =
                g * sqrt(photons);
        }
        cavities->rows[row].diagonal = (double)(wavevector * length);
        cavities->rows[row].total = total;
    }
}

static void solve_modes(int point, Spectrum *spectrum) {
    (void)point;
    static Cavities cavities;
    static double complex psi[MAX_STATES];
    build_cavities(&cavities);
    psi[0] = 1;
    integrate(cavities_derivative, &cavities, psi, (size_t)cavities.count, 1e-9);
    *spectrum = (Spectrum){.first = -MAX_TOTAL, .count = MAX_TOTAL + 1};
    for (int i = 0; i < cavities.count; i++)
        spectrum->probabilities[MAX_TOTAL - cavities.rows[i].total] += norm(psi[i]);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void run(void (*solve)(int point, Spectrum *spectrum), int points, int stride) {
    double seconds = 0;
    for (int point = 1 + stride / 2; point <= points; point += stride) {
        static Spectrum spectrum;
        const double start = now();
        solve(point, &spectrum);
        seconds += now() - start;
        for (int i = 0; i < spectrum.count; i++)
            printf("%d %d %.15g\n", point, spectrum.first + i, spectrum.probabilities[i]);
    }
    printf("%g\n", seconds);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*solve)(int point, Spectrum *spectrum);
        int points;
    } workloads[] = {{"horizon", solve_horizon, 64},
                     {"revivals", solve_revivals, 4000},
                     {"wide", solve_wide, 40},
                     {"modes", solve_modes, 1}};
    const int stride = argc == 3 ? (int)strtol(argv[2], NULL, 10) : 0;
    for (size_t i = 0; stride > 0 && i < sizeof workloads / sizeof *workloads; i++)
        if (strcmp(argv[1], workloads[i].name) == 0) {
            run(workloads[i].solve, workloads[i].points, stride);
            return EXIT_SUCCESS;
        }
    fputs("usage: rk8pd horizon|revivals|wide|modes STRIDE\n", stderr);
    return 2;
}
