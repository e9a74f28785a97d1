/* The expected counts as a linear function of the state, and of small changes in all else. A spectrum is a
 * sum of components over its channels: those of the extras, one for each line, and one for each free
 * parameter. */
#ifndef ZONE_VM_FIT_TOMOGRAPHY_RESPONSE_H
#define ZONE_VM_FIT_TOMOGRAPHY_RESPONSE_H

#include "vm/fit/tomography/tomography.h"

typedef struct {
    double *values;    /* for every channel */
    size_t first, end; /* they are 0 outside these */
} Component;

typedef struct {
    Observation *observation;
    size_t line_count;
    double *energies;  /* of the lines; for populations, their levels */
    double *operators; /* for each line the coordinates of the operator whose mean is its probability */
    /* The extras' coefficients are the change of the offset, the relative change of the amplitude, and the
     * background itself. */
    Component *components;
    double extras[FIT_EXTRAS];
    double peak_width; /* of each line */
    bool is_aligned, is_nonlinear;
    Arena arena;
} ProbedSpectrum;

typedef struct {
    const Tomography *tomography;
    Levels levels;
    ProbedSpectrum *spectra;
    double parameters[MAX_FREE];
    size_t free_count; /* the probe's count, or 0 while the parameters are held */
    double *state;     /* the coordinates of ρ */
    Arena arena;
} Response;

static inline size_t response_coordinates(const Response *response) {
    return response->levels.count * response->levels.count;
}

/* Those that all spectra share: the coordinates, and each free parameter's change in units of its scale. */
static inline size_t response_unknowns(const Response *response) {
    return response_coordinates(response) + response->free_count;
}

static inline size_t response_components(const Response *response, const ProbedSpectrum *spectrum) {
    return FIT_EXTRAS + spectrum->line_count + response->free_count;
}

/* Starts from an even mixture. False when memory runs out; free it either way. */
bool response_init(Response *response, const Tomography *tomography, Levels levels);
void response_free(Response *response);

/* Brings the operators to the present parameters. */
FitStatus response_measure(Response *response);
/* Makes the components for the present state, extras and parameters. */
FitStatus response_linearise(Response *response, bool frees_parameters);

/* The coefficients of the components after the extras' own; and the transpose of that, added to `sums`. */
void response_coefficients(const Response *response, const ProbedSpectrum *spectrum, const double *unknowns,
                           double *coefficients);
void response_pull_back(const Response *response, const ProbedSpectrum *spectrum, const double *coefficients,
                        double *sums);
/* The counts of each channel, from the coefficients of all components. */
void response_expect(const Response *response, const ProbedSpectrum *spectrum, const double *coefficients,
                     double *counts);

/* operators.c */

/* Runs the probe on a state with these coordinates, and gives the probabilities of the spectrum's lines. */
FitStatus operators_apply_probe(const Response *response, size_t index, const double *parameters,
                                const double *state, double *probabilities);
/* Finds the spectrum's lines and operators, unless those that it has still hold. */
FitStatus operators_measure(Response *response, size_t index);

/* parallel.c */

/* Does the task for each index on the threads, and gives the first one's failure. */
typedef FitStatus IndexedTask(void *context, size_t index);
FitStatus parallel_for_each(size_t count, unsigned threads, IndexedTask *task, void *context);

#endif
