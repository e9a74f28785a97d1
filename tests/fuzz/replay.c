/* Gives files to a fuzz target, with any compiler.  Usage: replay TARGET SCRATCH_FOLDER FILE… */
#include <stdlib.h>

#include "lang/file.h"
#include "tests/fuzz/targets.h"

int main(int argc, char **argv) {
    const Limits limits = limits_default();
    bool all_were_read = argc > 3;
    for (int index = 3; index < argc && all_were_read; index++) {
        fprintf(stderr, "replaying %s\n", argv[index]);
        Diagnostics diagnostics = {0};
        Buffer bytes = {0};
        all_were_read = file_read(argv[index], &limits, (Span){0}, &diagnostics, &bytes);
        if (all_were_read)
            fuzz_target(argv[1], argv[2], (const uint8_t *)buffer_text(&bytes), bytes.length);
        buffer_free(&bytes);
        diagnostics_free(&diagnostics);
    }
    return all_were_read ? EXIT_SUCCESS : EXIT_FAILURE;
}
