/* Fits the parameters of a model to a measured spectrum, with an amplitude, a background and an offset. */
#ifndef ZONE_VM_FIT_FIT_H
#define ZONE_VM_FIT_FIT_H

#include <math.h>

#include "vm/fit/observation.h"

/* The global search costs some 400 runs of the model for each parameter, and thins out in more dimensions. */
enum { MAX_FREE = 16 };

/* The model's parameters, and then the extras. */
enum { MAX_UNKNOWNS = MAX_FREE + FIT_EXTRAS };
/* More lone channels than this are a fault of the model or the detector, and stay in the fit. */
enum { MAX_RAYS = 16 };

typedef enum {
    FIT_OK,
    FIT_REFUSED,        /* the model refuses parameters; as a fit's status, some that it took before */
    FIT_FEW_CHANNELS,   /* the result's `count` is below fit_least_channels */
    FIT_FLAT_DATA,      /* every channel has the same value */
    FIT_NO_RESEMBLANCE, /* near its start the model matches the data with no positive amplitude */
    FIT_OUT_OF_MEMORY,
    FIT_CANCELLED,
} FitStatus;

typedef struct {
    /* The fit steers clear of parameters that get FIT_REFUSED. Any other failure ends it at once. Each `draw`
     * has its own random numbers, and the fit is that of draw 0. */
    FitStatus (*predict)(void *context, const double *parameters, unsigned draw, Prediction *prediction);
    void *context;
    size_t count;
    double starts[MAX_FREE];
    double scales[MAX_FREE]; /* each one's order of magnitude; positive */
    unsigned threads;        /* that may call `predict` at once */
    bool has_levels;         /* the data are sideband populations, and so are the predictions */
    bool starts_near;        /* the start lies in the right minimum, so there is no search for others */
} FitModel;

typedef struct {
    double energy, data, fit;
    double noise; /* the standard deviation that the channel was weighed by */
} FittedChannel;

/* Lone channels that were left out. */
typedef struct {
    double energies[MAX_RAYS];
    size_t count;
} RayList;

typedef struct {
    double values[MAX_UNKNOWNS];
    double uncertainties[MAX_UNKNOWNS]; /* one standard deviation; INFINITY where the data say nothing */
    double reduced_chi_squared;
    FittedChannel *channels; /* those beyond a model's fixed grid are left out */
    size_t count;
    NoiseKind noise;
    double chi_squared_deviation; /* of the reduced χ², from noise alone */
    double poisson_excess; /* the reduced χ² that was too large for whole numbers to be electrons; or 0 */
    double correlation;    /* of neighbouring residuals; 0 unless it is significant */
    double blur;           /* as in a NoiseCovariance; the channels' noise includes it */
    double
        sampling_share; /* the largest part of a parameter's variance that the model's random numbers cause */
    double channels_per_peak; /* the width of the model's tallest peak */
    bool is_unresolved;       /* that is as narrow as the fit allows */
    bool has_converged;
    bool grid_is_coarse; /* too coarse to interpolate safely */
    size_t ambiguous;    /* a parameter whose `alternative` fits about as well, or the model's count */
    double alternative;
    RayList rays;
    size_t bounded; /* a parameter that the model refuses a little further on, or its count */
} FitResult;

/* Whether the unknown is a parameter that is 0 as far as the fit can tell. */
bool fit_ends_at_zero(const FitModel *model, const FitResult *result, size_t unknown);

/* The reduced χ² of noise alone next to never lies this many standard deviations from 1. */
enum { MISFIT_DEVIATIONS = 5 };

/* Two more than the unknowns, so that the noise can be estimated. */
static inline size_t fit_least_channels(const FitModel *model) {
    return model->count + FIT_EXTRAS - model->has_levels + 2;
}

/* The channels are sorted, and have their widths. The same input gives the same result, which owns nothing
 * after a failure. */
FitStatus fit_spectrum(const FitModel *model, const Channel *channels, size_t count, FitResult *result);
void fit_result_free(FitResult *result);

/* Parts of that which a scan does for each of its spectra. */

/* Whether there are enough channels, and they differ. */
FitStatus fit_check_channels(const FitModel *model, const Channel *channels, size_t count);
/* Gives the result its channels. False when memory runs out. */
bool fit_list_channels(const Observation *observation, const double *fitted, FitResult *result);
/* Takes those of the result's channels that are cosmic rays out of `channels`, and adds them to its rays.
 * True if there was any. `scratch` has room for the channels. */
bool leave_out_rays(const FitModel *model, Channel *channels, size_t *count, FitResult *result,
                    double *scratch);

#endif
