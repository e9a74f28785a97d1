/* A reconstruction as tables. Without resamples they lack the columns of errors, which come last. */
#include <string.h>

#include "compiler/api/reconstruct.h"
#include "lang/support/array.h"
#include "vm/fit/tomography/hermitian.h"
#include "vm/io/write/state_module.h"
#include "vm/physics/model/dispersion.h"

typedef struct {
    const ProgramProbe *probe;
    const Reconstruction *result;
    Outcome *outcome;
} StateTables;

typedef struct {
    UnknownLabel label;
    double value, error;
    bool is_open;
} StateFigure;

static double error_of(const Reconstruction *result, size_t figure) {
    return result->errors ? result->errors[figure] : 0;
}

static double optical_period(const StateTables *tables) {
    return PLANCK_EV / tables->probe->tomography.probe.photon;
}

bool reconstruction_is_open(const Reconstruction *result, size_t size, size_t row, size_t column) {
    return result->is_open[FIGURE_MATRIX + row * size + column] ||
           result->is_open[FIGURE_MATRIX + column * size + row];
}

static bool add_matrix(const StateTables *tables) {
    static const Column COLUMNS[] = {{"row", .role = ROLE_KEY, .meaning = MEANING_LEVEL},
                                     {"column", .role = ROLE_KEY, .meaning = MEANING_LEVEL},
                                     {.name = "re"},
                                     {.name = "im"},
                                     {"re_error", .role = ROLE_ERROR},
                                     {"im_error", .role = ROLE_ERROR}};
    const Reconstruction *const result = tables->result;
    const Levels levels = tables->probe->tomography.levels;
    Table *const table = outcome_add_table(tables->outcome, DENSITY_MATRIX_RESULT, COLUMNS,
                                           COUNT_OF(COLUMNS) - (result->errors ? 0 : 2));
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < levels.count * levels.count; i++) {
        const size_t row = i / levels.count, column = i % levels.count;
        const double complex entry =
            hermitian_entry(result->figures + FIGURE_MATRIX, levels.count, row, column);
        const double complex error =
            result->errors ? hermitian_entry(result->errors + FIGURE_MATRIX, levels.count, row, column) : 0;
        ok = table_add_row(table, (double[]){levels.first + (double)row, levels.first + (double)column,
                                             creal(entry), cimag(entry), creal(error), fabs(cimag(error))});
    }
    return ok;
}

static bool add_open_elements(const StateTables *tables) {
    static const Column COLUMNS[] = {{"row", .role = ROLE_KEY, .meaning = MEANING_LEVEL},
                                     {"column", .role = ROLE_KEY, .meaning = MEANING_LEVEL}};
    const Levels levels = tables->probe->tomography.levels;
    Table *const table = outcome_add_table(tables->outcome, "open_elements", COLUMNS, COUNT_OF(COLUMNS));
    bool ok = table != NULL;
    for (size_t row = 0; row < levels.count; row++)
        for (size_t column = 0; ok && column < levels.count; column++)
            ok = !reconstruction_is_open(tables->result, levels.count, row, column) ||
                 table_add_row(table, (double[]){levels.first + (double)row, levels.first + (double)column});
    return ok;
}

static bool add_density(const StateTables *tables) {
    static const Column COLUMNS[] = {{"time", .role = ROLE_KEY, .dimension = {.time = 1}},
                                     {.name = "density"},
                                     {"density_error", .role = ROLE_ERROR}};
    const Reconstruction *const result = tables->result;
    Table *const table =
        outcome_add_table(tables->outcome, "electron_density", COLUMNS, COUNT_OF(COLUMNS) - !result->errors);
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < TIME_SAMPLES; i++)
        ok = table_add_row(table, (double[]){((double)i / (TIME_SAMPLES - 1) - 0.5) * optical_period(tables),
                                             result->figures[FIGURE_DENSITY + i],
                                             error_of(result, FIGURE_DENSITY + i)});
    return ok;
}

static size_t count_figures(const StateTables *tables) {
    return FIGURE_PARAMETERS + tables->probe->model.labels.count;
}

static StateFigure find_figure(const StateTables *tables, size_t index) {
    static const UnknownLabel OF_STATE[] = {
        [FIGURE_PURITY] = {.name = "purity"}, [FIGURE_DURATION] = {"pulse_duration", {.time = 1}}};
    const double factor = index == FIGURE_DURATION ? optical_period(tables) : 1;
    return (StateFigure){index < FIGURE_PARAMETERS
                             ? OF_STATE[index]
                             : tables->probe->model.labels.parameters[index - FIGURE_PARAMETERS],
                         factor * tables->result->figures[index], factor * error_of(tables->result, index),
                         tables->result->is_open[index]};
}

static bool add_figures(const StateTables *tables, bool are_open) {
    Table *const table =
        outcome_add_table(tables->outcome, are_open ? "undetermined" : "parameters", UNKNOWN_COLUMNS,
                          COUNT_OF(UNKNOWN_COLUMNS) - (are_open || !tables->result->errors));
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < count_figures(tables); i++) {
        const StateFigure figure = find_figure(tables, i);
        ok = figure.is_open != are_open || fit_add_unknown(table, figure.label, figure.value, figure.error);
    }
    return ok;
}

static bool add_quality(const StateTables *tables) {
    static const Column COLUMNS[] = {{.name = "reduced_chi_squared"},
                                     {.name = "spectra"},
                                     {.name = "resamples"},
                                     {.name = "converged", .kind = CELL_BOOLEAN},
                                     {.name = "likelihood_gap"}};
    const Tomography *const tomography = &tables->probe->tomography;
    const Reconstruction *const result = tables->result;
    Table *const table = outcome_add_table(tables->outcome, "quality", COLUMNS, COUNT_OF(COLUMNS));
    return table && table_add_row(
                        table, (double[]){result->chi_squared.value, (double)tomography->spectrum_count,
                                          (double)tomography->resamples, result->has_converged, result->gap});
}

/* The columns of the scan, the channel's, and then these. */
static Table *add_channel_table(const StateTables *tables, const char *name, const Column *values,
                                size_t count) {
    const MeasuredScan *const scan = &tables->probe->scan;
    Column keys[MAX_SCAN_AXES + 1];
    for (size_t axis = 0; axis < scan->axis_count; axis++)
        keys[axis] = fit_scan_column(&scan->axes[axis]);
    keys[scan->axis_count] = fit_axis_column(&tables->probe->model.labels);
    Table *const table = outcome_add_table(tables->outcome, name, keys, scan->axis_count + 1);
    return table && table_add_columns(table, values, count) ? table : NULL;
}

static const Column CHANNEL_VALUES[] = {
    {.name = "fit"}, {.name = "data"}, {.name = "residual"}, {.name = "noise"}, {.name = "residual / noise"}};
enum { CHANNEL_FIT, CHANNEL_DATA, CHANNEL_RESIDUAL, CHANNEL_NOISE, CHANNEL_DEVIATION };

/* With `count` of those values, from `first` on. */
static bool add_channels(const StateTables *tables, const char *name, size_t first, size_t count) {
    const Tomography *const tomography = &tables->probe->tomography;
    const size_t axes = tables->probe->scan.axis_count;
    Table *const table = add_channel_table(tables, name, CHANNEL_VALUES + first, count);
    for (size_t index = 0; table && index < tomography->spectrum_count; index++) {
        const Observation *const observation = &tomography->observations[index];
        double *row = table_new_rows(table, observation->count);
        if (!row)
            return false;
        for (size_t i = 0; i < observation->count; i++, row += table->column_count) {
            const double fit = tables->result->fitted[index][i], data = observation->channels[i].counts;
            const double noise = sqrt(tables->result->blur.hidden / observation->weights[i]);
            const double values[] = {fit, data, data - fit, noise, (data - fit) / noise};
            memcpy(row, tables->probe->settings[index].point->place, axes * sizeof *row);
            row[axes] = observation->channels[i].energy;
            memcpy(row + axes + 1, values + first, count * sizeof *row);
        }
    }
    return table != NULL;
}

static bool tabulate(const StateTables *tables) {
    return add_matrix(tables) && add_figures(tables, false) && add_figures(tables, true) &&
           add_density(tables) && add_open_elements(tables) && add_quality(tables) &&
           add_channels(tables, "residuals", CHANNEL_FIT, CHANNEL_NOISE + 1);
}

static bool add_line(Outcome *outcome, StateFigure figure, bool has_error) {
    const Column columns[] = {{"value", ROLE_VALUE, .dimension = figure.label.dimension},
                              {"value_error", ROLE_ERROR, .dimension = figure.label.dimension}};
    Table *const table = outcome_add_table(outcome, figure.label.name, columns, has_error ? 2 : 1);
    return table && table_add_row(table, (double[]){figure.value, figure.error});
}

/* The values come last, so that they stay on the screen. */
static bool summarize(const StateTables *tables) {
    bool ok = add_channels(tables, "spectra", CHANNEL_DATA, 1) &&
              add_channels(tables, "residuals", CHANNEL_DEVIATION, 1) && add_density(tables) &&
              add_matrix(tables);
    for (size_t i = 0; ok && i < count_figures(tables); i++) {
        const StateFigure figure = find_figure(tables, i);
        ok = add_line(tables->outcome, figure, tables->result->errors && !figure.is_open);
    }
    const StateFigure quality = {{.name = "reduced_chi_squared"}, .value = tables->result->chi_squared.value};
    return ok && add_line(tables->outcome, quality, false);
}

bool reconstruction_tabulate(const void *state, Table *tables, size_t *count, bool is_summary) {
    const ProbedState *const probed = state;
    Outcome list = {.tables = tables};
    const bool ok = (is_summary ? summarize : tabulate)(&(StateTables){probed->probe, probed->result, &list});
    *count = list.table_count;
    return ok;
}
