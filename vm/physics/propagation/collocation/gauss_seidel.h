/* The equations of a collocation step on any network. The step's nodes fill the vector lanes. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_GAUSS_SEIDEL_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_GAUSS_SEIDEL_H

#include "vm/physics/propagation/collocation/collocation.h"

typedef struct {
    const Collocation *method;
    bool follows_tails; /* small amplitudes are iterated on, below the round-off of the large ones */
    Oscillator *oscillators;
    Nodes *couplings;
    double *coupling_tails;
    Nodes *values; /* ψ at the nodes of the step just solved, by site number */
    double *changes, *partial_sums;
} GaussSeidel;

/* Its memory is the method's. False when that runs out. */
bool gauss_seidel_init(GaussSeidel *iteration, Collocation *method);

/* Follows each collocation_enter_step. The step is then solved for any number of states. */
void gauss_seidel_enter_step(const GaussSeidel *iteration);

/* Amplitudes go by site number. */
StepError gauss_seidel_solve(const GaussSeidel *iteration, const double complex *start, double complex *end,
                             double precision);

#endif
