/* Jacobi's cyclic method, which keeps the digits of small eigenvalues beside huge ones. GSL's goes on until
 * all that is off the diagonal has underflowed, and takes fifty times as long. */
#include "vm/physics/propagation/chebyshev/eigensystem.h"

#include <math.h>

#include "vm/physics/amplitude.h"

enum {
    MOST_SWEEPS = 30,     /* 3 to 10 are usual */
    LARGEST_MATRIX = 400, /* it cannot be cancelled, and this size takes about a second */
    /* Timed against the series on chains. A rotation starts with as long a wait as so many columns take. */
    WORK_PER_CUBE = 200,
    WAIT_IN_COLUMNS = 2,
};

double eigensystem_work(size_t size) {
    return size > LARGEST_MATRIX ? INFINITY
                                 : (double)(WORK_PER_CUBE * size * size * (size + WAIT_IN_COLUMNS));
}

bool eigensystem_init(Eigensystem *system, size_t size, Arena *arena) {
    *system = (Eigensystem){.size = size,
                            .matrix = arena_alloc(arena, size * size, sizeof(double)),
                            .vectors = arena_alloc(arena, size * size, sizeof(double)),
                            .overlaps = arena_alloc(arena, size, sizeof(double complex))};
    return system->matrix && system->vectors && system->overlaps;
}

static void rotate_rows(double *restrict first, double *restrict second, size_t size, double cosine,
                        double sine) {
#pragma omp simd
    for (size_t i = 0; i < size; i++) {
        const double old = first[i];
        first[i] = cosine * old - sine * second[i];
        second[i] = sine * old + cosine * second[i];
    }
}

/* By the smaller of the angles that clear the element between p and q. */
static void clear_element(const Eigensystem *system, size_t p, size_t q) {
    const size_t size = system->size;
    double *const row_p = system->matrix + p * size, *const row_q = system->matrix + q * size;
    const double element = row_p[q], half_gap = (row_q[q] - row_p[p]) / 2;
    const double tangent =
        element / (half_gap + copysign(sqrt(half_gap * half_gap + element * element), half_gap));
    const double cosine = 1 / sqrt(1 + tangent * tangent);
    const double value_p = row_p[p] - tangent * element, value_q = row_q[q] + tangent * element;
    rotate_rows(system->vectors + p * size, system->vectors + q * size, size, cosine, tangent * cosine);
    rotate_rows(row_p, row_q, size, cosine, tangent * cosine);
    row_p[p] = value_p;
    row_q[q] = value_q;
    row_p[q] = row_q[p] = 0;
    for (size_t i = 0; i < size; i++) {
        system->matrix[i * size + p] = row_p[i];
        system->matrix[i * size + q] = row_q[i];
    }
}

void eigensystem_solve(const Eigensystem *system, double error) {
    const size_t size = system->size;
    const double negligible = error / (double)size;
    for (size_t i = 0; i < size; i++)
        system->vectors[i * size + i] = 1;
    bool has_rotated = true;
    for (size_t sweep = 0; has_rotated && sweep < MOST_SWEEPS; sweep++) {
        has_rotated = false;
        /* Diagonal by diagonal, since the elements of a chain fall with their distance from the main one. */
        for (size_t distance = 1; distance < size; distance++)
            for (size_t p = 0; p + distance < size; p++)
                if (fabs(system->matrix[p * size + p + distance]) > negligible) {
                    clear_element(system, p, p + distance);
                    has_rotated = true;
                }
    }
}

void eigensystem_evolve(const Eigensystem *system, double complex *amplitudes, double length) {
    const size_t size = system->size;
    for (size_t k = 0; k < size; k++) {
        double complex overlap = 0;
        for (size_t row = 0; row < size; row++)
            overlap += system->vectors[k * size + row] * amplitudes[row];
        system->overlaps[k] = overlap * cexp(-I * (system->matrix[k * size + k] * length));
    }
    for (size_t row = 0; row < size; row++) {
        amplitudes[row] = 0;
        for (size_t k = 0; k < size; k++)
            amplitudes[row] += system->vectors[k * size + row] * system->overlaps[k];
    }
}

/* The sum of the magnitudes of its eigenvectors' parts. */
double eigensystem_bound(const Eigensystem *system, size_t row) {
    double bound = 0;
    for (size_t k = 0; k < system->size; k++)
        bound += fabs(system->vectors[k * system->size + row]) * sqrt(squared_size(system->overlaps[k]));
    return bound;
}
