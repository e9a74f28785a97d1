/* What `tone` shares with `couple`. */
#ifndef ZONE_VM_BUILTINS_CAVITY_H
#define ZONE_VM_BUILTINS_CAVITY_H

#include "vm/builtins/call.h"

/* For a term of this photon energy in the open zone: warns if the electron's width passes σħω. */
void call_warn_of_width(Call *call, double photon);

#endif
