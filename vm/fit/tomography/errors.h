/* What is read off a reconstructed state, and how well the data settle it. */
#ifndef ZONE_VM_FIT_TOMOGRAPHY_ERRORS_H
#define ZONE_VM_FIT_TOMOGRAPHY_ERRORS_H

#include "vm/fit/tomography/likelihood.h"

static inline size_t figures_count(const Response *response) {
    return FIGURE_MATRIX + response_coordinates(response);
}

/* The figures of the response with these unknowns. False when memory runs out. */
bool figures_read(const Response *response, const double *unknowns, double *figures);

/* These two need a response that is linearised with its parameters free, and the result's figures, fitted
 * counts, χ² and blur. The first sets `is_open`, and the second `errors`, `failed_resamples` and
 * `noise_is_open`. */
FitStatus errors_find_open(const Response *response, Reconstruction *result);
FitStatus errors_bootstrap(const Response *response, Reconstruction *result);

#endif
