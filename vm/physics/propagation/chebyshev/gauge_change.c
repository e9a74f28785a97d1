/* The angles of a whole batch are found first, so that the kernel need not wait for each vector. */
#include "vm/physics/propagation/chebyshev/gauge_change.h"

enum { BATCH_VECTORS = 16, BATCH_SIZE = BATCH_VECTORS * LANES };

static void find_angles(const GaugeChange *change, size_t first, size_t count, double z, double sign,
                        double extra, double *angles) {
    const double *const rates = change->rates + first, *const phases = change->phases + first;
    if (change->hamiltonian->zone->start != 0)
        for (size_t i = 0; i < count; i++)
            angles[i] = hamiltonian_start_phase(change->hamiltonian, rates[i]);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        angles[i] = sign * (angles[i] - phases[i] + rates[i] * z) + extra;
}

void gauge_change(const GaugeChange *change, size_t first, size_t end, double z, double sign, double extra) {
    for (; first < end; first += BATCH_SIZE) {
        const size_t count = end - first < BATCH_SIZE ? end - first : BATCH_SIZE;
        Lanes angles[BATCH_VECTORS];
        for (size_t i = 0; i * LANES < count; i++)
            angles[i] = (Lanes){0};
        find_angles(change, first, count, z, sign, extra, (double *)angles);
        change->kernels->turn_amplitudes(angles, change->amplitudes + first, count);
    }
}
