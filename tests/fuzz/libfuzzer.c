/* libFuzzer's entry. FUZZ_TARGET names the target, and FUZZ_FOLDER is where it may write. */
#include <stdlib.h>

#include "tests/fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    const char *const name = getenv("FUZZ_TARGET");
    const char *const folder = getenv("FUZZ_FOLDER");
    fuzz_target(name ? name : "source", folder ? folder : "build-fuzz", bytes, length);
    return 0;
}
