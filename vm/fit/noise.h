/* The noise of one spectrum, as its residuals show it. */
#ifndef ZONE_VM_FIT_NOISE_H
#define ZONE_VM_FIT_NOISE_H

#include "vm/fit/fit.h"

/* A detector's blur reaches a few channels. */
enum { MAX_LAG = 8 };

/* Weighs the channels by the noise that goes with `fitted`. */
void noise_reweigh(Observation *observation, const double *fitted);

/* The same for spectra from one detector. Those whose estimated noise is alike share its mean, which is far
 * better known. False when memory runs out. */
bool noise_reweigh_together(Observation *observations, double *const *fitted, size_t count);

/* The root of the information in a channel: what the fit's Jacobian is multiplied by. */
double noise_root_weight(const Observation *observation, const double *fitted, size_t channel);

/* The reduced χ², and how far noise alone takes it from 1 in one standard deviation. */
typedef struct {
    double value, deviation;
} ReducedChiSquared;

ReducedChiSquared noise_chi_squared(const Observation *observation, const double *fitted, size_t unknowns);

/* Of the noise times its root weight, between channels 0, 1, … `reach` apart. */
typedef struct {
    double by_lag[MAX_LAG + 1];
    size_t reach;
    double blur; /* the factor by which blur hides noise from the scatter between neighbours; at least 1 */
    double most_blur; /* that the faint channels allow for; `blur` is as much of it as χ² calls for */
} NoiseCovariance;

/* `modes` are `mode_count` orthonormal vectors over the channels, one after the other: what the fit took out
 * of the weighted residuals. False when memory runs out. */
bool noise_covariance(const Observation *observation, const double *fitted, const double *modes,
                      size_t mode_count, NoiseCovariance *covariance);

/* The variance of Σ response·root weight·noise over the channels. */
double noise_propagate(const NoiseCovariance *covariance, const double *response, size_t count);

/* The covariance of two such sums. */
double noise_covary(const NoiseCovariance *covariance, const double *first, const double *second,
                    size_t count);

/* Sets what a result says of its noise. */
void noise_describe(ReducedChiSquared chi_squared, const NoiseCovariance *covariance, FitResult *result);

#endif
