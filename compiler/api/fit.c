/* A fit from its options to its results. */
#include "compiler/api/fit.h"

#include <stdlib.h>

bool zone_fit_check(ZoneContext *context, const ZoneProgram *program, const ZoneFit *fit) {
    ProgramModel model = {.context = context, .program = program, .fit = fit};
    Diagnostics found = {0};
    const bool suits = program_model_prepare(&model, NULL, &found) != MODEL_OPTIONS_UNFIT;
    arena_free(&model.arena);
    if (suits)
        diagnostics_free(&found); /* zone_fit reports a run that fails */
    return context_adopt(context, &found) && suits;
}

/* Puts the fit's tables in the place of the program's. */
static bool replace_tables(Outcome *outcome, FitTabulator *tabulate, const void *data) {
    for (size_t index = 0; index < outcome->table_count; index++)
        table_free(&outcome->tables[index]);
    outcome->table_count = 0;
    return outcome_reserve_tables(outcome, MAX_FIT_TABLES) &&
           tabulate(data, outcome->tables, &outcome->table_count, false);
}

static bool add_summary(ZoneResults *results, FitTabulator *tabulate, const void *data) {
    Table *const tables = arena_alloc(&results->outcome.arena, MAX_FIT_TABLES, sizeof *tables);
    size_t count = 0;
    const bool ok = tables && tabulate(data, tables, &count, true);
    results_set_summary(results, tables, count);
    return ok;
}

ZoneResults *fit_results(const ProgramModel *model, const SpectrumLayout *layout, const double *values,
                         FitTabulator *tabulate, const void *data, Diagnostics *found) {
    Outcome outcome;
    if (!program_model_run(model, values, 0, &outcome, found)) {
        outcome_free(&outcome);
        return NULL;
    }
    Provenance provenance = {0};
    provenance_record(&provenance, model->is_probe ? "reconstruct" : "fit", model->context, model->program,
                      &outcome, found);
    fit_data_record(layout, model->fit, &provenance);
    const bool is_tabulated = replace_tables(&outcome, tabulate, data);
    ZoneResults *const results = results_new(&outcome, &provenance, found);
    if (results && is_tabulated && add_summary(results, tabulate, data))
        return results;
    zone_results_free(results);
    diagnostics_out_of_memory(found);
    return NULL;
}

typedef struct {
    const FitLabels *labels;
    const FitResult *result;
} LabelledFit;

static bool fill_results(const void *data, Table *tables, size_t *count, bool is_summary) {
    const LabelledFit *const fit = data;
    return (is_summary ? fit_summarize : fit_tabulate)(fit->labels, fit->result, tables, count);
}

static ZoneResults *fit_model(ProgramModel *model, const FitData *data, Diagnostics *found) {
    model->labels.has_levels = data->layout.has_levels;
    if (program_model_prepare(model, &data->spectrum, found) != MODEL_IS_READY)
        return NULL;
    FitResult result;
    const FitStatus status =
        fit_spectrum(&model->model, data->spectrum.channels, data->spectrum.count, &result);
    if (status != FIT_OK) {
        fit_report_failure(status, &model->model, &result, found);
        return NULL;
    }
    fit_report_doubts(model, &result, data->spectrum.count, found);
    ZoneResults *const results = fit_results(model, &data->layout, result.values, fill_results,
                                             &(LabelledFit){&model->labels, &result}, found);
    fit_result_free(&result);
    return results;
}

static ZoneResults *fit_single(ProgramModel *model, Diagnostics *found) {
    FitData data = {0};
    ZoneResults *const results =
        fit_data_load(&data, model->fit, found) ? fit_model(model, &data, found) : NULL;
    spectrum_free(&data.spectrum);
    return results;
}

ZoneResults *zone_fit(ZoneContext *context, const ZoneProgram *program, const ZoneFit *fit) {
    ProgramModel model = {.context = context, .program = program, .fit = fit};
    Diagnostics found = {0};
    ZoneResults *const results =
        fit_is_scan(fit) ? fit_scan_model(&model, &found) : fit_single(&model, &found);
    arena_free(&model.arena);
    if (context_adopt(context, &found))
        return results;
    zone_results_free(results);
    return NULL;
}
