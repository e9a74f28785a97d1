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

/* Each fills in the fault and returns false. */
bool fault_set(Fault *fault, const char *remedy, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool fault_out_of_memory(Fault *fault);
bool fault_cancelled(Fault *fault);

#endif
