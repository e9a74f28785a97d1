/* Values at run time. Dimensions were checked by the compiler and are gone. No value ever changes. */
#ifndef ZONE_VM_VALUE_H
#define ZONE_VM_VALUE_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lang/source.h"
#include "vm/io/table.h"

typedef enum {
    VALUE_NOTHING, /* also an optional argument that was left out */
    VALUE_NUMBER,
    VALUE_BOOLEAN,
    VALUE_STRING,
    VALUE_CAVITY,
    VALUE_LIST,
    VALUE_TABLE,
    VALUE_FILE,
} ValueTag;

typedef struct List List;

typedef struct {
    ValueTag tag;
    union {
        struct {
            double real;
            double imaginary; /* 0 in a real number */
        };
        bool boolean;
        const char *string;
        uint64_t cavity; /* a Mode's id */
        const List *list;
        Table *table;
        const Source *file;
    };
} Value;

/* The rows of a list of lists need not be equally long. */
struct List {
    size_t count;
    Value items[];
};

static inline Value value_real(double real) {
    return (Value){.tag = VALUE_NUMBER, .real = real};
}

static inline Value value_complex(double complex number) {
    return (Value){.tag = VALUE_NUMBER, .real = creal(number), .imaginary = cimag(number)};
}

static inline Value value_boolean(bool boolean) {
    return (Value){.tag = VALUE_BOOLEAN, .boolean = boolean};
}

static inline Value value_list(const List *list) {
    return (Value){.tag = VALUE_LIST, .list = list};
}

static inline double complex value_as_complex(Value value) {
    return value.real + value.imaginary * I;
}

#endif
