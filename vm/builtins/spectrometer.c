#include "vm/builtins/registry.h"

const BuiltinGroup SPECTROMETER_BUILTINS = {"spectrometer", NULL, 0};
