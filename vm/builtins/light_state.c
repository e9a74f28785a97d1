#include "vm/builtins/registry.h"

const BuiltinGroup LIGHT_STATE_BUILTINS = {"light_state", NULL, 0};
