#include "vm/builtins/registry.h"

const BuiltinGroup LIST_BUILTINS = {"list", NULL, 0};
