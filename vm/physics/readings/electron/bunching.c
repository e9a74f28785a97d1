/* The density's harmonics are the autocorrelation of the amplitudes. A fast Fourier transform samples it;
 * from there its peak is found by golden section, and the half maximum by bisection. */
#include "vm/physics/readings/electron/bunching.h"

#include <gsl/gsl_fft_complex.h>
#include <gsl/gsl_fft_halfcomplex.h>
#include <math.h>
#include <stdlib.h>

#include "vm/physics/readings/electron/free_flight.h"
#include "vm/physics/state/mixture.h"

enum {
    SAMPLES_PER_PERIOD = 16,    /* of the highest harmonic, so that no peak is missed */
    GOLDEN_STEPS = 40,          /* 0.618⁴⁰ = 4e-9, below which a peak is flat within round-off */
    BISECTIONS = 50,            /* the bits of a double */
    WORK_PER_PAIR = 20,         /* of waves, roughly */
    PAIRS_PER_TRANSFORMED = 50, /* that cost as much as one number in two Fourier transforms, roughly */
};
#define GOLDEN_CUT 0.382

/* An amplitude with the phase of its flight. Waves interfere only within a group. */
typedef struct {
    size_t group;
    double gain; /* in the ladder's photons */
    double complex amplitude;
} FlightWave;

static int by_gain(const void *a, const void *b) {
    const FlightWave *first = a, *second = b;
    return (first->gain > second->gain) - (first->gain < second->gain);
}

static void list_waves(const State *flown, FlightWave *waves) {
    for (size_t first = 0, end = 0; first < flown->count; first = end) {
        end = flown_group_end(flown, first);
        for (size_t entry = first; entry < end; entry++)
            waves[entry] =
                (FlightWave){first, state_energy(flown, entry) / flown->photon, flown->amplitudes[entry]};
        qsort(waves + first, end - first, sizeof *waves, by_gain);
    }
}

/* The most photons between two waves of one group. */
static size_t widest_gap(const FlightWave *waves, size_t count) {
    double widest = 0;
    for (size_t i = 0, first = 0; i < count; i++) {
        first = waves[i].group == waves[first].group ? first : i;
        widest = fmax(widest, waves[i].gain - waves[first].gain);
    }
    return (size_t)fmin(widest + 0.5, INT32_MAX);
}

/* Adds what each of `count` waves of one group makes with those above it. */
static bool correlate_by_pairs(Bunching *bunching, const FlightWave *waves, size_t count,
                               const Solver *solver, Fault *fault) {
    for (size_t i = 0; i < count; i++) {
        for (size_t j = i; j < count; j++) {
            const double gap = waves[j].gain - waves[i].gain;
            if (gap >= (double)bunching->highest + 0.5)
                break;
            const size_t harmonic = (size_t)(gap + 0.5);
            if (fabs(gap - (double)harmonic) < SAME_ENERGY)
                bunching->harmonics[harmonic] += conj(waves[i].amplitude) * waves[j].amplitude;
        }
        if (!reading_may_go_on(solver, fault))
            return false;
    }
    return true;
}

static size_t next_power_of_two(double least) {
    return (size_t)exp2(ceil(log2(least)));
}

static bool is_comb(const FlightWave *waves, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (fabs(remainder(waves[i].gain - waves[0].gain, 1)) >= SAME_ENERGY)
            return false;
    return true;
}

/* The same for a comb, by the Wiener–Khinchin theorem. Zeros behind it keep the harmonics from wrapping. */
static bool correlate_by_transform(Bunching *bunching, const FlightWave *waves, size_t count, double span,
                                   Fault *fault) {
    const size_t size = next_power_of_two(span + (double)bunching->highest + 1);
    double complex *const values = calloc(size, sizeof *values);
    if (!values)
        return fault_out_of_memory(fault);
    for (size_t i = 0; i < count; i++)
        values[lround(waves[i].gain - waves[0].gain)] += waves[i].amplitude;
    gsl_fft_complex_radix2_forward((double *)values, 1, size);
    for (size_t i = 0; i < size; i++)
        values[i] = squared_size(values[i]);
    gsl_fft_complex_radix2_inverse((double *)values, 1, size);
    for (size_t harmonic = 0; harmonic <= bunching->highest; harmonic++)
        bunching->harmonics[harmonic] += values[harmonic];
    free(values);
    return true;
}

static bool correlate_group(Bunching *bunching, const FlightWave *waves, size_t count, const Solver *solver,
                            Fault *fault) {
    const double span = round(waves[count - 1].gain - waves[0].gain);
    const double harmonics = (double)bunching->highest + 1;
    const double pairs = (double)count * fmin((double)count, harmonics);
    return pairs > PAIRS_PER_TRANSFORMED * (span + harmonics) && is_comb(waves, count)
               ? correlate_by_transform(bunching, waves, count, span, fault) &&
                     reading_may_go_on(solver, fault)
               : correlate_by_pairs(bunching, waves, count, solver, fault);
}

/* c_h = Σ ψ*_m·ψ_{m+h} */
static bool correlate(Bunching *bunching, const FlightWave *waves, size_t count, const Solver *solver,
                      Fault *fault) {
    const double harmonics = (double)bunching->highest + 1;
    if (!reading_may_hold(SAMPLES_PER_PERIOD * harmonics, "bunching", solver, fault) ||
        !reading_may_work(WORK_PER_PAIR * harmonics * (double)count, "bunching", solver, fault))
        return false;
    bunching->harmonics = calloc(bunching->highest + 1, sizeof *bunching->harmonics);
    if (!bunching->harmonics)
        return fault_out_of_memory(fault);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && waves[end].group == waves[first].group)
            end++;
        if (!correlate_group(bunching, waves + first, end - first, solver, fault))
            return false;
    }
    return true;
}

bool bunching_compute(Bunching *bunching, const Experiment *experiment, const State *state, size_t highest,
                      Fault *fault) {
    *bunching = (Bunching){0};
    const Schedule *const schedule = &experiment->schedule;
    State flown;
    bool ok = state_after_flight(&flown, state, schedule->electron, schedule->position,
                                 (double)highest * state->photon, &experiment->solver, fault);
    FlightWave *const waves = ok ? calloc(flown.count + 1, sizeof *waves) : NULL;
    ok = ok && (waves || fault_out_of_memory(fault));
    if (ok) {
        list_waves(&flown, waves);
        const size_t widest = widest_gap(waves, flown.count);
        bunching->highest = widest < highest ? widest : highest;
        ok = correlate(bunching, waves, flown.count, &experiment->solver, fault);
    }
    free(waves);
    state_free(&flown);
    return ok;
}

double bunching_density(const Bunching *bunching, double periods) {
    const double complex turn = cexp(-2 * M_PI * I * periods);
    double complex sum = 0;
    for (size_t harmonic = bunching->highest; harmonic > 0; harmonic--)
        sum = (sum + bunching->harmonics[harmonic]) * turn;
    return fmax(0, 1 + 2 * creal(sum));
}

/* The top of the peak within `step` of `time`, by golden section. */
static double climb(const Bunching *bunching, double time, double step) {
    double low = time - step, high = time + step;
    for (int i = 0; i < GOLDEN_STEPS; i++) {
        const double cut = GOLDEN_CUT * (high - low);
        if (bunching_density(bunching, low + cut) < bunching_density(bunching, high - cut))
            low += cut;
        else
            high -= cut;
    }
    return (low + high) / 2;
}

/* The density over a period, at `count` equal steps from t = 0. */
typedef struct {
    size_t count;
    double *values;
} DensitySamples;

/* The caller frees the values. */
static bool sample_density(DensitySamples *samples, const Bunching *bunching, Fault *fault) {
    const size_t count = next_power_of_two(SAMPLES_PER_PERIOD * ((double)bunching->highest + 1));
    double *const values = calloc(count, sizeof *values);
    *samples = (DensitySamples){count, values};
    if (!values)
        return fault_out_of_memory(fault);
    values[0] = 1;
    for (size_t harmonic = 1; harmonic <= bunching->highest; harmonic++) {
        values[harmonic] = creal(bunching->harmonics[harmonic]);
        values[count - harmonic] = -cimag(bunching->harmonics[harmonic]);
    }
    gsl_fft_halfcomplex_radix2_backward(values, 1, count);
    return true;
}

/* The first time after the sample `top`, in this direction, at which the density falls to `half`; at most a
 * period later. */
static double time_of_fall(const Bunching *bunching, const DensitySamples *samples, size_t top, bool is_later,
                           double half) {
    const size_t count = samples->count;
    size_t steps = 0;
    while (steps < count &&
           samples->values[(top + (is_later ? steps + 1 : count - steps - 1)) % count] > half)
        steps++;
    double step = (is_later ? 1 : -1) / (double)count;
    double above = (double)top / (double)count + (double)steps * step;
    for (int i = 0; i < BISECTIONS; i++) {
        step /= 2;
        above += bunching_density(bunching, above + step) > half ? step : 0;
    }
    return above;
}

bool bunching_pulse(const Bunching *bunching, ElectronPulse *pulse, Fault *fault) {
    DensitySamples samples;
    if (!sample_density(&samples, bunching, fault))
        return false;
    size_t top = 0;
    for (size_t i = 1; i < samples.count; i++)
        top = samples.values[i] > samples.values[top] ? i : top;
    const double step = 1 / (double)samples.count, peak = climb(bunching, (double)top * step, step);
    const double half = bunching_density(bunching, peak) / 2;
    const double start = time_of_fall(bunching, &samples, top, false, half);
    const double end = time_of_fall(bunching, &samples, top, true, half);
    free(samples.values);
    *pulse = end - start < 1 ? (ElectronPulse){(start + end) / 2, end - start} : (ElectronPulse){peak, 1};
    return true;
}
