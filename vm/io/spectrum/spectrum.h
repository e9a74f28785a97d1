/* Single spectra: those cut from measured data, and those that a program emits. */
#ifndef ZONE_VM_IO_SPECTRUM_SPECTRUM_H
#define ZONE_VM_IO_SPECTRUM_SPECTRUM_H

#include "vm/data/channels.h"
#include "vm/data/table.h"
#include "vm/io/spectrum/layout.h"

typedef struct {
    Channel *channels; /* at least one, by strictly ascending energy, each with its width */
    size_t count;
    size_t empty_count; /* of the channels that were left out for an empty cell */
} MeasuredSpectrum;

/* Cuts a spectrum from these rows of the table, or from the first `count` if `rows` is NULL. The caller has
 * checked the columns by spectrum_check_columns. Call spectrum_free either way. */
bool spectrum_cut(const Measurement *table, const SpectrumLayout *layout, const size_t *rows, size_t count,
                  MeasuredSpectrum *spectrum, Diagnostics *diagnostics);
bool spectrum_check_columns(const Measurement *table, const SpectrumLayout *layout, Diagnostics *diagnostics);

/* The one spectrum of a table. Call spectrum_free either way. */
bool spectrum_from_measurement(const Measurement *table, const LayoutOptions *options, SpectrumLayout *layout,
                               MeasuredSpectrum *spectrum, Diagnostics *diagnostics);
/* The same for a text that a program names. */
bool spectrum_read(const Source *source, EnergyAxis axis, SpectrumLayout *layout, MeasuredSpectrum *spectrum,
                   Diagnostics *diagnostics);
void spectrum_free(MeasuredSpectrum *spectrum);

typedef struct {
    Channel *channels; /* likewise; the caller frees them, also after a failure */
    size_t count;
    bool is_sidebands; /* sharp lines, and not a curve on a grid */
    const char *name;  /* the table's own */
    const Column *quantity;
    MeasuredPeak peak; /* as in its table */
} EmittedSpectrum;

/* The one result that holds values against an `energy`. Sidebands give way to a spectrum on a grid. */
bool spectrum_from_tables(const Table *tables, size_t count, EmittedSpectrum *spectrum,
                          Diagnostics *diagnostics);

/* The one result that holds values against a `level`, with the levels for energies. One may stand several
 * times. */
bool populations_from_tables(const Table *tables, size_t count, EmittedSpectrum *spectrum,
                             Diagnostics *diagnostics);

/* Appends that spectrum as an EMSA/MAS file, with energy lost as positive. */
bool spectrum_write_msa(const Table *tables, size_t count, Buffer *output, Diagnostics *diagnostics);

#endif
