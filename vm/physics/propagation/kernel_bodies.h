/* The kernels, for vectors of WIDTH doubles. A file that includes this defines KERNELS, NAME, WIDTH and
 * TARGET. */
#include <math.h>

#include "vm/physics/propagation/kernels.h"

typedef double Vector __attribute__((vector_size(WIDTH * sizeof(double)), may_alias));
typedef double LooseVector
    __attribute__((vector_size(WIDTH * sizeof(double)), may_alias, aligned(sizeof(double))));

enum { PARTS = LANES / WIDTH };

#define PART(lanes, part) (((Vector *)(lanes).lane)[part])
#define UNROLLED _Pragma("GCC unroll 16")
#define HELPER TARGET __attribute__((always_inline)) static inline

/* A complex function at WIDTH nodes and at their mirror images. */
typedef struct {
    Vector real[2], imaginary[2];
} Mirrored;

HELPER Vector splat(double value) {
    return value - (Vector){0};
}

HELPER double total(Vector vector) {
#if WIDTH == 8
    vector += __builtin_shufflevector(vector, vector, 4, 5, 6, 7, 0, 1, 2, 3);
    vector += __builtin_shufflevector(vector, vector, 2, 3, 0, 1, 6, 7, 4, 5);
#elif WIDTH == 4
    vector += __builtin_shufflevector(vector, vector, 2, 3, 0, 1);
#endif
    return vector[0] + vector[1];
}

/* Taylor series for half the angle, after whole turns are taken out. */
TARGET static void turn(const Lanes *angles, Turn *result) {
    enum { TERMS = 11 };
    const double rounder = 0x1.8p52;
    for (size_t part = 0; part < PARTS; part++) {
        const Vector turns = PART(*angles, part) * (1 / (2 * M_PI));
        const Vector half = (turns - ((turns + rounder) - rounder)) * M_PI;
        const Vector square = half * half;
        Vector sine = splat(1);
        Vector cosine = splat(1);
        UNROLLED for (int n = 2 * TERMS; n > 0; n -= 2) {
            sine = 1 - sine * (square * (1.0 / (n * (n + 1))));
            cosine = 1 - cosine * (square * (1.0 / (n * (n - 1))));
        }
        sine *= half;
        PART(result->cosine, part) = (cosine - sine) * (cosine + sine);
        PART(result->sine, part) = 2 * sine * cosine;
    }
}

TARGET static void recur(const Recurrence *recurrence, size_t first, size_t end) {
    const Recurrence step = *recurrence;
    const TileMatrix matrix = *step.matrix;
    const double *const numbers = (const double *)step.current;
    const Hop *hop = matrix.hops + matrix.first_hops[first];
    for (size_t tile = first; tile < end; tile++) {
        Vector product[PARTS];
        UNROLLED for (size_t part = 0; part < PARTS; part++) product[part] =
            (PART(matrix.diagonal[tile], part) - step.centre) * PART(step.current[tile], part);
        for (const Hop *const last = matrix.hops + matrix.first_hops[tile + 1]; hop < last; hop++) {
            const LooseVector *const source = (const LooseVector *)(numbers + hop->offset);
            UNROLLED for (size_t part = 0; part < PARTS; part++) product[part] +=
                PART(matrix.coefficients[hop->pattern], part) * source[part];
        }
        UNROLLED for (size_t part = 0; part < PARTS; part++) {
            const Vector next = step.scale * product[part] - PART(step.previous[tile], part);
            PART(step.previous[tile], part) = next;
            PART(step.sum[tile], part) += step.weight * next;
        }
    }
}

HELPER Mirrored oscillate(const Oscillator *oscillator, size_t part) {
    const double real = creal(oscillator->centre);
    const double imaginary = cimag(oscillator->centre);
    const Vector cosine = PART(oscillator->nodes.cosine, part);
    const Vector sine = PART(oscillator->nodes.sine, part);
    return (Mirrored){{real * cosine - imaginary * sine, real * cosine + imaginary * sine},
                      {imaginary * cosine + real * sine, imaginary * cosine - real * sine}};
}

/* Written out, as the operator * checks for infinities. */
HELPER void advance(Oscillator *oscillator) {
    double *const centre = (double *)&oscillator->centre;
    const double real = centre[0];
    centre[0] = real * creal(oscillator->advance) - centre[1] * cimag(oscillator->advance);
    centre[1] = real * cimag(oscillator->advance) + centre[1] * creal(oscillator->advance);
}

HELPER void store(Nodes *nodes, size_t part, const Mirrored *value) {
    UNROLLED for (size_t half = 0; half < 2; half++) {
        PART(nodes->real[half], part) = value->real[half];
        PART(nodes->imaginary[half], part) = value->imaginary[half];
    }
}

TARGET static void sum_waves(Oscillator *waves, size_t count, const Lanes *envelopes, Nodes *result) {
    for (size_t part = 0; part < PARTS; part++) {
        Mirrored sum = {0};
        for (size_t i = 0; i < count; i++) {
            const Mirrored wave = oscillate(&waves[i], part);
            UNROLLED for (size_t half = 0; half < 2; half++) {
                const Vector envelope = PART(envelopes[2 * waves[i].factor + half], part);
                sum.real[half] += envelope * wave.real[half];
                sum.imaginary[half] += envelope * wave.imaginary[half];
            }
        }
        store(result, part, &sum);
    }
    for (size_t i = 0; i < count; i++)
        advance(&waves[i]);
}

/* Σ weights·(values − base) */
HELPER double apply(const Lanes *weights, const Lanes *values, double base) {
    Vector sum = {0};
    UNROLLED for (size_t part = 0; part < PARTS; part++) sum +=
        PART(weights[0], part) * (PART(values[0], part) - base) +
        PART(weights[1], part) * (PART(values[1], part) - base);
    return total(sum);
}

TARGET static void couple(const Gauss *gauss, Oscillator *oscillators, size_t count, const Nodes *drives,
                          Nodes *couplings, double *tails) {
    for (size_t i = 0; i < count; i++) {
        const Nodes *const drive = &drives[oscillators[i].factor];
        UNROLLED for (size_t part = 0; part < PARTS; part++) {
            const Mirrored phase = oscillate(&oscillators[i], part);
            Mirrored product;
            UNROLLED for (size_t half = 0; half < 2; half++) {
                const Vector real = PART(drive->real[half], part);
                const Vector imaginary = PART(drive->imaginary[half], part);
                product.real[half] = phase.real[half] * real - phase.imaginary[half] * imaginary;
                product.imaginary[half] = phase.real[half] * imaginary + phase.imaginary[half] * real;
            }
            store(&couplings[i], part, &product);
        }
        tails[i] = fabs(apply(gauss->tail, couplings[i].real, 0)) +
                   fabs(apply(gauss->tail, couplings[i].imaginary, 0));
        advance(&oscillators[i]);
    }
}

TARGET static double begin_step(const CollocationStep *step, size_t first, size_t end) {
    double squares = 0;
    for (size_t site = first; site < end; site++) {
        const double real = creal(step->start[site]);
        const double imaginary = cimag(step->start[site]);
        const Mirrored constant = {{splat(real), splat(real)}, {splat(imaginary), splat(imaginary)}};
        UNROLLED for (size_t part = 0; part < PARTS; part++) store(&step->values[site], part, &constant);
        squares += real * real + imaginary * imaginary;
    }
    return squares;
}

/* ψ′ = −iHψ at one site, as the sums (half 0) and the differences (half 1) of mirrored nodes. */
HELPER void differentiate(const CollocationStep *step, size_t site, Nodes *slope) {
    const Edge *const last = step->edges + step->first_edges[site + 1];
    UNROLLED for (size_t part = 0; part < PARTS; part++) {
        Mirrored sum = {0};
        for (const Edge *edge = step->edges + step->first_edges[site]; edge < last; edge++) {
            const Nodes *const coupling = &step->couplings[edge->coupling];
            const Nodes *const value = &step->values[edge->site];
            UNROLLED for (size_t half = 0; half < 2; half++) {
                const Vector real = edge->real * PART(coupling->real[half], part);
                const Vector imaginary = edge->imaginary * PART(coupling->imaginary[half], part);
                sum.real[half] += real * PART(value->imaginary[half], part);
                sum.real[half] += imaginary * PART(value->real[half], part);
                sum.imaginary[half] -= real * PART(value->real[half], part);
                sum.imaginary[half] += imaginary * PART(value->imaginary[half], part);
            }
        }
        const Mirrored folded = {{sum.real[0] + sum.real[1], sum.real[0] - sum.real[1]},
                                 {sum.imaginary[0] + sum.imaginary[1], sum.imaginary[0] - sum.imaginary[1]}};
        store(slope, part, &folded);
    }
    /* Spreading a number over a vector is free when it comes from memory, and takes a shuffle when not. */
    __asm__("" : "+m"(*slope));
}

/* values ← start + ∫slope; gives the squares of the change. */
HELPER Vector integrate(const Gauss *gauss, const Lanes *slope, double start, Lanes *values) {
    Vector squares = {0};
    UNROLLED for (size_t part = 0; part < PARTS; part++) {
        Vector both = splat(start);
        Vector halves[2] = {{0}, {0}};
        UNROLLED for (size_t j = 0; j < LANES; j++) {
            both += PART(gauss->from_odd[j], part) * slope[1].lane[j];
            halves[0] += PART(gauss->from_even[0][j], part) * slope[0].lane[j];
            halves[1] += PART(gauss->from_even[1][j], part) * slope[0].lane[j];
        }
        UNROLLED for (size_t half = 0; half < 2; half++) {
            const Vector value = both + halves[half];
            const Vector change = value - PART(values[half], part);
            squares += change * change;
            PART(values[half], part) = value;
        }
    }
    return squares;
}

TARGET static double iterate(const CollocationStep *shared, size_t first, size_t end) {
    const CollocationStep step = *shared;
    Vector squares = {0};
    for (size_t site = first; site < end; site++) {
        Nodes slope;
        differentiate(&step, site, &slope);
        squares +=
            integrate(step.gauss, slope.real, creal(step.start[site]), step.values[site].real) +
            integrate(step.gauss, slope.imaginary, cimag(step.start[site]), step.values[site].imaginary);
    }
    return total(squares) / NODES;
}

TARGET static double finish_step(const CollocationStep *shared, size_t first, size_t end) {
    const CollocationStep step = *shared;
    double squares = 0;
    for (size_t site = first; site < end; site++) {
        const double real = creal(step.start[site]);
        const double imaginary = cimag(step.start[site]);
        const Nodes *const values = &step.values[site];
        double *const result = (double *)&step.end[site];
        result[0] = real + apply(step.gauss->integral_end, values->real, real);
        result[1] = imaginary + apply(step.gauss->integral_end, values->imaginary, imaginary);
        const double tail = fabs(apply(step.gauss->integral_tail, values->real, real)) +
                            fabs(apply(step.gauss->integral_tail, values->imaginary, imaginary));
        double factor = tail * (1.0 / TAILS_PER_ERROR);
        for (size_t edge = step.first_edges[site]; edge < step.first_edges[site + 1]; edge++)
            factor += step.edges[edge].real * step.coupling_tails[step.edges[edge].coupling];
        squares += tail * factor * tail * factor;
    }
    return squares;
}

const Kernels KERNELS = {NAME, turn, recur, sum_waves, couple, begin_step, iterate, finish_step};
