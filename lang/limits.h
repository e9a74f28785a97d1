/* The stated limits. The command's flags, the library's setters and the manual come from this one list. */
#ifndef ZONE_LANG_LIMITS_H
#define ZONE_LANG_LIMITS_H

#include <stdint.h>

/* X(field, flag, default, what it counts) */
#define ZONE_LIMITS(X)                                                                                       \
    X(file_size, "--max-file-size", 33554432, "bytes in one input file")                                     \
    X(nesting, "--max-nesting", 200, "brackets, blocks, calls and modules inside one another")               \
    X(list_length, "--max-list-length", 10000000, "values in one list, those of inner lists included")       \
    X(instantiations, "--max-instantiations", 10000, "pairs of a function and its argument types")           \
    X(states, "--max-states", 60000000, "amplitudes in one quantum state")                                   \
    X(sweep_points, "--max-sweep-points", 100000000,                                                         \
      "points of sweeps and averages, nested ones multiplied")                                               \
    X(steps, "--max-steps", 200000000, "instructions that one sweep point executes")                         \
    X(work, "--max-work", 1000000000000, "arithmetic operations to cross one zone")                          \
    X(memory, "--max-memory", 1500000000, "bytes in lists, schedules and results")

typedef struct {
#define X(field, flag, fallback, counts) uint64_t field;
    ZONE_LIMITS(X)
#undef X
} Limits;

static inline Limits limits_default(void) {
#define X(field, flag, fallback, counts) .field = UINT64_C(fallback),
    return (Limits){ZONE_LIMITS(X)};
#undef X
}

#endif
