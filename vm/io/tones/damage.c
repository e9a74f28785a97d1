#include "vm/io/tones/damage.h"

#include <math.h>
#include <string.h>

#include "lang/support/hash.h"
#include "lang/support/text.h"

static bool is_exported(const Cells *cells) {
    return cells_has_column(cells, COLUMN_TUNED_BY) ||
           (cells_has_column(cells, COLUMN_ARRIVAL_TIME) && cells_has_column(cells, COLUMN_EVERY));
}

void sheet_inspect_header(Sheet *sheet, const Cells *cells) {
    sheet->doubts.is_exported |= is_exported(cells);
}

static bool is_in_degrees(const Cells *cells, ToneColumn column) {
    const Field *const field = cells_field(cells, column);
    return field && (cells->units[column] != 1 || strstr(field->text, "deg") || strstr(field->text, "°"));
}

/* Nobody types a round number of radians beyond a turn as a phase. An area may be that large, so there only
 * the usual angles count. Beside an area in degrees, any phase needs its unit. */
bool sheet_inspect_angle(Sheet *sheet, const Cells *cells, ToneColumn column) {
    double angle = 0;
    if (sheet->doubts.bare_angle.source || cells_has_unit(cells, column))
        return true;
    if (!cells_number(cells, column, &angle))
        return false;
    const double size = fabs(angle);
    const bool looks_like_degrees =
        column == COLUMN_AREA
            ? size >= 45 && size <= 360 && fmod(size, 45) == 0
            : (size > 2 * M_PI && fmod(size, 0.5) == 0) || (size > 0 && is_in_degrees(cells, COLUMN_AREA));
    if (looks_like_degrees)
        sheet->doubts.bare_angle = cells_field(cells, column)->span;
    return true;
}

/* Zone writes the variables of loops before `zone`, and pandas its row numbers, under these headings. */
static bool is_row_number(const char *heading) {
    return !*heading || text_starts_with(heading, "Unnamed") || strcmp(heading, "index") == 0;
}

/* A hash of the row's loop variables; NaN in a table that Zone did not write. */
static double point_of(const Cells *cells) {
    if (!is_exported(cells) || !cells_has_column(cells, COLUMN_ZONE))
        return NAN;
    uint64_t hash = 0;
    for (size_t place = 0; place < cells->places[COLUMN_ZONE] && place < cells->record->count; place++) {
        const char *const heading = cells->header->fields[place].text;
        if (is_row_number(heading) || !cells_is_unknown(heading))
            continue;
        uint64_t bits = 0;
        if (cells->numbers)
            memcpy(&bits, &cells->numbers[place], sizeof bits);
        hash = hash_add(hash_add(hash, bits), hash_text(cells->record->fields[place].text));
    }
    return (double)(hash >> 12);
}

/* g and g/L keep their digits where a length in metres loses them. */
static bool inspect_length(Sheet *sheet, const Cells *cells, const SheetTone *tone) {
    Rounded g;
    if (!cells_rounded(cells, COLUMN_G, &g))
        return false;
    const Rounded coupling = tone->stated.coupling;
    const double length = g.value / coupling.value, lost = fabs(length - tone->length);
    const double noise = 4 * DECIMAL_ROUNDING * (1 + 1 / fabs(g.value) + 1 / fabs(coupling.value));
    const double micrometres = tone->length / (2 * DECIMAL_ROUNDING);
    if (!is_exported(cells) || !(lost > noise * length && lost <= 1.01 * DECIMAL_ROUNDING) ||
        fabs(micrometres - round(micrometres)) > 1e-6)
        return true;
    if (!sheet->doubts.rounded_length.source)
        sheet->doubts.rounded_length = tone->span;
    if (tone->length > 0)
        return true;
    diagnostics_error(cells->diagnostics, tone->span, "this zone's length of %.3g m was rounded to 0",
                      length);
    return diagnostics_remedy(cells->diagnostics, "save the table with all its digits");
}

bool sheet_inspect_tone(Sheet *sheet, const Cells *cells, SheetTone *tone) {
    tone->point = tone->cavity ? NAN : point_of(cells);
    return sheet_inspect_angle(sheet, cells, COLUMN_PHASE) &&
           sheet_inspect_angle(sheet, cells, COLUMN_AREA) &&
           (cells_field(cells, COLUMN_PHASE) || sheet_inspect_angle(sheet, cells, COLUMN_ENTRANCE_PHASE)) &&
           inspect_length(sheet, cells, tone);
}

bool sheet_refuse_points(Span span, Diagnostics *diagnostics) {
    diagnostics_error(diagnostics, span,
                      "this table holds several points of a sweep or a loop, and a file plays one schedule");
    return diagnostics_remedy(diagnostics, "keep the rows of one point, or export that point alone");
}

/* Zone numbers its zones from 0 without gaps. A zone without tones has no row either, so this is only a
 * doubt. */
static void count_lost_zones(Sheet *sheet) {
    size_t held = 0;
    double first_lost = 0, last = -1;
    for (size_t i = 0; i < sheet->tone_count; i++) {
        held += i == 0 || !sheet_same_zone(&sheet->tones[i - 1], &sheet->tones[i]);
        first_lost += sheet->tones[i].zone == first_lost;
        last = fmax(last, sheet->tones[i].zone);
    }
    const bool counts_by_numbers = sheet->doubts.is_exported && !sheet->has_electron;
    const double counted = counts_by_numbers ? fmin(last + 1, INT32_MAX) : (double)sheet->zone_count;
    sheet->doubts.lost_zones = counted > (double)held ? (size_t)counted - held : 0;
    sheet->doubts.first_lost_zone = first_lost;
}

/* Any other table may count from 0 or 1, or in steps of ten. Only a few gaps in a plain count are a doubt. */
static void count_gaps(Sheet *sheet) {
    double next = sheet->tone_count > 0 && sheet->tones[0].zone == 1 ? 1 : 0, held = 0, lost = 0,
           first_lost = 0;
    for (size_t i = 0; i < sheet->tone_count; i++) {
        if (i > 0 && sheet_same_zone(&sheet->tones[i - 1], &sheet->tones[i]))
            continue;
        const double zone = sheet->tones[i].zone;
        if (!(zone >= next) || zone != floor(zone))
            return;
        first_lost = lost > 0 ? first_lost : next;
        lost += zone - next;
        held++;
        next = zone + 1;
    }
    sheet->doubts.lost_zones = lost < held ? (size_t)lost : 0;
    sheet->doubts.first_lost_zone = first_lost;
}

bool sheet_inspect_whole(Sheet *sheet, Diagnostics *diagnostics) {
    if (sheet->doubts.is_exported || sheet->zone_count > 0)
        count_lost_zones(sheet);
    else
        count_gaps(sheet);
    if (sheet->coupling_count >= sheet->declared_couplings)
        return true;
    diagnostics_error(diagnostics, sheet->flight_row,
                      "this schedule has %zu couplings to cavities, but the table holds %zu",
                      sheet->declared_couplings, sheet->coupling_count);
    return diagnostics_remedy(diagnostics, "export it as one file, CSV or JSON, which holds them all");
}
