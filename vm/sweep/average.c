#include "vm/sweep/average.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "vm/sweep/row_index.h"

/* What is known of one row. */
typedef struct {
    double last_sample;
    double repeats;   /* the further rows that this sample has had with these keys */
    double moments[]; /* the estimator's */
} Accumulator;

/* One result. Its table holds the means so far, and in the sample's column which repeat of its keys a row is.
 */
typedef struct Mean {
    uint64_t key;
    size_t sample_column;
    MeanColumns columns;
    size_t accumulator_width;
    RowIndex by_keys, by_loops;
    double *accumulators;
    size_t accumulator_capacity;
    bool has_late_rows; /* that the first sample lacked */
} Mean;

struct Average {
    const Estimator *estimator;
    const void *context;
    PartialResults sums;
    Mean *means;
    size_t count, capacity;
    size_t bytes;
    Arena arena;
};

Average *average_new(const Estimator *estimator, const void *context) {
    Average *const average = malloc(sizeof *average);
    if (average)
        *average = (Average){.estimator = estimator, .context = context};
    return average;
}

void average_free(Average *average) {
    if (!average)
        return;
    for (size_t i = 0; i < average->count; i++) {
        row_index_free(&average->means[i].by_keys);
        row_index_free(&average->means[i].by_loops);
        free(average->means[i].accumulators);
    }
    partial_free(&average->sums);
    arena_free(&average->arena);
    free(average->means);
    free(average);
}

size_t average_bytes(const Average *average) {
    return average->bytes;
}

static Accumulator *accumulator_of(const Mean *mean, size_t row) {
    return (Accumulator *)(mean->accumulators + row * mean->accumulator_width);
}

static MeanRow row_of(const Mean *mean, const Table *sums, size_t row) {
    return (MeanRow){&mean->columns, sums->cells + row * sums->column_count,
                     accumulator_of(mean, row)->moments};
}

static void classify_columns(Mean *mean, const Table *table, bool keeps_errors) {
    for (size_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, SAMPLE_COLUMN) == 0)
            mean->sample_column = i;
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *const column = &table->columns[i];
        if (column->role == ROLE_ERROR ? keeps_errors
                                       : column->role == ROLE_VALUE && column->kind != CELL_TEXT) {
            mean->columns.values[mean->columns.value_count++] = i;
        } else if (column->role != ROLE_ERROR) {
            mean->by_keys.columns[mean->by_keys.column_count++] = i;
        }
        if (column->role == ROLE_SWEEP && i != mean->sample_column)
            mean->by_loops.columns[mean->by_loops.column_count++] = i;
    }
}

/* Its position among the values, or value_count. */
static size_t find_value(const MeanColumns *columns, const Table *table, const char *name) {
    size_t value = 0;
    while (value < columns->value_count && strcmp(table->columns[columns->values[value]].name, name) != 0)
        value++;
    return value;
}

static void find_derived_column(MeanColumns *columns, const Table *table) {
    const DerivedColumn *const derived = table->derived;
    columns->derived = derived ? find_value(columns, table, derived->name) : columns->value_count;
    for (size_t i = 0; derived && i < MAX_DERIVED_INPUTS && derived->inputs[i]; i++)
        columns->inputs[columns->input_count++] =
            columns->values[find_value(columns, table, derived->inputs[i])];
}

static Mean *known_mean(const Average *average, uint64_t key) {
    for (size_t i = 0; i < average->count; i++)
        if (average->means[i].key == key)
            return &average->means[i];
    return NULL;
}

static Mean *find_mean(Average *average, uint64_t key, const Table *table) {
    Mean *const known = known_mean(average, key);
    if (known)
        return known;
    const size_t width = table->column_count;
    size_t *const lists = arena_alloc(&average->arena, 3 * width, sizeof *lists);
    if (!lists || !ARRAY_RESERVE(average->means, average->capacity, average->count + 1))
        return NULL;
    Mean *const mean = &average->means[average->count++];
    *mean = (Mean){.key = key,
                   .columns.values = lists,
                   .by_keys.columns = lists + width,
                   .by_loops.columns = lists + 2 * width};
    classify_columns(mean, table, !average->estimator->gives_errors);
    find_derived_column(&mean->columns, table);
    mean->accumulator_width =
        sizeof(Accumulator) / sizeof(double) + average->estimator->moment_count(&mean->columns);
    return mean;
}

/* The row is put at the table's end, and stays there only if its keys are new. */
static bool add_row(const Average *average, Mean *mean, Table *sums, const Table *from, size_t row) {
    const size_t last = sums->row_count;
    double *const cells = table_new_rows(sums, 1);
    if (!cells || !table_copy_row(sums, cells, from, row) ||
        !ARRAY_RESERVE(mean->accumulators, mean->accumulator_capacity, (last + 1) * mean->accumulator_width))
        return false;
    const double sample = cells[mean->sample_column];
    size_t match;
    cells[mean->sample_column] = 0;
    if (!row_index_match(&mean->by_keys, sums, last, &match))
        return false;
    if (match != last && accumulator_of(mean, match)->last_sample == sample) {
        cells[mean->sample_column] = ++accumulator_of(mean, match)->repeats;
        if (!row_index_match(&mean->by_keys, sums, last, &match))
            return false;
    }
    Accumulator *const accumulator = accumulator_of(mean, match);
    if (match == last) {
        memset(accumulator, 0, mean->accumulator_width * sizeof(double));
        mean->has_late_rows |= sample > 0;
    } else {
        sums->row_count--;
    }
    accumulator->last_sample = sample;
    accumulator->repeats = 0;
    average->estimator->add(average->context, row_of(mean, sums, match), cells, (uint64_t)sample);
    return true;
}

bool average_add(Average *average, const PartialResults *samples, Span span, Diagnostics *errors) {
    enum { INDEX_CELLS = 12 }; /* what the indices and the sorting need for a row */
    for (size_t i = 0; i < samples->result_count; i++) {
        const Result *const result = &samples->results[i];
        if (!result->is_used)
            continue;
        Table *const sums = partial_table(&average->sums, result->key, &result->table, span);
        if (!sums) {
            *errors = average->sums.errors;
            average->sums.errors = (Diagnostics){0};
            return false;
        }
        Mean *const mean = find_mean(average, result->key, sums);
        const size_t known = sums->row_count;
        bool ok = mean;
        for (size_t row = 0; ok && row < result->table.row_count; row++)
            ok = add_row(average, mean, sums, &result->table, row);
        if (!ok)
            return diagnostics_out_of_memory(errors);
        average->bytes += (sums->row_count - known) *
                          (2 * sums->column_count + mean->accumulator_width + INDEX_CELLS) * sizeof(double);
    }
    return true;
}

size_t average_result_count(const Average *average) {
    return average->sums.result_count;
}

AveragedResult average_result(const Average *average, size_t index) {
    const Result *const result = &average->sums.results[index];
    const Mean *const mean = known_mean(average, result->key);
    return (AveragedResult){&result->table, &mean->columns, mean};
}

MeanRow averaged_row(const AveragedResult *result, size_t row) {
    return row_of(result->mean, result->table, row);
}

static bool is_shown(const Average *average, const Mean *mean, const Table *sums, size_t column) {
    return column != mean->sample_column &&
           !(average->estimator->gives_errors && sums->columns[column].role == ROLE_ERROR);
}

static size_t error_count(const Average *average, const Mean *mean) {
    return average->estimator->gives_errors ? mean->columns.value_count : 0;
}

static bool lay_out(const Average *average, const Mean *mean, const Table *sums, Table *model) {
    bool ok = true;
    for (size_t i = 0; ok && i < sums->column_count; i++) {
        Column column = sums->columns[i];
        if (column.role == ROLE_VALUE && column.kind == CELL_BOOLEAN)
            column.kind = CELL_NUMBER; /* the fraction that was true */
        ok = !is_shown(average, mean, sums, i) || table_add_columns(model, &column, 1);
    }
    for (size_t i = 0; ok && i < error_count(average, mean); i++) {
        const Column *const column = &sums->columns[mean->columns.values[i]];
        Buffer name = {0};
        buffer_printf(&name, "%s_error", column->name);
        ok = !name.failed &&
             table_add_columns(
                 model, &(Column){.name = name.data, .role = ROLE_ERROR, .dimension = column->dimension}, 1);
        buffer_free(&name);
    }
    return ok;
}

static bool write_row(const Average *average, const Mean *mean, Table *sums, size_t row, Table *table) {
    const MeanRow finished = row_of(mean, sums, row);
    average->estimator->finish(average->context, finished, sums->derived);
    double *cell = table_new_rows(table, 1);
    if (!cell)
        return false;
    for (size_t i = 0; i < sums->column_count; i++) {
        if (!is_shown(average, mean, sums, i))
            continue;
        *cell = finished.means[i];
        if (sums->columns[i].kind == CELL_TEXT && !table_intern(table, table_text(sums, row, i), cell))
            return false;
        cell++;
    }
    for (size_t value = 0; value < error_count(average, mean); value++)
        *cell++ = finished.moments[value];
    return true;
}

typedef struct {
    const Table *sums;
    size_t turn; /* the first row from the same turn of the loops */
    size_t row;
} RowOrder;

static int compare_rows(const void *one, const void *other) {
    const RowOrder *const a = one, *const b = other;
    const Table *const sums = a->sums;
    int order = (a->turn > b->turn) - (a->turn < b->turn);
    for (size_t i = 0; order == 0 && i < sums->column_count; i++) {
        const double x = table_number(sums, a->row, i), y = table_number(sums, b->row, i);
        if (sums->columns[i].role == ROLE_KEY)
            order = sums->columns[i].kind == CELL_TEXT
                        ? strcmp(table_text(sums, a->row, i), table_text(sums, b->row, i))
                        : (x > y) - (x < y);
    }
    return order != 0 ? order : (a->row > b->row) - (a->row < b->row);
}

/* In the first sample's order; but if rows came later, each turn's are put in the order of their keys. */
static bool write_rows(const Average *average, Mean *mean, Table *sums, Table *table) {
    RowOrder *const order = calloc(sums->row_count + 1, sizeof *order);
    bool ok = order;
    for (size_t row = 0; ok && row < sums->row_count; row++) {
        order[row] = (RowOrder){.sums = sums, .row = row};
        ok = !mean->has_late_rows || row_index_match(&mean->by_loops, sums, row, &order[row].turn);
    }
    if (ok && mean->has_late_rows)
        qsort(order, sums->row_count, sizeof *order, compare_rows);
    for (size_t i = 0; ok && i < sums->row_count; i++)
        ok = write_row(average, mean, sums, order[i].row, table);
    free(order);
    return ok;
}

static bool finish_result(Average *average, Result *result, PartialResults *partial, Span span) {
    Mean *const mean = find_mean(average, result->key, &result->table);
    Table model = {.name = result->table.name,
                   .view = result->table.view,
                   .derived = result->table.derived,
                   .peak = result->table.peak};
    const bool has_model = mean && lay_out(average, mean, &result->table, &model);
    Table *const table = has_model ? partial_table(partial, result->key, &model, span) : NULL;
    model.name = NULL;
    table_free(&model);
    if (!table)
        return !has_model && diagnostics_out_of_memory(&partial->errors);
    const size_t first = table->row_count * table->column_count;
    if (!write_rows(average, mean, &result->table, table))
        return diagnostics_out_of_memory(&partial->errors);
    for (size_t i = first; i < table->row_count * table->column_count; i++, partial->bytes += sizeof(double))
        if (!isfinite(table->cells[i]))
            return diagnostics_error(&partial->errors, span,
                                     "the mean of '%s', or its standard error, would be infinite",
                                     table->name);
    return true;
}

bool average_finish(Average *average, PartialResults *partial, Span span) {
    for (size_t i = 0; i < average->sums.result_count; i++)
        if (!finish_result(average, &average->sums.results[i], partial, span))
            return false;
    return true;
}
