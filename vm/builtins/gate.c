#include "vm/builtins/registry.h"

const BuiltinGroup GATE_BUILTINS = {"gate", NULL, 0};
