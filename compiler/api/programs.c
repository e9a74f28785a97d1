/* Compiling, loading, saving and running. */
#include <stdlib.h>

#include "compiler/api/internal.h"
#include "compiler/compile.h"
#include "lang/file.h"
#include "lang/support/suggest.h"
#include "vm/builtins/registry.h"
#include "vm/bytecode/file.h"

static ZoneParam describe_param(const Param *param, const char *unit, const char *type_text) {
    const Kind kind = param->type.kind;
    return (ZoneParam){.name = param->name,
                       .help = param->comment,
                       .default_text = param->default_text,
                       .unit = unit,
                       .kind = kind == KIND_REAL      ? ZONE_REAL
                               : kind == KIND_COMPLEX ? ZONE_COMPLEX
                               : kind == KIND_BOOLEAN ? ZONE_BOOLEAN
                               : kind == KIND_STRING  ? ZONE_TEXT
                                                      : ZONE_OTHER,
                       .depth = param->type.depth,
                       .type_text = type_text};
}

static bool describe_params(ZoneProgram *program) {
    Program *const code = &program->code;
    program->params = arena_alloc(&code->arena, code->params.count + 1, sizeof *program->params);
    UnitText *const units = arena_alloc(&code->arena, code->params.count + 1, sizeof *units);
    UnitText *const types = arena_alloc(&code->arena, code->params.count + 1, sizeof *types);
    if (!program->params || !units || !types)
        return false;
    for (size_t index = 0; index < code->params.count; index++) {
        units[index] = dimension_unit(code->params.items[index].type.dimension);
        types[index] = type_name(code->params.items[index].type);
        program->params[index] =
            describe_param(&code->params.items[index], units[index].text, types[index].text);
    }
    return true;
}

static bool name_results(ZoneProgram *program) {
    Program *const code = &program->code;
    program->result_names =
        (const char **)arena_alloc(&code->arena, code->result_count + 1, sizeof *program->result_names);
    for (size_t function = 0; program->result_names && function < code->functions.count; function++) {
        const Function *const body = &code->functions.items[function];
        for (size_t i = 0; i < body->length; i++)
            if (body->code[i].opcode == OP_EMIT)
                program->result_names[body->code[i].slot] = code->labels.items[body->code[i].operand].name;
    }
    return program->result_names != NULL;
}

static ZoneProgram *kept_if(bool succeeded, ZoneProgram *program, ZoneContext *context) {
    if (!program || program->files.failed || program->warnings.failed ||
        (succeeded && !(describe_params(program) && name_results(program))))
        succeeded = diagnostics_out_of_memory(&context->diagnostics);
    if (succeeded)
        return program;
    zone_program_free(program);
    return NULL;
}

static void note_file(void *files, const char *path) {
    texts_add(files, path);
}

/* Its program stands beside it, under a name of its own. */
static bool compile_circuit(const char *text, size_t length, CompileOptions options, ZoneProgram *program,
                            Diagnostics *found) {
    Buffer source = {0}, first_source = {0}, path = {0};
    circuit_write_program(options.path, CIRCUIT_PRESENT_VERSION, &source);
    circuit_write_program(options.path, CIRCUIT_FIRST_VERSION, &first_source);
    buffer_printf(&path, "%s.zone", options.path);
    options.given_path = options.path;
    options.given_bytes = text;
    options.given_length = length;
    options.path = path.data;
    const bool compiled = source.failed || first_source.failed || path.failed
                              ? diagnostics_out_of_memory(found)
                              : compile_program(source.data, source.length, &options, &program->code, found);
    if (compiled)
        program->first_hash = provenance_hash_with(program, &first_source);
    buffer_free(&first_source);
    buffer_free(&source);
    buffer_free(&path);
    return compiled;
}

ZoneProgram *zone_compile(ZoneContext *context, const char *path, const char *text, size_t length) {
    ZoneProgram *const program = calloc(1, sizeof *program);
    if (!program)
        return kept_if(false, NULL, context);
    const CompileOptions options = {
        .path = path, .limits = context->options.limits, .on_file = note_file, .data = &program->files};
    Diagnostics found = {0};
    program->is_circuit = circuit_is_meant(path, text, length);
    const bool compiled = program->is_circuit
                              ? compile_circuit(text, length, options, program, &found)
                              : compile_program(text, length, &options, &program->code, &found);
    provenance_add_warnings(&program->warnings, &found);
    return kept_if(context_adopt(context, &found) && compiled, program, context);
}

ZoneProgram *zone_load(ZoneContext *context, const void *bytecode, size_t length) {
    ZoneProgram *const program = calloc(1, sizeof *program);
    Diagnostics found = {0};
    const bool loaded = program && program_decode(&program->code, bytecode, length, builtin_find, &found);
    return kept_if(context_adopt(context, &found) && loaded, program, context);
}

ZoneProgram *zone_open_bytes(ZoneContext *context, const char *path, const void *bytes, size_t length) {
    if (bytecode_has_signature(bytes, length) || path_has_extension(path, "zbc"))
        return zone_load(context, bytes, length);
    return zone_compile(context, path, bytes, length);
}

ZoneProgram *zone_open(ZoneContext *context, const char *path) {
    Buffer bytes = {0};
    const bool was_read = file_read(path, &context->options.limits, (Span){0}, &context->diagnostics, &bytes);
    ZoneProgram *const program =
        was_read ? zone_open_bytes(context, path, buffer_text(&bytes), bytes.length) : NULL;
    buffer_free(&bytes);
    return program;
}

bool zone_save(ZoneContext *context, const ZoneProgram *program, FILE *stream) {
    Sink sink = {.stream = stream};
    program_encode(&program->code, &sink.text);
    return context_close_sink(context, &sink);
}

bool zone_disassemble(ZoneContext *context, const ZoneProgram *program, FILE *stream) {
    Sink sink = {.stream = stream};
    program_disassemble(&program->code, &sink.text);
    return context_close_sink(context, &sink);
}

const ZoneParam *zone_program_param(const ZoneProgram *program, size_t index) {
    return index < program->code.params.count ? &program->params[index] : NULL;
}

const char *zone_program_result(const ZoneProgram *program, size_t index) {
    return index < program->code.result_count ? program->result_names[index] : NULL;
}

const char *zone_program_file(const ZoneProgram *program, size_t index) {
    FOR_EACH_TEXT (path, &program->files)
        if (index-- == 0)
            return path;
    return NULL;
}

void zone_program_free(ZoneProgram *program) {
    if (!program)
        return;
    program_free(&program->code);
    buffer_free(&program->files);
    buffer_free(&program->warnings);
    free(program);
}

static bool apply_setting(const Setting *setting, const Program *code, const Limits *limits, Arena *arena,
                          Value *values, Diagnostics *diagnostics) {
    Suggestion suggestion = {.word = setting->name};
    for (size_t index = 0; index < code->params.count; index++) {
        const Param *const param = &code->params.items[index];
        if (strcmp(param->name, setting->name) == 0)
            return compile_setting(param, setting->value, limits, arena, &values[index], diagnostics);
        suggestion_consider(&suggestion, param->name);
    }
    diagnostics_error(diagnostics, (Span){0}, "the program has no param '%s'", setting->name);
    if (suggestion.best)
        return diagnostics_remedy(diagnostics, "did you mean '%s'?", suggestion.best);
    return diagnostics_remedy(diagnostics, "'zone run FILE --help' lists a program's params");
}

Value *program_param_values(const ZoneProgram *program, const ZoneContext *context, Arena *arena,
                            Diagnostics *diagnostics) {
    Value *const values = arena_alloc(arena, program->code.params.count + 1, sizeof *values);
    bool sound = values || diagnostics_out_of_memory(diagnostics);
    for (size_t index = 0; sound && index < context->setting_count; index++)
        sound = apply_setting(&context->settings[index], &program->code, &context->options.limits, arena,
                              values, diagnostics);
    return sound ? values : NULL;
}

bool zone_check_parameters(ZoneContext *context, const ZoneProgram *program) {
    Arena arena = {0};
    Diagnostics found = {0};
    const bool sound = program_param_values(program, context, &arena, &found) != NULL;
    arena_free(&arena);
    if (!sound)
        context_adopt(context, &found);
    diagnostics_free(&found); /* the run gives the warnings again */
    return sound;
}

static ZoneResults *run(const ZoneContext *context, const ZoneProgram *program, const char *command,
                        ListingMode listing, Diagnostics *found) {
    Arena arena = {0};
    Outcome outcome = {0};
    Provenance provenance = {0};
    ZoneResults *results = NULL;
    RunOptions options = context->options;
    options.listing = listing;
    options.params = program_param_values(program, context, &arena, found);
    if (options.params && run_program(&program->code, &options, &outcome, found)) {
        provenance_record(&provenance, command, context, program, &outcome, found);
        results = results_new(&outcome, &provenance, found);
    }
    outcome_free(&outcome);
    arena_free(&arena);
    return results;
}

ZoneResults *program_run(ZoneContext *context, const ZoneProgram *program, const char *command,
                         ListingMode listing) {
    if (context->cancelled) {
        diagnostics_error(&context->diagnostics, (Span){0}, "the run was cancelled");
        return NULL;
    }
    Diagnostics found = {0};
    ZoneResults *const results = run(context, program, command, listing, &found);
    if (context_adopt(context, &found))
        return results;
    zone_results_free(results);
    return NULL;
}

ZoneResults *zone_run(ZoneContext *context, const ZoneProgram *program) {
    return program_run(context, program, "run", LIST_NOTHING);
}
