#include "vm/sweep/harvest.h"

#include <stdlib.h>
#include <string.h>

static Result *find_result(Harvest *harvest, uint64_t key) {
    size_t low = 0, high = harvest->result_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (harvest->results[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    if (low < harvest->result_count && harvest->results[low].key == key)
        return &harvest->results[low];
    if (!ARRAY_RESERVE(harvest->results, harvest->result_capacity, harvest->result_count + 1))
        return NULL;
    Result *const result = &harvest->results[low];
    memmove(result + 1, result, (harvest->result_count++ - low) * sizeof *result);
    *result = (Result){.key = key};
    return result;
}

static bool have_same_columns(const Table *a, const Table *b) {
    bool same = a->column_count == b->column_count;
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
    table->name = strdup(model->name);
    return table->name && table_add_columns(table, model->columns, model->column_count);
}

Table *harvest_table(Harvest *harvest, uint64_t key, const Table *model, Span span) {
    Result *const result = find_result(harvest, key);
    const bool fits = result && result->table.name && have_same_columns(&result->table, model);
    if (!fits && result && result->is_used) {
        diagnostics_error(&harvest->errors, span, "the result '%s' gets rows with different columns or units",
                          model->name);
        diagnostics_remedy(&harvest->errors, "give each kind of row a name of its own");
        return NULL;
    }
    if (!fits && !(result && start_table(&result->table, model))) {
        diagnostics_out_of_memory(&harvest->errors);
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

bool harvest_add_results(Harvest *harvest, const Harvest *from, Span span) {
    for (size_t i = 0; i < from->result_count; i++) {
        const Result *const result = &from->results[i];
        if (!result->is_used)
            continue;
        Table *const table = harvest_table(harvest, result->key, &result->table, span);
        if (!table)
            return false;
        if (!add_rows(table, &result->table))
            return diagnostics_out_of_memory(&harvest->errors);
    }
    harvest->bytes += from->bytes;
    return true;
}

bool harvest_move_diagnostic(Diagnostics *list, Diagnostic *diagnostic) {
    if (!ARRAY_RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->error_count += diagnostic->severity == SEVERITY_ERROR;
    list->items[list->count++] = *diagnostic;
    *diagnostic = (Diagnostic){0};
    return true;
}

static bool take_warning(Harvest *harvest, uint64_t key, Diagnostic *diagnostic) {
    for (size_t i = 0; i < harvest->warnings.count; i++)
        if (harvest->warning_keys[i] == key)
            return true;
    if (harvest->warnings.count == MAX_WARNINGS)
        return true;
    harvest->warning_keys[harvest->warnings.count] = key;
    return harvest_move_diagnostic(&harvest->warnings, diagnostic) ||
           diagnostics_out_of_memory(&harvest->errors);
}

bool harvest_take_warnings(Harvest *harvest, uint64_t key, Diagnostics *from) {
    Diagnostics taken = *from;
    *from = (Diagnostics){0};
    bool ok = !taken.out_of_memory || diagnostics_out_of_memory(&harvest->errors);
    for (size_t i = 0; ok && i < taken.count; i++)
        ok = take_warning(harvest, key + i, &taken.items[i]);
    diagnostics_free(&taken);
    return ok;
}

void harvest_note_solver(Harvest *harvest, SolverSetting setting) {
    for (size_t i = 0; i < harvest->solver_count; i++)
        if (harvest->solvers[i].model == setting.model && harvest->solvers[i].tolerance == setting.tolerance)
            return;
    if (harvest->solver_count < MAX_SOLVER_SETTINGS)
        harvest->solvers[harvest->solver_count++] = setting;
}

bool harvest_take_reports(Harvest *harvest, Harvest *from) {
    for (size_t i = 0; i < from->warnings.count; i++)
        if (!take_warning(harvest, from->warning_keys[i], &from->warnings.items[i]))
            return false;
    for (size_t i = 0; i < from->solver_count; i++)
        harvest_note_solver(harvest, from->solvers[i]);
    harvest->asserts_passed += from->asserts_passed;
    if (from->failed) {
        diagnostics_free(&harvest->errors);
        harvest->errors = from->errors;
        from->errors = (Diagnostics){0};
    }
    return !from->failed;
}

void harvest_clear(Harvest *harvest) {
    for (size_t i = 0; i < harvest->result_count; i++) {
        harvest->results[i].is_used = false;
        harvest->results[i].table.row_count = 0;
    }
    diagnostics_free(&harvest->warnings);
    diagnostics_free(&harvest->errors);
    harvest->bytes = harvest->solver_count = harvest->asserts_passed = 0;
    harvest->peak_bytes = 0;
    harvest->progress_shown = 0;
    harvest->lists_common_start = harvest->failed = false;
}

void harvest_free(Harvest *harvest) {
    harvest_clear(harvest);
    for (size_t i = 0; i < harvest->result_count; i++)
        table_free(&harvest->results[i].table);
    free(harvest->results);
    *harvest = (Harvest){0};
}
