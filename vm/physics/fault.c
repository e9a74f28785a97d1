#include "vm/physics/fault.h"

#include <stdarg.h>
#include <stdio.h>

bool fault_set(Fault *fault, const char *remedy, const char *format, ...) {
    *fault = (Fault){.kind = FAULT_REQUEST, .remedy = remedy};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    return false;
}

bool fault_out_of_memory(Fault *fault) {
    *fault = (Fault){.kind = FAULT_MEMORY, .message = "out of memory"};
    return false;
}

bool fault_cancelled(Fault *fault) {
    *fault = (Fault){.kind = FAULT_CANCELLED, .message = "the run was cancelled"};
    return false;
}
