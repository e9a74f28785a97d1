/* The limits on nesting and size, as they hold for a source while it is parsed and compiled. */
#ifndef ZONE_LANG_BOUNDS_H
#define ZONE_LANG_BOUNDS_H

#include "lang/diagnostics.h"
#include "lang/limits.h"

/* The C stack bounds nesting whatever the limits say. */
enum { MAX_NESTING = 1000 };

static inline size_t nesting_limit(const Limits *limits) {
    return limits->nesting < MAX_NESTING ? (size_t)limits->nesting : MAX_NESTING;
}

/* The bytes that a tree, or the code made of it, may take. A low limit is meant for the run, and does not
 * keep ordinary programs from compiling. */
static inline uint64_t size_limit(const Limits *limits) {
    enum { ALWAYS_ALLOWED = 1 << 24 };
    return limits->memory / 4 > ALWAYS_ALLOWED ? limits->memory / 4 : ALWAYS_ALLOWED;
}

/* Both add an error and return false. `what` is a plural, such as "brackets". */
bool nesting_error(Diagnostics *diagnostics, Span span, const char *what, const Limits *limits);
bool size_error(Diagnostics *diagnostics, Span span, const Limits *limits);

#endif
