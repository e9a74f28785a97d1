/* State tomography: the electron's density matrix, from spectra behind a probe at several settings. */
#ifndef ZONE_VM_FIT_TOMOGRAPHY_TOMOGRAPHY_H
#define ZONE_VM_FIT_TOMOGRAPHY_TOMOGRAPHY_H

#include "lang/support/arena.h"
#include "vm/fit/fit.h"
#include "vm/fit/noise.h"
#include "vm/physics/evolution/ladder.h"

/* A step of the solver takes levels⁶/6 products, which for so many is some seconds. */
enum { MAX_TOMOGRAPHY_LEVELS = 64 };

/* Its functions are called on several threads at once. They give points as a FitModel does. */
typedef struct {
    /* The sharp lines of an electron that enters with the level and amplitudes of `state`. They must be
     * linear in its density matrix. */
    FitStatus (*lines)(void *context, size_t spectrum, const double *parameters, const Electron *state,
                       Prediction *lines);
    /* What the spectrometer makes of a line at 0. Not asked of populations. */
    FitStatus (*peak)(void *context, size_t spectrum, const double *parameters, Prediction *peak);
    bool (*is_cancelled)(void *context);
    void (*progress)(void *context, double fraction, const char *status); /* never on two at once */
    void *context;
    size_t count; /* of free parameters, which may be 0 */
    double starts[MAX_FREE], scales[MAX_FREE];
    double photon;
} Probe;

typedef struct {
    Probe probe;
    Observation *observations; /* each has some signal; their weights are changed, and rays left out */
    size_t spectrum_count;
    Levels levels;
    size_t resamples; /* 0 for no errors */
    uint64_t seed;
    unsigned threads;
} Tomography;

enum { TIME_SAMPLES = 257 };

/* What is read off a state. In an array they are followed by the coordinates of hermitian.h. */
enum {
    FIGURE_PURITY,
    FIGURE_DURATION, /* in optical periods */
    FIGURE_PARAMETERS,
    FIGURE_DENSITY = FIGURE_PARAMETERS + MAX_FREE, /* over one period, both ends included */
    FIGURE_MATRIX = FIGURE_DENSITY + TIME_SAMPLES,
};

/* What a detector's blur does to the noise, on average over the spectra. */
typedef struct {
    double correlation; /* of neighbouring residuals; 0 unless most spectra show one */
    double sum_factor;  /* by which that raises the variance of a sum over many channels; at least 1 */
    double hidden;      /* the factor by which the channels' weights lack noise; at least 1 */
} DetectorBlur;

typedef struct {
    double *figures;
    double *errors;  /* of each; NULL without resamples */
    bool *is_open;   /* each figure that is a parameter or a coordinate, and that the data do not settle */
    double **fitted; /* the expected counts of each spectrum */
    RayList *rays;   /* of each spectrum */
    ReducedChiSquared chi_squared; /* with the noise that blur hides */
    DetectorBlur blur;
    double gap; /* no state's log-likelihood exceeds this one's by more */
    bool has_converged;
    size_t failed_resamples;
    bool noise_is_open; /* it is not that of counted electrons, and too few sidebands are left over to tell */
    Levels wider;       /* that fit significantly better, or none */
    double below, above; /* the populations that they add */
    bool is_nonlinear;   /* why the probe was refused, unless a run failed */
    Arena arena;
} Reconstruction;

/* The same input gives the same bits on any number of threads. Free the result's arena whatever happens. */
FitStatus tomography_reconstruct(const Tomography *tomography, Reconstruction *result);

#endif
