#include <inttypes.h>

#include "compiler/driver/command/command.h"
#include "lang/text.h"

static bool passes(Command *command, const char *path) {
    ZoneProgram *const program = command_open(command, path);
    ZoneResults *const results = program ? command_run(command, program) : NULL;
    const bool passed = results != NULL;
    Buffer line = {0};
    buffer_add_text(&line, passed ? "ok    " : "FAIL  ");
    text_add_printable(&line, path, strlen(path));
    if (passed)
        buffer_printf(&line, " (%" PRIu64 " assertion%s)", results->outcome.asserts_passed,
                      results->outcome.asserts_passed == 1 ? "" : "s");
    if (!command->context->cancelled) {
        puts(buffer_text(&line));
        fflush(stdout);
        command_report(command);
    }
    buffer_free(&line);
    zone_results_free(results);
    zone_program_free(program);
    return passed;
}

Status test_subcommand(Command *command) {
    Buffer paths = {0};
    const bool found = command_find_files(command, ".zone", &paths);
    size_t passed = 0, failed = 0;
    FOR_EACH_TEXT (path, &paths) {
        if (!found || command->context->cancelled)
            break;
        ++*(passes(command, path) ? &passed : &failed);
    }
    buffer_free(&paths);
    if (!found || command->context->cancelled)
        return STATUS_FAULT;
    printf("%zu passed, %zu failed\n", passed, failed);
    return status_of(failed == 0);
}
