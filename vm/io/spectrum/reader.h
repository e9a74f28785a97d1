/* What the readers of the two formats share. */
#ifndef ZONE_VM_IO_SPECTRUM_READER_H
#define ZONE_VM_IO_SPECTRUM_READER_H

#include "vm/io/delimited.h"
#include "vm/io/spectrum/spectrum.h"

/* A reader adds the channels as the file has them, and says what the file states about its axis. */
typedef struct {
    const Source *source;
    Delimited table;
    MeasuredSpectrum *spectrum;
    Diagnostics *diagnostics;
    EnergyAxis axis;
    const char *axis_reason;
    const char *unit; /* "eV", "keV" or "meV"; NULL when the file names none */
} SpectrumReader;

bool read_msa(SpectrumReader *reader);
bool read_columns(SpectrumReader *reader);

bool reader_add_channel(SpectrumReader *reader, double energy, double counts);

/* Takes the sign and the unit from a label of the energy axis, where it names them. */
void reader_study_label(SpectrumReader *reader, const char *label, size_t length);

/* Reports that the axis is no energy, and returns false. */
bool reader_refuse_axis(SpectrumReader *reader, Span label);

/* Whether the text holds the lower-case ASCII `part`, in any case. */
bool label_mentions(const char *label, size_t length, const char *part);

#endif
