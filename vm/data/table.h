/* A tidy table of results. Start from {0}, add the columns, then the rows. */
#ifndef ZONE_VM_DATA_TABLE_H
#define ZONE_VM_DATA_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "lang/units.h"

typedef enum {
    ROLE_VALUE, /* what was computed: an average is taken of it */
    ROLE_KEY,   /* says which row this is: averages match rows by their keys, and plots use them as axes */
    ROLE_SWEEP, /* the variable of an enclosing sweep or for; a key too */
    ROLE_ERROR, /* the standard error of an averaged value column */
} ColumnRole;

typedef enum { CELL_NUMBER, CELL_TEXT, CELL_BOOLEAN } CellKind;

/* What a plot must know of a column, beyond its role and dimension. */
typedef enum {
    MEANING_PLAIN,
    MEANING_WEIGHT, /* a distribution over the table's keys, so that a row left out stands for zero */
    MEANING_LEVEL,  /* the photons that the electron has gained */
    MEANING_GAIN,   /* the energy that it has gained */
} ColumnMeaning;

typedef struct {
    const char *name;
    ColumnRole role;
    CellKind kind;
    Dimension dimension;
    ColumnMeaning meaning;
} Column;

enum { MAX_DERIVED_INPUTS = 3 };

/* A value column that is a function of others, such as a ratio. An average applies the function to their
 * means instead of taking the column's own mean, and propagates their errors through the gradient. */
typedef struct {
    const char *name;
    const char *inputs[MAX_DERIVED_INPUTS]; /* value columns, up to the first NULL */
    double (*evaluate)(const double *inputs, double *gradient);
} DerivedColumn;

/* The picture that suits a table, where its columns alone do not tell. */
typedef enum { VIEW_PLAIN, VIEW_SPECTRUM, VIEW_WIGNER, VIEW_TONES, VIEW_FIT } TableView;

/* What a fit must know of a zero-loss peak that was measured. */
typedef struct {
    double channel_width; /* in eV: the spectrum is already averaged over that */
    double counts;        /* in all its channels */
} MeasuredPeak;

typedef struct {
    char *name; /* owned; NULL until it is emitted */
    TableView view;
    const DerivedColumn *derived; /* or NULL; part of a built-in's record */
    MeasuredPeak peak;            /* of a spectrum that has one; else zeros */
    Column *columns;              /* owned, with their names */
    size_t column_count;
    double *cells; /* row after row, in the VM's units; a text cell holds what table_intern gave */
    size_t row_count;
    size_t cell_capacity;
    struct TextPool *texts;
} Table;

/* These three return false when memory runs out, and copy what they are given. */
bool table_add_columns(Table *table, const Column *columns, size_t count);
bool table_add_row(Table *table, const double *cells);
/* The cell that stands for `text` in this table; equal texts get equal cells. */
bool table_intern(Table *table, const char *text, double *cell);

/* The cells of `count` further rows, for the caller to fill; NULL when memory runs out. */
double *table_new_rows(Table *table, size_t count);
/* Writes a row of `from` to `cells`, with its texts interned in `table`. False when memory runs out. */
bool table_copy_row(Table *table, double *cells, const Table *from, size_t row);

static inline double table_number(const Table *table, size_t row, size_t column) {
    return table->cells[row * table->column_count + column];
}
const char *table_text(const Table *table, size_t row, size_t column);

/* The column's index, or column_count when there is none of that name. */
size_t table_find_column(const Table *table, const char *name);

void table_free(Table *table);

#endif
