#include "vm/sweep/ledger.h"

#include <string.h>

#include "vm/bytecode/file.h"

static void add_value(Buffer *bytes, Value value) {
    bytes_add_integer(bytes, value.tag, 1);
    if (value.tag == VALUE_NUMBER) {
        bytes_add_double(bytes, value.real);
        bytes_add_double(bytes, value.imaginary);
    } else if (value.tag == VALUE_BOOLEAN) {
        bytes_add_integer(bytes, value.boolean, 1);
    } else if (value.tag == VALUE_STRING) {
        bytes_add_text(bytes, value.string);
    } else if (value.tag == VALUE_LIST) {
        bytes_add_integer(bytes, value.list->count, 8);
        for (size_t i = 0; i < value.list->count; i++)
            add_value(bytes, value.list->items[i]);
    }
}

static bool take_fingerprint(Ledger *ledger, const Program *program, const RunOptions *options) {
    Buffer bytes = {0};
    program_encode(program, &bytes);
    bytes_add_text(&bytes, ZONE_VERSION);
    bytes_add_integer(&bytes, options->seed, 8);
    bytes_add_integer(&bytes, options->tones_only, 1);
    for (size_t i = 0; i < program->params.count; i++)
        add_value(&bytes, options->params ? options->params[i] : (Value){0});
    const bool ok = !bytes.failed;
    bytes_checksum(buffer_text(&bytes), bytes.length, ledger->fingerprint);
    buffer_free(&bytes);
    return ok;
}

static bool starts_with_fingerprint(const Ledger *ledger, const Buffer *bytes) {
    return bytes->length >= CHECKSUM_SIZE && memcmp(bytes->data, ledger->fingerprint, CHECKSUM_SIZE) == 0;
}

/* A checkpoint's first record is the fingerprint. */
static bool adopt_checkpoint(Ledger *ledger, Diagnostics *diagnostics) {
    Checkpoint *const checkpoint = ledger->checkpoint;
    Buffer record = {0};
    bool ok;
    if (checkpoint_count(checkpoint) == 0) {
        buffer_add(&record, ledger->fingerprint, CHECKSUM_SIZE);
        ok = checkpoint_append(checkpoint, &record, diagnostics);
    } else {
        ledger->restored = checkpoint_count(checkpoint) - 1;
        ok = checkpoint_read(checkpoint, &record) && starts_with_fingerprint(ledger, &record);
        if (!ok) {
            diagnostics_error(diagnostics, (Span){0},
                              "the checkpoint '%s' is from a different run: its program, params, seed or "
                              "version of Zone differ",
                              checkpoint_path(checkpoint));
            diagnostics_remedy(diagnostics,
                               "run as before to go on with it, or name another file to start afresh");
        }
    }
    buffer_free(&record);
    return ok;
}

bool ledger_open(Ledger *ledger, const Program *program, const RunOptions *options,
                 Diagnostics *diagnostics) {
    const bool is_first = cluster_is_first(options->cluster);
    *ledger = (Ledger){.checkpoint = is_first ? options->checkpoint : NULL, .cluster = options->cluster};
    if (!take_fingerprint(ledger, program, options))
        return diagnostics_out_of_memory(diagnostics);
    if (ledger->checkpoint && !adopt_checkpoint(ledger, diagnostics))
        return false;
    ledger->next = ledger->restored;
    if (ledger->cluster && is_first)
        cluster_serve(ledger->cluster, ledger->restored);
    return true;
}

void ledger_begin_sweep(Ledger *ledger, size_t batch_count) {
    ledger->first = ledger->end;
    ledger->end += batch_count;
    ledger->next = ledger->first > ledger->restored ? ledger->first : ledger->restored;
}

bool ledger_claim(Ledger *ledger, size_t *batch) {
    uint64_t ticket = ledger->next++;
    if (ledger->cluster && !cluster_claim(ledger->cluster, ledger->end, &ticket))
        return false;
    *batch = ticket - ledger->first;
    return ticket < ledger->end;
}

bool ledger_merges_here(const Ledger *ledger) {
    return cluster_is_first(ledger->cluster);
}

static Buffer encode(const Ledger *ledger, const Harvest *harvest) {
    Buffer bytes = {0};
    buffer_add(&bytes, ledger->fingerprint, CHECKSUM_SIZE);
    harvest_encode(harvest, &bytes);
    return bytes;
}

void ledger_send(Ledger *ledger, size_t batch, const Harvest *harvest) {
    Buffer bytes = encode(ledger, harvest);
    cluster_deliver(ledger->cluster, ledger->first + batch, &bytes);
    buffer_free(&bytes);
}

static void decode(const Ledger *ledger, const Buffer *bytes, bool is_restored, Harvest *harvest) {
    ByteReader reader = {.failed = !starts_with_fingerprint(ledger, bytes), .out_of_memory = bytes->failed};
    if (!reader.failed)
        reader = (ByteReader){.next = (const uint8_t *)bytes->data + CHECKSUM_SIZE,
                              .left = bytes->length - CHECKSUM_SIZE};
    if (!harvest_decode(harvest, &reader)) {
        harvest_free(harvest);
        harvest->failed = true;
        if (reader.out_of_memory || (!is_restored && bytes->length == 0))
            diagnostics_out_of_memory(&harvest->errors);
        else if (is_restored)
            diagnostics_error(&harvest->errors, (Span){0},
                              "the checkpoint '%s' is damaged: remove it to start afresh",
                              checkpoint_path(ledger->checkpoint));
        else
            diagnostics_error(&harvest->errors, (Span){0},
                              "another rank runs a different program, params, seed or version of Zone");
    }
    arena_free(&reader.texts);
}

bool ledger_fetch(Ledger *ledger, size_t batch, Harvest *harvest) {
    const uint64_t ticket = ledger->first + batch;
    const bool is_restored = ticket < ledger->restored;
    Buffer bytes = {0};
    if (is_restored && !checkpoint_read(ledger->checkpoint, &bytes))
        bytes.length = 0;
    if (!is_restored && !(ledger->cluster && cluster_collect(ledger->cluster, ticket, &bytes)))
        return false;
    decode(ledger, &bytes, is_restored, harvest);
    buffer_free(&bytes);
    return true;
}

bool ledger_record(Ledger *ledger, size_t batch, const Harvest *harvest, Diagnostics *diagnostics) {
    if (!ledger->checkpoint || ledger->first + batch < ledger->restored)
        return true;
    Buffer bytes = encode(ledger, harvest);
    const bool ok = checkpoint_append(ledger->checkpoint, &bytes, diagnostics);
    buffer_free(&bytes);
    return ok;
}
