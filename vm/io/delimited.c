#include "vm/io/delimited.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/number.h"
#include "lang/support/text.h"

enum { LONGEST_NUMBER = 400, SAMPLED_LINES = 2000, MOST_LINE_BREAKS = 3 };

/* Numbers */

/* The bytes of the space or tab at `text`, no-break and thin spaces included; 0 for anything else. */
static size_t blank_length(const char *text) {
    static const char *const BLANKS[] = {" ", "\t", "\u00a0", "\u202f", "\u2009"};
    if (*text > ' ' && *text <= '~')
        return 0;
    for (size_t i = 0; i < COUNT_OF(BLANKS); i++)
        if (*text == *BLANKS[i] && text_starts_with(text, BLANKS[i]))
            return strlen(BLANKS[i]);
    return 0;
}

static size_t digit_count(const char *text) {
    return strspn(text, "0123456789");
}

/* Reads `text` with `decimal` as its decimal mark; the other mark, a blank or ' may group its thousands. */
static bool parse_with_mark(const char *text, char decimal, double *value) {
    size_t end = *text == '-';
    while ((text[end] >= '0' && text[end] <= '9') || (text[end] == '.' && decimal == '.'))
        end++;
    if (!text[end]) /* the usual cell, of which a map has millions */
        return end <= LONGEST_NUMBER && number_parse(text, end, value);
    if (strlen(text) > LONGEST_NUMBER)
        return false;
    const char other = decimal == '.' ? ',' : '.';
    const size_t sign = strncmp(text, "\u2212", 3) == 0 ? 3 : (*text == '-' || *text == '+');
    const size_t leading = digit_count(text + sign);
    char plain[LONGEST_NUMBER];
    size_t length = sign + leading;
    memcpy(plain, text, length);
    const char *rest = text + length;
    while (leading >= 1 && leading <= 3 && text[sign] != '0') {
        const size_t mark = *rest == other || *rest == '\'' ? 1 : blank_length(rest);
        if (mark == 0 || digit_count(rest + mark) != 3)
            break;
        memcpy(plain + length, rest + mark, 3);
        length += 3;
        rest += mark + 3;
    }
    const bool is_grouped = length > sign + leading;
    if (strchr(rest, other) || (is_grouped && strpbrk(rest, "eE")))
        return false;
    for (; *rest; rest++)
        plain[length++] = (char)(*rest == decimal ? '.' : *rest);
    return number_parse(plain, length, value);
}

bool delimited_is_number(const char *text) {
    double value;
    return parse_with_mark(text, '.', &value) || parse_with_mark(text, ',', &value);
}

/* Notes what a number that has only one reading says about the file's habits. */
static void learn_marks(Delimited *table, const char *text) {
    if (!strchr(text, ',') && strchr(text, '.') == strrchr(text, '.'))
        return;
    double value;
    const bool with_comma = parse_with_mark(text, ',', &value);
    if (with_comma == parse_with_mark(text, '.', &value))
        return;
    const char other = with_comma ? '.' : ',';
    table->has_decimal_comma |= with_comma;
    if (strchr(text, other))
        table->thousands_mark = other;
}

/* The decimal mark of a number such as 1,234 or 1.234, or 0 when the file leaves it open. */
static char settle_mark(const Delimited *table, const char *text) {
    if (table->thousands_mark)
        return table->thousands_mark == ',' ? '.' : ',';
    if (strchr(text, '.'))
        return table->has_decimal_comma ? 0 : '.';
    return table->has_decimal_comma ? ',' : 0;
}

bool delimited_number(const Delimited *table, const Field *field, double *value, Diagnostics *diagnostics) {
    const char *text = field->text;
    double by_point = 0, by_comma = 0;
    const bool with_point = parse_with_mark(text, '.', &by_point);
    const bool with_comma = strpbrk(text, ".,") && parse_with_mark(text, ',', &by_comma);
    if (!*text)
        return diagnostics_error(diagnostics, field->span, "expected a number, but this field is empty");
    if (!with_point && !with_comma)
        return diagnostics_error(diagnostics, field->span, "expected a finite number, got '%.60s'", text);
    char decimal = with_point ? '.' : ',';
    if (with_point && with_comma)
        decimal = settle_mark(table, text);
    if (!decimal) {
        diagnostics_error(diagnostics, field->span,
                          "'%s' is ambiguous: its %s may be a decimal mark or separate thousands", text,
                          strchr(text, ',') ? "comma" : "point, in a file with decimal commas,");
        return diagnostics_remedy(diagnostics,
                                  "save the file with decimal points and no thousands separators");
    }
    *value = decimal == '.' ? by_point : by_comma;
    return true;
}

/* Lines */

typedef struct {
    const Source *source;
    char separator;
    Arena *arena;
    Field *fields; /* of the last line that was split */
    size_t count;
    size_t capacity;
} Splitter;

static uint32_t line_end(const Source *source, uint32_t start) {
    const char *end = memchr(source->text + start, '\n', source->length - start);
    return (uint32_t)(end ? (size_t)(end - source->text) : source->length);
}

static uint32_t skip_blanks(const Splitter *splitter, uint32_t at) {
    const char *text = splitter->source->text;
    while (blank_length(text + at) && (text[at] != splitter->separator || text[at] == ' '))
        at += (uint32_t)blank_length(text + at);
    return at;
}

static bool at_separator(const Splitter *splitter, uint32_t at) {
    const char *text = splitter->source->text + at;
    return splitter->separator == ' ' ? blank_length(text) > 0 : *text == splitter->separator;
}

/* The closing quote of a field that is quoted as a whole, or 0. */
static uint32_t closing_quote(const Splitter *splitter, uint32_t start, uint32_t end) {
    const char *text = splitter->source->text;
    if (text[start] != '"')
        return 0;
    for (uint32_t at = start + 1; at < end; at++) {
        if (text[at] != '"')
            continue;
        if (text[at + 1] != '"') {
            const uint32_t next = splitter->separator == ' ' ? at + 1 : skip_blanks(splitter, at + 1);
            return next == end || at_separator(splitter, next) ? at : 0;
        }
        at++;
    }
    return 0;
}

static bool add_field(Splitter *splitter, uint32_t start, uint32_t end, bool is_quoted) {
    const char *source = splitter->source->text;
    while (start < end && blank_length(source + start))
        start += (uint32_t)blank_length(source + start);
    char *text = arena_copy_text(splitter->arena, source + start, end - start);
    if (!text || !ARRAY_RESERVE(splitter->fields, splitter->capacity, splitter->count + 1))
        return false;
    size_t length = 0, kept = 0;
    uint32_t last = start;
    for (uint32_t at = start; at < end;) {
        const uint32_t blank = (uint32_t)blank_length(source + at);
        const uint32_t size = blank ? blank : 1;
        memcpy(text + length, source + at, size);
        length += size;
        at += size + (is_quoted && source[at] == '"'); /* "" stands for " */
        if (!blank) {
            kept = length;
            last = at;
        }
    }
    text[kept] = '\0';
    splitter->fields[splitter->count++] = (Field){text, {splitter->source, start, last}};
    return true;
}

static bool split_line(Splitter *splitter, uint32_t start, uint32_t end) {
    splitter->count = 0;
    for (uint32_t at = skip_blanks(splitter, start); at < end; at = skip_blanks(splitter, at)) {
        const uint32_t first = at, quote = closing_quote(splitter, at, end);
        for (at = quote ? quote : at; at < end && !at_separator(splitter, at);)
            at++;
        if (!(quote ? add_field(splitter, first + 1, quote, true) : add_field(splitter, first, at, false)))
            return false;
        at += at < end && splitter->separator != ' ';
    }
    while (splitter->count > 0 && !*splitter->fields[splitter->count - 1].text)
        splitter->count--;
    return true;
}

/* The length of the mark that starts a comment. A spreadsheet's #N/A or #DIV/0! is a bad value instead. */
static size_t comment_mark(const char *text) {
    const size_t word = strspn(text, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (strncmp(text, "#N/A", 4) == 0 || (word > 1 && (text[word] == '!' || text[word] == '?')))
        return 0;
    return strncmp(text, "//", 2) == 0 ? 2 : strspn(text, "#%");
}

/* The end of a record, which is that of a later line if a quoted field has line breaks in it. A stray quote
 * joins no lines. */
static uint32_t record_end(const Splitter *splitter, uint32_t start) {
    const char *text = splitter->source->text;
    uint32_t end = line_end(splitter->source, start);
    for (uint32_t at = start; at < end; at++) {
        if (text[at] != '"' || (at > start && text[at - 1] != splitter->separator))
            continue;
        uint32_t last = end, quote = closing_quote(splitter, at, last);
        for (int breaks = 0; !quote && breaks < MOST_LINE_BREAKS && last < splitter->source->length &&
                             !memchr(text + at + 1, '"', last - at - 1);
             breaks++) {
            last = line_end(splitter->source, last + 1);
            quote = closing_quote(splitter, at, last);
        }
        if (quote) {
            at = quote;
            end = last;
        }
    }
    return end;
}

static bool add_record(Delimited *table, Splitter *splitter, uint32_t start, uint32_t end) {
    const uint32_t first = skip_blanks(splitter, start);
    const size_t mark = comment_mark(splitter->source->text + first);
    if (!split_line(splitter, first + (uint32_t)mark, end))
        return false;
    if (splitter->count == 0)
        return true;
    Field *fields = arena_alloc(&table->arena, splitter->count, sizeof *fields);
    if (!fields || !ARRAY_RESERVE(table->records, table->capacity, table->count + 1))
        return false;
    memcpy(fields, splitter->fields, splitter->count * sizeof *fields);
    const size_t quoted_mark = comment_mark(fields[0].text); /* a spreadsheet quotes comments too */
    fields[0].text += quoted_mark + strspn(fields[0].text + quoted_mark, " ");
    const Record record = {fields, splitter->count, {splitter->source, start, end}, mark || quoted_mark};
    for (size_t i = 0; i < record.count && !record.is_comment; i++)
        learn_marks(table, fields[i].text);
    table->records[table->count++] = record;
    return true;
}

/* The separator */

/* Such as 1+2i or (1-2j), which complex_text.h reads. */
static bool looks_complex(const char *text) {
    const size_t length = strspn(text, "( +-.0123456789eE");
    return strcspn(text, "0123456789") < length && text[length] && strchr("ij", text[length]) &&
           !text[length + 1 + (text[length + 1] == ')')];
}

/* Whether the last line looks like data when split this way. */
static bool split_well(const Splitter *splitter) {
    size_t numbers = 0;
    for (size_t i = 0; i < splitter->count; i++) {
        const char *text = splitter->fields[i].text;
        const bool ends_in_comma = splitter->separator == ' ' && *text && text[strlen(text) - 1] == ',';
        if (!ends_in_comma && (delimited_is_number(text) || looks_complex(text)))
            numbers++;
        else if (splitter->separator == ' ' && strpbrk(text, ",;"))
            return false;
    }
    return numbers >= 2 && (splitter->separator != ' ' || 2 * numbers > splitter->count);
}

static bool count_good_lines(const Source *source, char separator, size_t *good) {
    Arena arena = {0};
    Splitter splitter = {.source = source, .separator = separator, .arena = &arena};
    bool ok = true;
    for (uint32_t at = 0, lines = 0; ok && at < source->length && lines < SAMPLED_LINES;) {
        const uint32_t end = line_end(source, at);
        if (end > at && !comment_mark(source->text + at)) {
            ok = split_line(&splitter, at, end);
            *good += ok && split_well(&splitter);
            lines++;
        }
        at = end + 1;
    }
    free(splitter.fields);
    arena_free(&arena);
    return ok;
}

/* The comma comes last, since it also splits numbers with decimal commas well. */
static bool find_separator(const Source *source, char *separator) {
    static const char CANDIDATES[] = {';', '\t', '|', ' ', ','};
    size_t good[COUNT_OF(CANDIDATES)] = {0}, best = 0;
    for (size_t i = 0; i < COUNT_OF(CANDIDATES); i++) {
        if (strchr(source->text, CANDIDATES[i]) && !count_good_lines(source, CANDIDATES[i], &good[i]))
            return false;
        best = good[i] > best ? good[i] : best;
    }
    if (best == 0) {
        const char *first = strpbrk(source->text, ";\t,");
        *separator = (char)(first ? *first : ' ');
        return true;
    }
    size_t choice = 0;
    while (2 * good[choice] <= best)
        choice++;
    *separator = CANDIDATES[choice];
    return true;
}

bool delimited_read(const Source *source, Delimited *table, Diagnostics *diagnostics) {
    *table = (Delimited){0};
    const char *hint = source->text + (source->text[0] == '"');
    const bool is_declared = strncmp(hint, "sep=", 4) == 0 && hint[4] && strchr(",;\t| ", hint[4]);
    if (is_declared)
        table->separator = hint[4];
    bool ok = is_declared || find_separator(source, &table->separator);
    Splitter splitter = {.source = source, .separator = table->separator, .arena = &table->arena};
    for (uint32_t at = is_declared ? line_end(source, 0) : 0; ok && at < source->length;) {
        const uint32_t end = record_end(&splitter, at);
        ok = add_record(table, &splitter, at, end);
        at = end + 1;
    }
    free(splitter.fields);
    return ok || diagnostics_out_of_memory(diagnostics);
}

void delimited_free(Delimited *table) {
    free(table->records);
    arena_free(&table->arena);
    *table = (Delimited){0};
}
