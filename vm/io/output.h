/* Files that appear whole or not at all. */
#ifndef ZONE_VM_IO_OUTPUT_H
#define ZONE_VM_IO_OUTPUT_H

#include <stdio.h>

#include "lang/diagnostics.h"

typedef struct {
    FILE *stream;
    const char *path; /* as the user gave it; NULL for standard output */
    char *target;     /* the file that `path` leads to, through any symbolic links */
    char *temporary;  /* beside the target; NULL when a device or a pipe is written directly */
} Output;

/* Each reports an error when it returns false. `path` must outlive the output; NULL or "-" is standard
 * output. After output_open, call output_close whatever happened. */
bool output_open(Output *output, const char *path, Diagnostics *diagnostics);
/* Gets the bytes onto the disk, so that several files can be complete before any takes its place. */
bool output_finish(Output *output, Diagnostics *diagnostics);
/* With `keep` the file is finished and takes its place. Otherwise it is removed, and the result is false. */
bool output_close(Output *output, bool keep, Diagnostics *diagnostics);

/* Whether output_open would succeed. It changes nothing, and does not wait for a pipe's reader. */
bool output_check(const char *path, Diagnostics *diagnostics);

/* Whether writing to one path would replace the file of the other, which need not exist yet. */
bool output_same_place(const char *one, const char *other);

/* Writes all of a buffer as one file. */
bool output_write(const char *path, const Buffer *bytes, Diagnostics *diagnostics);

/* Flushes a stream, and reports any write to it that failed. `path` may be NULL. */
bool output_flush(FILE *stream, const char *path, Diagnostics *diagnostics);

#endif
