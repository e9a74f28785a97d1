/* Batches that are done elsewhere: by an earlier run, whose checkpoint has them, or by another rank. They are
 * numbered through the whole run, alike on every rank. */
#ifndef ZONE_VM_SWEEP_LEDGER_H
#define ZONE_VM_SWEEP_LEDGER_H

#include "vm/sweep/harvest.h"

typedef struct Ledger {
    Checkpoint *checkpoint;             /* or NULL */
    Cluster *cluster;                   /* or NULL */
    uint8_t fingerprint[CHECKSUM_SIZE]; /* of all that the batches depend on */
    uint64_t restored;                  /* the batches in the checkpoint */
    uint64_t first, end;                /* those of the current sweep */
    atomic_uint_fast64_t next;          /* the first unclaimed one, when there is no cluster */
} Ledger;

/* False after an error. Nothing needs freeing. */
bool ledger_open(Ledger *ledger, const Program *program, const RunOptions *options, Diagnostics *diagnostics);

/* From here on, batches are counted from this sweep's first. */
void ledger_begin_sweep(Ledger *ledger, size_t batch_count);
/* False when none is left. Any thread may call it; the functions below need a lock. */
bool ledger_claim(Ledger *ledger, size_t *batch);

/* The first rank merges; the others send it their harvests. */
bool ledger_merges_here(const Ledger *ledger);
void ledger_send(Ledger *ledger, size_t batch, const Harvest *harvest);

/* Both go through the batches in order. The first fills an empty harvest, and is false if the batch has not
 * come. The second keeps it in the checkpoint, and is false after an error. */
bool ledger_fetch(Ledger *ledger, size_t batch, Harvest *harvest);
bool ledger_record(Ledger *ledger, size_t batch, const Harvest *harvest, Diagnostics *diagnostics);

#endif
