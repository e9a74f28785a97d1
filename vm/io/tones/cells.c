#include "vm/io/tones/cells.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lang/support/number.h"
#include "lang/support/text.h"
#include "vm/io/complex_text.h"

/* Columns for people. */
static const char *const REMARKS[] = {"index", "comment", "comments", "note", "notes", NULL};

/* Names and units */

/* What follows `name` in a text that starts with it, in any case and with blanks for `_`; or NULL. */
static const char *after_name(const char *text, const char *name) {
    for (; *name; name++, text++)
        if (*text != *name && (*name == '_' ? *text != ' ' : *text != *name - 'a' + 'A'))
            return NULL;
    return text;
}

/* The index of the text among `names`, or of their NULL. A remark in brackets may follow the name. */
static size_t find_word(const char *text, const char *const *names) {
    size_t index = 0;
    for (; names[index]; index++) {
        const char *const rest = after_name(text, names[index]);
        if (rest && strchr("([", rest[strspn(rest, " ")]))
            break;
    }
    return index;
}

/* The unit in a text such as " (mm)", " / mm" or "_mm", as the language spells it. */
static UnitText unit_name(const char *text) {
    text += strspn(text, " _/([");
    const int length = (int)strcspn(text, ")]");
    UnitText name;
    if (length == 0 || (length == 1 && strchr("-1", *text)))
        return (UnitText){""};
    if (text_starts_with(text, "°"))
        return (UnitText){"deg"};
    const bool is_inverse = strncmp(text, "1/", 2) == 0;
    snprintf(name.text, sizeof name.text, "%s%.*s", is_inverse ? "rad" : "", length - is_inverse,
             text + is_inverse);
    return name;
}

/* In a header that was typed in capitals, "MM" is mm. So is "Mm", as no zone is measured in megametres. */
static bool find_unit(UnitText name, Unit *unit) {
    if (strcmp(name.text, "Mm") == 0)
        name = (UnitText){"mm"};
    if (unit_parse(name.text, strlen(name.text), unit))
        return true;
    for (char *letter = name.text; *letter; letter++) {
        if (*letter >= 'a' && *letter <= 'z')
            return false;
        if (*letter >= 'A' && *letter <= 'Z')
            *letter += 'a' - 'A';
    }
    return unit_parse(name.text, strlen(name.text), unit);
}

static bool is_unit(const char *text) {
    Unit unit;
    return find_unit(unit_name(text), &unit);
}

/* Leaves `factor` as it is when the text names no unit. */
static bool read_unit(const Cells *cells, const char *text, Span span, ToneColumn column, double *factor) {
    const UnitText name = unit_name(text);
    Unit unit;
    if (!name.text[0])
        return true;
    if (!find_unit(name, &unit) || !dimension_equal(unit.dimension, tone_column_dimension(column)))
        return diagnostics_error(cells->diagnostics, span, "'%s' is %s, and '%s' is no unit for that",
                                 tone_column_name(column), dimension_name(tone_column_dimension(column)).text,
                                 name.text);
    *factor = unit.factor * pow(10, unit.power);
    return true;
}

/* The header */

/* TONE_COLUMN_COUNT for an unknown one. */
static ToneColumn find_column(const char *heading) {
    ToneColumn column = 0;
    for (; column < TONE_COLUMN_COUNT; column++) {
        const char *const rest = after_name(heading, tone_column_name(column));
        if (rest && (strchr("([", rest[strspn(rest, " ")]) || (strchr(" _/", *rest) && is_unit(rest))))
            break;
    }
    return column;
}

bool cells_is_unknown(const char *heading) {
    return heading[0] && find_column(heading) == TONE_COLUMN_COUNT && !REMARKS[find_word(heading, REMARKS)];
}

static bool is_read(ToneColumn column) {
    return column < TONE_COLUMN_COUNT && TONE_COLUMN_RECORDS[column].reading != READ_NEVER;
}

bool cells_is_header(const Record *record) {
    size_t known = 0;
    for (size_t i = 0; i < record->count; i++) {
        if (delimited_is_number(record->fields[i].text))
            return false;
        known += is_read(find_column(record->fields[i].text));
    }
    return known >= 2;
}

bool cells_set_header(Cells *cells, const Record *header) {
    cells->header = header;
    cells->unknown_column = NULL;
    for (ToneColumn column = 0; column < TONE_COLUMN_COUNT; column++) {
        cells->places[column] = SIZE_MAX;
        cells->units[column] = 1;
        cells->has_unit[column] = false;
    }
    for (size_t place = 0; place < header->count; place++) {
        const Field *const field = &header->fields[place];
        const ToneColumn column = find_column(field->text);
        if (!cells->unknown_column && cells_is_unknown(field->text))
            cells->unknown_column = field->text;
        if (!is_read(column))
            continue;
        const char *const name = tone_column_name(column);
        if (cells->places[column] != SIZE_MAX)
            return diagnostics_error(cells->diagnostics, field->span, "the column '%s' stands twice", name);
        if (!read_unit(cells, field->text + strlen(name), field->span, column, &cells->units[column]))
            return false;
        cells->places[column] = place;
        cells->has_unit[column] = unit_name(field->text + strlen(name)).text[0];
    }
    return true;
}

bool cells_is_row_of_units(const Cells *cells) {
    bool has_unit = false;
    for (ToneColumn column = 0; column < TONE_COLUMN_COUNT; column++) {
        const Field *const field = cells_field(cells, column);
        if (!field || strcmp(field->text, "1") == 0)
            continue;
        if (unit_name(field->text).text[0] && !is_unit(field->text))
            return false;
        has_unit = true;
    }
    return has_unit;
}

bool cells_set_units(Cells *cells) {
    for (ToneColumn column = 0; column < TONE_COLUMN_COUNT; column++) {
        const Field *const field = cells_field(cells, column);
        if (field && !read_unit(cells, field->text, field->span, column, &cells->units[column]))
            return false;
        cells->has_unit[column] |= field && unit_name(field->text).text[0];
    }
    return true;
}

/* Cells */

bool cells_has_column(const Cells *cells, ToneColumn column) {
    return cells->places[column] != SIZE_MAX;
}

const Field *cells_field(const Cells *cells, ToneColumn column) {
    const size_t place = cells->places[column];
    return place < cells->record->count && cells->record->fields[place].text[0]
               ? &cells->record->fields[place]
               : NULL;
}

static int significant_digits(const char *number) {
    int digits = 0;
    for (; *number && *number != 'e' && *number != 'E'; number++)
        digits += *number >= (digits == 0 ? '1' : '0') && *number <= '9';
    return digits;
}

/* The length of the number in a text such as "1.5 mm"; that of the whole text unless a unit follows. */
static size_t number_length(const char *text) {
    size_t length = strspn(text, "+-0123456789.,");
    if (length > 0 && (text[length] == 'e' || text[length] == 'E') &&
        strspn(text + length + 1, "+-0123456789"))
        length += 1 + strspn(text + length + 1, "+-0123456789");
    return length > 0 && text[length] && is_unit(text + length) ? length : strlen(text);
}

bool cells_has_unit(const Cells *cells, ToneColumn column) {
    const Field *const field = cells_field(cells, column);
    return cells->has_unit[column] || (field && field->text[number_length(field->text)]);
}

static double half_last_digit(double value, const char *text) {
    return value == 0 ? 0 : pow(10, floor(log10(fabs(value))) + 1 - significant_digits(text)) / 2;
}

static bool read_text(const Cells *cells, ToneColumn column, const Field *field, Rounded *number) {
    const size_t length = number_length(field->text);
    Field bare = *field;
    double value, unit = cells->units[column];
    if (field->text[length])
        bare.text = arena_copy_text(cells->arena, field->text, length);
    if (!bare.text)
        return diagnostics_out_of_memory(cells->diagnostics);
    if (!delimited_number(cells->file, &bare, &value, cells->diagnostics) ||
        !read_unit(cells, field->text + length, field->span, column, &unit))
        return false;
    *number = (Rounded){value * unit, half_last_digit(value, bare.text) * unit};
    return true;
}

/* Another program may have rounded a JSON number too, which shows in its shortest form. A whole one is exact.
 */
static Rounded from_json(double value, double unit) {
    return (Rounded){value * unit,
                     value == floor(value) ? 0 : half_last_digit(value, number_exact(value).text) * unit};
}

bool cells_rounded(const Cells *cells, ToneColumn column, Rounded *number) {
    *number = (Rounded){NAN, 0};
    const Field *const field = cells_field(cells, column);
    if (!field)
        return true;
    if (cells->numbers && !isnan(cells->numbers[cells->places[column]]))
        *number = from_json(cells->numbers[cells->places[column]], cells->units[column]);
    else if (!read_text(cells, column, field, number))
        return false;
    return fabs(number->value) < 1e100 ||
           diagnostics_error(cells->diagnostics, field->span, "this '%s' is too large",
                             tone_column_name(column));
}

bool cells_number(const Cells *cells, ToneColumn column, double *value) {
    Rounded number;
    const bool ok = cells_rounded(cells, column, &number);
    if (!isnan(number.value))
        *value = number.value;
    return ok;
}

bool cells_integer(const Cells *cells, ToneColumn column, int32_t *value) {
    double number = *value;
    if (!cells_number(cells, column, &number))
        return false;
    if (number != floor(number) || fabs(number) > 1 << 30)
        return diagnostics_error(cells->diagnostics, cells_field(cells, column)->span,
                                 "'%s' must be a whole number of at most nine digits",
                                 tone_column_name(column));
    *value = (int32_t)number;
    return true;
}

bool cells_choice(const Cells *cells, ToneColumn column, const char *const *names, size_t *value) {
    const Field *const field = cells_field(cells, column);
    if (!field)
        return true;
    *value = find_word(field->text, names);
    if (names[*value])
        return true;
    Buffer list = {0};
    for (size_t i = 0; names[i]; i++)
        buffer_printf(&list, i > 0 ? ", %s" : "%s", names[i]);
    diagnostics_error(cells->diagnostics, field->span, "unknown %s '%.60s'", tone_column_name(column),
                      field->text);
    diagnostics_remedy(cells->diagnostics, "use one of: %s", buffer_text(&list));
    buffer_free(&list);
    return false;
}

/* Lists */

/* The items of a cell that holds a list. */
typedef struct {
    Field *words;
    size_t count;
    Delimited file; /* tells their decimal mark */
} CellList;

static bool split_list(const Cells *cells, const Field *field, CellList *list) {
    static const char GAPS[] = " []'"; /* the apostrophe keeps a spreadsheet from seeing a formula */
    const size_t length = strlen(field->text);
    char *const text = arena_copy_text(cells->arena, field->text, length);
    /* A spreadsheet leaves the decimal points of a text cell alone, whatever it does to the numbers. */
    *list = (CellList){
        .file = {.separator = ' ',
                 .has_decimal_comma = !strchr(field->text, '.') && cells->file->has_decimal_comma}};
    size_t most = 1;
    for (const char *gap = field->text; (gap = strpbrk(gap, GAPS)); gap++)
        most++;
    list->words = arena_alloc(cells->arena, most, sizeof *list->words);
    if (!text || !list->words)
        return diagnostics_out_of_memory(cells->diagnostics);
    char *rest;
    for (char *word = strtok_r(text, GAPS, &rest); word; word = strtok_r(NULL, GAPS, &rest)) {
        if (word[strlen(word) - 1] == ',')
            word[strlen(word) - 1] = '\0';
        list->words[list->count++] = (Field){word, field->span};
    }
    return true;
}

bool cells_numbers(const Cells *cells, ToneColumn column, double **values, size_t *count) {
    const Field *const field = cells_field(cells, column);
    CellList list;
    if (!field || !split_list(cells, field, &list))
        return !field;
    *count = list.count;
    *values = arena_alloc(cells->arena, list.count + 1, sizeof **values);
    bool ok = *values || diagnostics_out_of_memory(cells->diagnostics);
    for (size_t i = 0; ok && i < list.count; i++)
        ok = delimited_number(&list.file, &list.words[i], &(*values)[i], cells->diagnostics);
    return ok;
}

/* Takes the `u:` off the front of a sample. */
static bool read_knot(const Cells *cells, const Delimited *file, Field *sample, double *knot) {
    const char *const colon = strchr(sample->text, ':');
    if (!colon)
        return diagnostics_error(cells->diagnostics, sample->span,
                                 "only some samples of this shape have a position, as in 0.25:1");
    const Field position = {arena_copy_text(cells->arena, sample->text, (size_t)(colon - sample->text)),
                            sample->span};
    sample->text = colon + 1;
    return position.text ? delimited_number(file, &position, knot, cells->diagnostics)
                         : diagnostics_out_of_memory(cells->diagnostics);
}

bool cells_samples(const Cells *cells, ToneColumn column, Shape *shape) {
    const Field *const field = cells_field(cells, column);
    CellList list;
    if (!split_list(cells, field, &list))
        return false;
    double *const real = arena_alloc(cells->arena, 3 * list.count + 1, sizeof *real);
    if (!real)
        return diagnostics_out_of_memory(cells->diagnostics);
    double *const imaginary = real + list.count, *const knots = imaginary + list.count;
    *shape = (Shape){.kind = SHAPE_SAMPLED,
                     .count = list.count,
                     .samples = real,
                     .knots = strchr(field->text, ':') ? knots : NULL};
    for (size_t i = 0; i < list.count; i++) {
        double complex sample;
        if ((shape->knots && !read_knot(cells, &list.file, &list.words[i], &knots[i])) ||
            !complex_text_read(&list.file, &list.words[i], &sample, cells->diagnostics))
            return false;
        real[i] = creal(sample);
        imaginary[i] = cimag(sample);
        shape->imaginary = imaginary[i] != 0 ? imaginary : shape->imaginary;
    }
    return shape_has_sound_knots(shape) ||
           diagnostics_error(cells->diagnostics, field->span,
                             "the positions of this shape's samples must rise from 0 to 1");
}
