#include "vm/builtins/registry.h"

const BuiltinGroup CAVITY_BUILTINS = {"cavity", NULL, 0};
