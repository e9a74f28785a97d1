/* Errors, warnings, and names for editors. */
#include <string.h>

#include "compiler/translate/compiler.h"

#include "lang/support/text.h"

enum { MAX_WARNINGS = 20 };

static bool is_new_place(Compiler *compiler, Severity severity, Span span) {
    const char *const key = format_text(compiler, "%d %u %u", (int)severity, span.start, span.end);
    if (map_get(&compiler->map, span.source, key))
        return false;
    remember(compiler, span.source, key, compiler);
    return true;
}

PRINTF_LIKE(4, 0)
static void report(Compiler *compiler, Severity severity, Span span, const char *format, va_list arguments) {
    if (diagnostics_are_full(compiler->diagnostics))
        abandon(compiler);
    compiler->was_reported = false;
    if (compiler->is_quiet)
        return;
    Buffer *const message = scratch_buffer(compiler, 0);
    buffer_vprintf(message, format, arguments);
    const Frame *frame = compiler->frame;
    const char *inside = NULL;
    if (frame->default_for.source)
        span = frame->default_for;
    for (; span.source->is_library && frame->call.source; frame = frame->caller) {
        span = frame->call;
        inside = frame->function->name;
    }
    if (inside)
        buffer_printf(message, " (inside '%s')", inside);
    compiler->was_reported = is_new_place(compiler, severity, span);
    if (compiler->was_reported)
        diagnostics_add(compiler->diagnostics, severity, span, "%s", scratch_text(compiler, message));
}

void report_error(Compiler *compiler, Span span, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report(compiler, SEVERITY_ERROR, span, format, arguments);
    va_end(arguments);
}

void report_warning(Compiler *compiler, Span span, const char *format, ...) {
    compiler->was_reported = false;
    if (compiler->warning_count >= MAX_WARNINGS || span.source->is_library)
        return;
    va_list arguments;
    va_start(arguments, format);
    report(compiler, SEVERITY_WARNING, span, format, arguments);
    va_end(arguments);
    compiler->warning_count += compiler->was_reported;
}

void report_remedy(Compiler *compiler, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (compiler->was_reported)
        diagnostics_vremedy(compiler->diagnostics, format, arguments);
    va_end(arguments);
}

void report_decimal_comma(Compiler *compiler, Span span) {
    if (compiler->was_reported)
        syntax_explain_decimal_comma(compiler->diagnostics, span);
}

bool seems_decimal(const Node *parent, const Node *item) {
    if (!syntax_is_decimal_comma(item->span.source, item->span.end))
        return false;
    for (const Node *other = parent->items; other && other->next; other = other->next)
        if (other->next->span.start == other->span.end + 1 &&
            !syntax_is_decimal_comma(other->span.source, other->span.end))
            return false;
    return true;
}

/* Among values that have a space after their commas, 1,5 looks like one number. */
void warn_of_decimal_comma(Compiler *compiler, const Node *parent) {
    const Node *close = NULL;
    bool has_spaced = false;
    for (const Node *item = parent->items; item && item->next; item = item->next) {
        if (item->next->kind == NODE_ARGUMENT && item->next->name)
            break;
        if (syntax_is_decimal_comma(item->span.source, item->span.end))
            close = close ? close : item;
        else
            has_spaced |= item->next->span.start > item->span.end + 1;
    }
    if (!close || !has_spaced)
        return;
    report_warning(compiler, span_join(close->span, close->next->span),
                   "these are two values; is that a decimal comma?");
    report_remedy(compiler,
                  "write a decimal with a point, as in 1.5, and two values with a space after the comma");
}

/* A quantity in the unit most usual for what `expected` words; NULL when that is no quantity. */
static const char *usual_unit(const char *expected) {
    static const char *const UNITS[][2] = {{"a length", "mm"},         {"an energy", "eV"},
                                           {"a time", "fs"},           {"a frequency", "THz"},
                                           {"a velocity", "m/s"},      {"an electric field", "MV/m"},
                                           {"a wavevector", "rad/mm"}, {"a magnetic field", "T"}};
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (text_starts_with(expected, UNITS[i][0]))
            return UNITS[i][1];
    return NULL;
}

void report_mismatch(Compiler *compiler, Span span, const char *expected, const char *purpose, Type got) {
    const bool needs_real = got.kind == KIND_COMPLEX && got.depth == 0 && is_plain(got.dimension) &&
                            strcmp(expected, "a plain number") == 0;
    report_error(compiler, span, "expected %s %s, got %s", needs_real ? "a real number" : expected, purpose,
                 type_name(got).text);
    if (span.source->is_library)
        return;
    const char *const unit = usual_unit(expected);
    const char *const text = span.source->text + span.start;
    const bool is_literal = strspn(text, "0123456789.-+e") >= span.end - span.start;
    if (unit && type_equal(got, (Type){.kind = KIND_REAL}) && is_literal)
        report_remedy(compiler, "give it a unit, as in %.*s %s", span_shown_length(span), text, unit);
    else if (unit && type_equal(got, (Type){.kind = KIND_REAL}))
        report_remedy(compiler, "give it a unit where it is defined, or multiply it by 1 %s", unit);
    else if (got.depth == 1 && type_is_numeric(got) && !strstr(expected, "list") &&
             !strstr(expected, "matrix"))
        report_remedy(compiler,
                      "take its items one at a time, with 'sweep x in list' or [f(x) for x in list]");
    else if (got.kind == KIND_COMPLEX && got.depth == 0 && !strstr(expected, "list"))
        report_remedy(compiler, "abs, re, im and arg make a real number of a complex one");
    else if (unit && type_equal(got, (Type){KIND_REAL, 0, {.voltage = 1}}) && strcmp(unit, "eV") == 0)
        report_remedy(compiler,
                      "an electron accelerated through 1 kV has an energy of 1 keV: 'use constants', "
                      "and multiply by elementary_charge");
    report_decimal_comma(compiler, span);
}

void report_name(Compiler *compiler, Span use, const Binding *binding, const Builtin *builtin,
                 Operand value) {
    if (!compiler->options->on_name || use.source != compiler->main)
        return;
    NameUse name = {.use = use, .builtin = builtin, .type = value.type, .has_type = value.is_known};
    Buffer *const signature = scratch_buffer(compiler, 0);
    Buffer *const comment = scratch_buffer(compiler, 1);
    const Node *const definition = binding ? binding->definition : NULL;
    if (definition)
        name.definition = definition->name_span;
    if (definition && definition->kind >= NODE_PARAM) {
        syntax_signature(definition, signature);
        syntax_comment(&binding->module->tree, definition, comment);
    }
    name.signature = scratch_text(compiler, signature);
    name.comment = scratch_text(compiler, comment);
    compiler->options->on_name(compiler->options->data, &name);
}
