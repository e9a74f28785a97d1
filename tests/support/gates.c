#include "tests/support/gates.h"

#include <gsl/gsl_permutation.h>
#include <gsl/gsl_randist.h>
#include <math.h>

/* Gram–Schmidt on the rows. */
static void orthonormalise(double complex *matrix, size_t size) {
    for (double complex *row = matrix; row < matrix + size * size; row += size)
        for (const double complex *other = matrix; other <= row; other += size) {
            double complex overlap = 0;
            for (size_t i = 0; i < size; i++)
                overlap += conj(other[i]) * row[i];
            for (size_t i = 0; i < size; i++)
                row[i] = other < row ? row[i] - overlap * other[i] : row[i] / sqrt(creal(overlap));
        }
}

void random_unitary(UnitaryKind kind, size_t size, unsigned long seed, double complex *matrix) {
    static const double NOISE[UNITARY_KIND_COUNT] = {
        [UNITARY_HAAR] = 1e6, [UNITARY_NEARLY_DIAGONAL] = 1e-3, [UNITARY_NEARLY_PERMUTATION] = 1e-3};
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(random, seed + 1);
    gsl_permutation *const order = gsl_permutation_calloc(size);
    if (kind == UNITARY_PERMUTATION || kind == UNITARY_NEARLY_PERMUTATION)
        gsl_ran_shuffle(random, order->data, size, sizeof *order->data);
    for (size_t i = 0; i < size * size; i++) {
        const double complex turn = cexp(2 * M_PI * I * gsl_rng_uniform(random));
        matrix[i] = turn * (NOISE[kind] * gsl_ran_rayleigh(random, 1) + (order->data[i / size] == i % size));
    }
    orthonormalise(matrix, size);
    gsl_permutation_free(order);
    gsl_rng_free(random);
}
