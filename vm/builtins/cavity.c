/* Quantised modes, the coupling to them, and heralding. */
#include "vm/builtins/cavity.h"

#include <math.h>

#include "vm/builtins/experiment_arguments.h"
#include "vm/builtins/registry.h"
#include "vm/physics/dispersion.h"
#include "vm/physics/light/colours.h"
#include "vm/physics/light/energy_grid.h"

static bool find_mode(Call *call, Value cavity, size_t *index) {
    const Schedule *const schedule = &call->experiment->schedule;
    for (*index = 0; *index < schedule->mode_count; ++*index)
        if (schedule->modes[*index]->id == cavity.cavity)
            return true;
    call_error(call, "this cavity belongs to an earlier experiment");
    return call_remedy(call, "`electron` starts afresh: declare the cavity after it, or send a further "
                             "electron through the same cavities with `next_electron`");
}

Part call_part(const Call *call, PartKind kind) {
    return (Part){.kind = kind, .width = call->experiment->schedule.electron->width};
}

static bool add_mode(Call *call, Value cavity, Part *part) {
    size_t index;
    if (!find_mode(call, cavity, &index))
        return false;
    for (size_t i = 0; i < part->mode_count; i++)
        if (part->modes[i] == index)
            return call_error(call, "the cavity `%s` is named twice",
                              call->experiment->schedule.modes[index]->name);
    part->modes[part->mode_count++] = index;
    return true;
}

bool call_add_modes(Call *call, size_t index, Part *part) {
    const Value argument = call->arguments[index];
    if (argument.tag == VALUE_CAVITY)
        return add_mode(call, argument, part);
    for (size_t i = 0; i < argument.list->count; i++)
        if (!add_mode(call, argument.list->items[i], part))
            return false;
    return part->mode_count > 0 || call_error(call, "the list of cavities is empty");
}

bool call_add_first_modes(Call *call, size_t count, Part *part) {
    const size_t declared = call->experiment->schedule.mode_count;
    if (count > declared) {
        call_error(call, "there are more photon numbers (%zu) than cavities (%zu)", count, declared);
        return call_remedy(call, "give one number for each cavity, in the order of their declaration");
    }
    for (size_t mode = 0; mode < count; mode++)
        part->modes[part->mode_count++] = mode;
    return true;
}

const State *call_light_state(Call *call, double scale) {
    const Experiment *const experiment = call->experiment;
    const Term *stranded = NULL;
    Fault fault;
    if (experiment->solver.model == MODEL_EFFECTIVE &&
        !schedule_stranded_term(&experiment->schedule, &stranded, &fault)) {
        call_fault(call, &fault);
        return NULL;
    }
    if (stranded)
        call_warn(call, SEVERITY_WARNING, stranded->place,
                  "under the effective model this term does nothing: photons of another colour leave the "
                  "electron between its links. Use the exact model for such a cascade");
    return call_refined_state(call, scale);
}

void call_warn_of_level(Call *call, const Part *part, const TupleSet *outcomes, const int32_t *outcome) {
    const Schedule *const schedule = &call->experiment->schedule;
    if (part->kind != PART_JOINT || tuple_set_find(outcomes, outcome) != NO_TUPLE)
        return;
    int32_t meant[1 + MAX_MODES] = {0};
    double level = outcome[0];
    for (size_t i = 0; i < part->mode_count; i++) {
        const double photon = schedule->modes[part->modes[i]]->photon;
        meant[1 + i] = outcome[1 + i];
        level += (1.0 - whole_harmonic(photon, schedule->electron->photon)) * outcome[1 + i];
    }
    meant[0] = (int32_t)fmax(-MAX_LEVEL, fmin(level, MAX_LEVEL));
    if (tuple_set_find(outcomes, meant) != NO_TUPLE)
        call_warn(call, SEVERITY_WARNING, 0,
                  "these photon numbers never come with level %d, but do with level %d: `level` counts the "
                  "ladder's photons, and leaves out a mode whose photon is no multiple of them",
                  outcome[0], meant[0]);
}

bool call_reduce(Call *call, const Part *part, Reduced *reduced) {
    const State *const state = call_light_state(call, 1);
    if (!state)
        return false;
    Fault fault;
    if (state_reduce(reduced, state, part, &call->experiment->solver, &fault))
        return true;
    reduced_free(reduced);
    call_fault(call, &fault);
    return false;
}

bool call_quantum_number(Call *call, Value value, bool is_level, int32_t *number) {
    if (value.imaginary != 0 || value.real != floor(value.real) || fabs(value.real) > 0x1p30 ||
        (!is_level && value.real < 0))
        return call_error(call, "%s, not %g%s",
                          is_level ? "a level is a whole number"
                                   : "a photon number is a whole number from 0 up",
                          value.real, value.imaginary != 0 ? " with an imaginary part" : "");
    *number = (int32_t)value.real;
    return true;
}

enum { CAVITY_NAME, CAVITY_FOCK, CAVITY_COHERENT, CAVITY_THERMAL, CAVITY_AMPLITUDES, CAVITY_PHOTON };

static bool read_start(Call *call, Mode *mode) {
    static const LightKind kinds[] = {[CAVITY_FOCK] = LIGHT_FOCK,
                                      [CAVITY_COHERENT] = LIGHT_COHERENT,
                                      [CAVITY_THERMAL] = LIGHT_THERMAL,
                                      [CAVITY_AMPLITUDES] = LIGHT_GIVEN};
    const char *given = NULL;
    for (size_t i = CAVITY_FOCK; i <= CAVITY_AMPLITUDES; i++) {
        if (!call_has(call, i))
            continue;
        if (given) {
            call_error(call, "a cavity starts in one state, but has both `%s` and `%s`", given,
                       call->builtin->parameters[i].name);
            return call_remedy(call, "leave one of them out");
        }
        given = call->builtin->parameters[i].name;
        mode->kind = kinds[i];
        if (i != CAVITY_AMPLITUDES)
            mode->value = value_as_complex(call->arguments[i]);
        else if (!(mode->amplitudes = call_complexes(call, i, &mode->amplitude_count)))
            return false;
    }
    return true;
}

static Value cavity_value(const Mode *mode) {
    return (Value){.tag = VALUE_CAVITY, .cavity = mode->id};
}

static bool run_cavity(Call *call) {
    Schedule *const schedule = &call->experiment->schedule;
    Mode mode = {.name = call->arguments[CAVITY_NAME].string,
                 .photon = schedule->electron->photon,
                 .kind = LIGHT_FOCK,
                 .place = call_place(call)};
    if (!read_start(call, &mode) ||
        (call_has(call, CAVITY_PHOTON) && !call_photon_energy(call, CAVITY_PHOTON, &mode.photon)))
        return false;
    Fault fault;
    if (!schedule_add_mode(schedule, &mode, &fault))
        return call_fault(call, &fault);
    call->result = cavity_value(schedule->modes[schedule->mode_count - 1]);
    return true;
}

static bool run_cavities(Call *call) {
    const Schedule *const schedule = &call->experiment->schedule;
    List *const list = call_new_list(call, schedule->mode_count);
    if (!list)
        return false;
    for (size_t i = 0; i < schedule->mode_count; i++)
        list->items[i] = cavity_value(schedule->modes[i]);
    call->result = value_list(list);
    return true;
}

static bool run_cavity_photon(Call *call) {
    size_t mode;
    if (!find_mode(call, call->arguments[0], &mode))
        return false;
    call->result = value_real(call->experiment->schedule.modes[mode]->photon);
    return true;
}

static bool run_emission_wavevector(Call *call) {
    if (!run_cavity_photon(call))
        return false;
    const double photon = call->result.real;
    const double left = call->experiment->schedule.electron->energy + call_real(call, 1) - photon;
    if (!(left > 0))
        return call_error(call, "after that emission the electron would have %g eV, at or below rest", left);
    call->result = value_real(wavevector_step(left, photon));
    return true;
}

static bool run_recoil_length(Call *call) {
    if (!run_cavity_photon(call) || !call_require_positive(call, 1))
        return false;
    const double energy = call->experiment->schedule.electron->energy;
    call->result = value_real(talbot_length(energy, call->result.real) / (2 * call_real(call, 1)));
    return true;
}

static bool run_peak_gain(Call *call) {
    const State *const state = call_state(call);
    Fault fault;
    call->result = value_real(0);
    return state && (state_peak_energy(state, &call->result.real, &fault) || call_fault(call, &fault));
}

/* All energies within the width are given the same phase matching. Their phases differ by 2π·width/(σħω),
 * with σ taken for the flight so far. */
void call_warn_of_width(Call *call, double photon) {
    const Schedule *const schedule = &call->experiment->schedule;
    const Electron *const electron = schedule->electron;
    const double flight = schedule->position + schedule_open_length(schedule);
    const double widest = recoil_sigma(electron->energy, photon, flight) * photon;
    if (electron->width > widest)
        call_warn(
            call, SEVERITY_WARNING, 0,
            "the electron's width, %.3g eV, passes σħω = %.3g eV for the flight up to here: its energies "
            "are no longer phase-matched alike, and the results hold only for its centre",
            electron->width, widest);
}

enum {
    COUPLE_CAVITY,
    COUPLE_LINK,
    COUPLE_G,
    COUPLE_PHASE,
    COUPLE_MISMATCH,
    COUPLE_SHAPE,
    COUPLE_EVERY,
    COUPLE_WAVEVECTOR
};

static bool run_couple(Call *call) {
    size_t mode;
    if (!find_mode(call, call->arguments[COUPLE_CAVITY], &mode))
        return false;
    call_warn_of_width(call, call->experiment->schedule.modes[mode]->photon);
    const Term term = {.mode = (int32_t)mode, .harmonic = 1, .link = -1, .g = call_real(call, COUPLE_G)};
    return call_add_term(call, term,
                         (TermArguments){.link = COUPLE_LINK,
                                         .phase = COUPLE_PHASE,
                                         .mismatch = COUPLE_MISMATCH,
                                         .wavevector = COUPLE_WAVEVECTOR,
                                         .shape = COUPLE_SHAPE,
                                         .every = COUPLE_EVERY});
}

static void warn_of_herald(Call *call) {
    const Schedule *const schedule = &call->experiment->schedule;
    const Electron *const electron = schedule->electron;
    if (electron->width > electron->photon / 6)
        call_warn(call, SEVERITY_WARNING, 0,
                  "with a width of %.3g eV neighbouring levels overlap, so no spectrometer could herald one",
                  electron->width);
    const Mode *const unseen = schedule_mode_off_ladder(schedule);
    if (unseen)
        call_warn(call, SEVERITY_WARNING, 0,
                  "this herald is blind to the cavity `%s`, whose photon is no multiple of the ladder's and "
                  "does not move `level`: to herald on it, give the electron that `photon`",
                  unseen->name);
    if (call_is_averaged(call))
        call_warn(
            call, SEVERITY_WARNING, 0,
            "`average` counts all shots equally, however likely their heralds: for the heralded mixture, "
            "emit a reading times `herald_probability()`, and divide by the mean of that probability");
}

static bool run_herald(Call *call) {
    warn_of_herald(call);
    Fault fault;
    return schedule_herald(&call->experiment->schedule, call_integer(call, 0), call_place(call), &fault) ||
           call_fault(call, &fault);
}

static bool run_herald_probability(Call *call) {
    const State *const state = call_state(call);
    if (state)
        call->result = value_real(state->herald_probability);
    return state != NULL;
}

static const Builtin BUILTINS[] = {
    {"cavity",
     {{"name", "string", REQUIRED, "written before the brackets, as in `cavity a(fock: 0)`"},
      {"fock", "integer", OPTIONAL, "start with this many photons; the default is the vacuum"},
      {"coherent", "complex", OPTIONAL, "or in the coherent state of this amplitude α"},
      {"thermal", "real", OPTIONAL, "or in the thermal state of this mean photon number"},
      {"amplitudes", "[complex]", OPTIONAL, "or with these amplitudes on n = 0, 1, …; they are normalised"},
      {"photon", PHOTON_TYPE, OPTIONAL,
       "its energy, vacuum wavelength or frequency; by default the ladder's"}},
     "cavity",
     EFFECT_BUILDS,
     .run = run_cavity,
     .help = "Adds a quantised mode to the current experiment."},
    {"couple",
     {CAVITY_PARAMETER,
      {"link", "integer", OPTIONAL,
       "the link that is phase-matched, in the mode's own photons; by default -1"},
      {"g", "real", REQUIRED, "the vacuum coupling g_Qu of the whole zone; a negative one is a phase of π"},
      {"phase", "real", "0", "at z = 0"},
      {"mismatch", "real", OPTIONAL, "the phase that the link slips over the zone; by default 0"},
      {"shape", SHAPE_TYPE, "\"flat\"", "the envelope, as for `tone`"},
      {"every", "integer", "1", "an idealisation: act on the links `link`, `link ± every`, … alone"},
      {"wavevector", "wavevector", OPTIONAL, "the mode's ϰ, instead of `mismatch`"}},
     NULL,
     EFFECT_TERM,
     .run = run_couple,
     .help = "Couples the electron to a cavity within the current zone."},
    {"herald",
     {{"level", "integer", REQUIRED, "where the electron is found"}},
     NULL,
     EFFECT_BUILDS,
     .run = run_herald,
     .help = "Keeps only the runs in which the electron is found on this level."},
    {"herald_probability", .result = "real", .effect = EFFECT_READS, .propagates = true,
     .run = run_herald_probability, .help = "The probability that all the heralds so far succeed."},
    {"cavities", .result = "[cavity]", .effect = EFFECT_READS, .run = run_cavities,
     .help = "The cavities of the experiment in the order of their declaration, those made in loops too."},
    {"cavity_photon",
     {CAVITY_PARAMETER},
     "energy",
     EFFECT_READS,
     .run = run_cavity_photon,
     .help = "The energy of a mode's photons."},
    {"emission_wavevector",
     {CAVITY_PARAMETER,
      {"gain", "energy", "0 eV", "what the electron has gained before; negative for a loss"}},
     "wavevector",
     EFFECT_READS,
     .run = run_emission_wavevector,
     .help = "The wavevector at which the electron's emission of one photon into a mode is phase-matched."},
    {"recoil_length",
     {CAVITY_PARAMETER, {"sigma", "real", REQUIRED, "the recoil parameter σ"}},
     "length",
     EFFECT_READS,
     .run = run_recoil_length,
     .help = "The length of a zone in which a mode's photons have this recoil parameter."},
    {"peak_gain", .result = "energy", .effect = EFFECT_READS, .propagates = true, .run = run_peak_gain,
     .help = "The energy gained in the strongest line of the spectrum; of equally strong ones, the highest."},
};

const BuiltinGroup CAVITY_BUILTINS = {"Cavities and heralding", BUILTINS, COUNT_OF(BUILTINS)};
