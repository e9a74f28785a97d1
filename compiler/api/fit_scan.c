/* The fit of a scan, from its options to its results. */
#include <stdlib.h>
#include <string.h>

#include "compiler/api/fit_exchange.h"

_Static_assert((int)MAX_SCAN_AXES == (int)MAX_SETTINGS, "every axis may set a param");

/* Start from the model and the data, and free `model->arena` whatever happens. */
typedef struct {
    ProgramModel *model;
    const MeasuredScan *data;
    size_t axes[MAX_SETTINGS]; /* that each setting comes from */
    ScanSpectrum *spectra;
    double *places;
    Column columns[MAX_SCAN_AXES];
} ScanTask;

bool fit_scan_settings(ProgramModel *model, size_t *axes, Diagnostics *found) {
    const Program *const code = &model->program->code;
    size_t params[MAX_SCAN_AXES];
    if (!fit_scan_params(model->scan, code, params, found))
        return false;
    for (size_t axis = 0; axis < model->scan->axis_count; axis++) {
        if (params[axis] == code->params.count)
            continue;
        for (size_t i = 0; i < model->labels.count; i++)
            if (model->params[i] == params[axis])
                return diagnostics_error(found, (Span){0}, "the scan sets '%s', so it cannot be fitted too",
                                         model->scan->axes[axis].name);
        axes[model->setting_count] = axis;
        model->settings[model->setting_count++] = params[axis];
    }
    return true;
}

Column fit_scan_column(const ScanAxis *axis) {
    static const char *const PREFIXED[] = {"scan_name",  "scan_unit",     "scan_value", "scan_uncertainty",
                                           "scan_flag",  "scan_channels", "scan_rays",  "scan_energy",
                                           "scan_level", "scan_fit",      "scan_data",  "scan_residual",
                                           "scan_noise"};
    Column column = {axis->name, ROLE_SWEEP, .dimension = axis->dimension};
    for (size_t i = 0; i < COUNT_OF(PREFIXED); i++)
        if (strcmp(axis->name, PREFIXED[i] + strlen("scan_")) == 0)
            column.name = PREFIXED[i];
    return column;
}

static bool list_spectra(ScanTask *task, Diagnostics *found) {
    const MeasuredScan *const data = task->data;
    task->spectra = arena_alloc(&task->model->arena, data->count, sizeof *task->spectra);
    task->places = arena_alloc(&task->model->arena, data->count, data->axis_count * sizeof *task->places);
    if (!task->spectra || !task->places)
        return diagnostics_out_of_memory(found);
    for (size_t i = 0; i < data->count; i++) {
        const ScanPoint *const point = &data->points[i];
        task->spectra[i] = (ScanSpectrum){point->spectrum.channels, .count = point->spectrum.count};
        for (size_t k = 0; k < task->model->setting_count; k++)
            task->spectra[i].settings[k] = point->place[task->axes[k]];
        memcpy(task->places + i * data->axis_count, point->place, data->axis_count * sizeof *task->places);
    }
    return true;
}

static bool prepare(ScanTask *task, Diagnostics *found) {
    const MeasuredScan *const data = task->data;
    const MeasuredSpectrum *longest = &data->points[0].spectrum;
    for (size_t i = 1; i < data->count; i++)
        longest = data->points[i].spectrum.count > longest->count ? &data->points[i].spectrum : longest;
    task->model->labels.has_levels = data->layout.has_levels;
    task->model->scan = data;
    for (size_t axis = 0; axis < data->axis_count; axis++)
        task->columns[axis] = fit_scan_column(&data->axes[axis]);
    return program_model_prepare(task->model, longest, found) == MODEL_IS_READY &&
           fit_scan_settings(task->model, task->axes, found) && list_spectra(task, found);
}

static ScanModel scan_model(const ScanTask *task, const FitExchange *exchange) {
    const ProgramModel *const model = task->model;
    ScanModel scan = {model->model, model->shared_count, model->setting_count,
                      .cancelled = &model->context->cancelled, .exchange = &exchange->calls};
    for (size_t j = 0; j < model->labels.count; j++) {
        const Dimension dimension = model->labels.parameters[j].dimension;
        scan.kindred[j] = dimension_equal(dimension, (Dimension){0}) ? model->setting_count : 0;
        while (scan.kindred[j] < model->setting_count &&
               !dimension_equal(task->data->axes[task->axes[scan.kindred[j]]].dimension, dimension))
            scan.kindred[j]++;
    }
    return scan;
}

static bool fill_results(const void *data, Table *tables, size_t *count, bool is_summary) {
    return (is_summary ? scan_summarize : scan_tabulate_result)(data, tables, count);
}

/* The run that the results record is that of the widest spectrum. */
static ZoneResults *make_results(const ScanTask *task, const ScanResult *result, Diagnostics *found) {
    const ProgramModel *const model = task->model;
    const LabelledScan labelled = {&model->labels,         model->shared_count, task->columns,
                                   task->data->axis_count, task->places,        result};
    double values[MAX_FREE + MAX_SETTINGS];
    memcpy(values, result->spectra[result->widest].values, model->labels.count * sizeof *values);
    memcpy(values + model->labels.count, task->spectra[result->widest].settings,
           sizeof task->spectra->settings);
    fit_report_scan(model, result, found);
    ZoneResults *const results =
        fit_results(model, &task->data->layout, values, fill_results, &labelled, found);
    if (results)
        results->pictures_only = 1;
    return results;
}

/* The program's own error says best why no spectrum can be fitted. */
static void report_failure(const ScanTask *task, FitStatus status, const ScanResult *result,
                           Diagnostics *found) {
    const ProgramModel *const model = task->model;
    double values[MAX_FREE + MAX_SETTINGS];
    memcpy(values, model->model.starts, model->labels.count * sizeof *values);
    memcpy(values + model->labels.count, task->spectra->settings, sizeof task->spectra->settings);
    Outcome outcome = {0};
    if (status != FIT_REFUSED || program_model_run(model, values, 0, &outcome, found))
        fit_report_failure(status, &model->model, &result->whole, found);
    outcome_free(&outcome);
}

ZoneResults *fit_scan_model(ProgramModel *model, Diagnostics *found) {
    MeasuredScan data = {0};
    ScanTask task = {model, .data = &data};
    FitExchange exchange;
    ScanResult result = {0};
    const bool is_prepared = fit_scan_load(&data, model->fit, found) && prepare(&task, found);
    const bool is_open =
        fit_exchange_open(&exchange, model, is_prepared ? &data : NULL, found) && is_prepared;
    FitStatus status = FIT_OK;
    if (is_open) {
        const ScanModel scan = scan_model(&task, &exchange);
        status = fit_scan(&scan, task.spectra, data.count, &result);
    }
    fit_exchange_close(&exchange);
    if (status != FIT_OK)
        report_failure(&task, status, &result, found);
    ZoneResults *const results = is_open && status == FIT_OK ? make_results(&task, &result, found) : NULL;
    scan_result_free(&result);
    scan_free(&data);
    return results;
}
