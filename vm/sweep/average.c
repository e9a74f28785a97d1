#include "vm/sweep/average.h"

#include <stdlib.h>
#include <string.h>

#include "vm/sweep/row_index.h"

/* What is known of one row. `moments` has two sums for each value column: of its squared deviations from the
 * mean, and of their products with those of the value before it. */
typedef struct {
    double count;
    double last_sample;
    double repeats; /* the further rows that this sample has had with these keys */
    double moments[];
} Tally;

/* One result. Its table holds the means so far, and in the sample's column which repeat of its keys a row is.
 */
typedef struct {
    uint64_t key;
    size_t sample_column;
    size_t *values; /* the value columns */
    size_t value_count;
    RowIndex by_keys, by_loops;
    double *tallies;
    size_t tally_capacity;
    bool has_late_rows; /* that the first sample lacked */
} Mean;

struct Average {
    Harvest sums;
    Mean *means;
    size_t count, capacity;
    size_t bytes;
    Arena arena;
};

Average *average_new(void) {
    return calloc(1, sizeof(Average));
}

void average_free(Average *average) {
    if (!average)
        return;
    for (size_t i = 0; i < average->count; i++) {
        row_index_free(&average->means[i].by_keys);
        row_index_free(&average->means[i].by_loops);
        free(average->means[i].tallies);
    }
    harvest_free(&average->sums);
    arena_free(&average->arena);
    free(average->means);
    free(average);
}

size_t average_bytes(const Average *average) {
    return average->bytes;
}

static size_t tally_width(const Mean *mean) {
    return sizeof(Tally) / sizeof(double) + 2 * mean->value_count;
}

static Tally *tally_of(const Mean *mean, size_t row) {
    return (Tally *)(mean->tallies + row * tally_width(mean));
}

static size_t column_before(const Mean *mean, size_t value) {
    return mean->values[value > 0 ? value - 1 : 0];
}

/* The errors of an inner average are dropped: the spread of its means includes them. */
static void sort_columns(Mean *mean, const Table *table) {
    for (size_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, SAMPLE_COLUMN) == 0)
            mean->sample_column = i;
    for (size_t i = 0; i < table->column_count; i++) {
        const Column *const column = &table->columns[i];
        if ((column->role == ROLE_VALUE || column->role == ROLE_G2) && column->kind != CELL_TEXT) {
            mean->values[mean->value_count++] = i;
        } else if (column->role != ROLE_ERROR) {
            mean->by_keys.columns[mean->by_keys.column_count++] = i;
        }
        if (column->role == ROLE_SWEEP && i != mean->sample_column)
            mean->by_loops.columns[mean->by_loops.column_count++] = i;
    }
}

static Mean *find_mean(Average *average, uint64_t key, const Table *table) {
    for (size_t i = 0; i < average->count; i++)
        if (average->means[i].key == key)
            return &average->means[i];
    const size_t width = table->column_count;
    size_t *const lists = arena_alloc(&average->arena, 3 * width, sizeof *lists);
    if (!lists || !ARRAY_RESERVE(average->means, average->capacity, average->count + 1))
        return NULL;
    Mean *const mean = &average->means[average->count++];
    *mean = (Mean){
        .key = key, .values = lists, .by_keys.columns = lists + width, .by_loops.columns = lists + 2 * width};
    sort_columns(mean, table);
    return mean;
}

/* Welford's update, which loses no digits when the spread is small beside the mean. */
static void tally_cells(const Mean *mean, Tally *tally, double *means, const double *cells) {
    const double weight = tally->count / (tally->count + 1);
    tally->count++;
    for (size_t i = 0; i < mean->value_count; i++) {
        const double deviation = cells[mean->values[i]] - means[mean->values[i]];
        tally->moments[2 * i] += weight * deviation * deviation;
        tally->moments[2 * i + 1] +=
            weight * deviation * (cells[column_before(mean, i)] - means[column_before(mean, i)]);
    }
    for (size_t i = 0; i < mean->value_count; i++)
        means[mean->values[i]] += (cells[mean->values[i]] - means[mean->values[i]]) / tally->count;
}

/* The row is put at the table's end, and stays there only if its keys are new. */
static bool add_row(Mean *mean, Table *sums, const Table *from, size_t row) {
    const size_t last = sums->row_count;
    double *const cells = table_new_rows(sums, 1);
    if (!cells || !table_copy_row(sums, cells, from, row) ||
        !ARRAY_RESERVE(mean->tallies, mean->tally_capacity, (last + 1) * tally_width(mean)))
        return false;
    const double sample = cells[mean->sample_column];
    size_t match;
    cells[mean->sample_column] = 0;
    if (!row_index_match(&mean->by_keys, sums, last, &match))
        return false;
    if (match != last && tally_of(mean, match)->last_sample == sample) {
        cells[mean->sample_column] = ++tally_of(mean, match)->repeats;
        if (!row_index_match(&mean->by_keys, sums, last, &match))
            return false;
    }
    Tally *const tally = tally_of(mean, match);
    if (match == last) {
        memset(tally, 0, tally_width(mean) * sizeof(double));
        mean->has_late_rows |= sample > 0;
    } else {
        sums->row_count--;
    }
    tally->last_sample = sample;
    tally->repeats = 0;
    tally_cells(mean, tally, sums->cells + match * sums->column_count, cells);
    return true;
}

bool average_add(Average *average, const Harvest *samples, Span span, Diagnostics *errors) {
    enum { INDEX_CELLS = 12 }; /* what the indices and the sorting need for a row */
    for (size_t i = 0; i < samples->result_count; i++) {
        const Result *const result = &samples->results[i];
        if (!result->is_used)
            continue;
        Table *const sums = harvest_table(&average->sums, result->key, &result->table, span);
        if (!sums) {
            *errors = average->sums.errors;
            average->sums.errors = (Diagnostics){0};
            return false;
        }
        Mean *const mean = find_mean(average, result->key, sums);
        const size_t known = sums->row_count;
        bool ok = mean;
        for (size_t row = 0; ok && row < result->table.row_count; row++)
            ok = add_row(mean, sums, &result->table, row);
        if (!ok)
            return diagnostics_out_of_memory(errors);
        average->bytes += (sums->row_count - known) *
                          (2 * sums->column_count + tally_width(mean) + INDEX_CELLS) * sizeof(double);
    }
    return true;
}

/* Brings in the samples that lacked the row, as zeros. */
static void tally_zeros(const Mean *mean, Tally *tally, double *means, double count) {
    const double present = tally->count / count, weight = present * (count - tally->count);
    for (size_t i = 0; i < mean->value_count; i++) {
        tally->moments[2 * i] += weight * means[mean->values[i]] * means[mean->values[i]];
        tally->moments[2 * i + 1] += weight * means[mean->values[i]] * means[column_before(mean, i)];
    }
    for (size_t i = 0; i < mean->value_count; i++)
        means[mean->values[i]] *= present;
}

/* The ratio of the means, and its spread to first order in theirs. */
static void settle_ratio(const Mean *mean, Tally *tally, double *means, size_t value) {
    const double single = means[mean->values[value - 2]], pairs = means[mean->values[value - 1]];
    const double *const of_single = &tally->moments[2 * (value - 2)], *const of_pairs = of_single + 2;
    means[mean->values[value]] = tally->moments[2 * value] = 0;
    if (single == 0)
        return;
    const double slope = 2 * pairs / single;
    const double squares = of_pairs[0] - 2 * slope * of_pairs[1] + slope * slope * of_single[0];
    means[mean->values[value]] = pairs / single / single;
    tally->moments[2 * value] = fmax(squares, 0) / single / single / single / single;
}

static bool is_shown(const Mean *mean, const Table *sums, size_t column) {
    return column != mean->sample_column && sums->columns[column].role != ROLE_ERROR;
}

static bool lay_out(const Mean *mean, const Table *sums, Table *model) {
    bool ok = true;
    for (size_t i = 0; ok && i < sums->column_count; i++) {
        Column column = sums->columns[i];
        if (column.role == ROLE_VALUE && column.kind == CELL_BOOLEAN)
            column.kind = CELL_NUMBER; /* the fraction that was true */
        ok = !is_shown(mean, sums, i) || table_add_columns(model, &column, 1);
    }
    for (size_t i = 0; ok && i < mean->value_count; i++) {
        const Column *const column = &sums->columns[mean->values[i]];
        Buffer name = {0};
        buffer_printf(&name, "%s_error", column->name);
        ok = !name.failed &&
             table_add_columns(
                 model, &(Column){.name = name.data, .role = ROLE_ERROR, .dimension = column->dimension}, 1);
        buffer_free(&name);
    }
    return ok;
}

static bool write_row(const Mean *mean, Table *sums, size_t row, double count, Table *table) {
    Tally *const tally = tally_of(mean, row);
    double *const means = sums->cells + row * sums->column_count;
    tally_zeros(mean, tally, means, count);
    for (size_t value = 0; value < mean->value_count; value++)
        if (value >= 2 && sums->columns[mean->values[value]].role == ROLE_G2)
            settle_ratio(mean, tally, means, value);
    double *cell = table_new_rows(table, 1);
    if (!cell)
        return false;
    for (size_t i = 0; i < sums->column_count; i++) {
        if (!is_shown(mean, sums, i))
            continue;
        *cell = means[i];
        if (sums->columns[i].kind == CELL_TEXT && !table_intern(table, table_text(sums, row, i), cell))
            return false;
        cell++;
    }
    for (size_t value = 0; value < mean->value_count; value++)
        *cell++ = count > 1 ? sqrt(tally->moments[2 * value] / count / (count - 1)) : 0;
    return true;
}

typedef struct {
    const Table *sums;
    size_t turn; /* the first row from the same turn of the loops */
    size_t row;
} Rank;

static int compare_ranks(const void *one, const void *other) {
    const Rank *const a = one, *const b = other;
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
static bool write_rows(Mean *mean, Table *sums, double count, Table *table) {
    Rank *const ranks = calloc(sums->row_count + 1, sizeof *ranks);
    bool ok = ranks;
    for (size_t row = 0; ok && row < sums->row_count; row++) {
        ranks[row] = (Rank){.sums = sums, .row = row};
        ok = !mean->has_late_rows || row_index_match(&mean->by_loops, sums, row, &ranks[row].turn);
    }
    if (ok && mean->has_late_rows)
        qsort(ranks, sums->row_count, sizeof *ranks, compare_ranks);
    for (size_t i = 0; ok && i < sums->row_count; i++)
        ok = write_row(mean, sums, ranks[i].row, count, table);
    free(ranks);
    return ok;
}

static bool finish_result(Average *average, Result *result, double count, Harvest *harvest, Span span) {
    Mean *const mean = find_mean(average, result->key, &result->table);
    Table model = {.name = result->table.name, .view = result->table.view};
    const bool has_model = mean && lay_out(mean, &result->table, &model);
    Table *const table = has_model ? harvest_table(harvest, result->key, &model, span) : NULL;
    model.name = NULL;
    table_free(&model);
    if (!table)
        return !has_model && diagnostics_out_of_memory(&harvest->errors);
    const size_t first = table->row_count * table->column_count;
    if (!write_rows(mean, &result->table, count, table))
        return diagnostics_out_of_memory(&harvest->errors);
    for (size_t i = first; i < table->row_count * table->column_count; i++, harvest->bytes += sizeof(double))
        if (!isfinite(table->cells[i]))
            return diagnostics_error(&harvest->errors, span,
                                     "the mean of '%s', or its standard error, would be infinite",
                                     table->name);
    return true;
}

bool average_finish(Average *average, uint64_t count, Harvest *harvest, Span span) {
    for (size_t i = 0; i < average->sums.result_count; i++)
        if (!finish_result(average, &average->sums.results[i], (double)count, harvest, span))
            return false;
    return true;
}
