#include "vm/fit/scan/scan_tables.h"

#include <string.h>

#include "lang/support/array.h"

const char *const FLAG_NAMES[] = {
    [FLAG_EMPTY] = "empty",
    [FLAG_REFUSED] = "refused",
    [FLAG_NO_SIGNAL] = "no signal",
    [FLAG_MISFIT] = "misfit",
    [FLAG_UNCONVERGED] = "unconverged",
    [FLAG_AMBIGUOUS] = "ambiguous",
    [FLAG_UNDETERMINED] = "undetermined",
    [FLAG_RAY] = "ray",
    [FLAG_NONE] = "ok",
};

/* A map has no more columns of pixels than this, so of more spectra it shows an even choice. */
enum { MOST_MAPPED = 256, MOST_CELLS = 6 /* of a row, behind the place */ };

static const Column FLAG = {.name = "flag", .kind = CELL_TEXT};

typedef struct {
    const LabelledScan *scan;
    Table *items;
    size_t count;
} ScanTables;

/* With the scan's columns first. NULL when memory runs out. */
static Table *add_table(ScanTables *tables, const char *name, const Column *columns, size_t count) {
    Table *const table = &tables->items[tables->count++];
    table->name = strdup(name);
    return table->name && table_add_columns(table, tables->scan->axes, tables->scan->axis_count) &&
                   table_add_columns(table, columns, count)
               ? table
               : NULL;
}

static bool add_row(const LabelledScan *scan, Table *table, size_t spectrum, const double *cells) {
    double *const row = table_new_rows(table, 1);
    if (!row)
        return false;
    memcpy(row, scan->places + spectrum * scan->axis_count, scan->axis_count * sizeof *row);
    memcpy(row + scan->axis_count, cells, (table->column_count - scan->axis_count) * sizeof *row);
    return true;
}

/* A spectrum without a fit keeps one row, for its flag: that of an amplitude of 0. */
static bool add_own_unknowns(const LabelledScan *scan, Table *table, size_t spectrum) {
    const FitResult *const result = &scan->result->spectra[spectrum];
    bool ok = true;
    for (size_t i = scan->shared_count; ok && i < scan->labels->count + FIT_EXTRAS; i++) {
        if (result->channels ? !isfinite(result->uncertainties[i]) : i != scan->labels->count + FIT_AMPLITUDE)
            continue;
        const UnknownLabel label = fit_label(scan->labels, i);
        const double factor = result->channels ? dimension_unit_factor(label.dimension) : 0;
        double cells[MOST_CELLS] = {0, 0, result->values[i] * factor,
                                    result->channels ? result->uncertainties[i] * factor : 0};
        ok = table_intern(table, label.name, &cells[0]) &&
             table_intern(table, dimension_unit(label.dimension).text, &cells[1]) &&
             table_intern(table, FLAG_NAMES[scan->result->flags[spectrum]], &cells[4]) &&
             add_row(scan, table, spectrum, cells);
    }
    return ok;
}

static bool add_spectra(ScanTables *tables) {
    const Column columns[] = {{.name = "name", .role = ROLE_KEY, .kind = CELL_TEXT},
                              {.name = "unit", .kind = CELL_TEXT},
                              {.name = "value"},
                              {.name = "uncertainty"},
                              FLAG};
    Table *const table = add_table(tables, "spectra", columns, COUNT_OF(columns));
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < tables->scan->result->count; i++)
        ok = add_own_unknowns(tables->scan, table, i);
    return ok;
}

static bool add_spectrum_quality(ScanTables *tables) {
    const Column columns[] = {{.name = "reduced_chi_squared"}, {.name = "channels"}, {.name = "rays"}, FLAG};
    const ScanResult *const result = tables->scan->result;
    Table *const table = add_table(tables, "spectrum_quality", columns, COUNT_OF(columns));
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < result->count; i++) {
        const FitResult *const spectrum = &result->spectra[i];
        double cells[MOST_CELLS] = {spectrum->reduced_chi_squared, (double)spectrum->count,
                                    (double)spectrum->rays.count};
        ok = table_intern(table, FLAG_NAMES[result->flags[i]], &cells[3]) &&
             add_row(tables->scan, table, i, cells);
    }
    return ok;
}

static bool add_residuals(ScanTables *tables) {
    const Column columns[] = {fit_axis_column(tables->scan->labels),
                              {.name = "fit"},
                              {.name = "data"},
                              {.name = "residual"},
                              {.name = "noise"}};
    Table *const table = add_table(tables, "residuals", columns, COUNT_OF(columns));
    bool ok = table != NULL;
    if (ok)
        table->view = VIEW_FIT;
    for (size_t i = 0; ok && i < tables->scan->result->count; i++) {
        const FitResult *const result = &tables->scan->result->spectra[i];
        for (const FittedChannel *at = result->channels; ok && at && at < result->channels + result->count;
             at++)
            ok = add_row(tables->scan, table, i,
                         (double[MOST_CELLS]){at->energy, at->fit, at->data, at->data - at->fit, at->noise});
    }
    return ok;
}

static FitLabels shared_labels(const LabelledScan *scan) {
    FitLabels labels = *scan->labels;
    labels.count = scan->shared_count;
    labels.is_shared = true;
    return labels;
}

bool scan_tabulate_result(const LabelledScan *scan, Table *tables, size_t *count) {
    const FitLabels labels = shared_labels(scan);
    ScanTables list = {scan, tables, 0};
    const bool ok = fit_tabulate(&labels, &scan->result->whole, tables, &list.count) && add_spectra(&list) &&
                    add_spectrum_quality(&list) && add_residuals(&list);
    *count = list.count;
    return ok;
}

/* The one axis that varies, or the count of axes. */
static size_t only_axis(const LabelledScan *scan) {
    size_t found = 0, varying = 0;
    for (size_t axis = 0; axis < scan->axis_count; axis++) {
        size_t i = 1;
        while (i < scan->result->count && scan->places[i * scan->axis_count + axis] == scan->places[axis])
            i++;
        found = i < scan->result->count ? axis : found;
        varying += i < scan->result->count;
    }
    return varying > 1 ? scan->axis_count : found;
}

/* Against the energy and the scan; or the number of the spectrum, if several axes vary. */
static bool add_maps(ScanTables *tables) {
    const LabelledScan *const scan = tables->scan;
    const size_t axis = only_axis(scan), count = scan->result->count;
    const Column columns[] = {axis < scan->axis_count ? scan->axes[axis]
                                                      : (Column){"spectrum", .role = ROLE_SWEEP},
                              fit_axis_column(scan->labels),
                              {.name = "data"},
                              {.name = "fit"},
                              {.name = "residual / noise"}};
    Table *const table = &tables->items[tables->count++];
    table->name = strdup("spectra");
    bool ok = table->name && table_add_columns(table, columns, COUNT_OF(columns));
    for (size_t i = 0; ok && i < count; i += (count + MOST_MAPPED - 1) / MOST_MAPPED) {
        const FitResult *const result = &scan->result->spectra[i];
        const double place =
            axis < scan->axis_count ? scan->places[i * scan->axis_count + axis] : (double)i + 1;
        if (scan->result->flags[i] < FLAG_NO_SIGNAL)
            continue;
        for (const FittedChannel *at = result->channels; ok && at < result->channels + result->count; at++)
            ok = table_add_row(
                table, (double[]){place, at->energy, at->data, at->fit, (at->data - at->fit) / at->noise});
    }
    return ok;
}

/* A misfit's value would only stretch the picture. */
static bool add_own_parameter(ScanTables *tables, size_t parameter) {
    const UnknownLabel label = fit_label(tables->scan->labels, parameter);
    const Column columns[] = {{"value", .role = ROLE_VALUE, .dimension = label.dimension},
                              {"value_error", .role = ROLE_ERROR, .dimension = label.dimension}};
    Table *const table = add_table(tables, label.name, columns, COUNT_OF(columns));
    const ScanResult *const result = tables->scan->result;
    bool ok = table != NULL;
    for (size_t i = 0; ok && i < result->count; i++) {
        const FitResult *const spectrum = &result->spectra[i];
        if (result->flags[i] > FLAG_MISFIT && isfinite(spectrum->uncertainties[parameter]))
            ok = add_row(
                tables->scan, table, i,
                (double[MOST_CELLS]){spectrum->values[parameter], spectrum->uncertainties[parameter]});
    }
    return ok;
}

bool scan_summarize(const LabelledScan *scan, Table *tables, size_t *count) {
    ScanTables list = {scan, tables, 0};
    bool ok = add_maps(&list);
    for (size_t j = scan->shared_count; ok && j < scan->labels->count; j++)
        ok = add_own_parameter(&list, j);
    const FitLabels labels = shared_labels(scan);
    size_t values = 0;
    ok = ok && fit_summarize(&labels, &scan->result->whole, tables + list.count, &values);
    *count = list.count + values;
    return ok;
}
