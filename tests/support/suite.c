#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    const char *const slash = argc > 0 ? strrchr(argv[0], '/') : NULL;
    Suite *const suite = suite_create(slash ? slash + 1 : "zone");
    TCase *const tests = tcase_create("tests");
    tcase_set_timeout(tests, 300); /* only to end a hang: no test measures speed */
    add_tests(tests);
    suite_add_tcase(suite, tests);

    SRunner *const runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
