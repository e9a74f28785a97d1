#include "vm/builtins/registry.h"

const BuiltinGroup SPACETIME_BUILTINS = {"spacetime", NULL, 0};
