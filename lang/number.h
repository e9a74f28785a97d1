/* Numbers to and from text, the same in every locale. */
#ifndef ZONE_LANG_NUMBER_H
#define ZONE_LANG_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char text[48];
} NumberText;

/* Reads all `length` bytes as one finite decimal number, such as -2.5e-3; a typographic minus will do. */
bool number_parse(const char *text, size_t length, double *value);

/* Short text that reads back to the same double. */
NumberText number_exact(double value);

#endif
