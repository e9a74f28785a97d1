/* Runs a program as a stored result says, and compares the two. */
#include "compiler/api/compare.h"
#include "compiler/api/fit.h"

/* Two runs that each keep amplitudes within t give probabilities within 4t. */
static const double TOLERANCE_OVER_SOLVERS = 10;
static const double LEAST_TOLERANCE = 1e-8;
/* The tolerance at which version 0.1.0 calibrated the tones of `unitary`, whatever the solver's was. */
static const double FIRST_CALIBRATION = 1e-6;

/* NULL when there is none of that name. */
static const char *find_fact(const Provenance *provenance, const char *name) {
    for (size_t index = 0; index < provenance->facts.count; index++)
        if (strcmp(provenance->facts.items[index].name, name) == 0)
            return provenance->facts.items[index].text;
    return NULL;
}

typedef ZoneResults *DataCommand(ZoneContext *context, const ZoneProgram *program, const ZoneFit *fit);

static ZoneResults *run_on_data(ZoneContext *context, const ZoneProgram *program, const Provenance *stored,
                                const ZoneFit *data, DataCommand *run) {
    const char *const options = find_fact(stored, "fit_options");
    if (!options) {
        diagnostics_error(&context->diagnostics, (Span){0},
                          "the stored result has \"command\": \"%s\", but not its options, which version "
                          "0.1.0 did not record",
                          stored->command);
        diagnostics_remedy(&context->diagnostics, "fit the data again, and store that result");
        return NULL;
    }
    if (!data) {
        diagnostics_error(&context->diagnostics, (Span){0},
                          "the stored result comes from measured data, which it does not hold");
        diagnostics_remedy(&context->diagnostics, "give them with --data");
        return NULL;
    }
    ZoneFit *const fit = fit_with_options(context, data, options);
    ZoneResults *const results = fit ? run(context, program, fit) : NULL;
    zone_fit_free(fit);
    return results;
}

static ZoneResults *run_as(ZoneContext *context, const ZoneProgram *program, const Provenance *stored,
                           const ZoneFit *data) {
    if (strcmp(stored->command, "fit") == 0)
        return run_on_data(context, program, stored, data, zone_fit);
    if (strcmp(stored->command, "reconstruct") == 0)
        return run_on_data(context, program, stored, data, zone_reconstruct);
    if (strcmp(stored->command, "run") == 0)
        return zone_run(context, program);
    if (strcmp(stored->command, "tones") == 0)
        return zone_tones(context, program);
    diagnostics_error(&context->diagnostics, (Span){0},
                      "the stored result has \"command\": \"%s\", which cannot be verified", stored->command);
    return NULL;
}

/* In a context of its own, so that the caller's seed and params stay as they are. */
static ZoneResults *replay(ZoneContext *context, const ZoneProgram *program, const Provenance *stored,
                           const ZoneFit *data) {
    ZoneContext *const own = zone_context_new();
    if (!own) {
        diagnostics_out_of_memory(&context->diagnostics);
        return NULL;
    }
    own->options = context->options;
    own->options.checkpoint = NULL;
    own->options.cluster = NULL;
    own->options.seed = stored->seed;
    own->cancelled = zone_is_cancelled(context);
    bool is_set = true;
    for (size_t index = 0; is_set && index < stored->settings.count; index++)
        is_set =
            zone_set_parameter(own, stored->settings.items[index].name, stored->settings.items[index].text);
    ZoneResults *const results = is_set ? run_as(own, program, stored, data) : NULL;
    const bool is_reported = context_adopt(context, &own->diagnostics);
    zone_context_free(own);
    if (is_reported)
        return results;
    zone_results_free(results);
    return NULL;
}

/* A circuit's program has gained params since, whose defaults change nothing. */
static bool is_of_first_version(const ZoneProgram *program, const Provenance *stored) {
    return program->is_circuit && strcmp(program->first_hash.text, stored->program_hash) == 0;
}

static bool is_same_program(const ZoneProgram *program, const Provenance *stored, Diagnostics *diagnostics) {
    const Sha256Text hash = provenance_hash(program);
    if (strcmp(hash.text, stored->program_hash) == 0 || is_of_first_version(program, stored))
        return true;
    diagnostics_error(diagnostics, (Span){0},
                      "the stored result comes from a different program: this one's hash is %s", hash.text);
    return diagnostics_remedy(diagnostics,
                              "the program, or a module or data file of it, has been changed since");
}

static bool are_same_data(const ZoneFit *data, const Provenance *stored, Diagnostics *diagnostics) {
    const char *const hash = find_fact(stored, "data_sha256");
    if (data && !hash)
        diagnostics_add(diagnostics, SEVERITY_WARNING, (Span){0},
                        "the stored result comes from no measured data, so those given are not used");
    if (!data || !hash || strcmp(fit_data_hash(data).text, hash) == 0)
        return true;
    diagnostics_error(diagnostics, (Span){0},
                      "the stored result comes from different data: the hash of these is %s",
                      fit_data_hash(data).text);
    return diagnostics_remedy(diagnostics, "give the same files as then, in the same order");
}

static bool has_coarse_calibration(const ZoneProgram *program, const Provenance *stored) {
    bool calls_unitary = false;
    for (size_t index = 0; index < program->code.imports.count; index++)
        calls_unitary |= strcmp(program->code.imports.items[index].name, "unitary") == 0;
    return calls_unitary && strcmp(stored->version, "0.1.0") == 0;
}

static double default_tolerance(const ZoneProgram *program, const Provenance *stored, const Provenance *fresh,
                                Diagnostics *diagnostics) {
    double tolerance = LEAST_TOLERANCE;
    for (size_t index = 0; index < fresh->solver_count; index++)
        tolerance = fmax(tolerance, TOLERANCE_OVER_SOLVERS * fresh->solvers[index].tolerance);
    if (!has_coarse_calibration(program, stored))
        return tolerance;
    diagnostics_add(
        diagnostics, SEVERITY_NOTE, (Span){0},
        "version 0.1.0 calibrated 'unitary' only to 1e-6; store the result again for all its digits");
    return fmax(tolerance, TOLERANCE_OVER_SOLVERS * FIRST_CALIBRATION);
}

static ZoneResults *verdict(const Comparison *comparison, bool is_same, Provenance *provenance) {
    static const Column COLUMNS[] = {{.name = "verified", .kind = CELL_BOOLEAN},
                                     {.name = "numbers"},
                                     {.name = "difference"},
                                     {.name = "tolerance"},
                                     {.name = "place", .kind = CELL_TEXT}};
    double row[] = {is_same && comparison->largest <= comparison->tolerance, (double)comparison->numbers,
                    comparison->largest, comparison->tolerance, 0};
    Outcome outcome = {0};
    Table *const table = outcome_reserve_tables(&outcome, 1)
                             ? outcome_add_table(&outcome, "verdict", COLUMNS, COUNT_OF(COLUMNS))
                             : NULL;
    provenance->command = "verify";
    provenance->failed |= !table || comparison->place.failed ||
                          !table_intern(table, buffer_text(&comparison->place), &row[4]) ||
                          !table_add_row(table, row);
    return results_new(&outcome, provenance, comparison->diagnostics);
}

/* A changed program still runs, since it is worth knowing whether the change moved the numbers. */
ZoneResults *zone_verify_fit(ZoneContext *context, const ZoneProgram *program, const ZoneResults *stored,
                             const ZoneFit *data, double tolerance) {
    if (!isfinite(tolerance)) {
        diagnostics_error(&context->diagnostics, (Span){0}, "the tolerance must be a finite number");
        return NULL;
    }
    const bool has_same_data = are_same_data(data, &stored->provenance, &context->diagnostics);
    const bool is_same =
        is_same_program(program, &stored->provenance, &context->diagnostics) && has_same_data;
    ZoneResults *const fresh = replay(context, program, &stored->provenance, data);
    if (!fresh)
        return NULL;
    if (is_of_first_version(program, &stored->provenance) &&
        stored->provenance.param_count < fresh->provenance.param_count)
        fresh->provenance.param_count = stored->provenance.param_count;
    if (tolerance < 0)
        tolerance =
            default_tolerance(program, &stored->provenance, &fresh->provenance, &context->diagnostics);
    Comparison comparison = {.tolerance = tolerance, .diagnostics = &context->diagnostics};
    ZoneResults *const results = compare_results(&comparison, stored, fresh)
                                     ? verdict(&comparison, is_same, &fresh->provenance)
                                     : NULL;
    buffer_free(&comparison.place);
    zone_results_free(fresh);
    return results;
}

ZoneResults *zone_verify(ZoneContext *context, const ZoneProgram *program, const ZoneResults *stored,
                         double tolerance) {
    return zone_verify_fit(context, program, stored, NULL, tolerance);
}
