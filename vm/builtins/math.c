#include "vm/builtins/registry.h"

const BuiltinGroup MATH_BUILTINS = {"math", NULL, 0};
