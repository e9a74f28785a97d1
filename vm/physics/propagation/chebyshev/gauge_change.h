/* Takes amplitudes into the gauge of gauge.h, and out of it again. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_GAUGE_CHANGE_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_GAUGE_CHANGE_H

#include "vm/physics/propagation/hamiltonian.h"
#include "vm/physics/propagation/kernels/kernels.h"

/* Amplitudes, and the gauge of each. */
typedef struct {
    const Hamiltonian *hamiltonian;
    const Kernels *kernels;
    const double *rates, *phases;
    double complex *amplitudes;
} GaugeChange;

/* Multiplies those of first … end − 1 by exp(i·sign·(rate·(start + z) − phase) + i·extra). */
void gauge_change(const GaugeChange *change, size_t first, size_t end, double z, double sign, double extra);

#endif
