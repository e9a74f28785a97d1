/* What lies behind a ZoneFit, and what the files that carry a fit out share. */
#ifndef ZONE_COMPILER_API_FIT_H
#define ZONE_COMPILER_API_FIT_H

#include "compiler/api/internal.h"
#include "vm/fit/scan/scan_tables.h"
#include "vm/io/spectrum/scan.h"
#include "vm/physics/evolution/ladder.h"

typedef struct {
    double lowest, highest; /* energies gained, or levels */
} EnergyRange;

typedef struct {
    char *name;
    Buffer values; /* doubles */
} GivenColumn;

typedef struct {
    char *name;
    Buffer bytes;
} GivenFile;

struct ZoneFit {
    char *free_names;  /* as given, or NULL */
    char *each_names;  /* likewise */
    char *scan_names;  /* likewise */
    char *result_name; /* or NULL for the program's one spectrum */
    char *column_name; /* of the counts, or NULL */
    Levels levels;     /* of a state to reconstruct; none when not given */
    size_t resamples;
    EnergyAxis axis;
    double origin, dispersion; /* NAN and 0 when not given */
    EnergyRange range;
    EnergyRange *masks;
    size_t mask_count, mask_capacity;
    Buffer options;   /* each that was set, as a line NAME=VALUE; or NAME alone for its default */
    GivenFile *files; /* none when the data are columns */
    size_t file_count, file_capacity;
    GivenColumn *columns; /* "energy" and "counts" come first */
    size_t column_count, column_capacity;
};

static inline bool fit_is_scan(const ZoneFit *fit) {
    return fit->scan_names || fit->file_count > 1;
}

/* fit_options.c */

/* A new fit with the data of `data`, and options as fit_data_record keeps them. NULL after an error. */
ZoneFit *fit_with_options(ZoneContext *context, const ZoneFit *data, const char *options);

/* fit_data.c */

/* Reads one of the fit's files, or else its columns, into an empty table. Free that whatever happens. */
bool fit_measurement(const ZoneFit *fit, size_t file, Measurement *table, Diagnostics *found);
LayoutOptions fit_layout_options(const ZoneFit *fit);
/* Both leave out the channels beyond the range, and the masked ones. The second fails when none is left. */
void fit_keep_chosen_channels(const ZoneFit *fit, MeasuredSpectrum *spectrum);
bool fit_choose_channels(const ZoneFit *fit, MeasuredSpectrum *spectrum, Diagnostics *found);
void fit_say_how_read(const ZoneFit *fit, const SpectrumLayout *layout, const MeasuredSpectrum *spectrum,
                      Diagnostics *found);

/* One spectrum. Start from {0}, and free `spectrum` whatever happens. */
typedef struct {
    SpectrumLayout layout;
    MeasuredSpectrum spectrum;
} FitData;

bool fit_data_load(FitData *data, const ZoneFit *fit, Diagnostics *found);
Sha256Text fit_data_hash(const ZoneFit *fit);
/* Adds what identifies the data, how they were read, and the options. */
void fit_data_record(const SpectrumLayout *layout, const ZoneFit *fit, Provenance *provenance);

/* fit_axis.c */

/* Refuses data whose energies are out of all proportion to the model's. `line_width` is what the program
 * gives to sharp lines, or 0. */
bool fit_check_axis(const MeasuredSpectrum *data, const EmittedSpectrum *model, double line_width,
                    Diagnostics *found);

/* fit_scan_data.c */

/* Cuts the data into the spectra of an empty scan, within the range and outside the masks. Some may have no
 * channel. Free the scan whatever happens. */
bool fit_scan_load(MeasuredScan *scan, const ZoneFit *fit, Diagnostics *found);
/* Gives for each axis the param that it sets, or the count of params. A point's place is that param's value.
 */
bool fit_scan_params(const MeasuredScan *scan, const Program *code, size_t *params, Diagnostics *found);

/* fit_model.c */

/* The count of params when there is none of that name. */
size_t program_find_param(const Program *code, const char *name);

/* A program as the model of a fit. Start from the first three members and `labels.has_levels`, and free
 * `arena` whatever happens. */
typedef struct {
    const ZoneContext *context;
    const ZoneProgram *program;
    const ZoneFit *fit;
    Arena arena;
    Value *values;            /* the context's settings, one for each of the program's params */
    size_t params[MAX_FREE];  /* each free one's index; the count of params for the fit's own `fwhm` */
    const MeasuredScan *scan; /* once it has been read; or NULL */
    size_t shared_count;      /* of the free params; in a scan each spectrum has the others for itself */
    size_t
        settings[MAX_SETTINGS]; /* the params that a scan sets; their values follow those of the free ones */
    size_t setting_count;
    FitLabels labels;
    FitModel model;
    double peak_counts; /* of its zero-loss peak, if that was measured; else 0 */
    bool is_probe;      /* of a reconstruction, which needs no free param */
    atomic_size_t runs;
} ProgramModel;

typedef enum { MODEL_IS_READY, MODEL_RUN_FAILED, MODEL_OPTIONS_UNFIT } ModelReadiness;

/* Runs the program once, for the kind of its spectrum and the starting values of the free params. `data` are
 * a spectrum that it is to explain, or NULL. It adds to `found` only when it fails. */
ModelReadiness program_model_prepare(ProgramModel *model, const MeasuredSpectrum *data, Diagnostics *found);

/* Runs the program with these values of the free params, on any thread; `draw` is added to the seed. The
 * caller frees the outcome whatever happens. */
bool program_model_run(const ProgramModel *model, const double *parameters, unsigned draw, Outcome *outcome,
                       Diagnostics *found);

/* The spectrum among a run's results: the one that the options name, or else the only one. */
bool program_model_spectrum(const ProgramModel *model, const Outcome *outcome, EmittedSpectrum *spectrum,
                            Diagnostics *found);
/* The width that sharp sidebands are given: the program's `fwhm`, or else the fit's own. */
double program_model_line_width(const ProgramModel *model, const double *parameters, const Outcome *outcome);

/* fit.c */

/* Fills up to MAX_FIT_TABLES tables, for files or for people, as fit_tabulate and fit_summarize do. */
typedef bool FitTabulator(const void *data, Table *tables, size_t *count, bool is_summary);
/* A last run, at the fitted values, gives the params, solvers and warnings that the results record. */
ZoneResults *fit_results(const ProgramModel *model, const SpectrumLayout *layout, const double *values,
                         FitTabulator *tabulate, const void *data, Diagnostics *found);

/* fit_scan.c */

ZoneResults *fit_scan_model(ProgramModel *model, Diagnostics *found);
/* Gives a model that has its scan the params which that sets, and `axes` the axis of each. */
bool fit_scan_settings(ProgramModel *model, size_t *axes, Diagnostics *found);
/* An axis as a column of the results. If they have another of its name, it gets a prefix. */
Column fit_scan_column(const ScanAxis *axis);

/* fit_report.c */

/* Words a failure of fit_spectrum as an error. */
void fit_report_failure(FitStatus status, const FitModel *model, const FitResult *result, Diagnostics *found);
/* Warns of what is doubtful about the result of a fit to `channel_count` channels. */
void fit_report_doubts(const ProgramModel *model, const FitResult *result, size_t channel_count,
                       Diagnostics *found);

/* Of neighbouring residuals; it says nothing of 0. */
void fit_note_correlation(double correlation, Diagnostics *found);

void fit_report_scan(const ProgramModel *model, const ScanResult *result, Diagnostics *found);

#endif
