/* The zero-loss peak that the spectrometer's built-ins are given. */
#ifndef ZONE_VM_BUILTINS_ZERO_LOSS_H
#define ZONE_VM_BUILTINS_ZERO_LOSS_H

#include <gsl/gsl_interp.h>

#include "vm/builtins/call.h"
#include "vm/io/spectrum/spectrum.h"

/* Has area 1, and its centre or that of its Gaussian at 0. Start from {0}. */
typedef struct {
    double low, high; /* it is negligible outside */
    double width;     /* about its full width at half maximum */
    double gaussian, lorentzian, tail;
    const double *energies, *densities; /* of a measured one */
    MeasuredPeak measured;
    gsl_interp *curve;
} ZeroLoss;

/* Reads the four arguments `fwhm`, `lorentzian`, `zero_loss` and `axis`, which start at `index`, and `tail`.
 * Free the peak even after an error. */
bool call_zero_loss(Call *call, size_t index, size_t tail, ZeroLoss *peak);
/* Adds the peak around a sideband's `centre`, times its probability, to the density at each energy. */
void zero_loss_add(const ZeroLoss *peak, double centre, double probability, const double *energies,
                   double *densities, size_t count);
void zero_loss_free(ZeroLoss *peak);

/* Reads a `file` argument by the `axis` argument that follows it, and says how. Free it even after an error.
 */
bool call_measured_spectrum(Call *call, size_t index, MeasuredSpectrum *spectrum);
bool check_spectrum_file(const Source *file, Diagnostics *diagnostics);

#endif
