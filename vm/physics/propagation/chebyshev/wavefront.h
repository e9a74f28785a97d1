/* Sums a Chebyshev series in an order that suits the caches and the threads. The order changes no bit. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_WAVEFRONT_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_WAVEFRONT_H

#include "vm/physics/propagation/chebyshev/leak_monitor.h"

/* The series is in half the matrix, which was rescaled to a spectrum within ±2. */
typedef struct {
    const Operator *hamiltonian;
    const Segment *segment;
    const Series *series;
    Lanes *terms[2]; /* the last even and the last odd one: at first x, and 0 */
    Lanes *sums[2];  /* of the even and of the odd terms */
    SeriesMonitor monitors[BOUNDARY_COUNT];
} SeriesSum;

/* The tiles before `occupied` hold all of x. False if it is cancelled. */
bool sum_series(const SeriesSum *sum, size_t occupied);

#endif
