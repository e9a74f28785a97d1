#include "vm/builtins/registry.h"

const BuiltinGroup TONE_TABLE_BUILTINS = {"tone_table", NULL, 0};
