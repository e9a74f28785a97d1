/* emit and assert. */
#include "compiler/translate/compiler.h"

typedef struct {
    Span span;
    uint32_t number; /* emits are counted in the order of the source */
} Emitted;

static bool is_in_other_branch(const Compiler *compiler, const Emitted *earlier) {
    for (const OpenIf *open = compiler->open_if; open; open = open->outer)
        if (earlier->number >= open->first_emit && earlier->number < open->branch_emit)
            return true;
    return false;
}

/* If it cannot meet the last emit of that name, it cannot meet those before it either. */
static void claim_result_name(Compiler *compiler, const char *name, Span span) {
    const Emitted *const earlier = map_get(&compiler->map, &compiler->emit_count, name);
    if (earlier && !is_in_other_branch(compiler, earlier)) {
        const bool is_elsewhere = earlier->span.source != span.source;
        report_error(compiler, span, "the result '%s' is emitted twice: first on line %u%s%s", name,
                     span_position(earlier->span).line, is_elsewhere ? " of " : "",
                     is_elsewhere ? earlier->span.source->name : "");
        report_remedy(compiler, "give one of them a name of its own, as in emit other_%s: …", name);
    }
    Emitted *const emitted = allocate(compiler, 1, sizeof *emitted);
    *emitted = (Emitted){span, compiler->emit_count++};
    remember(compiler, &compiler->emit_count, name, emitted);
}

static void compile_result(Compiler *compiler, const Node *item) {
    const Node *const expression = item->value;
    const bool names_itself = expression->kind == NODE_CALL || expression->kind == NODE_NAME;
    const char *const name = item->name ? item->name : names_itself ? expression->name : NULL;
    const Readout readout = begin_readout(compiler, false, item->span);
    const Operand value = compile_value(compiler, expression);
    if (!name) {
        report_error(compiler, item->span, "this result needs a name");
        report_remedy(compiler, "write emit name: %.*s", span_shown_length(item->span),
                      item->span.source->text + item->span.start);
        report_decimal_comma(compiler, item->span);
    } else {
        claim_result_name(compiler, name, item->span);
        write_code(compiler, OP_EMIT, program_add_label(compiler->program, name, value.type), item->span);
    }
    if (value.type.kind == KIND_CAVITY) {
        report_error(compiler, expression->span, "a cavity cannot be emitted");
        report_remedy(compiler, "emit a reading of it, such as photons(a) or mean_photons(a)");
    }
    end_readout(compiler, readout, item->span);
}

void compile_emit(Compiler *compiler, const Node *emit) {
    if (compiler->frame->function) {
        report_error(compiler, emit->name_span, "'emit' is not allowed inside a sequence");
        report_remedy(compiler, "emit after the call of '%s'", compiler->frame->function->name);
        return;
    }
    for (const Node *item = emit->items; item; item = item->next)
        compile_result(compiler, item);
}

void compile_assert(Compiler *compiler, const Node *assertion) {
    const Readout readout = begin_readout(compiler, false, assertion->span);
    compiler->frame->is_watching = true;
    const Operand condition = compile_value(compiler, assertion->value);
    compiler->frame->is_watching = false;
    expect_type(compiler, condition, (Type){.kind = KIND_BOOLEAN}, "after 'assert'", assertion->value->span);
    if (assertion->body)
        expect_type(compiler, compile_value(compiler, assertion->body), (Type){.kind = KIND_STRING},
                    "as the message", assertion->body->span);
    else
        write_code(compiler, OP_STRING, program_add_string(compiler->program, ""), assertion->span);
    write_code(compiler, OP_ASSERT, 0, assertion->value->span);
    end_readout(compiler, readout, assertion->span);
}
