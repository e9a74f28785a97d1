/* What a stretch of a run has produced. Harvests are merged in the program's order, whichever thread, rank or
 * earlier run made them, and that is why the outcome depends on none of these. Start from {0}. */
#ifndef ZONE_VM_SWEEP_HARVEST_H
#define ZONE_VM_SWEEP_HARVEST_H

#include "vm/bytecode/bytes.h"
#include "vm/run.h"

enum { MAX_WARNINGS = 50 };

/* Its columns may share names until the run ends. */
typedef struct {
    uint64_t key;
    bool is_used; /* false while it is only kept for its memory */
    Table table;
} Result;

typedef struct {
    Result *results; /* by ascending key */
    size_t result_count, result_capacity;
    size_t bytes;      /* in their cells */
    size_t peak_bytes; /* the most memory that its batch needed */
    Diagnostics warnings;
    uint64_t warning_keys[MAX_WARNINGS]; /* one warning is kept of each */
    SolverSetting solvers[MAX_SOLVER_SETTINGS];
    size_t solver_count;
    uint64_t asserts_passed;
    bool lists_common_start; /* its tone tables hold the schedule that the sweep began with */
    double progress_shown;   /* the part of the bar that sweeps within it have filled */
    bool failed;
    Diagnostics errors;
} Harvest;

/* The table of that key, made like `model` if there is none yet. NULL after an error at `span`. */
Table *harvest_table(Harvest *harvest, uint64_t key, const Table *model, Span span);
/* Moves all of `from` into the warnings, or drops it if there is one of that key. */
bool harvest_take_warnings(Harvest *harvest, uint64_t key, Diagnostics *from);
void harvest_note_solver(Harvest *harvest, SolverSetting setting);

/* Both return false after an error in `harvest`. The second moves all but the results, errors included. */
bool harvest_add_results(Harvest *harvest, const Harvest *from, Span span);
bool harvest_take_reports(Harvest *harvest, Harvest *from);

/* Moves one diagnostic to the end of a list. False when memory runs out. */
bool harvest_move_diagnostic(Diagnostics *list, Diagnostic *diagnostic);

/* Empties it, but keeps its memory. */
void harvest_clear(Harvest *harvest);
void harvest_free(Harvest *harvest);

/* For checkpoints and other ranks. The decoder takes an empty harvest, and is false for damaged bytes. */
void harvest_encode(const Harvest *harvest, Buffer *bytes);
bool harvest_decode(Harvest *harvest, ByteReader *reader);

#endif
