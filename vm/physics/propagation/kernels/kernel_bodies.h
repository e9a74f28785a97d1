/* The kernels, for vectors of WIDTH doubles. A file that includes this defines KERNELS, NAME, WIDTH and
 * TARGET. */
#include <math.h>

#include "vm/physics/propagation/kernels/kernels.h"
#include "vm/physics/propagation/kernels/unrolling.h"

typedef double Vector __attribute__((vector_size(WIDTH * sizeof(double)), may_alias));
typedef double LooseVector
    __attribute__((vector_size(WIDTH * sizeof(double)), may_alias, aligned(sizeof(double))));

/* Also a complex number, as it lies in memory. */
typedef double Pair __attribute__((vector_size(2 * sizeof(double)), may_alias, aligned(sizeof(double))));

enum { PARTS = LANES / WIDTH };

#define PART(lanes, part) (((Vector *)(lanes).lane)[part])

/* Keeps GCC from folding a load into each of its uses, where loads are what limits the speed. */
#ifdef HAS_VECTOR_REGISTERS
#define LOAD_ONCE(vector) __asm__("" : "+v"(vector))
#else
#define LOAD_ONCE(vector) (void)(vector)
#endif

HELPER Vector splat(double value) {
    return value - (Vector){0};
}

/* The sums of two vectors' lanes, for about the price of one. */
HELPER Pair totals(Vector first, Vector second) {
#if WIDTH == 8
    const Vector sums = __builtin_shufflevector(first, second, 0, 8, 2, 10, 4, 12, 6, 14) +
                        __builtin_shufflevector(first, second, 1, 9, 3, 11, 5, 13, 7, 15);
    return (__builtin_shufflevector(sums, sums, 0, 1) + __builtin_shufflevector(sums, sums, 2, 3)) +
           (__builtin_shufflevector(sums, sums, 4, 5) + __builtin_shufflevector(sums, sums, 6, 7));
#elif WIDTH == 4
    const Vector sums = __builtin_shufflevector(first, second, 0, 4, 2, 6) +
                        __builtin_shufflevector(first, second, 1, 5, 3, 7);
    return __builtin_shufflevector(sums, sums, 0, 1) + __builtin_shufflevector(sums, sums, 2, 3);
#else
    return __builtin_shufflevector(first, second, 0, 2) + __builtin_shufflevector(first, second, 1, 3);
#endif
}

/* Taylor series for half the angle, after whole turns are taken out. */
TARGET static void turn(const Lanes *angles, Turn *result) {
    enum { TERMS = 11 };             /* the next is (π/2)²⁴/24! = 1e-19 */
    const double rounder = 0x1.8p52; /* adding it rounds to a whole number */
    EACH (part, PARTS) {
        const Vector turns = PART(*angles, part) * (1 / (2 * M_PI));
        const Vector half = (turns - ((turns + rounder) - rounder)) * M_PI;
        const Vector square = half * half;
        Vector sine = splat(1);
        Vector cosine = splat(1);
        double sine_term = 1;
        double cosine_term = 1;
        /* Horner's rule for the series over its last coefficient, which needs no table. */
        EACH (term, TERMS) {
            const double n = 2 * (double)(TERMS - term);
            sine_term *= -n * (n + 1);
            cosine_term *= -n * (n - 1);
            sine = sine * square + sine_term;
            cosine = cosine * square + cosine_term;
        }
        sine *= half * (1 / sine_term);
        cosine *= 1 / cosine_term;
        PART(result->cosine, part) = (cosine - sine) * (cosine + sine);
        PART(result->sine, part) = 2 * sine * cosine;
    }
}

HELPER void multiply_by_turn(double complex *amplitudes, const Turn *turn, size_t count) {
    double *const parts = (double *)amplitudes;
#pragma omp simd
    for (size_t lane = 0; lane < count; lane++) {
        const double real = parts[2 * lane], imaginary = parts[2 * lane + 1];
        parts[2 * lane] = real * turn->cosine.lane[lane] - imaginary * turn->sine.lane[lane];
        parts[2 * lane + 1] = real * turn->sine.lane[lane] + imaginary * turn->cosine.lane[lane];
    }
}

TARGET static void turn_amplitudes(const Lanes *angles, double complex *amplitudes, size_t count) {
    for (size_t first = 0; first < count; first += LANES) {
        Turn factors;
        turn(angles++, &factors);
        if (first + LANES <= count)
            multiply_by_turn(amplitudes + first, &factors, LANES);
        else
            multiply_by_turn(amplitudes + first, &factors, count - first);
    }
}

/* A few vectors go through all the steps together: enough to hide the latency, and few enough for registers.
 */
TARGET static void laguerre(const LaguerreStep *steps, size_t count, LaguerreSums *sums) {
    enum { GROUP = WIDTH == 8 ? 4 : 2 };
    for (size_t first = 0; first < LAGUERRE_POINTS / WIDTH; first += GROUP) {
        Vector previous[GROUP], current[GROUP], real[GROUP], imaginary[GROUP];
        EACH (i, GROUP) {
            previous[i] = ((Vector *)sums->previous)[first + i];
            current[i] = ((Vector *)sums->current)[first + i];
            real[i] = ((Vector *)sums->real)[first + i];
            imaginary[i] = ((Vector *)sums->imaginary)[first + i];
        }
        for (const LaguerreStep *step = steps; step < steps + count; step++)
            EACH (i, GROUP) {
                const Vector factor = ((Vector *)sums->u)[first + i] - step->middle;
                const Vector next = (factor * current[i] - step->root * previous[i]) * step->scale;
                real[i] += creal(step->weight) * current[i];
                imaginary[i] += cimag(step->weight) * current[i];
                previous[i] = current[i];
                current[i] = next;
            }
        EACH (i, GROUP) {
            ((Vector *)sums->previous)[first + i] = previous[i];
            ((Vector *)sums->current)[first + i] = current[i];
            ((Vector *)sums->real)[first + i] = real[i];
            ((Vector *)sums->imaginary)[first + i] = imaginary[i];
        }
    }
}

#include "vm/physics/propagation/kernels/chain_body.h"
#include "vm/physics/propagation/kernels/collocation_body.h"
#include "vm/physics/propagation/kernels/lindblad_body.h"
#include "vm/physics/propagation/kernels/recurrence_body.h"

/* Each of these builds on those before it. */
#include "vm/physics/propagation/kernels/bundle_body.h"

#include "vm/physics/propagation/kernels/band_body.h"

TARGET static void multiply_diagonals(double *sum, const double *a, const double *b, bool conjugates,
                                      size_t count, size_t gap) {
    const double sign = conjugates ? -1 : 1;
    for (size_t i = 0; i < count; i += WIDTH) {
        const ComplexVector factor = load_from_row(b + i, gap);
        const ComplexVector total = add_product(load_from_row(sum + i, gap), factor.real,
                                                sign * factor.imaginary, load_from_row(a + i, gap));
        *(LooseVector *)(sum + i) = total.real;
        *(LooseVector *)(sum + i + gap) = total.imaginary;
    }
}

const Kernels KERNELS = {
    .name = NAME,
    .turn = turn,
    .turn_amplitudes = turn_amplitudes,
    .recur = recur,
    .sum_chain = sum_chain,
    .sample = sample,
    .sum_waves = sum_waves,
    .couple = couple,
    .begin_step = begin_step,
    .iterate = iterate,
    .finish_step = finish_step,
    .lindblad = lindblad,
    .couple_bundle = couple_bundle,
    .begin_bundles = begin_bundles,
    .sweep_bundles = sweep_bundles,
    .finish_bundles = finish_bundles,
    .collect_band = collect_band,
    .multiply_band = multiply_band,
    .multiply_diagonals = multiply_diagonals,
    .laguerre = laguerre,
};
