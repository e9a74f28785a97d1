/* What the subcommands share. A function that fails leaves an error in the command's diagnostics, and main
 * prints whatever is left there, so a subcommand only has to return its status. */
#ifndef ZONE_COMMAND_COMMAND_H
#define ZONE_COMMAND_COMMAND_H

#include "compiler/driver/command/options.h"
#include "compiler/driver/zone.h"
#include "lang/diagnostics.h"
#include "vm/io/output.h"
#include "vm/io/table.h"

typedef enum { FORMAT_TEXT, FORMAT_CSV, FORMAT_JSON, FORMAT_MSA, FORMAT_ZONE } Format;

struct Command {
    const Subcommand *subcommand;
    char **operands;
    size_t operand_count;
    const char *options[OPTION_COUNT]; /* each one's last value; "" for a switch; NULL when not given */
    Format format;
    ZoneContext *context;     /* set up from the options; Ctrl-C cancels it */
    Diagnostics *diagnostics; /* the context's */
    const Limits *limits;     /* the context's */
};

/* Reports wrong usage and where to find help. Returns STATUS_USAGE. */
Status command_usage(Command *command, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints the diagnostics so far to standard error, and clears them. */
void command_report(Command *command);

/* Appends the bytes of a file, or of standard input for "-", within the limit on file size. No output can
 * overwrite that file afterwards. */
bool command_read(Command *command, const char *path, Buffer *bytes);

/* Compiles or loads a file, or standard input for "-". */
ZoneProgram *command_open(Command *command, const char *path);

/* The paths of the files that end in `extension` among the operands, with folders searched to any depth, in
 * sorted order and each followed by a NUL. An operand that is no folder is taken whatever its name. */
bool command_find_files(Command *command, const char *extension, Buffer *paths);

/* zone_run, with a progress bar when standard error is a terminal. */
ZoneResults *command_run(Command *command, const ZoneProgram *program);

/* Checks that --output and --plot can be written and are no inputs. Call it after reading the inputs and
 * before long work. */
bool command_check_outputs(Command *command);

/* Writes the results where and how --output, --format and --plot say. */
Status command_deliver(Command *command, const ZoneResults *results);

/* Writes bytes to a path, whole or not at all and never over an input; to standard output for NULL or "-". */
bool command_write(Command *command, const char *path, const Buffer *bytes);

#endif
