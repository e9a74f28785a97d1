/* The tone tables of a program, and the forms in which they are handed on. */
#include <string.h>

#include "compiler/api/internal.h"
#include "lang/support/number.h"
#include "lang/support/text.h"
#include "vm/io/write/write.h"

/* Where the first experiment's exports stand. */
enum { EXPORT_WHOLE = 1, EXPORT_FROZEN };

/* The exports come last, and in the order of the tables of tones that they belong to. */
static void set_exports_aside(ZoneResults *results) {
    Outcome *const outcome = &results->outcome;
    size_t count = 0;
    while (count < outcome->table_count && !text_starts_with(outcome->tables[count].name, JOINED_RESULT))
        count++;
    results->exports = (TableList){outcome->tables + count, outcome->table_count - count};
    outcome->table_count = count;
    const Table *joined = results->exports.items;
    for (ZoneTable *handle = results->handles; handle < results->handles + count; handle++) {
        if (!text_starts_with(handle->table->name, "tones"))
            continue;
        while (!text_starts_with(joined->name, JOINED_RESULT))
            joined++;
        handle->joined = joined++;
    }
}

ZoneResults *zone_tones(ZoneContext *context, const ZoneProgram *program) {
    /* A circuit's program emits its own tone tables, and the gate's error with them. */
    ZoneResults *const results =
        program_run(context, program, "tones", program->is_circuit ? LIST_EXPORTS : LIST_TONES_ONLY);
    if (results) {
        results->is_of_tones = true;
        set_exports_aside(results);
    }
    return results;
}

/* What keeps one file from holding the results, or NULL. A table, unlike a program, holds the points of a
 * sweep. */
static const char *obstacle(const ZoneResults *results, bool takes_points) {
    const ZoneTable *const flight = zone_find_table(results, "flight");
    if (!flight)
        return "the program builds no schedule";
    if (zone_find_table(results, "tones_2") || (!takes_points && zone_row_count(flight) > 1))
        return "the program builds several schedules, and this file holds only one";
    return NULL;
}

static bool fit_one_file(const ZoneResults *results, bool takes_points, Diagnostics *diagnostics) {
    const char *const problem = obstacle(results, takes_points);
    if (problem) {
        diagnostics_error(diagnostics, (Span){0}, "%s", problem);
        return diagnostics_remedy(diagnostics, "use --format json, or --format csv --output FOLDER");
    }
    const ZoneTable *const error = zone_find_table(results, "gate_error");
    if (error)
        diagnostics_add(diagnostics, SEVERITY_NOTE, (Span){0}, "the gate error is %s",
                        number_rounded(zone_cell_number(error, 0, 0), 2).text);
    return true;
}

bool tones_write_csv(Sink *sink, const ZoneResults *results, Diagnostics *diagnostics) {
    if (!fit_one_file(results, true, diagnostics))
        return false;
    write_csv(sink, &results->exports.items[EXPORT_WHOLE]);
    return true;
}

bool tones_write_program(Sink *sink, const ZoneResults *results, Diagnostics *diagnostics) {
    if (!results->is_of_tones)
        return diagnostics_error(diagnostics, (Span){0},
                                 "only the results of zone_tones can be written as a program");
    if (!fit_one_file(results, false, diagnostics))
        return false;
    buffer_add_text(&sink->text, table_text(&results->exports.items[EXPORT_FROZEN], 0, 0));
    return true;
}
