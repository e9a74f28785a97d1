#include "vm/builtins/experiment_arguments.h"

#include "vm/physics/evolution/twin.h"
#include "vm/physics/model/colours.h"
#include "vm/physics/model/dispersion.h"

/* A twin is one sample of the rounding, and may fall short by chance: by this factor about one time in a
 * hundred. */
#define TWIN_SHORTFALL 100

/* No laser or cavity has photons like these: the prefix is a slip of the shift key. */
#define GAMMA_RAY 1e5

bool call_photon_energy(Call *call, size_t index, double *energy) {
    if (!call_require_positive(call, index))
        return false;
    const Dimension dimension = call->types[index].dimension;
    const double value = call_real(call, index);
    *energy = dimension.length != 0 ? PLANCK_C / value : dimension.time != 0 ? PLANCK_EV * value : value;
    if (*energy < GAMMA_RAY)
        return true;
    call_error(call, "a photon of %s is a gamma ray, not light",
               quantity_text(*energy, (Dimension){.energy = 1}, 4).text);
    return call_remedy(call, "%s",
                       dimension.energy != 0 ? "MeV is 10^6 eV: did you mean meV, or eV?"
                                             : "check the unit's prefix");
}

/* The samples are scratch. */
static bool read_samples(Call *call, size_t index, Shape *shape) {
    *shape = (Shape){.kind = SHAPE_SAMPLED};
    shape->samples = call_reals(call, index, &shape->count);
    const Value *const items = call->arguments[index].list->items;
    bool is_complex = false;
    for (size_t i = 0; i < shape->count; i++)
        is_complex |= items[i].imaginary != 0;
    if (!shape->samples || !is_complex)
        return shape->samples != NULL;
    double *const imaginary = call_scratch(call, shape->count, sizeof *imaginary);
    for (size_t i = 0; imaginary && i < shape->count; i++)
        imaginary[i] = items[i].imaginary;
    shape->imaginary = imaginary;
    return imaginary != NULL;
}

/* A real number keeps its sign, which the schedule turns into a phase. */
void term_set_strength(Term *term, double complex g) {
    term->g = cimag(g) == 0 ? creal(g) : cabs(g);
    term->phase = cimag(g) == 0 ? 0 : carg(g);
}

static bool read_shape(Call *call, size_t index, Shape *shape) {
    if (call->arguments[index].tag == VALUE_LIST)
        return read_samples(call, index, shape);
    size_t choice;
    if (!call_choice(call, index, SHAPE_NAMES, &choice))
        return false;
    shape->kind = (ShapeKind)choice;
    return true;
}

static bool read_positions(Call *call, size_t index, Shape *shape) {
    size_t count;
    if (!call_has(call, index))
        return true;
    shape->knots = call_reals(call, index, &count);
    return shape->knots &&
           ((shape->kind == SHAPE_SAMPLED && count == shape->count) ||
            call_error(call, "'positions' needs a 'shape' of as many samples, here %zu", count));
}

bool call_tone_colour(Call *call, size_t index, Term *tone) {
    if (!call_has(call, index))
        return true;
    if (tone->harmonic != 1) {
        call_error(call, "both 'harmonic' and 'photon' are given");
        return call_remedy(call, "each sets the tone's colour: leave one of them out");
    }
    if (!call_photon_energy(call, index, &tone->photon))
        return false;
    if (whole_harmonic(tone->photon, call->experiment->schedule.electron->photon) == 1)
        tone->photon = 0;
    return true;
}

bool call_add_term(Call *call, Term term, TermArguments arguments) {
    term.has_wavevector = call_has(call, arguments.wavevector);
    term.has_link = call_has(call, arguments.link) || !term.has_wavevector;
    if (term.has_wavevector && call_has(call, arguments.mismatch)) {
        call_error(call, "both 'mismatch' and 'wavevector' are given");
        return call_remedy(call, "each sets the other: leave one of them out");
    }
    if (call_has(call, arguments.link))
        term.link = call_integer(call, arguments.link);
    if (call_has(call, arguments.mismatch))
        term.mismatch = call_real(call, arguments.mismatch);
    if (term.has_wavevector)
        term.wavevector = call_real(call, arguments.wavevector);
    term.phase += call_real(call, arguments.phase);
    term.every = call_integer(call, arguments.every);
    term.place = call_place(call);
    Fault fault;
    return read_shape(call, arguments.shape, &term.shape) &&
           read_positions(call, arguments.positions, &term.shape) &&
           (schedule_add_term(&call->experiment->schedule, &term, &fault) || call_fault(call, &fault));
}

void call_warn_of_frame(Call *call, Place place) {
    if (place)
        call_warn(
            call, SEVERITY_WARNING, place,
            "this term is resonant with several populated links (σ > 1) whose frame steps differ: its phase "
            "follows 'virtual_z' on its own link alone");
}

void call_warn_of_rounding(Call *call, Place place) {
    if (place)
        call_warn(call, SEVERITY_WARNING, place,
                  "phases in this zone are so large that rounding them may pass the tolerance: shorten the "
                  "flight, or loosen the tolerance");
}

static void warn_of_state(Call *call, const State *state, bool minds_phases) {
    call_warn_of_frame(call, state->uneven_frame);
    if (minds_phases)
        call_warn_of_rounding(call, state->rounded_phase);
    if (state->noisy_herald)
        call_warn(
            call, SEVERITY_WARNING, state->noisy_herald,
            "this herald keeps so little of the state that rounding passes the tolerance in what is left: "
            "herald a likelier outcome, or loosen the tolerance");
}

void call_warn_of_state(Call *call, const State *state) {
    warn_of_state(call, state, true);
}

static bool warn_of_stranded_term(Call *call) {
    const Experiment *const experiment = call->experiment;
    const Term *stranded = NULL;
    Fault fault;
    if (experiment->solver.model == MODEL_EFFECTIVE &&
        !schedule_stranded_term(&experiment->schedule, &stranded, &fault))
        return call_fault(call, &fault);
    if (stranded)
        call_warn(call, SEVERITY_WARNING, stranded->place,
                  "under the effective model this term does nothing: photons of another colour leave the "
                  "electron between its links. Use the exact model for such a cascade");
    return true;
}

static View quiet_view(Call *call, Accuracy accuracy, Aspect aspect) {
    if (!warn_of_stranded_term(call))
        return (View){0};
    Fault fault;
    const View view = experiment_view(call->experiment, accuracy, aspect, &fault);
    if (!view.state)
        call_fault(call, &fault);
    return view;
}

View call_view(Call *call, Accuracy accuracy, Aspect aspect) {
    const View view = quiet_view(call, accuracy, aspect);
    if (view.state && !accuracy.is_twin)
        call_warn_of_state(call, view.state);
    return view;
}

const State *call_refined_state(Call *call, Accuracy accuracy) {
    return call_view(call, accuracy, ASPECT_WHOLE).state;
}

const State *call_state(Call *call) {
    return call_refined_state(call, (Accuracy){.scale = 1});
}

/* Rounded phases spoil probabilities only where waves interfere, so the twin measures that. Its distance
 * tells levels apart, and no energies between them. */
static bool has_sound_populations(Experiment *experiment, const State *state) {
    for (size_t entry = 0; entry < state->count; entry++)
        if (!state_is_on_ladder(state, entry))
            return false;
    Fault ignored;
    const State *const twin =
        experiment_view(experiment, (Accuracy){.scale = 1, .is_twin = true}, ASPECT_LEVELS, &ignored).state;
    return twin && TWIN_SHORTFALL * twin_distance(state, twin) < experiment->solver.tolerance;
}

const State *call_state_for_populations(Call *call) {
    const State *const state = quiet_view(call, (Accuracy){.scale = 1}, ASPECT_LEVELS).state;
    if (state)
        warn_of_state(call, state, state->rounded_phase && !has_sound_populations(call->experiment, state));
    return state;
}

bool call_require_uncoupled(Call *call, const char *what) {
    if (!call->experiment->schedule.is_coupled)
        return true;
    call_error(call, "'%s' has no meaning once a cavity has been coupled: the electron is entangled with it",
               what);
    return call_remedy(call, "read probabilities, such as 'spectrum' or 'joint_probability'");
}

bool call_require_pure_electron(Call *call, const char *what) {
    if (!call->experiment->schedule.electron->is_mixed)
        return call_require_uncoupled(call, what);
    call_error(call, "'%s' has no meaning for an electron that starts from a density matrix", what);
    return call_remedy(call, "read 'electron_density_matrix' or 'spectrum', or start from 'amplitudes'");
}
