/* A --set value that is more than numbers is compiled as the default of a program's only param, and that
 * program is run. */
#include <math.h>
#include <string.h>

#include "compiler/translate/compiler.h"
#include "lang/file.h"
#include "lang/support/number.h"
#include "lang/support/text.h"
#include "vm/sweep/run.h"

typedef struct {
    const Param *param;
    const Source *source;
} SettingProgram;

static void report_wrong_type(Compiler *compiler, const Param *param, Span span, Type got) {
    report_mismatch(compiler, span, type_name(param->type).text,
                    format_text(compiler, "for '%s'", param->name), got);
    if (got.kind == KIND_COMPLEX && param->type.kind == KIND_REAL)
        report_remedy(compiler, "its default decides a param's type: make that complex, as in 1 + 0i");
    else if (param->type.kind == KIND_NOTHING)
        report_remedy(compiler, "its default decides a param's type: 1..0 is an empty list of numbers");
    else if (got.depth != param->type.depth)
        report_remedy(compiler, "write it like its default, %s", param->default_text);
}

static void walk_setting(Compiler *compiler, const void *data) {
    const SettingProgram *const setting = data;
    const Param *const param = setting->param;
    const Span whole = span_of_all(setting->source);
    Module *const module = parse_module(compiler, whole);
    compiler->frame->module = module;
    compiler->frame->scope = &module->scope;
    compiler->has_experiment = true;
    const Node *const expression = module->tree.root->items;
    if (expression && expression->kind == NODE_BROKEN)
        return;
    if (!expression || expression->next || expression->kind >= NODE_BLOCK) {
        report_error(compiler, whole, "expected one value for '%s', such as %s", param->name,
                     param->default_text);
        return;
    }
    write_code(compiler, OP_PARAM, program_add_param(compiler->program, *param), whole);
    Operand value = compile_value(compiler, expression);
    lend_dimension(&value, param->type);
    write_code(compiler, OP_END, 0, whole);
    write_code(compiler, OP_BIND, 0, whole);
    if (compiler->frame->usage.effects != 0)
        report_error(compiler, whole, "the value for '%s' must be a constant", param->name);
    else if (value.is_known && !type_accepts(param->type, value.type))
        report_wrong_type(compiler, param, expression->span, value.type);
    else if (is_angular_frequency(value))
        report_warning(compiler, whole,
                       "this looks like an angular frequency: if '%s' is in cycles, divide it by (2 * pi)",
                       param->name);
}

static bool evaluate(const SettingProgram *setting, const Limits *limits, Arena *arena, Value *value,
                     Diagnostics *diagnostics) {
    const CompileOptions options = {.path = setting->source->name, .without_files = true, .limits = *limits};
    Program program = {0};
    Outcome outcome = {0};
    bool evaluated =
        compile_with(walk_setting, setting, &options, &program, diagnostics) &&
        run_program(&program, &(RunOptions){.threads = 1, .limits = *limits}, &outcome, diagnostics);
    if (evaluated) {
        *value = outcome.params[0];
        evaluated = value_copy_to(arena, value) || diagnostics_out_of_memory(diagnostics);
    }
    outcome_free(&outcome);
    program_free(&program);
    return evaluated;
}

/* Results have units, such as 1/m, that a program cannot spell. */
static bool read_as_in_results(const Source *source, Type type, Value *value) {
    const size_t length = strcspn(source->text, " ");
    double number;
    if (type.kind != KIND_REAL || type.depth > 0 || length == source->length ||
        strcmp(source->text + length + 1, dimension_unit(type.dimension).text) != 0 ||
        !number_parse(source->text, length, &number))
        return false;
    *value = value_real(number / dimension_unit_factor(type.dimension));
    return isfinite(value->real);
}

static bool is_quoted(const char *text) {
    return *text == '"' || text_starts_with(text, "“") || text_starts_with(text, "„");
}

bool compile_setting(const Param *param, const char *text, const Limits *limits, Arena *arena, Value *value,
                     Diagnostics *diagnostics) {
    if (read_literal_setting(param->type, text, limits, arena, value))
        return true;
    const UnitText name = unit_text_join("--set ", param->name);
    Source source = {.name = name.text};
    if (!file_decode(text, strlen(text), limits, (Span){0}, diagnostics, arena, &source))
        return false;
    if (type_equal(param->type, (Type){.kind = KIND_STRING}) && !is_quoted(source.text)) {
        *value = (Value){.tag = VALUE_STRING, .string = source.text};
        return true;
    }
    return read_as_in_results(&source, param->type, value) ||
           evaluate(&(SettingProgram){param, &source}, limits, arena, value, diagnostics);
}
