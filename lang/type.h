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

/* The empty list `[]` has KIND_NOTHING and depth 1, and serves as a list of anything. */
typedef struct {
    Kind kind;
    uint8_t depth; /* 0 for one value, 1 for a list, 2 for a matrix, … */
    Dimension dimension;
} Type;

enum { MAX_LIST_DEPTH = 32 };

bool type_equal(Type a, Type b);
/* The narrowest type that holds the values of both; false when there is none. */
bool type_join(Type a, Type b, Type *joined);
/* Whether a value of type `given` serves where one of type `wanted` does. */
bool type_accepts(Type wanted, Type given);

static inline bool type_is_numeric(Type type) {
    return type.kind == KIND_REAL || type.kind == KIND_COMPLEX;
}

/* With its article: "a length", "a list of complex numbers". */
UnitText type_name(Type type);

#endif
