/* The static type of an expression. */
#ifndef ZONE_LANG_TYPE_H
#define ZONE_LANG_TYPE_H

#include "lang/units.h"

typedef enum {
    KIND_NOTHING,
    KIND_REAL,
    KIND_COMPLEX, /* a real serves wherever a complex number does, in lists too */
    KIND_BOOLEAN,
    KIND_STRING,
    KIND_CAVITY,
    KIND_TABLE,
    KIND_FILE, /* a file that was read at compile time */
} Kind;

typedef struct {
    Kind kind;
    uint8_t depth; /* 0 for one value, 1 for a list, 2 for a matrix, … */
    Dimension dimension;
} Type;

bool type_equal(Type a, Type b);

/* With its article: "a length", "a list of complex numbers". */
UnitText type_name(Type type);

#endif
