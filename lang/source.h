/* The texts that a program is made of, and places in them. */
#ifndef ZONE_LANG_SOURCE_H
#define ZONE_LANG_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name; /* as shown in messages */
    const char *text; /* valid UTF-8 with \n line ends, followed by a NUL */
    size_t length;
    bool is_library; /* a standard-library module: errors inside it point at the user's call */
} Source;

/* The bytes start … end - 1 of a source. With a NULL source it is no place at all. */
typedef struct {
    const Source *source;
    uint32_t start;
    uint32_t end;
} Span;

/* Both count from 1; a column counts characters, not bytes. */
typedef struct {
    uint32_t line;
    uint32_t column;
} Position;

Position span_position(Span span);

static inline Span span_of_all(const Source *source) {
    return (Span){source, 0, (uint32_t)source->length};
}

/* From the start of one to the end of the other. */
static inline Span span_join(Span first, Span last) {
    return (Span){first.source, first.start, last.end};
}

/* How many of its bytes a message quotes: whole characters, and no more than fit a line. */
int span_shown_length(Span span);

#endif
