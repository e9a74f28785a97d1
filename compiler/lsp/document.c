/* A document as the compiler sees it, and its places as the editor counts them. */
#include "compiler/lsp/lsp.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lang/support/text.h"
#include "lang/syntax/format.h"

/* Of file:/path and file://host/path. A URI of another scheme, such as that of an unsaved file, serves as a
 * name in the current folder. */
static const char *path_part(const char *uri) {
    if (strncasecmp(uri, "file:/", strlen("file:/")) != 0)
        return uri;
    const char *const rest = uri + strlen("file:");
    const char *const path = rest[1] == '/' ? strchr(rest + 2, '/') : rest;
    return path ? path : uri;
}

static void add_path_of(Buffer *path, const char *uri) {
    for (const char *next = path_part(uri); *next; next++) {
        if (next[0] == '%' && isxdigit((unsigned char)next[1]) && isxdigit((unsigned char)next[2])) {
            buffer_add_char(path, (char)strtol((char[]){next[1], next[2], '\0'}, NULL, 16));
            next += 2;
        } else {
            buffer_add_char(path, *next);
        }
    }
}

json_t *path_to_uri(const char *path) {
    static const char UNESCAPED[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/-._~";
    char *absolute = realpath(path, NULL);
    Buffer uri = {0};
    buffer_add_text(&uri, "file://");
    for (const unsigned char *next = (const unsigned char *)(absolute ? absolute : path); *next; next++)
        buffer_printf(&uri, strchr(UNESCAPED, *next) ? "%c" : "%%%02X", *next);
    json_t *result = json_string(buffer_text(&uri));
    buffer_free(&uri);
    free(absolute);
    return result;
}

/* The reader marks a bracket that is never closed as invalid, but here its call is just being typed. */
static void reopen_brackets(const Tokens *tokens) {
    for (size_t i = 0; i < tokens->count; i++) {
        Token *token = &tokens->items[i];
        const char mark = tokens->source->text[token->start];
        if (token->kind == TOKEN_INVALID && (mark == '(' || mark == '['))
            token->kind = mark == '(' ? TOKEN_LEFT_PARENTHESIS : TOKEN_LEFT_BRACKET;
    }
}

static int count_marks(const char *text) {
    static const char MARK[] = "\xEF\xBB\xBF";
    int count = 0;
    for (; text_starts_with(text, MARK); text += strlen(MARK))
        count++;
    return count;
}

bool document_open(Document *document, const char *uri, const json_t *text, const Limits *limits) {
    document->uri = uri;
    document->limits = limits;
    add_path_of(&document->path, uri);
    document->marks = count_marks(json_string_value(text));
    document->fault = text_decode(json_string_value(text), json_string_length(text), &document->text);
    document->source =
        (Source){buffer_text(&document->path), buffer_text(&document->text), document->text.length, false};
    Diagnostics ignored = {0};
    if (!tokens_read(&document->source, limits, &ignored, &document->tokens))
        document->tokens.count = 0;
    reopen_brackets(&document->tokens);
    diagnostics_free(&ignored);
    return !document->path.failed && !document->text.failed;
}

void document_close(Document *document) {
    tokens_free(&document->tokens);
    buffer_free(&document->path);
    buffer_free(&document->text);
}

bool document_spells(const Document *document, const Token *token, const char *word) {
    const size_t length = token->end - token->start;
    return strlen(word) == length && strncmp(word, document->source.text + token->start, length) == 0;
}

void document_compile(const Document *document, void (*on_name)(void *data, const NameUse *name), void *data,
                      Diagnostics *diagnostics) {
    const CompileOptions options = {
        .path = document->source.name, .limits = *document->limits, .on_name = on_name, .data = data};
    Program program = {0};
    compile_program(document->source.text, document->source.length, &options, &program, diagnostics);
    program_free(&program);
}

/* The UTF-16 units of the character that starts with this byte of UTF-8; 0 for a byte inside one. */
static int units_of(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80 ? 0 : (unsigned char)byte >= 0xF0 ? 2 : 1;
}

/* Goes `count` characters, or UTF-16 units, into a line. */
static uint32_t offset_in(const Source *source, json_int_t line, json_int_t count, bool in_units) {
    uint32_t offset = 0;
    for (; line > 0 && offset < source->length; offset++)
        line -= source->text[offset] == '\n';
    for (; offset < source->length && source->text[offset] != '\n'; offset++) {
        const int units = units_of(source->text[offset]);
        if (units > 0 && count <= 0)
            break;
        count -= in_units ? units : units > 0;
    }
    return offset;
}

uint32_t document_offset(const Document *document, const json_t *position) {
    const json_int_t line = json_integer_value(json_object_get(position, "line"));
    const json_int_t character = json_integer_value(json_object_get(position, "character"));
    return offset_in(&document->source, line, character - (line == 0 && character > 0 ? document->marks : 0),
                     true);
}

static json_t *position_of(const Source *source, uint32_t offset, int marks) {
    int line = 0, character = marks;
    for (const char *next = source->text; next < source->text + offset; next++) {
        line += *next == '\n';
        character = *next == '\n' ? 0 : character + units_of(*next);
    }
    return json_pack("{s:i, s:i}", "line", line, "character", character);
}

json_t *span_to_range(const Document *document, Span span) {
    const int marks = strcmp(span.source->name, document->source.name) == 0 ? document->marks : 0;
    return json_pack("{s:o, s:o}", "start", position_of(span.source, span.start, marks), "end",
                     position_of(span.source, span.end, marks));
}

/* One about another file stands at the top of the document, and names its place. */
static json_t *describe(const Document *document, const Diagnostic *diagnostic) {
    const Source *const source = &document->source;
    static const int SEVERITIES[] = {[SEVERITY_ERROR] = 1, [SEVERITY_WARNING] = 2, [SEVERITY_NOTE] = 3};
    const Position start = diagnostic->start, end = diagnostic->end;
    Span span = {source, 0, 0};
    Buffer message = {0};
    if (diagnostic->file && strcmp(diagnostic->file, source->name) == 0) {
        span.start = offset_in(source, (json_int_t)start.line - 1, (json_int_t)start.column - 1, false);
        span.end = offset_in(source, (json_int_t)end.line - 1, (json_int_t)end.column - 1, false);
    } else if (diagnostic->file) {
        text_add_printable(&message, diagnostic->file, strlen(diagnostic->file));
        buffer_printf(&message, ":%u:%u: ", start.line, start.column);
    }
    text_add_printable(&message, diagnostic->message, strlen(diagnostic->message));
    if (diagnostic->remedy) {
        buffer_add_char(&message, '\n');
        text_add_printable(&message, diagnostic->remedy, strlen(diagnostic->remedy));
    }
    json_t *description =
        json_pack("{s:o, s:i, s:s, s:s}", "range", span_to_range(document, span), "severity",
                  SEVERITIES[diagnostic->severity], "source", "zone", "message", buffer_text(&message));
    buffer_free(&message);
    return description;
}

json_t *lsp_diagnostics(const Document *document) {
    enum { MAX_SHOWN = 200 };
    Diagnostics diagnostics = {0};
    if (document->fault)
        diagnostics_error(&diagnostics, (Span){0}, "%s", document->fault);
    else
        document_compile(document, NULL, NULL, &diagnostics);
    json_t *list = json_array();
    for (size_t i = 0; i < diagnostics.count && i < MAX_SHOWN; i++)
        json_array_append_new(list, describe(document, &diagnostics.items[i]));
    diagnostics_free(&diagnostics);
    return list;
}

json_t *lsp_formatting(const Document *document, uint32_t offset) {
    (void)offset;
    const Source *source = &document->source;
    if (strstr(source->text, REPLACEMENT_CHARACTER)) /* an edit would lose what it stands for */
        return NULL;
    Diagnostics ignored = {0};
    Buffer formatted = {0};
    json_t *edits = format_source(source, document->limits, &ignored, &formatted) ? json_array() : NULL;
    if (edits && strcmp(buffer_text(&formatted), source->text) != 0)
        json_array_append_new(edits,
                              json_pack("{s:o, s:s}", "range",
                                        span_to_range(document, (Span){source, 0, (uint32_t)source->length}),
                                        "newText", buffer_text(&formatted)));
    buffer_free(&formatted);
    diagnostics_free(&ignored);
    return edits;
}
