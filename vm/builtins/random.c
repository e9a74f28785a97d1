#include "vm/builtins/registry.h"

const BuiltinGroup RANDOM_BUILTINS = {"random", NULL, 0};
