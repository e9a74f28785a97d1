/* The one place where users' files become text, and where their text is made safe to show. */
#ifndef ZONE_LANG_SUPPORT_TEXT_H
#define ZONE_LANG_SUPPORT_TEXT_H

#include <stdint.h>
#include <string.h>

#include "lang/support/buffer.h"

/* Appends `bytes` as UTF-8 with \n line ends, from UTF-8, UTF-16 (either with or without a byte-order mark)
 * or Windows-1252. Returns NULL, or a static sentence on why they are not text. */
const char *text_decode(const void *bytes, size_t length, Buffer *text);

/* Appends text with control characters and invalid bytes written as escapes, so it cannot drive a terminal.
 */
void text_add_printable(Buffer *buffer, const char *text, size_t length);

/* The number of characters in UTF-8 text. */
size_t text_width(const char *text, size_t length);

/* The cells that it fills in a terminal: none for a combining or invisible character, two for an East Asian
 * one. */
size_t text_cells(const char *text, size_t length);

/* Reads the character that `text` starts with, and returns its size in bytes: 0 when it is not UTF-8. */
size_t text_character(const char *text, size_t length, uint32_t *code);

static inline bool text_starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

#endif
