/* Memory, guards and output for the walk. */
#include "compiler/translate/compiler.h"

/* Keeps the walk within a quarter of the usual 8 MB of stack, however calls and brackets combine. */
enum { MAX_WALK_DEPTH = 2500 };

void abandon(Compiler *compiler) {
    longjmp(compiler->abandon, 1);
}

void require_memory(Compiler *compiler, bool had_memory) {
    if (had_memory)
        return;
    diagnostics_out_of_memory(compiler->diagnostics);
    abandon(compiler);
}

void *allocate(Compiler *compiler, size_t count, size_t item_size) {
    void *const memory = arena_alloc(&compiler->arena, count, item_size);
    require_memory(compiler, memory);
    return memory;
}

void remember(Compiler *compiler, const void *owner, const char *name, void *value) {
    require_memory(compiler, map_put(&compiler->map, owner, name, value));
}

const char *format_text(Compiler *compiler, const char *format, ...) {
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    const char *const copy = text.failed ? NULL : arena_copy_text(&compiler->arena, text.data, text.length);
    buffer_free(&text);
    require_memory(compiler, copy);
    return copy;
}

const char *span_text(Compiler *compiler, Span span) {
    return format_text(compiler, "%.*s", (int)(span.end - span.start), span.source->text + span.start);
}

Buffer *scratch_buffer(Compiler *compiler, size_t index) {
    buffer_clear(&compiler->scratch[index]);
    return &compiler->scratch[index];
}

const char *scratch_text(Compiler *compiler, const Buffer *buffer) {
    require_memory(compiler, !buffer->failed);
    return buffer_text(buffer);
}

void descend(Compiler *compiler, Span span) {
    const Limits *const limits = &compiler->options->limits;
    const size_t size = compiler->arena.size + compiler->tree_size + compiler->program->arena.size +
                        compiler->instruction_count * sizeof(Instruction);
    if (size > size_limit(limits)) {
        size_error(compiler->diagnostics, span, limits);
        abandon(compiler);
    }
    if (++compiler->depth > MAX_WALK_DEPTH) {
        diagnostics_error(compiler->diagnostics, span,
                          "calls, blocks and expressions together are nested more than %d deep",
                          MAX_WALK_DEPTH);
        diagnostics_remedy(compiler->diagnostics, "write it less deeply: this limit goes no higher");
        abandon(compiler);
    }
}

void ascend(Compiler *compiler) {
    compiler->depth--;
}

void write_code(Compiler *compiler, Opcode opcode, uint32_t operand, Span span) {
    const Frame *const frame = compiler->frame;
    compiler->instruction_count++;
    if (!frame->is_trial)
        program_write(compiler->program, frame->index, opcode, operand,
                      frame->default_for.source ? frame->default_for : span);
    require_memory(compiler, !compiler->program->failed);
}

void write_number(Compiler *compiler, double complex number, Span span) {
    write_code(compiler, OP_NUMBER, program_add_number(compiler->program, number), span);
}

Function *current_function(Compiler *compiler) {
    return &compiler->program->functions.items[compiler->frame->index];
}
