/* What may be done where, and which readings a schedule does not depend on. */
#include "compiler/translate/compiler.h"

/* No opcode has this number. It marks an instruction until settle_readouts takes it out. */
#define ERASED ((Opcode)0)

typedef struct Need {
    Dependency *dependency;
    struct Need *next;
} Need;

/* A `let` or a function that propagates. It needs only older ones. */
struct Dependency {
    const Need *needs;
    bool is_needed;
    uint32_t function; /* where its READOUT and END are; `end` is 0 when it has none */
    size_t start;
    size_t end;
    Dependency *older;
};

void check_effects(Compiler *compiler, unsigned effects, const char *what, Span span) {
    Frame *const frame = compiler->frame;
    if (frame->in_zone && (effects & DOES_BUILD)) {
        report_error(compiler, span, "'%s' cannot be used inside a zone", what);
        report_remedy(
            compiler,
            "a zone holds tones and couplings that act at the same time: move this before or after it");
    } else if (!frame->in_zone && !frame->function && (effects & DOES_PLAY)) {
        report_error(compiler, span, "'%s' can be used only inside a zone", what);
        report_remedy(compiler, "write zone(1 mm) { %s(…) }, with the length of the interaction", what);
    }
    frame->usage.effects |= frame->in_zone ? effects & ~(unsigned)DOES_PLAY : effects;
}

/* Only where that is sure; the VM finds the other cases. */
void check_needs_electron(Compiler *compiler, const char *what, Span span) {
    if (compiler->has_experiment || compiler->frame->function || compiler->frame->block_depth > 0)
        return;
    report_error(compiler, span, "'%s' needs an electron, and there is none yet", what);
    report_remedy(compiler, "start the experiment above, as in electron(energy: 1 keV, photon: 532 nm)");
    compiler->has_experiment = true;
}

void check_builtin_effect(Compiler *compiler, const Builtin *builtin, Span span) {
    static const unsigned EFFECTS[] = {
        [EFFECT_PURE] = 0,         [EFFECT_DRAWS] = DOES_DRAW,   [EFFECT_READS] = DOES_READ,
        [EFFECT_TERM] = DOES_PLAY, [EFFECT_BUILDS] = DOES_BUILD, [EFFECT_SETS] = DOES_BUILD};
    compiler->has_experiment |= builtin->effect == EFFECT_SETS;
    if (builtin->effect == EFFECT_READS || builtin->effect == EFFECT_BUILDS)
        check_needs_electron(compiler, builtin->name, span);
    check_effects(compiler, EFFECTS[builtin->effect] | (builtin->propagates ? DOES_PROPAGATE : 0),
                  builtin->name, span);
}

Dependency *new_dependency(Compiler *compiler, Usage usage) {
    if (!(usage.effects & DOES_PROPAGATE))
        return NULL;
    Dependency *const dependency = allocate(compiler, 1, sizeof *dependency);
    *dependency = (Dependency){.needs = usage.needs, .older = compiler->dependencies};
    compiler->dependencies = dependency;
    return dependency;
}

static void add_usage(Usage *usage, Usage more) {
    usage->effects |= more.effects;
    if (more.needs) {
        *(usage->needs ? &usage->last_need->next : &usage->needs) = more.needs;
        usage->last_need = more.last_need;
    }
}

void depend_on(Compiler *compiler, Dependency *dependency) {
    if (!dependency)
        return;
    Need *const need = allocate(compiler, 1, sizeof *need);
    need->dependency = dependency;
    add_usage(&compiler->frame->usage, (Usage){DOES_PROPAGATE, need, need});
}

Readout begin_readout(Compiler *compiler, bool has_value, Span span) {
    const Readout readout = {compiler->frame->usage, current_function(compiler)->length, has_value};
    compiler->frame->usage = (Usage){0};
    write_code(compiler, OP_READOUT, has_value, span);
    return readout;
}

Dependency *end_readout(Compiler *compiler, Readout readout, Span span) {
    Frame *const frame = compiler->frame;
    const Usage inner = frame->usage;
    frame->usage = readout.outer;
    /* Skipping a draw would change the later ones. */
    const bool is_skippable = (inner.effects & ~(unsigned)DOES_READ) == DOES_PROPAGATE;
    if (frame->is_trial || !is_skippable) {
        add_usage(&frame->usage, inner);
        if (!frame->is_trial)
            current_function(compiler)->code[readout.start].opcode = ERASED;
        return NULL;
    }
    Dependency *const dependency = readout.has_value ? new_dependency(compiler, inner) : NULL;
    if (dependency) {
        dependency->function = frame->index;
        dependency->start = readout.start;
        dependency->end = current_function(compiler)->length;
    }
    write_code(compiler, OP_END, 0, span);
    return dependency;
}

static void mark_needed(const Need *needs) {
    for (const Need *need = needs; need; need = need->next)
        need->dependency->is_needed = true;
}

static void remove_erased(Function *function) {
    size_t kept = 0;
    for (size_t i = 0; i < function->length; i++)
        if (function->code[i].opcode != ERASED)
            function->code[kept++] = function->code[i];
    function->length = kept;
}

void settle_readouts(Compiler *compiler) {
    Function *const functions = compiler->program->functions.items;
    mark_needed(compiler->frame->usage.needs);
    for (const Dependency *dependency = compiler->dependencies; dependency; dependency = dependency->older) {
        if (!dependency->is_needed)
            continue;
        mark_needed(dependency->needs);
        Instruction *const code = functions[dependency->function].code;
        if (dependency->end > 0)
            code[dependency->start].opcode = code[dependency->end].opcode = ERASED;
    }
    for (size_t i = 0; i < compiler->program->functions.count; i++)
        remove_erased(&functions[i]);
}
