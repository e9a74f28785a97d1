#include "lang/bounds.h"

#include <inttypes.h>

bool nesting_error(Diagnostics *diagnostics, Span span, const char *what, const Limits *limits) {
    const size_t limit = nesting_limit(limits);
    diagnostics_error(diagnostics, span, "%s are nested more than %zu deep (--max-nesting)", what, limit);
    return diagnostics_remedy(diagnostics, "write it less deeply%s",
                              limit < MAX_NESTING ? ", or raise --max-nesting"
                                                  : ": this limit goes no higher");
}

bool size_error(Diagnostics *diagnostics, Span span, const Limits *limits) {
    diagnostics_error(diagnostics, span,
                      "the program is too large to compile in %" PRIu64 " bytes (--max-memory)",
                      limits->memory);
    return diagnostics_remedy(diagnostics, "write what repeats as a loop, or raise --max-memory");
}
