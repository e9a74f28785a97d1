/* Physical dimensions and units. The VM holds quantities in metres, seconds, electronvolts and volts. */
#ifndef ZONE_LANG_UNITS_H
#define ZONE_LANG_UNITS_H

#include <stdbool.h>
#include <stdint.h>

/* Exponents; {0} is a plain number. */
typedef struct {
    int8_t length;
    int8_t time;
    int8_t energy;
    int8_t voltage;
} Dimension;

typedef struct {
    char text[96];
} UnitText;

bool dimension_equal(Dimension a, Dimension b);

/* With its article, in a physicist's words: "a length", "an electric field", "a plain number". */
UnitText dimension_name(Dimension dimension);

/* The unit of CSV and JSON files: eV for (powers of) energy, SI for all else, "" for a plain number. */
UnitText dimension_unit(Dimension dimension);
/* What a quantity in the VM is multiplied by to be in that unit. */
double dimension_unit_factor(Dimension dimension);

/* For people, in engineering units: "532 nm", "1.5 keV", "4 MV/m". */
UnitText quantity_text(double value, Dimension dimension, int significant_digits);

#endif
