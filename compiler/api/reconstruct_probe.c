/* A program as the probe of a tomography: a state and a place of the scan go in, and its lines come out. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/api/reconstruct.h"
#include "lang/support/number.h"
#include "vm/builtins/probing.h"

/* Sidebands that overlap look like one wide peak. Their own width starts at no more than this, in photons. */
static const double WIDEST_START = 0.5;

void program_probe_values(const ProgramProbe *probe, size_t spectrum, const double *parameters,
                          double *values) {
    const ProgramModel *const model = &probe->model;
    memcpy(values, parameters, model->labels.count * sizeof *values);
    for (size_t i = 0; i < model->setting_count; i++)
        values[model->labels.count + i] = probe->settings[spectrum].point->place[probe->axes[i]];
}

static bool run_at(const ProgramProbe *probe, size_t spectrum, const double *parameters, Probing *probing,
                   Outcome *outcome, Diagnostics *found) {
    ZoneContext context = {.options = probe->model.context->options};
    context.options.probing = probing;
    context.options.threads = 1;
    ProgramModel model = probe->model;
    model.context = &context;
    double values[MAX_FREE + MAX_SETTINGS];
    program_probe_values(probe, spectrum, parameters, values);
    return program_model_run(&model, values, 0, outcome, found);
}

static bool is_cancelled(void *context) {
    return zone_is_cancelled(((const ProgramProbe *)context)->model.context);
}

static void show_progress(void *context, double fraction, const char *status) {
    const RunOptions *const options = &((const ProgramProbe *)context)->model.context->options;
    if (options->progress)
        options->progress(options->progress_data, fraction, status);
}

/* The spectrum that a run emits, and the width that the program or the fit gives to sharp lines. */
static FitStatus predict(ProgramProbe *probe, size_t spectrum, const double *parameters, Probing *probing,
                         Prediction *prediction) {
    Diagnostics *const found = &probe->settings[spectrum].failure;
    diagnostics_free(found);
    Outcome outcome;
    EmittedSpectrum emitted = {0};
    const bool ok = run_at(probe, spectrum, parameters, probing, &outcome, found) &&
                    program_model_spectrum(&probe->model, &outcome, &emitted, found);
    const double width =
        ok && probe->has_lines ? program_model_line_width(&probe->model, parameters, &outcome) : 0;
    outcome_free(&outcome);
    if (ok) {
        *prediction = (Prediction){PREDICTION_SAMPLES, emitted.channels, emitted.count, width,
                                   emitted.peak.channel_width};
        return FIT_OK;
    }
    free(emitted.channels);
    return is_cancelled(probe) ? FIT_CANCELLED : found->out_of_memory ? FIT_OUT_OF_MEMORY : FIT_REFUSED;
}

static FitStatus predict_lines(void *context, size_t spectrum, const double *parameters,
                               const Electron *state, Prediction *lines) {
    return predict(context, spectrum, parameters, &(Probing){.state = state}, lines);
}

static FitStatus predict_peak(void *context, size_t spectrum, const double *parameters, Prediction *peak) {
    ProgramProbe *const probe = context;
    const FitStatus status = predict(probe, spectrum, parameters, &(Probing){0}, peak);
    if (status != FIT_OK || !probe->has_lines)
        return status;
    peak->kind = PREDICTION_LINES;
    peak->points[0] = (Channel){.counts = 1};
    peak->count = 1;
    if (peak->line_width > 0)
        return FIT_OK;
    free(peak->points);
    return FIT_REFUSED;
}

static bool has_signal(const MeasuredSpectrum *spectrum) {
    return spectrum->count > FIT_EXTRAS &&
           spectrum->channels[channels_tallest(spectrum->channels, spectrum->count)].counts > 0;
}

static bool observe_spectra(ProgramProbe *probe, Diagnostics *found) {
    const MeasuredScan *const scan = &probe->scan;
    Tomography *const tomography = &probe->tomography;
    probe->settings = arena_alloc(&probe->model.arena, scan->count, sizeof *probe->settings);
    tomography->observations = arena_alloc(&probe->model.arena, scan->count, sizeof(Observation));
    if (!probe->settings || !tomography->observations)
        return diagnostics_out_of_memory(found);
    for (const ScanPoint *point = scan->points; point < scan->points + scan->count; point++) {
        if (!has_signal(&point->spectrum))
            continue;
        probe->settings[tomography->spectrum_count].point = point;
        if (!observation_init(&tomography->observations[tomography->spectrum_count++],
                              point->spectrum.channels, point->spectrum.count, scan->layout.has_levels))
            return diagnostics_out_of_memory(found);
    }
    if (tomography->spectrum_count == 0)
        return diagnostics_error(found, (Span){0},
                                 "no spectrum has counts in a range of more than %d channels", FIT_EXTRAS);
    if (tomography->spectrum_count < scan->count)
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "spectra with no counts, or with %d channels or fewer, are left out: %zu", FIT_EXTRAS,
                        scan->count - tomography->spectrum_count);
    return true;
}

static bool find_settings(ProgramProbe *probe, Diagnostics *found) {
    if (!fit_scan_settings(&probe->model, probe->axes, found))
        return false;
    if (probe->model.setting_count > 0)
        return true;
    diagnostics_error(found, (Span){0},
                      "the scan sets no param of the probe, so all its spectra would be alike");
    return diagnostics_remedy(found, "name the param as the data name their column: param %s = …",
                              probe->scan.axes[0].name);
}

/* One run tells the ladder's photon, and whether the lines are sharp. */
static bool study_probe(ProgramProbe *probe, Diagnostics *found) {
    Probing probing = {0};
    Outcome outcome;
    EmittedSpectrum emitted = {0};
    Diagnostics *const failure = &probe->settings[0].failure;
    const bool ok = run_at(probe, 0, probe->model.model.starts, &probing, &outcome, failure) &&
                    program_model_spectrum(&probe->model, &outcome, &emitted, failure);
    outcome_free(&outcome);
    free(emitted.channels);
    probe->has_lines = emitted.is_sidebands && !probe->scan.layout.has_levels;
    probe->tomography.probe.photon = probing.photon;
    if (!ok)
        reconstruction_report_failure(probe, FIT_REFUSED, &(Reconstruction){0}, found);
    return ok;
}

static void describe_probe(ProgramProbe *probe) {
    const ProgramModel *const model = &probe->model;
    Probe *const own = &probe->tomography.probe;
    *own = (Probe){predict_lines, predict_peak,        is_cancelled,         show_progress,
                   probe,         model->labels.count, .photon = own->photon};
    for (size_t i = 0; i < own->count; i++) {
        const bool is_width = model->params[i] == model->program->code.params.count;
        own->starts[i] =
            is_width ? fmin(model->model.starts[i], WIDEST_START * own->photon) : model->model.starts[i];
        own->scales[i] = is_width ? own->starts[i] : model->model.scales[i];
    }
}

/* The operators of each spectrum, and on each thread a few matrices of all unknowns. */
static bool check_memory(const Tomography *tomography, const Limits *limits, Diagnostics *found) {
    const double size = (double)tomography->levels.count, coordinates = size * size;
    const double bytes =
        sizeof(double) * coordinates *
        (size * (double)tomography->spectrum_count + (double)tomography->resamples + 4 * coordinates);
    if (bytes <= (double)limits->memory)
        return true;
    diagnostics_error(found, (Span){0}, "%zu levels and %zu spectra need %s, more than the limit of %s",
                      tomography->levels.count, tomography->spectrum_count, number_of_bytes(bytes).text,
                      number_of_bytes((double)limits->memory).text);
    return diagnostics_remedy(found, "narrow --levels, or raise --max-memory");
}

bool program_probe_prepare(ProgramProbe *probe, Diagnostics *found) {
    ProgramModel *const model = &probe->model;
    const RunOptions *const options = &model->context->options;
    Tomography *const tomography = &probe->tomography;
    *tomography =
        (Tomography){.levels = model->fit->levels,
                     .resamples = model->fit->resamples,
                     .seed = options->seed,
                     .threads = options->threads ? options->threads : (unsigned)omp_get_max_threads()};
    if (!fit_scan_load(&probe->scan, model->fit, found) || !observe_spectra(probe, found) ||
        !check_memory(tomography, &options->limits, found))
        return false;
    model->labels.has_levels = probe->scan.layout.has_levels;
    model->scan = &probe->scan;
    model->is_probe = true;
    if (program_model_prepare(model, &probe->settings[0].point->spectrum, found) != MODEL_IS_READY ||
        !find_settings(probe, found) || !study_probe(probe, found))
        return false;
    describe_probe(probe);
    return true;
}

void program_probe_free(ProgramProbe *probe) {
    for (size_t i = 0; i < probe->tomography.spectrum_count; i++) {
        observation_free(&probe->tomography.observations[i]);
        diagnostics_free(&probe->settings[i].failure);
    }
    scan_free(&probe->scan);
    arena_free(&probe->model.arena);
}
