/* The readers of users' files, as functions that must survive any bytes. */
#ifndef ZONE_TESTS_FUZZ_TARGETS_H
#define ZONE_TESTS_FUZZ_TARGETS_H

#include <stddef.h>
#include <stdint.h>

/* Runs the target of that name, and aborts if there is none or the product breaks a promise. It writes files
 * in `folder`, and must start at the top of the source tree. */
void fuzz_target(const char *name, const char *folder, const uint8_t *bytes, size_t length);

#endif
