#include "vm/builtins/registry.h"

const BuiltinGroup ELECTRON_BUILTINS = {"electron", NULL, 0};
