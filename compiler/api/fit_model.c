/* A program as the model of a fit: its params go in, and the spectrum that it emits comes out. */
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/api/fit.h"
#include "lang/support/suggest.h"

static const char WIDTH_NAME[] = "fwhm";
static const Type ENERGY = {.kind = KIND_REAL, .dimension = {.energy = 1}};
/* The search goes this many sizes to either side, and so to the ends of the scan. */
static const double SCAN_OVER_SIZE = 4;

enum { MIN_CURVE_POINTS = 3, TYPICAL_RUNS = 400 /* for each free param */ };

size_t program_find_param(const Program *code, const char *name) {
    size_t index = 0;
    while (index < code->params.count && strcmp(code->params.items[index].name, name) != 0)
        index++;
    return index;
}

bool program_model_run(const ProgramModel *model, const double *parameters, unsigned draw, Outcome *outcome,
                       Diagnostics *found) {
    const Program *const code = &model->program->code;
    *outcome = (Outcome){0};
    Value *const values = calloc(code->params.count + 1, sizeof *values); /* the last for the fit's `fwhm` */
    if (!values)
        return diagnostics_out_of_memory(found);
    memcpy(values, model->values, code->params.count * sizeof *values);
    for (size_t i = 0; i < model->labels.count; i++)
        values[model->params[i]] = value_real(parameters[i]);
    for (size_t i = 0; i < model->setting_count; i++)
        values[model->settings[i]] = value_real(parameters[model->labels.count + i]);
    RunOptions options = model->context->options;
    options.params = values;
    options.seed += draw;
    options.progress = NULL;
    options.checkpoint = NULL; /* these two serve one run, and a fit makes many */
    options.cluster = NULL;
    options.threads = omp_in_parallel() ? 1 : options.threads;
    const bool ok = run_program(code, &options, outcome, found);
    free(values);
    return ok;
}

double program_model_line_width(const ProgramModel *model, const double *parameters, const Outcome *outcome) {
    const size_t index = program_find_param(&model->program->code, WIDTH_NAME);
    for (size_t i = 0; i < model->labels.count; i++)
        if (model->params[i] == index)
            return parameters[i];
    return outcome->params[index].real;
}

/* How many runs a fit takes is not known beforehand, so the bar only approaches its end. */
static void show_progress(ProgramModel *model) {
    const RunOptions *const options = &model->context->options;
    const double runs = (double)++model->runs;
    if (options->progress && !model->scan && omp_get_thread_num() == 0)
        options->progress(options->progress_data,
                          1 - exp(-runs / (TYPICAL_RUNS * (double)model->labels.count)), "fitting");
}

bool program_model_spectrum(const ProgramModel *model, const Outcome *outcome, EmittedSpectrum *spectrum,
                            Diagnostics *found) {
    const char *const name = model->fit->result_name;
    bool (*const take)(const Table *, size_t, EmittedSpectrum *, Diagnostics *) =
        model->labels.has_levels ? populations_from_tables : spectrum_from_tables;
    if (!name)
        return take(outcome->tables, outcome->table_count, spectrum, found);
    for (size_t index = 0; index < outcome->table_count; index++)
        if (strcmp(outcome->tables[index].name, name) == 0)
            return take(&outcome->tables[index], 1, spectrum, found);
    diagnostics_error(found, (Span){0}, "the program emits no result '%s'", name);
    return false;
}

static PredictionKind kind_of(const ProgramModel *model, const EmittedSpectrum *spectrum) {
    if (model->labels.has_levels)
        return PREDICTION_LEVELS;
    return spectrum->is_sidebands ? PREDICTION_LINES : PREDICTION_SAMPLES;
}

static FitStatus predict(void *context, const double *parameters, unsigned draw, Prediction *prediction) {
    ProgramModel *const model = context;
    Outcome outcome;
    Diagnostics found = {0};
    EmittedSpectrum spectrum = {0};
    const bool is_emitted = program_model_run(model, parameters, draw, &outcome, &found) &&
                            program_model_spectrum(model, &outcome, &spectrum, &found);
    const PredictionKind kind = kind_of(model, &spectrum);
    const double width =
        is_emitted && kind == PREDICTION_LINES ? program_model_line_width(model, parameters, &outcome) : 0;
    const bool lacks_memory = found.out_of_memory;
    outcome_free(&outcome);
    diagnostics_free(&found);
    show_progress(model);
    const bool is_cancelled = model->context->cancelled;
    if (is_emitted && !is_cancelled &&
        (kind == PREDICTION_SAMPLES ? spectrum.count >= MIN_CURVE_POINTS
                                    : kind == PREDICTION_LEVELS || width > 0)) {
        *prediction =
            (Prediction){kind, spectrum.channels, spectrum.count, width, spectrum.peak.channel_width};
        return FIT_OK;
    }
    free(spectrum.channels);
    return is_cancelled ? FIT_CANCELLED : lacks_memory ? FIT_OUT_OF_MEMORY : FIT_REFUSED;
}

static bool refuse_name(const Program *code, const char *name, Diagnostics *found) {
    Suggestion suggestion = {.word = name};
    for (size_t index = 0; index < code->params.count; index++)
        suggestion_consider(&suggestion, code->params.items[index].name);
    diagnostics_error(found, (Span){0}, "the program has no param '%s'", name);
    return suggestion.best
               ? diagnostics_remedy(found, "did you mean '%s'?", suggestion.best)
               : diagnostics_remedy(found, "declare it with a starting value: param %s = …", name);
}

static bool add_free(ProgramModel *model, const char *name, bool has_lines, Diagnostics *found) {
    const Program *const code = &model->program->code;
    FitLabels *const labels = &model->labels;
    const size_t index = program_find_param(code, name);
    const bool is_own = index == code->params.count;
    if (is_own && !(has_lines && strcmp(name, WIDTH_NAME) == 0))
        return refuse_name(code, name, found);
    for (size_t i = 0; i < labels->count; i++)
        if (model->params[i] == index)
            return i >= model->shared_count ||
                   diagnostics_error(found, (Span){0},
                                     "'%s' stands in --free, whose params are shared, and in --each", name);
    const Type type = is_own ? ENERGY : code->params.items[index].type;
    if (type.kind != KIND_REAL || type.depth > 0)
        return diagnostics_error(found, (Span){0}, "only real numbers can be fitted, and '%s' is %s", name,
                                 type_name(type).text);
    if (labels->count == MAX_FREE)
        return diagnostics_error(found, (Span){0}, "a fit takes at most %d free params", MAX_FREE);
    model->params[labels->count] = index;
    labels->parameters[labels->count++] =
        (UnknownLabel){is_own ? WIDTH_NAME : code->params.items[index].name, type.dimension};
    return true;
}

static bool add_names(ProgramModel *model, const char *list, bool has_lines, Diagnostics *found) {
    char *const names = strdup(list ? list : ""), *rest = NULL;
    if (!names)
        return diagnostics_out_of_memory(found);
    bool ok = true;
    for (const char *name = strtok_r(names, ", ", &rest); name && ok; name = strtok_r(NULL, ", ", &rest))
        ok = add_free(model, name, has_lines, found);
    free(names);
    return ok;
}

static bool is_listed(const char *list, const char *name) {
    for (size_t length = 0; list && *list; list += length + strspn(list + length, ", ")) {
        length = strcspn(list, ", ");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
    }
    return false;
}

/* The shared params come first. */
static bool read_free(ProgramModel *model, bool has_lines, Diagnostics *found) {
    const ZoneFit *const fit = model->fit;
    if (fit->each_names && !fit_is_scan(fit)) {
        diagnostics_error(found, (Span){0}, "--each needs several spectra");
        return diagnostics_remedy(found, "name the columns that tell them apart, as in --scan x,y");
    }
    bool ok = add_names(model, fit->free_names, has_lines, found);
    if (ok && model->labels.count == 0 && !model->is_probe &&
        !(fit->each_names && fit->each_names[strspn(fit->each_names, ", ")]))
        return diagnostics_error(found, (Span){0}, "--free names no param");
    const Program *const code = &model->program->code;
    if (ok && has_lines && program_find_param(code, WIDTH_NAME) == code->params.count &&
        !is_listed(fit->each_names, WIDTH_NAME))
        ok = add_free(model, WIDTH_NAME, true, found);
    model->shared_count = model->labels.count;
    return ok && add_names(model, fit->each_names, has_lines, found);
}

/* The size of a param that starts at 0; or 0 if nothing tells it. A time zero has that of the scan's delays.
 */
static double size_of_zero(const ProgramModel *model, Dimension dimension, double width) {
    if (dimension_equal(dimension, ENERGY.dimension))
        return width;
    if (dimension_equal(dimension, (Dimension){0}) || (fit_is_scan(model->fit) && !model->scan))
        return 1;
    double size = 0;
    for (size_t axis = 0; model->scan && axis < model->scan->axis_count; axis++)
        for (size_t i = 0;
             i < model->scan->count && dimension_equal(model->scan->axes[axis].dimension, dimension); i++)
            size = fmax(size, fabs(model->scan->points[i].place[axis]) / SCAN_OVER_SIZE);
    return size;
}

static bool choose_starts(ProgramModel *model, const Outcome *outcome, double width, Diagnostics *found) {
    const size_t own = model->program->code.params.count;
    model->model.count = model->labels.count;
    for (size_t i = 0; i < model->labels.count; i++) {
        const UnknownLabel label = model->labels.parameters[i];
        const double start = model->params[i] == own ? width : outcome->params[model->params[i]].real;
        const double scale = start != 0 ? fabs(start) : size_of_zero(model, label.dimension, width);
        if (scale == 0)
            return diagnostics_error(
                found, (Span){0},
                "'%s' starts at 0, which says nothing of its size: give it a rough value with --set",
                label.name);
        model->model.starts[i] = start;
        model->model.scales[i] = scale;
    }
    return true;
}

static bool check_spectrum(const ProgramModel *model, const Outcome *outcome, const EmittedSpectrum *spectrum,
                           Diagnostics *found) {
    const Program *const code = &model->program->code;
    const size_t width = program_find_param(code, WIDTH_NAME);
    if (strcmp(spectrum->quantity->name, "counts") == 0) {
        diagnostics_error(found, (Span){0}, "'%s' holds random counts, which cannot be fitted",
                          spectrum->name);
        return diagnostics_remedy(found, "emit broadened_spectrum in its place");
    }
    if (!spectrum->is_sidebands)
        return spectrum->count >= MIN_CURVE_POINTS ||
               diagnostics_error(found, (Span){0}, "'%s' needs at least %d energies to be fitted",
                                 spectrum->name, MIN_CURVE_POINTS);
    return model->labels.has_levels || width == code->params.count ||
           (type_equal(code->params.items[width].type, ENERGY) && outcome->params[width].real > 0) ||
           diagnostics_error(found, (Span){0},
                             "the param '%s' is the width of the sidebands, so it must be a positive energy",
                             WIDTH_NAME);
}

/* Warnings count only at the fitted values, so a run that succeeds leaves none. What a failed one says
 * replaces the remarks on the data, which no longer matter. */
static bool run_at_start(ProgramModel *model, Outcome *outcome, EmittedSpectrum *spectrum,
                         Diagnostics *found) {
    Diagnostics own = {0};
    model->values = program_param_values(model->program, model->context, &model->arena, &own);
    const bool ok = model->values && program_model_run(model, model->model.starts, 0, outcome, &own) &&
                    program_model_spectrum(model, outcome, spectrum, &own) &&
                    check_spectrum(model, outcome, spectrum, &own);
    diagnostics_free(ok ? &own : found);
    if (!ok)
        *found = own;
    return ok;
}

/* For an energy that has no size of its own: the width of the tallest peak, and at least that of a channel.
 */
static double energy_scale(const MeasuredSpectrum *data) {
    const double extent = data->channels[data->count - 1].energy - data->channels[0].energy;
    return fmax(channels_peak(data->channels, data->count).width, extent / (double)data->count);
}

static bool suit_to_data(ProgramModel *model, const Outcome *outcome, const EmittedSpectrum *spectrum,
                         const MeasuredSpectrum *data, Diagnostics *found) {
    const Program *const code = &model->program->code;
    const bool has_lines = kind_of(model, spectrum) == PREDICTION_LINES;
    const size_t width = program_find_param(code, WIDTH_NAME);
    const double line_width = has_lines && width < code->params.count ? outcome->params[width].real : 0;
    model->peak_counts = spectrum->peak.counts;
    return read_free(model, has_lines, found) &&
           choose_starts(model, outcome, data ? energy_scale(data) : 1, found) &&
           (!data || model->labels.has_levels || fit_check_axis(data, spectrum, line_width, found));
}

ModelReadiness program_model_prepare(ProgramModel *model, const MeasuredSpectrum *data, Diagnostics *found) {
    const unsigned threads = model->context->options.threads;
    model->model = (FitModel){.predict = predict,
                              .context = model,
                              .threads = threads ? threads : (unsigned)omp_get_max_threads(),
                              .has_levels = model->labels.has_levels};
    Outcome outcome = {0};
    EmittedSpectrum spectrum = {0};
    ModelReadiness readiness = MODEL_RUN_FAILED;
    if (run_at_start(model, &outcome, &spectrum, found))
        readiness =
            suit_to_data(model, &outcome, &spectrum, data, found) ? MODEL_IS_READY : MODEL_OPTIONS_UNFIT;
    free(spectrum.channels);
    outcome_free(&outcome);
    return readiness;
}
