#include "vm/builtins/registry.h"

const BuiltinGroup COMPILER_BUILTINS = {"compiler", NULL, 0};
