#include "vm/io/spectrum/spectrum.h"

#include <stdlib.h>

static bool find_columns(const Table *table, size_t *energy, size_t *value) {
    *energy = table_find_column(table, "energy");
    if (*energy == table->column_count ||
        !dimension_equal(table->columns[*energy].dimension, (Dimension){.energy = 1}))
        return false;
    for (*value = *energy + 1; *value < table->column_count; ++*value)
        if (table->columns[*value].role == ROLE_VALUE && table->columns[*value].kind == CELL_NUMBER)
            return true;
    return false;
}

static bool has_levels(const Table *table) {
    return table_find_column(table, "level") < table->column_count;
}

/* NULL after an error. */
static const Table *choose_table(const Table *tables, size_t count, bool wants_levels,
                                 Diagnostics *diagnostics) {
    const Table *found[2] = {NULL, NULL};
    size_t counts[2] = {0, 0}, energy, value;
    for (size_t i = 0; i < count; i++) {
        if (tables[i].row_count > 0 && find_columns(&tables[i], &energy, &value)) {
            found[has_levels(&tables[i])] = &tables[i];
            counts[has_levels(&tables[i])]++;
        }
    }
    const bool sidebands = wants_levels || counts[false] == 0;
    if (counts[sidebands] == 1)
        return found[sidebands];
    diagnostics_error(diagnostics, (Span){0}, "expected one spectrum%s, but the program emits %zu",
                      wants_levels ? " of levels, as the data are" : "", counts[sidebands]);
    diagnostics_remedy(diagnostics, "emit just one, as in: emit %s",
                       wants_levels ? "spectrum()" : "broadened_spectrum(fwhm: 0.7 eV)");
    return NULL;
}

static void list_levels(const Table *table, size_t value, Channel *channels) {
    const size_t level = table_find_column(table, "level");
    for (size_t row = 0; row < table->row_count; row++)
        channels[row] =
            (Channel){.energy = table_number(table, row, level), .counts = table_number(table, row, value)};
    double repeated; /* light of several colours reaches one level at several energies */
    channels_sort(channels, table->row_count, &repeated);
}

static bool take_spectrum(const Table *tables, size_t count, bool wants_levels, EmittedSpectrum *spectrum,
                          Diagnostics *diagnostics) {
    *spectrum = (EmittedSpectrum){0};
    const Table *table = choose_table(tables, count, wants_levels, diagnostics);
    size_t energy, value;
    if (!table || !find_columns(table, &energy, &value))
        return false;
    Channel *channels = calloc(table->row_count, sizeof *channels);
    if (!channels)
        return diagnostics_out_of_memory(diagnostics);
    *spectrum = (EmittedSpectrum){channels,    table->row_count,       has_levels(table),
                                  table->name, &table->columns[value], table->peak};
    for (size_t row = 0; row < table->row_count; row++)
        channels[row] =
            (Channel){.energy = table_number(table, row, energy), .counts = table_number(table, row, value)};
    double repeated;
    if (channels_sort(channels, table->row_count, &repeated)) {
        if (wants_levels)
            list_levels(table, value, channels);
        return true;
    }
    diagnostics_error(diagnostics, (Span){0}, "expected one spectrum, but '%s' holds several", table->name);
    return diagnostics_remedy(diagnostics, "emit it outside any sweep or for");
}

bool spectrum_from_tables(const Table *tables, size_t count, EmittedSpectrum *spectrum,
                          Diagnostics *diagnostics) {
    return take_spectrum(tables, count, false, spectrum, diagnostics);
}

bool populations_from_tables(const Table *tables, size_t count, EmittedSpectrum *spectrum,
                             Diagnostics *diagnostics) {
    return take_spectrum(tables, count, true, spectrum, diagnostics);
}
