/* A file of records that only grows, so that a run which was killed can go on. A torn end is dropped. */
#ifndef ZONE_VM_SWEEP_CHECKPOINT_H
#define ZONE_VM_SWEEP_CHECKPOINT_H

#include "lang/diagnostics.h"

typedef struct Checkpoint Checkpoint;

/* Opens or creates the file. NULL after an error: a file that is no checkpoint is left as it was. */
Checkpoint *checkpoint_open(const char *path, Diagnostics *diagnostics);
/* Accepts NULL. Pass `is_spent` once the results are safely written, and the file is removed. */
void checkpoint_close(Checkpoint *checkpoint, bool is_spent);

/* The records that were in the file when it was opened. */
uint64_t checkpoint_count(const Checkpoint *checkpoint);
const char *checkpoint_path(const Checkpoint *checkpoint);

/* Replaces `record` by the next one kept. False after the last, and from then on records may be added. */
bool checkpoint_read(Checkpoint *checkpoint, Buffer *record);
bool checkpoint_append(Checkpoint *checkpoint, const Buffer *record, Diagnostics *diagnostics);

#endif
