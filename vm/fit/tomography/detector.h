/* What the residuals of a reconstruction show of the detector: its cosmic rays, its blur, and the noise that
 * it gives a sideband as a whole. */
#ifndef ZONE_VM_FIT_TOMOGRAPHY_DETECTOR_H
#define ZONE_VM_FIT_TOMOGRAPHY_DETECTOR_H

#include "vm/fit/tomography/likelihood.h"

/* Takes lone channels out of the observations and of `fitted`, and adds them to `rays`, which has an entry
 * for each spectrum. After any, the response is only fit to be freed. False when memory runs out. */
bool detector_drop_rays(const Response *response, double *const *fitted, RayList *rays, bool *has_found);

/* False when memory runs out. */
bool detector_find_blur(const Tomography *tomography, double *const *fitted, DetectorBlur *blur);

/* A channel's variance, as the fit weighs it, has two parts: the least in its spectrum, and what the signal
 * adds. Blur correlates the second, but not a camera's read noise in the first. */
enum { VARIANCE_FLOOR, VARIANCE_SIGNAL, VARIANCE_PARTS };

typedef struct {
    size_t spectrum, line;
    double signal, residual, variances[VARIANCE_PARTS]; /* of the weighted sum over its channels */
} SidebandSum;

/* The noise of independent channels that would scatter the sidebands as much as the detector does. */
typedef struct {
    const Response *response;
    double *const *fitted;
    double *floors; /* of each spectrum */
    SidebandSum *sums;
    size_t count; /* of sums; 0 for populations, whose χ² tells all */
    double factors[VARIANCE_PARTS], least_factors[VARIANCE_PARTS];
} SidebandNoise;

/* The sidebands' χ², shared out among the parts of the variance. */
typedef struct {
    double parts[VARIANCE_PARTS];
} SidebandSquares;

/* Estimates the factors as if the fit had absorbed no noise. It needs a linearised response, and the result's
 * fitted counts, χ² and blur. False when memory runs out. */
bool sideband_noise_init(SidebandNoise *noise, const Response *response, const Reconstruction *result,
                         Arena *arena);
double sideband_noise_variance(const SidebandNoise *noise, size_t spectrum, size_t channel);
/* Of the residuals of a solved likelihood; or for NULL, of the measured ones. */
SidebandSquares sideband_noise_squares(const SidebandNoise *noise, const Likelihood *likelihood);
/* Corrects the factors, given what fits leave of noise that is drawn with the present ones. */
void sideband_noise_correct(SidebandNoise *noise, SidebandSquares expected);

#endif
