#include "vm/builtins/registry.h"

const BuiltinGroup EXPERIMENT_BUILTINS = {"experiment", NULL, 0};
