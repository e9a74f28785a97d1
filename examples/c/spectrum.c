/* Runs one program for several couplings, and prints the first sideband of each spectrum.
 *
 *     cc spectrum.c $(pkg-config --cflags --libs zone) && ./a.out
 */
#include <stdlib.h>
#include <string.h>
#include <zone.h>

static const char SOURCE[] = "param g = 1\n"
                             "solver(model: \"recoilless\")\n"
                             "electron(energy: 200 keV, photon: 800 nm)\n"
                             "zone(1 um) { tone(g: g) }\n"
                             "emit spectrum()\n";

enum { LEVEL, ENERGY, PROBABILITY }; /* the columns of a spectrum */

static bool print_sideband(ZoneContext *context, const ZoneProgram *program, const char *g) {
    ZoneResults *const results = zone_set_parameter(context, "g", g) ? zone_run(context, program) : NULL;
    if (!results)
        return false;
    const ZoneTable *const spectrum = zone_find_table(results, "spectrum");
    for (size_t row = 0; row < zone_row_count(spectrum); row++)
        if (zone_cell_number(spectrum, row, LEVEL) == 1)
            printf("g = %s: %.6f at %.3f %s\n", g, zone_cell_number(spectrum, row, PROBABILITY),
                   zone_cell_number(spectrum, row, ENERGY), zone_column_unit(spectrum, ENERGY));
    zone_results_free(results);
    return true;
}

int main(void) {
    ZoneContext *const context = zone_context_new();
    if (!context)
        return EXIT_FAILURE;
    ZoneProgram *const program = zone_compile(context, "pinem.zone", SOURCE, strlen(SOURCE));
    const bool done =
        program && print_sideband(context, program, "0.5") && print_sideband(context, program, "1");
    zone_print_diagnostics(context, stderr, false);
    zone_program_free(program);
    zone_context_free(context);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
