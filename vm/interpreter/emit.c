/* `emit`: a value becomes tidy rows, after the variables of the enclosing loops. */
#include <stdio.h>
#include <string.h>

#include "vm/interpreter/instructions.h"

/* The rows of one emit while they are made: first their columns, then their cells. */
typedef struct {
    Machine *machine;
    Table model;
    Table *table;
    size_t prefix; /* the columns of loop variables */
    bool failed;   /* memory ran out */
} Rows;

static void add_column(Rows *rows, Column column) {
    Machine *const machine = rows->machine;
    rows->failed |= !column.name ||
                    !ARRAY_RESERVE(machine->columns, machine->column_capacity, rows->model.column_count + 1);
    if (!rows->failed)
        machine->columns[rows->model.column_count++] = column;
}

static const char *joined(Rows *rows, const char *first, const char *second) {
    const size_t size = strlen(first) + strlen(second) + 1;
    char *const name = arena_alloc(&rows->machine->scratch, size, 1);
    if (name)
        snprintf(name, size, "%s%s", first, second);
    return name;
}

static CellKind cell_kind(Kind kind) {
    if (kind == KIND_STRING || kind == KIND_CAVITY)
        return CELL_TEXT;
    return kind == KIND_BOOLEAN ? CELL_BOOLEAN : CELL_NUMBER;
}

/* A list, table or file is no cell, so its position among the loop's values stands for it. */
static bool has_cells(Type type) {
    return type.depth == 0 && type.kind != KIND_TABLE && type.kind != KIND_FILE;
}

Label loop_variable(const Machine *machine, const Loop *loop) {
    if (opcode_is_average(loop->block->opcode))
        return (Label){SAMPLE_COLUMN, {.kind = KIND_REAL}};
    return machine->program->labels.items[loop->block->operand];
}

static void add_loop_columns(Rows *rows, const Loop *loop) {
    if (!loop)
        return;
    add_loop_columns(rows, loop->outer);
    const Label variable = loop_variable(rows->machine, loop);
    Column column = {.name = variable.name,
                     .role = ROLE_SWEEP,
                     .kind = cell_kind(variable.type.kind),
                     .dimension = variable.type.dimension};
    if (!has_cells(variable.type)) {
        column = (Column){.name = joined(rows, variable.name, "_index"), .role = ROLE_SWEEP};
    } else if (variable.type.kind == KIND_COMPLEX) {
        column.name = joined(rows, variable.name, "_re");
        add_column(rows, column);
        column.name = joined(rows, variable.name, "_im");
    }
    add_column(rows, column);
    rows->prefix = rows->model.column_count;
}

static void add_value_columns(Rows *rows, Type type) {
    for (unsigned level = 0; level < type.depth; level++) {
        const char *name = type.depth == 1 ? "index" : level == 0 ? "row" : "column";
        if (type.depth > 2) {
            char digits[12];
            snprintf(digits, sizeof digits, "%u", level);
            name = joined(rows, "index_", digits);
        }
        add_column(rows, (Column){.name = name, .role = ROLE_KEY});
    }
    const bool is_complex = type.kind == KIND_COMPLEX;
    add_column(rows, (Column){.name = is_complex ? "re" : "value",
                              .kind = cell_kind(type.kind),
                              .dimension = type.dimension});
    if (is_complex)
        add_column(rows, (Column){.name = "im", .dimension = type.dimension});
}

/* Returns the cell after those it wrote. */
static double *write_value(Rows *rows, double *cell, Value value, Kind kind) {
    if (kind == KIND_STRING)
        rows->failed |= !table_intern(rows->table, value.string, cell);
    else if (kind == KIND_CAVITY)
        rows->failed |= !table_intern(rows->table, machine_cavity_name(rows->machine, value.cavity), cell);
    else
        *cell = kind == KIND_BOOLEAN ? value.boolean : value.real;
    if (kind == KIND_COMPLEX)
        *++cell = value.imaginary;
    return cell + 1;
}

static double *write_variables(Rows *rows, double *cell, const Loop *loop) {
    if (!loop)
        return cell;
    cell = write_variables(rows, cell, loop->outer);
    const Type type = loop_variable(rows->machine, loop).type;
    return has_cells(type) && !opcode_is_average(loop->block->opcode)
               ? write_value(rows, cell, loop->value, type.kind)
               : write_value(rows, cell, value_real((double)loop->index), KIND_REAL);
}

/* Adds `count` rows that hold the loops' variables, and gives the first's cells; NULL after an error. */
static double *start_rows(Rows *rows, uint64_t key, const Loop *loops, size_t count) {
    Machine *const machine = rows->machine;
    const size_t width = rows->model.column_count;
    rows->model.columns = machine->columns;
    if (rows->failed || !machine_has_room(machine, (double)count * (double)width * sizeof(double)) ||
        !machine_charge(machine, count * width + STEPS_OF_EMIT))
        return NULL;
    rows->table = partial_table(&machine->partial, key, &rows->model, machine_span(machine, 0));
    double *const cells = rows->table ? table_new_rows(rows->table, count) : NULL;
    rows->failed |= rows->table && !cells;
    if (!cells || count == 0)
        return cells;
    machine->partial.bytes += count * width * sizeof(double);
    write_variables(rows, cells, loops);
    for (size_t row = 1; row < count; row++)
        memcpy(cells + row * width, cells, rows->prefix * sizeof *cells);
    return cells;
}

static bool finish_rows(Rows *rows, bool ok) {
    if (rows->machine->scratch.newest)
        arena_free(&rows->machine->scratch);
    return rows->failed ? machine_out_of_memory(rows->machine) : ok;
}

bool emit_table(Machine *machine, uint64_t key, const char *name, const Loop *loops, const Table *table) {
    Rows rows = {
        .machine = machine,
        .model = {.name = (char *)name, .view = table->view, .derived = table->derived, .peak = table->peak}};
    add_loop_columns(&rows, loops);
    for (size_t i = 0; i < table->column_count; i++)
        add_column(&rows, table->columns[i]);
    double *const cells = start_rows(&rows, key, loops, table->row_count);
    for (size_t row = 0; cells && row < table->row_count; row++)
        rows.failed |=
            !table_copy_row(rows.table, cells + row * rows.model.column_count + rows.prefix, table, row);
    return finish_rows(&rows, cells);
}

static size_t count_items(Value value, unsigned depth) {
    if (depth <= 1)
        return depth == 0 ? 1 : value.list->count;
    size_t count = 0;
    for (size_t i = 0; i < value.list->count; i++)
        count += count_items(value.list->items[i], depth - 1);
    return count;
}

/* Writes a row for each innermost item, from `row` on, and returns the row after them. */
static double *write_items(Rows *rows, double *row, Value value, Type type, unsigned level) {
    const size_t width = rows->model.column_count, column = rows->prefix + level;
    if (level == type.depth) {
        write_value(rows, row + column, value, type.kind);
        return row + width;
    }
    for (size_t i = 0; i < value.list->count; i++) {
        const double *const end = write_items(rows, row, value.list->items[i], type, level + 1);
        for (; row < end; row += width)
            row[column] = (double)i;
    }
    return row;
}

bool execute_emit(Machine *machine) {
    const Label *const label = &machine->program->labels.items[machine->current->operand];
    const Value value = machine_pop(machine);
    if (listing_replaces_results(machine))
        return true;
    if (value.tag == VALUE_TABLE)
        return emit_table(machine, machine->current->slot, label->name, machine->loop, value.table);
    if (value.tag == VALUE_LIST && !machine_charge(machine, heap_count_values(value.list)))
        return false;
    Rows rows = {.machine = machine, .model = {.name = (char *)label->name}};
    add_loop_columns(&rows, machine->loop);
    add_value_columns(&rows, label->type);
    double *const cells =
        start_rows(&rows, machine->current->slot, machine->loop, count_items(value, label->type.depth));
    if (cells)
        write_items(&rows, cells, value, label->type, 0);
    return finish_rows(&rows, cells);
}
