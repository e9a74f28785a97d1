/* The words of a syntax error, and its likely remedy. */
#include <string.h>

#include "lang/array.h"
#include "lang/parser.h"

/* For one who starts a statement with the word of another language. */
static const char *remedy_for_word(Span word) {
    static const char *const HINTS[][2] = {
        {"def", "a function is written fn f(x) = …, and a run of zones sequence f(x) { … }"},
        {"function", "a function is written fn f(x) = …, and a run of zones sequence f(x) { … }"},
        {"import", "a module is brought in with 'use', as in use gates"},
        {"from", "a module is brought in with 'use', as in use gates"},
        {"var", "a name is bound with 'let'"},
        {"const", "a name is bound with 'let'"},
        {"elif", "write 'else if'"},
        {"else", "a block is written in { }, with no colon"},
        {"while", "every loop goes over a list, as in for k in 1..10 { … }"},
        {"return", "a function is one expression, as in fn f(x) = 2 * x"},
        {"print", "a result is shown with 'emit', as in emit name: value"}};
    const size_t length = word.end - word.start;
    for (size_t i = 0; i < COUNT_OF(HINTS); i++)
        if (strlen(HINTS[i][0]) == length && memcmp(HINTS[i][0], word.source->text + word.start, length) == 0)
            return HINTS[i][1];
    return NULL;
}

static const char *remedy_for(TokenKind previous, TokenKind found, const char *expected) {
    if (found == TOKEN_ASSIGN)
        return "a new name is bound with 'let x = 1', an argument is named with 'x: 1', and '==' compares";
    if (token_is_comparison(found) && !token_is_operator(previous) && previous != TOKEN_NEWLINE)
        return "comparisons are joined with 'and', as in a < b and b < c";
    if ((found == TOKEN_IF || found == TOKEN_FOR) && strstr(expected, "']'") &&
        previous != TOKEN_LEFT_BRACKET)
        return "a list is built as [value for x in list], with one 'for' and no 'if'; choose with c ? a : b";
    if (found == TOKEN_ELSE)
        return "'else' follows the '}' of an 'if'";
    if (found == TOKEN_CAVITY)
        return "a cavity is made by a statement of its own, as in cavity a(fock: 0)";
    if (found == TOKEN_REMAINDER && strcmp(expected, "a statement") == 0)
        return "a comment starts with #";
    if (found == TOKEN_IF)
        return "a value is chosen with 'condition ? a : b'";
    if (token_is_keyword(found) && strcmp(expected, "a name") == 0)
        return "choose another name";
    if (previous == TOKEN_NEWLINE && token_is_operator(found))
        return "to go on in the next line, put the operator at the end of the line before";
    if (previous == TOKEN_NEWLINE && found == TOKEN_LEFT_BRACE)
        return "a block follows zone, for, if, sweep, average or sequence";
    if (strcmp(expected, "'{'") == 0)
        return "a block is written in { }, as in zone(1 mm) { tone(g: 1) }";
    if (strcmp(expected, "'='") == 0 && found == TOKEN_LEFT_BRACE)
        return "a function is one expression, as in fn f(x) = 2 * x; statements go in a 'sequence'";
    if (strcmp(expected, "']'") == 0 && found == TOKEN_COMMA)
        return "an entry of a matrix is written m[row][column]";
    if (strcmp(expected, "']'") == 0 && found == TOKEN_COLON)
        return "a part of a list is written [list[i] for i in 1..3]";
    if (previous == TOKEN_UNIT && found == TOKEN_NAME)
        return "is a comma or an operator missing?";
    if ((previous == TOKEN_RIGHT_PARENTHESIS || previous == TOKEN_NAME) && found == TOKEN_NAME)
        return "is a comma or an operator missing? A unit follows only a number, so write x * 1 mm";
    if (previous == TOKEN_NUMBER && found == TOKEN_NUMBER)
        return "a number has no spaces inside it, and values are separated by commas";
    if (previous == TOKEN_NUMBER && found == TOKEN_LEFT_PARENTHESIS)
        return "a product is written with '*'";
    return NULL;
}

static void add_remedy(const Parser *parser, const char *expected) {
    const Token *const previous = parser->previous;
    const char *remedy = previous && previous->kind == TOKEN_NAME
                             ? remedy_for_word(token_span(&parser->tree->tokens, *previous))
                             : NULL;
    if (!remedy && parser->current->kind == TOKEN_NAME)
        remedy = remedy_for_word(token_span(&parser->tree->tokens, *parser->current));
    if (!remedy)
        remedy = remedy_for(previous ? previous->kind : TOKEN_NEWLINE, parser->current->kind,
                            expected ? expected : "");
    if (remedy)
        diagnostics_remedy(parser->diagnostics, "%s", remedy);
}

void parser_unexpected(Parser *parser, const char *expected) {
    if (parser->stopped)
        return;
    if (parser->previous && parser->previous->end == parser->bad_unit_end) {
        parser_skip_statement(parser);
        return;
    }
    const TokenKind found = parser->current->kind;
    Span span = token_span(&parser->tree->tokens, *parser->current);
    Buffer what = {0};
    if (found == TOKEN_END || found == TOKEN_NEWLINE) {
        buffer_printf(&what, "the end of the %s", found == TOKEN_END ? "text" : "line");
        span.start = span.end = parser->previous ? parser->previous->end : 0;
    } else {
        buffer_printf(&what, "%s'%.*s'", token_is_keyword(found) ? "the reserved word " : "",
                      span_shown_length(span), span.source->text + span.start);
    }
    if (expected)
        diagnostics_error(parser->diagnostics, span, "expected %s, got %s", expected, buffer_text(&what));
    else
        diagnostics_error(parser->diagnostics, span, "unexpected %s", buffer_text(&what));
    buffer_free(&what);
    add_remedy(parser, expected);
    syntax_explain_decimal_comma(parser->diagnostics, span);
    parser_skip_statement(parser);
}
