#include "vm/builtins/registry.h"

const BuiltinGroup PHOTON_BUILTINS = {"photon", NULL, 0};
