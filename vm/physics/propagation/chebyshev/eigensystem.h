/* The exponential of a small real symmetric matrix, from its eigenvectors. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_EIGENSYSTEM_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_EIGENSYSTEM_H

#include <complex.h>
#include <stdbool.h>

#include "lang/support/arena.h"

/* The part of a propagator's allowance that it takes. Convergence is quadratic, so further digits cost
 * little. */
#define JACOBI_SHARE 1e-6

typedef struct {
    size_t size;
    double *matrix;           /* by rows; solving leaves the eigenvalues on its diagonal */
    double *vectors;          /* one in each row */
    double complex *overlaps; /* of each with the amplitudes that were evolved last */
} Eigensystem;

/* In arithmetic operations of the vector kernels; infinite for a matrix that is too large. */
double eigensystem_work(size_t size);

/* With a matrix of zeros, for the caller to fill. False when memory runs out. */
bool eigensystem_init(Eigensystem *system, size_t size, Arena *arena);

/* What is left off the diagonal has a norm below `error`. */
void eigensystem_solve(const Eigensystem *system, double error);

/* Multiplies the amplitudes by exp(−i·matrix·length). */
void eigensystem_evolve(const Eigensystem *system, double complex *amplitudes, double length);

/* The most that one of those amplitudes can have been on the way. */
double eigensystem_bound(const Eigensystem *system, size_t row);

#endif
