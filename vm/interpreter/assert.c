/* `assert`, which shows the values that it compared. */
#include <string.h>

#include "vm/interpreter/instructions.h"

enum { FEWEST_DIGITS = 6, MOST_DIGITS = 17 };

bool execute_watch(Machine *machine) {
    if (machine->watch_count == MAX_WATCHES)
        return true;
    Watch *const watch = &machine->watches[machine->watch_count++];
    watch->label = &machine->program->labels.items[machine->current->operand];
    watch->value = machine->top[-1];
    if (watch->value.tag == VALUE_STRING) {
        size_t length = strnlen(watch->value.string, sizeof watch->string - 1);
        while (length > 0 && (watch->value.string[length] & 0xC0) == 0x80)
            length--; /* not in the middle of a character */
        memcpy(watch->string, watch->value.string, length);
        watch->string[length] = '\0';
        watch->value.string = watch->string;
    }
    return true;
}

static bool look_alike(double a, double b, int digits) {
    const Dimension plain = {0};
    return a != b && strcmp(quantity_text(a, plain, digits).text, quantity_text(b, plain, digits).text) == 0;
}

/* Enough that numbers which differ are seen to. */
static int digits_needed(const Machine *machine) {
    int digits = FEWEST_DIGITS;
    for (size_t i = 1; i < machine->watch_count; i++) {
        const Value a = machine->watches[i - 1].value, b = machine->watches[i].value;
        while (a.tag == VALUE_NUMBER && b.tag == VALUE_NUMBER && digits < MOST_DIGITS &&
               (look_alike(a.real, b.real, digits - 1) || look_alike(a.imaginary, b.imaginary, digits - 1)))
            digits++;
    }
    return digits;
}

static bool report_failure(Machine *machine, const char *message) {
    const int digits = digits_needed(machine);
    Buffer text = {0};
    buffer_printf(&text, "assertion failed%s%s", *message ? ": " : "", message);
    for (size_t i = 0; i < machine->watch_count; i++) {
        const Watch *const watch = &machine->watches[i];
        const char *const name = watch->label->name;
        buffer_add_text(&text, i == 0 ? "; compared " : i + 1 < machine->watch_count ? ", " : " and ");
        buffer_printf(&text, "%s%s", name, *name ? " = " : "");
        machine_describe(machine, watch->value, watch->label->type, digits, &text);
    }
    if (text.failed)
        machine_out_of_memory(machine);
    else
        machine_error(machine, "%s", text.data);
    buffer_free(&text);
    return false;
}

bool execute_assert(Machine *machine) {
    const char *const message = machine_pop(machine).string;
    if (!machine_pop(machine).boolean)
        return report_failure(machine, message);
    /* A library's checks of its arguments are not the program's tests. */
    const Source *const source = machine->current->span.source;
    machine->harvest.asserts_passed += !source || !source->is_library;
    machine->watch_count = 0;
    return true;
}
