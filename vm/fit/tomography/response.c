#include "vm/fit/tomography/response.h"

#include <stdlib.h>
#include <string.h>

#include "vm/optimize/normal_equations.h"

/* Of a parameter's scale or the peak's width: large against the solver's tolerance, and a slope needs few
 * digits. */
static const double DIFFERENCE_STEP = 1e-4;
/* Of a line: a channel with less of it is taken to have none. */
static const double LEAST_SHARE = 1e-10;
/* Offsets are tried at so many places to each side, up to half a photon. */
enum { OFFSET_STEPS = 16 };
/* Sidebands that overlap more than this contrast leaves say nothing of the offset. */
static const double LEAST_CONTRAST = 1.01;
/* Of the tallest channel: the noise that is assumed until residuals show it. */
static const double FIRST_NOISE = 0.01;

static void guess_noise(Observation *observation) {
    const size_t tallest = channels_tallest(observation->channels, observation->count);
    for (size_t i = 0; i < observation->count; i++)
        observation->weights[i] = pow(FIRST_NOISE * observation->channels[tallest].counts, -2);
}

bool response_init(Response *response, const Tomography *tomography, Levels levels) {
    *response = (Response){.tomography = tomography, .levels = levels};
    memcpy(response->parameters, tomography->probe.starts, sizeof response->parameters);
    response->spectra = arena_alloc(&response->arena, tomography->spectrum_count, sizeof *response->spectra);
    response->state = arena_alloc(&response->arena, response_coordinates(response), sizeof *response->state);
    if (!response->spectra || !response->state)
        return false;
    for (size_t level = 0; level < levels.count; level++)
        response->state[level * (levels.count + 1)] = 1 / (double)levels.count;
    for (size_t index = 0; index < tomography->spectrum_count; index++) {
        Observation *const observation = response->spectra[index].observation =
            &tomography->observations[index];
        if (observation->noise == NOISE_SCATTER && observation->weights[0] == 1)
            guess_noise(observation);
    }
    return true;
}

void response_free(Response *response) {
    for (size_t index = 0; response->spectra && index < response->tomography->spectrum_count; index++)
        arena_free(&response->spectra[index].arena);
    arena_free(&response->arena);
}

static FitStatus measure_spectrum(void *response, size_t index) {
    return operators_measure(response, index);
}

FitStatus response_measure(Response *response) {
    return parallel_for_each(response->tomography->spectrum_count, response->tomography->threads,
                             measure_spectrum, response);
}

void response_coefficients(const Response *response, const ProbedSpectrum *spectrum, const double *unknowns,
                           double *coefficients) {
    const size_t count = response_coordinates(response);
    for (size_t line = 0; line < spectrum->line_count; line++)
        coefficients[line] = dot_product(spectrum->operators + line * count, unknowns, count);
    for (size_t i = 0; i < response->free_count; i++)
        coefficients[spectrum->line_count + i] = unknowns[count + i];
}

void response_pull_back(const Response *response, const ProbedSpectrum *spectrum, const double *coefficients,
                        double *sums) {
    const size_t count = response_coordinates(response);
    for (size_t line = 0; line < spectrum->line_count; line++)
        if (coefficients[line] != 0)
            add_scaled(sums, coefficients[line], spectrum->operators + line * count, count);
    for (size_t i = 0; i < response->free_count; i++)
        sums[count + i] += coefficients[spectrum->line_count + i];
}

void response_expect(const Response *response, const ProbedSpectrum *spectrum, const double *coefficients,
                     double *counts) {
    memset(counts, 0, spectrum->observation->count * sizeof *counts);
    for (size_t i = 0; i < response_components(response, spectrum); i++) {
        const Component *const part = &spectrum->components[i];
        add_scaled(counts + part->first, coefficients[i], part->values + part->first,
                   part->end - part->first);
    }
}

/* One spectrum while its components are made. */
typedef struct {
    const Response *response;
    size_t index;
    ProbedSpectrum *spectrum;
    Curve peak;
    double *probabilities; /* of the lines */
    double *shares;        /* scratch, for the channels */
} Linearisation;

static FitStatus find_peak(Linearisation *work, const double *parameters) {
    const Probe *const probe = &work->response->tomography->probe;
    if (work->spectrum->observation->has_levels)
        return FIT_OK;
    curve_free(&work->peak);
    Prediction peak;
    const FitStatus status = probe->peak(probe->context, work->index, parameters, &peak);
    return status != FIT_OK || curve_init(&work->peak, peak) ? status : FIT_OUT_OF_MEMORY;
}

static void sample_line(const Linearisation *work, size_t line, double offset, double *shares) {
    const Observation *const observation = work->spectrum->observation;
    const double energy = work->spectrum->energies[line];
    if (!observation->has_levels)
        curve_sample(&work->peak, observation->channels, observation->count, energy + offset, shares);
    for (size_t i = 0; observation->has_levels && i < observation->count; i++)
        shares[i] = observation->channels[i].energy == energy;
}

/* Adds the lines, with their probabilities times the factor. */
static void add_lines(const Linearisation *work, double offset, double factor, double *sums) {
    for (size_t line = 0; line < work->spectrum->line_count; line++) {
        sample_line(work, line, offset, work->shares);
        add_scaled(sums, factor * work->probabilities[line], work->shares,
                   work->spectrum->observation->count);
    }
}

static double comb_overlap(const Linearisation *work, double offset) {
    const Observation *const observation = work->spectrum->observation;
    double overlap = 0;
    for (size_t line = 0; line < work->spectrum->line_count; line++) {
        sample_line(work, line, offset, work->shares);
        for (size_t i = 0; i < observation->count; i++)
            overlap += work->shares[i] * observation->channels[i].counts / observation->channels[i].width;
    }
    return overlap;
}

/* A state one level higher looks like an offset of one photon, so the offset is the one nearest to 0. */
static double align_comb(const Linearisation *work) {
    double best = 0, most = comb_overlap(work, 0), least = most;
    for (int step = -OFFSET_STEPS; step < OFFSET_STEPS; step++) {
        const double offset = work->response->tomography->probe.photon * step / (2 * OFFSET_STEPS);
        const double overlap = comb_overlap(work, offset);
        best = overlap > most ? offset : best;
        most = fmax(most, overlap);
        least = fmin(least, overlap);
    }
    return most > LEAST_CONTRAST * least ? best : 0;
}

static FitStatus start_extras(const Linearisation *work, double *scratch) {
    ProbedSpectrum *const spectrum = work->spectrum;
    const Observation *const observation = spectrum->observation;
    spectrum->extras[FIT_OFFSET] = observation->has_levels ? 0 : align_comb(work);
    add_lines(work, spectrum->extras[FIT_OFFSET], 1, scratch);
    double counts = 0, share = 0;
    for (size_t i = 0; i < observation->count; i++) {
        counts += fmax(observation->channels[i].counts, 0);
        share += scratch[i];
        scratch[i] = 0;
    }
    spectrum->extras[FIT_AMPLITUDE] = counts / share;
    spectrum->is_aligned = share > LEAST_SHARE;
    return spectrum->is_aligned ? FIT_OK : FIT_NO_RESEMBLANCE;
}

static bool clear_components(const Response *response, ProbedSpectrum *spectrum) {
    const size_t count = FIT_EXTRAS + spectrum->line_count + response->tomography->probe.count;
    const size_t channels = spectrum->observation->count;
    double *const values = spectrum->components
                               ? spectrum->components[0].values
                               : arena_alloc(&spectrum->arena, count, channels * sizeof *values);
    if (values && !spectrum->components)
        spectrum->components = arena_alloc(&spectrum->arena, count, sizeof *spectrum->components);
    if (!values || !spectrum->components)
        return false;
    memset(values, 0, count * channels * sizeof *values);
    for (size_t i = 0; i < count; i++)
        spectrum->components[i] = (Component){values + i * channels, 0, channels};
    return true;
}

static void make_lines(const Linearisation *work) {
    const ProbedSpectrum *const spectrum = work->spectrum;
    double *const signal = spectrum->components[FIT_AMPLITUDE].values;
    for (size_t line = 0; line < spectrum->line_count; line++) {
        Component *const part = &spectrum->components[FIT_EXTRAS + line];
        sample_line(work, line, spectrum->extras[FIT_OFFSET], work->shares);
        while (part->first < part->end && work->shares[part->first] < LEAST_SHARE)
            part->first++;
        while (part->first < part->end && work->shares[part->end - 1] < LEAST_SHARE)
            part->end--;
        for (size_t i = part->first; i < part->end; i++) {
            part->values[i] = spectrum->extras[FIT_AMPLITUDE] * fmax(work->shares[i], 0);
            signal[i] += work->probabilities[line] * part->values[i];
        }
    }
}

static void make_extras(const Linearisation *work) {
    const ProbedSpectrum *const spectrum = work->spectrum;
    const Observation *const observation = spectrum->observation;
    for (size_t i = 0; i < observation->count; i++)
        spectrum->components[FIT_BACKGROUND].values[i] =
            observation->channels[i].width / observation->mean_width;
    const double step = DIFFERENCE_STEP * work->peak.peak.width;
    for (int side = -1; side <= 1 && !observation->has_levels; side += 2)
        add_lines(work, spectrum->extras[FIT_OFFSET] + side * step,
                  side * spectrum->extras[FIT_AMPLITUDE] / (2 * step),
                  spectrum->components[FIT_OFFSET].values);
}

/* Adds the factor times the signal at the parameter moved by so much of its scale. */
static FitStatus add_moved(Linearisation *work, size_t parameter, double move, double factor, double *sums) {
    const Response *const response = work->response;
    double parameters[MAX_FREE];
    memcpy(parameters, response->parameters, sizeof parameters);
    parameters[parameter] += move * response->tomography->probe.scales[parameter];
    FitStatus status =
        operators_apply_probe(response, work->index, parameters, response->state, work->probabilities);
    if (status == FIT_OK)
        status = find_peak(work, parameters);
    if (status == FIT_OK)
        add_lines(work, work->spectrum->extras[FIT_OFFSET], factor * work->spectrum->extras[FIT_AMPLITUDE],
                  sums);
    return status;
}

/* A central difference; where the probe refuses one side, the present point stands in for it. */
static FitStatus make_parameter(Linearisation *work, size_t parameter) {
    double *const slopes =
        work->spectrum->components[FIT_EXTRAS + work->spectrum->line_count + parameter].values;
    FitStatus status = FIT_OK;
    for (int side = -1; side <= 1 && status == FIT_OK; side += 2) {
        const double factor = side / (2 * DIFFERENCE_STEP);
        status = add_moved(work, parameter, side * DIFFERENCE_STEP, factor, slopes);
        if (status == FIT_REFUSED)
            status = add_moved(work, parameter, 0, factor, slopes);
    }
    return status;
}

static FitStatus make_components(Linearisation *work) {
    const Response *const response = work->response;
    const ProbedSpectrum *const spectrum = work->spectrum;
    const size_t count = response_coordinates(response);
    for (size_t line = 0; line < spectrum->line_count; line++)
        work->probabilities[line] = dot_product(spectrum->operators + line * count, response->state, count);
    FitStatus status = find_peak(work, response->parameters);
    if (status == FIT_OK && !spectrum->is_aligned)
        status = start_extras(work, spectrum->components[FIT_AMPLITUDE].values);
    if (status != FIT_OK)
        return status;
    work->spectrum->peak_width = work->peak.peak.width;
    make_lines(work);
    make_extras(work);
    for (size_t parameter = 0; parameter < response->free_count && status == FIT_OK; parameter++)
        status = make_parameter(work, parameter);
    return status;
}

static FitStatus linearise_spectrum(void *context, size_t index) {
    const Response *const response = context;
    ProbedSpectrum *const spectrum = &response->spectra[index];
    double *const scratch = calloc(spectrum->line_count + spectrum->observation->count, sizeof *scratch);
    FitStatus status = FIT_OUT_OF_MEMORY;
    if (scratch && clear_components(response, spectrum)) {
        Linearisation work = {response, index, spectrum, .probabilities = scratch,
                              .shares = scratch + spectrum->line_count};
        status = make_components(&work);
        curve_free(&work.peak);
    }
    free(scratch);
    return status;
}

FitStatus response_linearise(Response *response, bool frees_parameters) {
    const Tomography *const tomography = response->tomography;
    response->free_count = frees_parameters ? tomography->probe.count : 0;
    return parallel_for_each(tomography->spectrum_count, tomography->threads, linearise_spectrum, response);
}
