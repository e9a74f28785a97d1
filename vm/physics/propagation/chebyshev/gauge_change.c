/* Angles, sines and products each take a pass over a batch, so that no vector waits for the one before. */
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

static inline void multiply_by_turn(double complex *amplitudes, const Turn *turn, size_t count) {
    double *const parts = (double *)amplitudes;
#pragma omp simd
    for (size_t lane = 0; lane < count; lane++) {
        const double real = parts[2 * lane], imaginary = parts[2 * lane + 1];
        parts[2 * lane] = real * turn->cosine.lane[lane] - imaginary * turn->sine.lane[lane];
        parts[2 * lane + 1] = real * turn->sine.lane[lane] + imaginary * turn->cosine.lane[lane];
    }
}

void gauge_change(const GaugeChange *change, size_t first, size_t end, double z, double sign, double extra) {
    for (; first < end; first += BATCH_SIZE) {
        const size_t count = end - first < BATCH_SIZE ? end - first : BATCH_SIZE;
        Lanes angles[BATCH_VECTORS];
        Turn turns[BATCH_VECTORS];
        for (size_t i = 0; i * LANES < count; i++)
            angles[i] = (Lanes){0};
        find_angles(change, first, count, z, sign, extra, (double *)angles);
        for (size_t i = 0; i * LANES < count; i++)
            change->kernels->turn(&angles[i], &turns[i]);
        for (size_t done = 0; done < count; done += LANES)
            multiply_by_turn(change->amplitudes + first + done, &turns[done / LANES],
                             count - done < LANES ? count - done : LANES);
    }
}
