#include "vm/io/write/sink.h"

enum { BATCH_SIZE = 1 << 16 };

static bool is_sound(const Sink *sink) {
    return !sink->text.failed && !ferror(sink->stream) && !(sink->cancelled && *sink->cancelled);
}

static bool pass_on(Sink *sink) {
    if (!is_sound(sink))
        return false;
    fwrite(buffer_text(&sink->text), 1, sink->text.length, sink->stream);
    buffer_clear(&sink->text);
    return is_sound(sink);
}

bool sink_drain(Sink *sink) {
    return sink->text.length < BATCH_SIZE ? !sink->text.failed : pass_on(sink);
}

bool sink_close(Sink *sink, Diagnostics *diagnostics) {
    const bool complete = !sink->text.failed;
    pass_on(sink);
    buffer_free(&sink->text);
    return complete || diagnostics_out_of_memory(diagnostics);
}
