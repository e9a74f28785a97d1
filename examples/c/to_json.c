/* Runs a source or bytecode file and writes its results as JSON, in a host that follows the user's locale.
 *
 *     cc to_json.c $(pkg-config --cflags --libs zone) && ./a.out protocol.zbc
 */
#include <locale.h>
#include <stdlib.h>
#include <zone.h>

int main(int argc, char **argv) {
    setlocale(LC_ALL, "");
    if (argc != 2) {
        fputs("usage: to_json PROGRAM\n", stderr);
        return EXIT_FAILURE;
    }
    ZoneContext *const context = zone_context_new();
    if (!context)
        return EXIT_FAILURE;
    ZoneProgram *const program = zone_open(context, argv[1]);
    ZoneResults *const results = program ? zone_run(context, program) : NULL;
    const bool written = results && zone_write_json(context, results, stdout);
    zone_print_diagnostics(context, stderr, false);
    zone_results_free(results);
    zone_program_free(program);
    zone_context_free(context);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
