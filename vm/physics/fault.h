/* Why a piece of physics could not be done. */
#ifndef ZONE_VM_PHYSICS_FAULT_H
#define ZONE_VM_PHYSICS_FAULT_H

#include <stdbool.h>
#include <stdint.h>

/* The caller's own mark for where something was asked for; 0 is nowhere. */
typedef uint64_t Place;

typedef enum { FAULT_REQUEST, FAULT_MEMORY, FAULT_CANCELLED } FaultKind;

typedef struct {
    FaultKind kind;
    Place place;
    char message[320];
    const char *remedy; /* static, or NULL */
} Fault;

void fault_describe(Fault *fault, const char *remedy, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Each of these three fills in the fault and gives false, where compilers and analysers can see it. */
#define fault_set(...) (fault_describe(__VA_ARGS__), fault_failure())

static inline bool fault_failure(void) {
    return false;
}

static inline bool fault_out_of_memory(Fault *fault) {
    *fault = (Fault){.kind = FAULT_MEMORY, .message = "out of memory"};
    return false;
}

static inline bool fault_cancelled(Fault *fault) {
    *fault = (Fault){.kind = FAULT_CANCELLED, .message = "the run was cancelled"};
    return false;
}

#endif
