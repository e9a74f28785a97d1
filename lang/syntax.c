#include "lang/syntax.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

void syntax_free(SyntaxTree *tree) {
    tokens_free(&tree->tokens);
    arena_free(&tree->arena);
    tree->root = NULL;
}

bool syntax_fits_memory(size_t size, const Limits *limits, Span span, Diagnostics *diagnostics) {
    /* A low limit is meant for the run, and does not keep ordinary programs from compiling. */
    enum { ALWAYS_ALLOWED = 1 << 24 };
    if (size <= ALWAYS_ALLOWED || size <= limits->memory / 4)
        return true;
    diagnostics_error(diagnostics, span,
                      "the program is too large to compile in %" PRIu64 " bytes (--max-memory)",
                      limits->memory);
    return diagnostics_remedy(diagnostics, "write what repeats as a loop, or raise --max-memory");
}

/* The first token that starts at `offset` or later. */
static const Token *token_from(const Tokens *tokens, uint32_t offset) {
    size_t low = 0;
    for (size_t high = tokens->count - 1; low < high;) {
        const size_t middle = (low + high) / 2;
        if (tokens->items[middle].start < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return &tokens->items[low];
}

static bool is_line_end(Token token) {
    return token.kind == TOKEN_NEWLINE || token.kind == TOKEN_LINE_BREAK;
}

static void add_comment_text(const Tokens *tokens, Token token, Buffer *comment) {
    const char *const text = tokens->source->text;
    token.start += (uint32_t)strspn(text + token.start, "# \t");
    while (token.end > token.start && (text[token.end - 1] == ' ' || text[token.end - 1] == '\t'))
        token.end--;
    buffer_add(comment, text + token.start, token.end - token.start);
}

void syntax_comment(const SyntaxTree *tree, const Node *statement, Buffer *comment) {
    const Tokens *const tokens = &tree->tokens;
    const Token *const after = token_from(tokens, statement->span.end);
    if (after->kind == TOKEN_COMMENT) {
        add_comment_text(tokens, *after, comment);
        return;
    }
    const Token *const first = token_from(tokens, statement->span.start);
    const Token *top = first;
    while (top - tokens->items >= 2 && top[-2].kind == TOKEN_COMMENT &&
           (top - 2 == tokens->items || is_line_end(top[-3])))
        top -= 2;
    for (const Token *line = top; line < first; line += 2) {
        buffer_add_text(comment, line > top ? " " : "");
        add_comment_text(tokens, *line, comment);
    }
}

void syntax_signature(const Node *definition, Buffer *signature) {
    const char *const text = definition->span.source->text;
    buffer_add(signature, text + definition->span.start, definition->name_span.end - definition->span.start);
    if (definition->kind != NODE_FUNCTION && definition->kind != NODE_SEQUENCE)
        return;
    buffer_add_char(signature, '(');
    for (const Node *parameter = definition->items; parameter; parameter = parameter->next) {
        buffer_add(signature, text + parameter->span.start, parameter->span.end - parameter->span.start);
        buffer_add_text(signature, parameter->next ? ", " : "");
    }
    buffer_add_char(signature, ')');
}

static bool is_digit(char character) {
    return character >= '0' && character <= '9';
}

static bool is_decimal_comma(const Source *source, uint32_t offset) {
    return offset > 0 && offset < source->length && source->text[offset] == ',' &&
           is_digit(source->text[offset - 1]) && is_digit(source->text[offset + 1]);
}

void syntax_explain_decimal_comma(Diagnostics *diagnostics, Span span) {
    if (!span.source || diagnostics->count == 0 || diagnostics->out_of_memory ||
        !(is_decimal_comma(span.source, span.start - 1) || is_decimal_comma(span.source, span.start) ||
          is_decimal_comma(span.source, span.end)))
        return;
    Diagnostic *const newest = &diagnostics->items[diagnostics->count - 1];
    Buffer message = {0};
    buffer_printf(&message, "%s; is that a decimal comma?", newest->message);
    if (message.failed) {
        buffer_free(&message);
        return;
    }
    free(newest->message);
    newest->message = message.data;
    diagnostics_remedy(diagnostics, "a comma separates two values: write decimals with a point, as in 1.5");
}
