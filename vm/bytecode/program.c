#include "vm/bytecode/program.h"

#include <stdlib.h>
#include <string.h>

/* Appends to one of the program's arrays, and gives the index; 0 once memory has run out. */
#define APPEND(program, array, item)                                                                         \
    (succeeds(program, ARRAY_RESERVE((array).items, (array).capacity, (array).count + 1))                    \
         ? ((array).items[(array).count] = (item), (uint32_t)(array).count++)                                \
         : 0)

static bool succeeds(Program *program, bool success) {
    program->failed |= !success;
    return !program->failed;
}

static const char *copy_text(Program *program, const char *text) {
    const char *const copy = arena_copy_text(&program->arena, text, strlen(text));
    return succeeds(program, copy) ? copy : "";
}

static void *copy_items(Program *program, const void *items, size_t count, size_t item_size) {
    void *const copy = arena_alloc(&program->arena, count, item_size);
    if (succeeds(program, copy) && count > 0)
        memcpy(copy, items, count * item_size);
    return copy;
}

uint32_t program_add_number(Program *program, double complex number) {
    return APPEND(program, program->numbers, number);
}

uint32_t program_add_string(Program *program, const char *text) {
    const char *const copy = copy_text(program, text);
    return APPEND(program, program->strings, copy);
}

uint32_t program_add_label(Program *program, const char *name, Type type) {
    const Label label = {copy_text(program, name), type};
    return APPEND(program, program->labels, label);
}

uint32_t program_add_param(Program *program, Param param) {
    param.name = copy_text(program, param.name);
    param.comment = copy_text(program, param.comment);
    param.default_text = copy_text(program, param.default_text);
    return APPEND(program, program->params, param);
}

static bool is_same_import(const Import *import, const char *name, const Label *arguments, size_t count,
                           Type result) {
    bool same = import->argument_count == count && strcmp(import->name, name) == 0;
    for (size_t i = 0; same && i < count; i++)
        same = strcmp(import->arguments[i].name, arguments[i].name) == 0 &&
               type_equal(import->arguments[i].type, arguments[i].type);
    return same && type_equal(import->result, result);
}

uint32_t program_add_import(Program *program, const char *name, const Label *arguments, size_t count,
                            Type result) {
    /* A long program repeats a few calls, and looking no further back keeps this linear. */
    enum { LOOK_BACK = 64 };
    const size_t known = program->imports.count;
    for (size_t back = 1; !program->is_decoded && back <= known && back <= LOOK_BACK; back++)
        if (is_same_import(&program->imports.items[known - back], name, arguments, count, result))
            return (uint32_t)(known - back);
    Label *const labels = copy_items(program, arguments, count, sizeof *arguments);
    for (size_t i = 0; !program->failed && i < count; i++)
        labels[i].name = copy_text(program, labels[i].name);
    const Import import = {
        .name = copy_text(program, name), .arguments = labels, .argument_count = count, .result = result};
    return APPEND(program, program->imports, import);
}

uint32_t program_add_function(Program *program, const char *name, const Type *parameters, size_t count,
                              Type result) {
    const Function function = {.name = copy_text(program, name),
                               .parameters = copy_items(program, parameters, count, sizeof *parameters),
                               .parameter_count = count,
                               .result = result};
    return APPEND(program, program->functions, function);
}

uint32_t program_add_source(Program *program, const Source *source) {
    for (size_t i = 0; !program->is_decoded && i < program->sources.count; i++)
        if (program->sources.items[i]->original == source)
            return (uint32_t)i;
    ProgramSource entry = {*source, source, (uint32_t)program->sources.count};
    entry.source.name = copy_text(program, source->name);
    entry.source.text = arena_copy_text(&program->arena, source->text, source->length);
    if (!succeeds(program, entry.source.text))
        return 0;
    ProgramSource *const copy = copy_items(program, &entry, 1, sizeof entry);
    if (succeeds(program, array_reserve(&program->sources.items, &program->sources.capacity, entry.index + 1,
                                        sizeof(ProgramSource *))))
        program->sources.items[program->sources.count++] = copy;
    return program->failed ? 0 : entry.index;
}

void program_write(Program *program, uint32_t function, Opcode opcode, uint32_t operand, Span span) {
    const bool is_copied = span.source && !program->is_decoded;
    const uint32_t source = is_copied ? program_add_source(program, span.source) : 0;
    if (program->failed)
        return;
    if (is_copied)
        span.source = &program->sources.items[source]->source;
    Function *const target = &program->functions.items[function];
    if (succeeds(program, ARRAY_RESERVE(target->code, target->capacity, target->length + 1)))
        target->code[target->length++] = (Instruction){.opcode = opcode, .operand = operand, .span = span};
}

void program_free(Program *program) {
    for (size_t i = 0; i < program->functions.count; i++)
        free(program->functions.items[i].code);
    free(program->sources.items);
    free(program->numbers.items);
    free(program->strings.items);
    free(program->labels.items);
    free(program->params.items);
    free(program->imports.items);
    free(program->functions.items);
    arena_free(&program->arena);
    *program = (Program){0};
}
