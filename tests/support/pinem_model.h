/* PINEM's closed form, P_m = J_m²(2g), as the model of a fit and as the mean of synthetic data. */
#ifndef ZONE_TESTS_SUPPORT_PINEM_MODEL_H
#define ZONE_TESTS_SUPPORT_PINEM_MODEL_H

#include <gsl/gsl_cdf.h>
#include <stdlib.h>

#include "vm/fit/fit.h"

#define PINEM_PHOTON 1.55

static inline int pinem_reach(double g) {
    return (int)(2.2 * fabs(g)) + 6;
}

/* Only the sidebands up to `reach` on either side. */
static inline Prediction pinem_lines_within(int reach, double g, double fwhm) {
    const Prediction lines = {PREDICTION_LINES, calloc(2 * reach + 1, sizeof(Channel)), 2 * reach + 1, fwhm,
                              0};
    for (int m = 0; m <= reach; m++) {
        lines.points[reach + m] = (Channel){.energy = m * PINEM_PHOTON, .counts = pow(jn(m, 2 * g), 2)};
        lines.points[reach - m] =
            (Channel){.energy = -m * PINEM_PHOTON, .counts = lines.points[reach + m].counts};
    }
    return lines;
}

static inline Prediction pinem_lines(double g, double fwhm) {
    return pinem_lines_within(pinem_reach(g), g, fwhm);
}

/* The probability in a channel. */
static inline double pinem_share_within(int reach, double g, double fwhm, double energy, double width) {
    const double sigma = fwhm / sqrt(8 * log(2));
    double share = 0;
    for (int m = -reach; m <= reach; m++) {
        const double distance = energy - m * PINEM_PHOTON;
        if (fabs(distance) < 4 * fwhm + width)
            share += pow(jn(m, 2 * g), 2) * (gsl_cdf_gaussian_P(distance + width / 2, sigma) -
                                             gsl_cdf_gaussian_P(distance - width / 2, sigma));
    }
    return share;
}

static inline double pinem_share(double g, double fwhm, double energy, double width) {
    return pinem_share_within(pinem_reach(g), g, fwhm, energy, width);
}

#endif
