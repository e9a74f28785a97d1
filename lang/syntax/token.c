/* What the scanner cannot see in one token: units, matching brackets, and which line ends count. */
#include "lang/syntax/token.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/text.h"
#include "lang/units.h"

typedef struct {
    Token token;
    uint32_t indent; /* of its line */
    uint32_t index;  /* among the tokens that were read */
} Opener;

typedef struct {
    const Tokens *raw;
    Tokens *tokens;
    Diagnostics *diagnostics;
    const Limits *limits;
    size_t depth;
    Opener *open;
    uint32_t indent;
    bool starts_line;
    TokenKind previous; /* apart from comments and line breaks */
    Token suspect;      /* the first { whose } is indented less than it: the likeliest to have lost its own */
    bool is_excused;    /* this line has had its error */
    bool has_lost_brace; /* to a string that is never closed */
    bool failed;
} Reader;

bool tokens_add(Tokens *tokens, Token token) {
    if (tokens->count == tokens->capacity &&
        !ARRAY_RESERVE(tokens->items, tokens->capacity, tokens->count + 1))
        return false;
    tokens->items[tokens->count++] = token;
    return true;
}

void tokens_free(Tokens *tokens) {
    free(tokens->items);
    *tokens = (Tokens){0};
}

const Token *tokens_find(const Tokens *tokens, uint32_t offset) {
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

static void add(Reader *reader, TokenKind kind, uint32_t start, uint32_t end) {
    if (!tokens_add(reader->tokens, (Token){kind, start, end}))
        reader->failed = !diagnostics_out_of_memory(reader->diagnostics);
    if (kind != TOKEN_COMMENT && kind != TOKEN_LINE_BREAK)
        reader->previous = kind;
}

static bool follows_closely(const Token *token, TokenKind kind) {
    return token->kind != TOKEN_END && token[1].kind == kind && token[1].start == token->end;
}

/* Whether the name is the "m" of "MV/m", and not a variable or function that a quantity is divided by. */
static bool continues_unit(const Reader *reader, const Token *name) {
    Unit unit;
    return name[1].kind != TOKEN_LEFT_PARENTHESIS && name[1].kind != TOKEN_LEFT_BRACKET &&
           unit_parse(reader->raw->source->text + name->start, name->end - name->start, &unit);
}

/* Any exponent is taken in, so that the parser can refuse one that is not whole. */
static const Token *last_of_unit(const Reader *reader, const Token *last) {
    for (;;) {
        if (follows_closely(last, TOKEN_DIVIDE) && follows_closely(last + 1, TOKEN_NAME) &&
            continues_unit(reader, last + 2)) {
            last += 2;
        } else if (follows_closely(last, TOKEN_POWER)) {
            last++;
            last += follows_closely(last, TOKEN_MINUS) || follows_closely(last, TOKEN_PLUS);
            last += follows_closely(last, TOKEN_NUMBER) || follows_closely(last, TOKEN_NAME);
        } else {
            return last;
        }
    }
}

static bool in_expression_brackets(const Reader *reader) {
    return reader->depth > 0 && reader->open[reader->depth - 1].token.kind != TOKEN_LEFT_BRACE;
}

static TokenKind closer_of(TokenKind opener) {
    return (TokenKind)(opener + 1);
}

static void report_unclosed(Reader *reader, Token opener) {
    const bool is_round = opener.kind == TOKEN_LEFT_PARENTHESIS,
               is_square = opener.kind == TOKEN_LEFT_BRACKET;
    const char *const name = is_round ? "parenthesis" : is_square ? "bracket" : "brace";
    const char *const pair = is_round ? "()" : is_square ? "[]" : "{}";
    diagnostics_error(reader->diagnostics, token_span(reader->raw, opener),
                      "unclosed %s: this '%c' has no matching '%c'", name, pair[0], pair[1]);
}

static void abandon_brace(Reader *reader, Token found) {
    const Token opener = reader->open[--reader->depth].token;
    if (!reader->has_lost_brace)
        report_unclosed(reader, reader->suspect.end > opener.end ? reader->suspect : opener);
    reader->suspect = (Token){0};
    reader->tokens->has_loose_brace = true;
    add(reader, TOKEN_RIGHT_BRACE, found.start, found.start);
}

/* The parser skips a statement from its first invalid token on, so what the bracket swallowed raises no
 * errors. */
static void abandon_expression_brackets(Reader *reader) {
    while (in_expression_brackets(reader))
        reader->depth--;
    reader->tokens->items[reader->open[reader->depth].index].kind = TOKEN_INVALID;
}

static void open_bracket(Reader *reader, Token token) {
    if (reader->depth < nesting_limit(reader->limits))
        reader->open[reader->depth++] = (Opener){token, reader->indent, (uint32_t)reader->tokens->count};
    else
        reader->failed =
            !nesting_error(reader->diagnostics, token_span(reader->raw, token), "brackets", reader->limits);
}

static TokenKind close_bracket(Reader *reader, Token token) {
    const Opener *const opener = reader->depth > 0 ? &reader->open[reader->depth - 1] : NULL;
    if (opener && closer_of(opener->token.kind) == token.kind) {
        if (token.kind == TOKEN_RIGHT_BRACE && reader->starts_line && reader->indent < opener->indent &&
            reader->suspect.end == 0)
            reader->suspect = opener->token;
        reader->depth--;
        return token.kind;
    }
    const Span span = token_span(reader->raw, token);
    const char *const text = span.source->text;
    if (in_expression_brackets(reader)) {
        diagnostics_error(reader->diagnostics, span, "this '%c' does not match the '%c' on line %u",
                          text[token.start], text[opener->token.start],
                          span_position(token_span(reader->raw, opener->token)).line);
        abandon_expression_brackets(reader);
        reader->is_excused = true;
    } else if (!reader->is_excused || token.kind == TOKEN_RIGHT_BRACE) {
        reader->tokens->has_loose_brace |= token.kind == TOKEN_RIGHT_BRACE;
        diagnostics_error(reader->diagnostics, span, "unmatched '%c': it closes nothing", text[token.start]);
    }
    return TOKEN_INVALID;
}

static const char *hint_for(const char *text) {
    static const char *const HINTS[][2] = {
        {"**", "a power is written x^2"},
        {"²", "a power is written x^2"},
        {"³", "a power is written x^3"},
        {"⁻", "a power is written x^-1, and a power of ten 1e-3"},
        {"&", "write 'and'"},
        {"|", "write 'or', or abs(x) for a modulus"},
        {"!", "write 'not'"},
        {"//", "a comment starts with #"},
        {"/*", "a comment starts with #"},
        {"\033", "the text holds the colour codes of a terminal: copy it again without them"},
        {"√", "write sqrt(x)"},
        {"—", "a minus sign is written -"},
        {"÷", "a division is written /"},
        {"@", "a product of matrices is written with '*'"},
        {".", "a name holds no point: write sqrt(x), len(list), or use \"file.zone\""},
        {"\\", "a statement goes on after an operator or a comma, and inside ( ) and [ ]"}};
    for (size_t i = 0; i < COUNT_OF(HINTS); i++)
        if (text_starts_with(text, HINTS[i][0]))
            return HINTS[i][1];
    return NULL;
}

static void report_unknown(Reader *reader, Token token) {
    const Span span = token_span(reader->raw, token);
    const char *const text = span.source->text + token.start;
    const char *const hint = hint_for(text);
    uint32_t code = 0;
    if (*text == '"' || text_starts_with(text, "“") || text_starts_with(text, "”") ||
        text_starts_with(text, "„")) {
        diagnostics_error(reader->diagnostics, span, "unclosed string: its closing quote is missing");
        diagnostics_remedy(reader->diagnostics, "end it with \" on the same line");
        /* It has swallowed the ends of the brackets around it. */
        if (in_expression_brackets(reader))
            abandon_expression_brackets(reader);
        reader->has_lost_brace |= memchr(text, '}', token.end - token.start) != NULL;
    } else if (*text == '\'' || text_starts_with(text, "‘")) {
        diagnostics_error(reader->diagnostics, span, "unexpected single quote");
        diagnostics_remedy(reader->diagnostics, "a string is written in double quotes");
    } else if (!hint && text_character(text, token.end - token.start, &code) > 1) {
        diagnostics_error(reader->diagnostics, span, "unexpected character '%.*s' (U+%04X)",
                          span_shown_length(span), text, code);
    } else {
        diagnostics_error(reader->diagnostics, span, "unexpected %s'%.*s'",
                          token.end - token.start == 1 ? "character " : "", span_shown_length(span), text);
        if (hint)
            diagnostics_remedy(reader->diagnostics, "%s", hint);
    }
}

static bool ends_statement(const Reader *reader, const Token *newline) {
    if (in_expression_brackets(reader) || token_is_operator(reader->previous) || reader->starts_line)
        return false;
    while (newline->kind == TOKEN_NEWLINE || newline->kind == TOKEN_COMMENT)
        newline++;
    return newline->kind != TOKEN_ELSE && newline->kind != TOKEN_LEFT_BRACE;
}

/* Some tokens show that the ( or [ around them lacks its end. */
static void abandon_brackets_before(Reader *reader, Token token) {
    const bool starts_statement =
        reader->starts_line && token.kind >= TOKEN_USE && token.kind <= TOKEN_ASSERT;
    const bool is_brace = token.kind == TOKEN_LEFT_BRACE || token.kind == TOKEN_RIGHT_BRACE;
    if (in_expression_brackets(reader) && (starts_statement || is_brace || token.kind == TOKEN_END)) {
        report_unclosed(reader, reader->open[reader->depth - 1].token);
        abandon_expression_brackets(reader);
        if (starts_statement)
            add(reader, TOKEN_NEWLINE, token.start, token.start);
    }
    while (token.kind == TOKEN_END && reader->depth > 0 && !diagnostics_are_full(reader->diagnostics))
        abandon_brace(reader, token);
}

/* Returns the last of the raw tokens that it took. */
static const Token *read_token(Reader *reader, const Token *token) {
    const Token *last = token;
    TokenKind kind = token->kind;
    abandon_brackets_before(reader, *token);
    if (kind == TOKEN_NAME && token > reader->raw->items && token[-1].kind == TOKEN_NUMBER) {
        last = last_of_unit(reader, token);
        kind = TOKEN_UNIT;
    } else if (kind == TOKEN_NEWLINE) {
        kind = ends_statement(reader, token) ? TOKEN_NEWLINE : TOKEN_LINE_BREAK;
        reader->indent = token[1].start - token->end;
        reader->is_excused = false;
    } else if (kind == TOKEN_LEFT_PARENTHESIS || kind == TOKEN_LEFT_BRACKET || kind == TOKEN_LEFT_BRACE) {
        open_bracket(reader, *token);
    } else if (kind == TOKEN_RIGHT_PARENTHESIS || kind == TOKEN_RIGHT_BRACKET || kind == TOKEN_RIGHT_BRACE) {
        kind = close_bracket(reader, *token);
    } else if (kind == TOKEN_UNKNOWN) {
        if (!reader->is_excused)
            report_unknown(reader, *token);
        reader->is_excused = true;
        kind = TOKEN_INVALID;
    }
    add(reader, kind, token->start, last->end);
    if (kind != TOKEN_COMMENT)
        reader->starts_line = token->kind == TOKEN_NEWLINE;
    return last;
}

static bool scan(Span part, const Limits *limits, Diagnostics *diagnostics, Tokens *raw) {
    /* About what a token takes once it is in a tree. Refusing here is quick. */
    enum { BYTES_FOR_TOKEN = 48 };
    const size_t most = (size_t)(size_limit(limits) / BYTES_FOR_TOKEN);
    if (!tokens_scan(part, most, raw))
        return diagnostics_out_of_memory(diagnostics);
    return raw->count <= most || size_error(diagnostics, token_span(raw, raw->items[most - 1]), limits);
}

bool tokens_read_part(Span part, const Limits *limits, Diagnostics *diagnostics, Tokens *tokens) {
    const Source *const source = part.source;
    *tokens = (Tokens){.source = source};
    if (source->length > INT32_MAX / 2)
        return diagnostics_error(diagnostics, (Span){source, 0, 0}, "a source cannot be larger than 1 GB");
    Tokens raw = {.source = source};
    Opener open[MAX_NESTING];
    Reader reader = {.raw = &raw,
                     .tokens = tokens,
                     .diagnostics = diagnostics,
                     .limits = limits,
                     .open = open,
                     .starts_line = true};
    reader.failed = !scan(part, limits, diagnostics, &raw);
    for (const Token *token = raw.items; !reader.failed && token < raw.items + raw.count; token++) {
        token = read_token(&reader, token);
        reader.failed |= diagnostics_are_full(diagnostics);
    }
    tokens_free(&raw);
    return !reader.failed;
}

bool tokens_read(const Source *source, const Limits *limits, Diagnostics *diagnostics, Tokens *tokens) {
    return tokens_read_part(span_of_all(source), limits, diagnostics, tokens);
}
