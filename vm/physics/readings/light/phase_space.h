/* One mode's density matrix in the Fock basis, and its picture in the quadratures x = (a + a†)/√2 and
 * p = (a − a†)/i√2, in which the vacuum has the variance ½. */
#ifndef ZONE_VM_PHYSICS_READINGS_LIGHT_PHASE_SPACE_H
#define ZONE_VM_PHYSICS_READINGS_LIGHT_PHASE_SPACE_H

#include "vm/physics/state/banded_light.h"
#include "vm/physics/state/reduced.h"

/* The diagonals of ρ that are not empty, on the photon numbers first … first + count - 1. */
typedef struct {
    size_t first;
    size_t count;
    size_t diagonal_count;
    double complex *entries; /* ⟨n + k|ρ|n⟩ is at k·count + n - first */
    double complex field;    /* the light is this state displaced by it; only the entries leave it out */
} Density;

/* From the state of one mode, with at most `max_diagonals`. Free `density` even when this fails. */
bool density_init(Density *density, const Reduced *mode, size_t max_diagonals, const Solver *solver,
                  Fault *fault);
void density_free(Density *density);

double complex density_entry(const Density *density, size_t row, size_t column);

/* The mean field and the variance need only this many diagonals. */
enum { QUADRATURE_DIAGONALS = 3 };
/* Those of one mode of the light. Free `density` even when this fails. */
bool density_from_banded(Density *density, const BandedLight *light, size_t mode, Fault *fault);
double complex density_mean_field(const Density *density); /* ⟨a⟩ */
/* Of x·cos(angle) + p·sin(angle). */
double density_variance(const Density *density, double angle);

/* The Wigner function, with ∫W dx dp = 1, at `count` points x + ip. */
bool density_wigner(const Density *density, const double complex *points, size_t count, double *values,
                    const Solver *solver, Fault *fault);

#endif
