#include "lang/syntax/format.h"

#include <string.h>

#include "lang/support/text.h"
#include "lang/syntax/syntax.h"

enum {
    INDENT = 2,
    MAX_ALIGNMENT = 60, /* further right, arguments are indented and not aligned with their bracket */
};

/* The inside of a pair of brackets, or the top level. */
typedef struct {
    bool is_block;
    size_t indent;
    size_t closer_indent;
    bool has_spaced_comma;
    size_t open_conditions; /* each ? that waits for its : */
} Level;

typedef struct {
    const Source *source;
    Buffer *output;
    Level levels[MAX_NESTING + 1];
    size_t depth;
    size_t column;
    size_t line_indent;
    size_t line_ends;    /* since the last token or comment */
    uint32_t line_start; /* in the source */
    Token previous;      /* apart from comments and line breaks */
    bool binds_next;     /* no space follows the previous token */
} Formatter;

static bool ends_operand(TokenKind kind) {
    return kind == TOKEN_NAME || kind == TOKEN_NUMBER || kind == TOKEN_UNIT || kind == TOKEN_STRING ||
           kind == TOKEN_TRUE || kind == TOKEN_FALSE || kind == TOKEN_RIGHT_PARENTHESIS ||
           kind == TOKEN_RIGHT_BRACKET;
}

static bool is_opener(TokenKind kind) {
    return kind == TOKEN_LEFT_PARENTHESIS || kind == TOKEN_LEFT_BRACKET || kind == TOKEN_LEFT_BRACE;
}

static bool is_closer(TokenKind kind) {
    return kind == TOKEN_RIGHT_PARENTHESIS || kind == TOKEN_RIGHT_BRACKET || kind == TOKEN_RIGHT_BRACE;
}

/* ^ and .. stand without spaces, unless they would then melt into a unit or a decimal point. */
static bool is_tight_operator(const Formatter *formatter, const Token *token) {
    if (token->kind == TOKEN_POWER)
        return formatter->previous.kind != TOKEN_UNIT;
    return token->kind == TOKEN_RANGE && formatter->source->text[formatter->previous.end - 1] != '.' &&
           formatter->source->text[token[1].start] != '.';
}

static bool binds_previous(const Formatter *formatter, const Token *token) {
    const TokenKind previous = formatter->previous.kind;
    switch (token->kind) {
    case TOKEN_COMMA:
    case TOKEN_SEMICOLON:
    case TOKEN_RIGHT_PARENTHESIS:
    case TOKEN_RIGHT_BRACKET:
        return true;
    case TOKEN_RIGHT_BRACE:
        return previous == TOKEN_LEFT_BRACE;
    case TOKEN_LEFT_PARENTHESIS:
        return previous == TOKEN_NAME || previous == TOKEN_ZONE;
    case TOKEN_LEFT_BRACKET:
        return ends_operand(previous);
    case TOKEN_COLON:
        return formatter->levels[formatter->depth].open_conditions == 0;
    case TOKEN_UNIT:
        return text_starts_with(formatter->source->text + token->start, "°");
    default:
        return is_tight_operator(formatter, token);
    }
}

/* In `1,5 mm` and `[1,5, 2]` a space would hide the slip from the compiler, which asks about it. */
static bool may_be_decimal_comma(const Formatter *formatter, const Token *token) {
    return formatter->previous.kind == TOKEN_NUMBER &&
           syntax_is_decimal_comma(formatter->source, token->start) &&
           (token[2].kind == TOKEN_UNIT || formatter->levels[formatter->depth].has_spaced_comma);
}

static bool binds_next(const Formatter *formatter, const Token *token) {
    if (token->kind == TOKEN_MINUS || token->kind == TOKEN_PLUS)
        return !ends_operand(formatter->previous.kind);
    return token->kind == TOKEN_LEFT_PARENTHESIS || token->kind == TOKEN_LEFT_BRACKET ||
           is_tight_operator(formatter, token) || may_be_decimal_comma(formatter, token);
}

static void pad_to(Formatter *formatter, size_t column) {
    for (; formatter->column < column; formatter->column++)
        buffer_add_char(formatter->output, ' ');
}

static void start_line(Formatter *formatter, TokenKind first) {
    const Level *level = &formatter->levels[formatter->depth];
    const bool continues = level->is_block && token_is_operator(formatter->previous.kind);
    if (formatter->column > 0)
        buffer_add_text(formatter->output, formatter->line_ends > 1 ? "\n\n" : "\n");
    formatter->column = 0;
    formatter->line_ends = 0;
    formatter->line_indent =
        is_closer(first) ? level->closer_indent : level->indent + (continues ? INDENT : 0);
    pad_to(formatter, formatter->line_indent);
}

static void write_token(Formatter *formatter, const Token *token) {
    const char *text = formatter->source->text + token->start;
    size_t length = token->end - token->start;
    if (formatter->line_ends > 0) {
        start_line(formatter, token->kind);
    } else if (token->kind == TOKEN_COMMENT) {
        /* It keeps its column where there is room, so comments that were aligned stay so. */
        pad_to(formatter, formatter->column + 1);
        pad_to(formatter, text_width(formatter->source->text + formatter->line_start,
                                     token->start - formatter->line_start));
    } else if (!formatter->binds_next && !binds_previous(formatter, token)) {
        pad_to(formatter, formatter->column + 1);
    }
    while (text[length - 1] == ' ' || text[length - 1] == '\t')
        length--;
    buffer_add(formatter->output, text, length);
    formatter->column += text_width(text, length);
}

static bool has_spaced_comma(const Token *opener) {
    size_t depth = 1;
    for (const Token *token = opener + 1; depth > 0; token++) {
        depth += is_opener(token->kind);
        depth -= is_closer(token->kind);
        if (depth == 1 && token->kind == TOKEN_COMMA && token[1].start > token->end)
            return true;
    }
    return false;
}

/* Where a bracket's content starts on its line, further lines are aligned with it. */
static Level level_inside(const Formatter *formatter, const Token *opener) {
    const size_t statement_indent = formatter->levels[formatter->depth].indent;
    if (opener->kind == TOKEN_LEFT_BRACE)
        return (Level){
            .is_block = true, .indent = statement_indent + INDENT, .closer_indent = statement_indent};
    const bool aligns = opener[1].kind != TOKEN_LINE_BREAK && opener[1].kind != TOKEN_COMMENT &&
                        formatter->column <= MAX_ALIGNMENT;
    return (Level){.indent = aligns ? formatter->column : formatter->line_indent + INDENT,
                   .closer_indent = formatter->line_indent,
                   .has_spaced_comma = has_spaced_comma(opener)};
}

static void step_over(Formatter *formatter, const Token *token) {
    const TokenKind kind = token->kind;
    size_t *open_conditions = &formatter->levels[formatter->depth].open_conditions;
    if (kind == TOKEN_QUESTION) {
        ++*open_conditions;
    } else if (kind == TOKEN_COLON && *open_conditions > 0) {
        --*open_conditions;
    } else if (is_opener(kind)) {
        formatter->levels[formatter->depth + 1] = level_inside(formatter, token);
        formatter->depth++;
    } else if (is_closer(kind)) {
        formatter->depth--;
    }
    formatter->binds_next = binds_next(formatter, token);
    formatter->previous = *token;
}

static void format_tokens(const Tokens *tokens, Buffer *output) {
    Formatter formatter = {
        .source = tokens->source, .output = output, .levels[0].is_block = true, .line_ends = 1};
    for (const Token *token = tokens->items; token->kind != TOKEN_END; token++) {
        if (token->kind == TOKEN_NEWLINE || token->kind == TOKEN_LINE_BREAK) {
            formatter.line_ends++;
            formatter.line_start = token->end;
        } else {
            write_token(&formatter, token);
        }
        if (token->kind != TOKEN_COMMENT && token->kind != TOKEN_LINE_BREAK)
            step_over(&formatter, token);
    }
    if (formatter.column > 0)
        buffer_add_char(output, '\n');
}

bool format_source(const Source *source, const Limits *limits, Diagnostics *diagnostics, Buffer *formatted) {
    SyntaxTree tree;
    const bool parsed = syntax_parse(source, limits, diagnostics, &tree);
    if (parsed)
        format_tokens(&tree.tokens, formatted);
    syntax_free(&tree);
    return parsed && (!formatted->failed || diagnostics_out_of_memory(diagnostics));
}
