#include "vm/interpreter/partial_results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"

static Result *find_result(PartialResults *partial, uint64_t key) {
    size_t low = 0, high = partial->result_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (partial->results[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    if (low < partial->result_count && partial->results[low].key == key)
        return &partial->results[low];
    if (!ARRAY_RESERVE(partial->results, partial->result_capacity, partial->result_count + 1))
        return NULL;
    Result *const result = &partial->results[low];
    memmove(result + 1, result, (partial->result_count++ - low) * sizeof *result);
    *result = (Result){.key = key};
    return result;
}

static bool have_same_columns(const Table *a, const Table *b) {
    bool same = a->column_count == b->column_count && a->derived == b->derived;
    for (size_t i = 0; same && i < a->column_count; i++) {
        const Column *const x = &a->columns[i], *const y = &b->columns[i];
        same = x->role == y->role && x->kind == y->kind && dimension_equal(x->dimension, y->dimension) &&
               strcmp(x->name, y->name) == 0;
    }
    return same;
}

static bool start_table(Table *table, const Table *model) {
    table_free(table);
    table->view = model->view;
    table->derived = model->derived;
    table->peak = model->peak;
    table->name = strdup(model->name);
    return table->name && table_add_columns(table, model->columns, model->column_count);
}

Table *partial_table(PartialResults *partial, uint64_t key, const Table *model, Span span) {
    Result *const result = find_result(partial, key);
    const bool fits = result && result->table.name && have_same_columns(&result->table, model);
    if (!fits && result && result->is_used) {
        diagnostics_error(&partial->errors, span, "the result '%s' gets rows with different columns or units",
                          model->name);
        diagnostics_remedy(&partial->errors, "give each kind of row a name of its own");
        return NULL;
    }
    if (!fits && !(result && start_table(&result->table, model))) {
        diagnostics_out_of_memory(&partial->errors);
        return NULL;
    }
    result->is_used = true;
    return &result->table;
}

static bool add_rows(Table *table, const Table *from) {
    double *const cells = table_new_rows(table, from->row_count);
    if (cells && !from->texts && from->row_count > 0)
        memcpy(cells, from->cells, from->row_count * from->column_count * sizeof *cells);
    for (size_t row = 0; cells && from->texts && row < from->row_count; row++)
        if (!table_copy_row(table, cells + row * from->column_count, from, row))
            return false;
    return cells;
}

bool partial_add_results(PartialResults *partial, const PartialResults *from, Span span) {
    for (size_t i = 0; i < from->result_count; i++) {
        const Result *const result = &from->results[i];
        if (!result->is_used)
            continue;
        Table *const table = partial_table(partial, result->key, &result->table, span);
        if (!table)
            return false;
        if (!add_rows(table, &result->table))
            return diagnostics_out_of_memory(&partial->errors);
    }
    partial->bytes += from->bytes;
    return true;
}

bool partial_move_diagnostic(Diagnostics *list, Diagnostic *diagnostic) {
    if (!ARRAY_RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->error_count += diagnostic->severity == SEVERITY_ERROR;
    list->items[list->count++] = *diagnostic;
    *diagnostic = (Diagnostic){0};
    return true;
}

static bool take_warning(PartialResults *partial, uint64_t key, Diagnostic *diagnostic) {
    for (size_t i = 0; i < partial->warnings.count; i++)
        if (partial->warning_keys[i] == key)
            return true;
    if (partial->warnings.count == MAX_WARNINGS)
        return true;
    partial->warning_keys[partial->warnings.count] = key;
    return partial_move_diagnostic(&partial->warnings, diagnostic) ||
           diagnostics_out_of_memory(&partial->errors);
}

bool partial_take_warnings(PartialResults *partial, uint64_t key, Diagnostics *from) {
    Diagnostics taken = *from;
    *from = (Diagnostics){0};
    bool ok = !taken.out_of_memory || diagnostics_out_of_memory(&partial->errors);
    for (size_t i = 0; ok && i < taken.count; i++)
        ok = take_warning(partial, key + i, &taken.items[i]);
    diagnostics_free(&taken);
    return ok;
}

void partial_note_solver(PartialResults *partial, SolverSetting setting) {
    for (size_t i = 0; i < partial->solver_count; i++)
        if (partial->solvers[i].model == setting.model && partial->solvers[i].tolerance == setting.tolerance)
            return;
    if (partial->solver_count < MAX_SOLVER_SETTINGS)
        partial->solvers[partial->solver_count++] = setting;
}

bool partial_take_reports(PartialResults *partial, PartialResults *from) {
    for (size_t i = 0; i < from->warnings.count; i++)
        if (!take_warning(partial, from->warning_keys[i], &from->warnings.items[i]))
            return false;
    for (size_t i = 0; i < from->solver_count; i++)
        partial_note_solver(partial, from->solvers[i]);
    partial->asserts_passed += from->asserts_passed;
    partial->roughness = fmax(partial->roughness, from->roughness);
    if (from->failed) {
        diagnostics_free(&partial->errors);
        partial->errors = from->errors;
        from->errors = (Diagnostics){0};
    }
    return !from->failed;
}

void partial_clear(PartialResults *partial) {
    for (size_t i = 0; i < partial->result_count; i++) {
        partial->results[i].is_used = false;
        partial->results[i].table.row_count = 0;
    }
    diagnostics_free(&partial->warnings);
    diagnostics_free(&partial->errors);
    partial->bytes = partial->solver_count = partial->asserts_passed = 0;
    partial->peak_bytes = 0;
    partial->progress_shown = partial->roughness = 0;
    partial->failed = false;
}

void partial_free(PartialResults *partial) {
    partial_clear(partial);
    for (size_t i = 0; i < partial->result_count; i++)
        table_free(&partial->results[i].table);
    free(partial->results);
    *partial = (PartialResults){0};
}
