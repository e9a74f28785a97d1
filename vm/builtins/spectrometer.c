#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/builtins/doubts.h"
#include "vm/builtins/experiment_arguments.h"
#include "vm/builtins/registry.h"
#include "vm/builtins/zero_loss.h"
#include "vm/physics/readings/instrument/sidebands.h"
#include "vm/physics/state/mixture.h"

/* The places of arguments within PULSE_PARAMETERS and INSTRUMENT_PARAMETERS. */
enum { LASER_DURATION, ELECTRON_DURATION, DELAY, PULSE_COUNT };
enum { PEAK, PULSES = PEAK + 4, INSTRUMENT_COUNT = PULSES + PULSE_COUNT };

/* The samples of an average are matched by energy, so their own grid has one step whatever they draw. */
#define AVERAGE_POINTS_PER_EV 50.0
#define AVERAGE_LEAST_WIDTH 0.1 /* eV */

/* GSL draws Poisson counts as unsigned ints. */
#define MAX_COUNTS 2e9

/* In a peak's full width: the trapezoid rule then errs by 2·exp(−8π) = 2e-11 even on a Lorentzian. */
#define STEPS_IN_PEAK 8

static bool read_populations(Call *call, const State *state, Populations *sidebands) {
    Fault fault;
    if (!populations_by_energy(sidebands, state, &fault))
        return call_fault(call, &fault);
    for (size_t i = 0; i < sidebands->count; i++)
        sidebands->rows[i].probability *= call_spectrum_weight(call, state);
    return true;
}

static bool read_sidebands(Call *call, size_t index, Populations *sidebands) {
    const State *state = call_state_for_populations(call);
    if (!state)
        return false;
    Fault fault;
    const bool has_laser = call_has(call, index + LASER_DURATION);
    if (has_laser != call_has(call, index + ELECTRON_DURATION) ||
        (!has_laser && call_real(call, index + DELAY) != 0))
        return call_error(call, "an average over pulses needs both laser_duration and electron_duration");
    if (!has_laser)
        return read_populations(call, state, sidebands);
    const GaussianPulses pulses = {call_real(call, index + LASER_DURATION),
                                   call_real(call, index + ELECTRON_DURATION),
                                   call_real(call, index + DELAY)};
    if (pulses.electron < 0)
        return call_error(call, "electron_duration must not be negative");
    call_warn_of_transit(call, pulses.laser);
    return call_require_positive(call, index + LASER_DURATION) &&
           (sidebands_over_pulses(sidebands, call->experiment, pulses, &fault) || call_fault(call, &fault));
}

static bool run_pulsed_spectrum(Call *call) {
    Populations sidebands = {0};
    bool ok = read_sidebands(call, 0, &sidebands) && call_new_table(call);
    for (size_t i = 0; ok && i < sidebands.count; i++) {
        const Population line = sidebands.rows[i];
        ok = call_add_row(call, (double[]){line.level, line.energy, line.probability});
    }
    free(sidebands.rows);
    return ok;
}

static bool run_pulsed_probability(Call *call) {
    call_warn_of_near_colour(call);
    Populations sidebands = {0};
    const bool ok = read_sidebands(call, 1, &sidebands);
    double sum = 0;
    for (size_t i = 0; i < sidebands.count; i++)
        sum += sidebands.rows[i].level == call_integer(call, 0) ? sidebands.rows[i].probability : 0;
    call->result = value_real(sum);
    free(sidebands.rows);
    return ok;
}

typedef struct {
    ZeroLoss peak;
    Populations sidebands; /* those that matter, at the energies where the spectrometer finds them */
    double *energies, *densities;
    size_t count;
} Instrument;

/* It comes after the released arguments, and so at another place in each built-in. */
static size_t tail_index(const Call *call) {
    size_t index = 0;
    while (strcmp(call->builtin->parameters[index].name, "tail") != 0)
        index++;
    return index;
}

/* A wave packet's own spectrum is sampled finely enough for the peak that it is seen through. */
static bool read_lines(Call *call, size_t index, Instrument *instrument) {
    if (!read_sidebands(call, index, &instrument->sidebands))
        return false;
    if (call->experiment->schedule.electron->width == 0)
        return true;
    if (call_has(call, index + LASER_DURATION)) {
        call_warn(call, SEVERITY_WARNING, 0,
                  "with pulses, each sideband has the zero-loss peak's shape alone, without the wave "
                  "packet's width "
                  "and overlaps: for those, 'average' over the arrival time");
        return true;
    }
    const State *const state = call_state(call);
    if (!state)
        return false;
    free(instrument->sidebands.rows);
    Fault fault;
    return populations_on_axis(&instrument->sidebands, state, instrument->peak.width / STEPS_IN_PEAK,
                               &call->experiment->solver, &fault) ||
           call_fault(call, &fault);
}

static bool make_one_line(Call *call, Populations *sidebands) {
    sidebands->rows = malloc(sizeof *sidebands->rows);
    if (!sidebands->rows)
        return call_out_of_memory(call);
    sidebands->rows[sidebands->count++] = (Population){.probability = 1};
    return true;
}

static bool instrument_read(Call *call, size_t index, Instrument *instrument) {
    Populations *sidebands = &instrument->sidebands;
    const bool wants_peak = call->probing && !call->probing->state;
    if (!call_zero_loss(call, index + PEAK, tail_index(call), &instrument->peak) ||
        !(wants_peak ? make_one_line(call, sidebands) : read_lines(call, index + PULSES, instrument)))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < sidebands->count; i++) {
        sidebands->rows[kept] = sidebands->rows[i];
        sidebands->rows[kept].energy += call->experiment->schedule.electron->offset;
        kept += sidebands->rows[i].probability > 1e-14;
    }
    sidebands->count = kept;
    return true;
}

static void instrument_free(Instrument *instrument) {
    zero_loss_free(&instrument->peak);
    free(instrument->sidebands.rows);
}

/* The index of the first energy that is not before `energy`, in the direction of the grid. */
static size_t first_from(const Instrument *instrument, double energy, double direction) {
    size_t low = 0, high = instrument->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (direction * instrument->energies[middle] < direction * energy)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool broaden(Call *call, Instrument *instrument) {
    const Solver *solver = &call->experiment->solver;
    const ZeroLoss *peak = &instrument->peak;
    const double *energies = instrument->energies;
    const double direction = energies[instrument->count - 1] < energies[0] ? -1 : 1;
    const double reach = peak->lorentzian > 0 ? INFINITY : fmax(peak->high, -peak->low) + peak->width / 2;
    double *densities = instrument->densities = call_scratch(call, instrument->count, sizeof *densities);
    if (!densities)
        return false;
    Fault fault;
    double work = 0;
    for (size_t line = 0; line < instrument->sidebands.count; line++) {
        const Population sideband = instrument->sidebands.rows[line];
        const size_t first = first_from(instrument, sideband.energy - direction * reach, direction);
        const size_t end = first_from(instrument, sideband.energy + direction * reach, direction);
        work = fmax(work, 100.0 * (double)(end - first) * (double)instrument->sidebands.count);
        if (!reading_may_work(work, call->builtin->name, solver, &fault) ||
            !reading_may_go_on(solver, &fault))
            return call_fault(call, &fault);
        zero_loss_add(peak, sideband.energy, sideband.probability, energies + first, densities + first,
                      end - first);
    }
    return true;
}

static bool ask_for_energies(Call *call, const char *what) {
    call_error(call, "inside an average, %s needs explicit energies", what);
    return call_remedy(call, "give them, as in energies: linspace(-10 eV, 10 eV, 401)");
}

/* Outside an average the step is a power of two, so that neighbouring sweep points share their energies. */
static bool choose_grid(Call *call, Instrument *instrument) {
    const bool is_averaged = call_is_averaged(call);
    if (is_averaged && instrument->peak.width < AVERAGE_LEAST_WIDTH)
        return ask_for_energies(call, "a zero-loss peak narrower than 0.1 eV");
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < instrument->sidebands.count; i++) {
        lowest = fmin(lowest, instrument->sidebands.rows[i].energy + instrument->peak.low);
        highest = fmax(highest, instrument->sidebands.rows[i].energy + instrument->peak.high);
    }
    const double per_ev = is_averaged ? AVERAGE_POINTS_PER_EV : exp2(ceil(log2(12 / instrument->peak.width)));
    const double first = floor(lowest * per_ev), count = ceil(highest * per_ev) - first + 1;
    if (!(count >= 2 && count <= (double)call->limits->list_length)) {
        call_error(call, "the zero-loss peak is too narrow for a grid over the whole spectrum");
        return call_remedy(call, "give the energies to look at, or raise --max-list-length");
    }
    instrument->count = (size_t)count;
    instrument->energies = call_scratch(call, instrument->count, sizeof *instrument->energies);
    for (size_t i = 0; instrument->energies && i < instrument->count; i++)
        instrument->energies[i] = (first + (double)i) / per_ev;
    return instrument->energies != NULL;
}

static bool take_grid(Call *call, size_t index, Instrument *instrument) {
    const double *energies = instrument->energies = call_reals(call, index, &instrument->count);
    if (!energies)
        return false;
    if (instrument->count < 2)
        return call_error(call, "a spectrometer needs at least 2 energies");
    double widest = 0;
    for (size_t i = 1; i < instrument->count; i++) {
        const double step = energies[i] - energies[i - 1];
        if (step == 0 || (step > 0) != (energies[1] > energies[0]))
            return call_error(call, "the energies must all rise or all fall, and energies[%zu] does not", i);
        widest = fmax(widest, fabs(step));
    }
    if (widest > instrument->peak.width)
        call_warn(
            call, SEVERITY_WARNING, 0,
            "the energies are further apart than the zero-loss peak is wide, so they can miss a sideband");
    return true;
}

/* Reads an instrument, and the grid that stands before its arguments. */
static bool instrument_on_grid(Call *call, size_t index, Instrument *instrument) {
    const bool has_grid = call_has(call, index) && !call->probing;
    return instrument_read(call, index + 1, instrument) &&
           (has_grid ? take_grid(call, index, instrument) : choose_grid(call, instrument)) &&
           broaden(call, instrument) && call_new_table(call);
}

static bool give_unbroadened(Call *call) {
    if (call->experiment->schedule.electron->width > 0) {
        call_error(call, "a probe's sidebands must all have one shape, and those of a wave packet need not");
        return call_remedy(call, "leave 'width' out, and count it in the zero-loss peak");
    }
    Populations sidebands = {0};
    bool ok = read_sidebands(call, 1 + PULSES, &sidebands) && call_new_table(call);
    for (size_t i = 0; ok && i < sidebands.count; i++)
        ok = call_add_row(call, (double[]){sidebands.rows[i].energy, sidebands.rows[i].probability});
    free(sidebands.rows);
    return ok;
}

static bool run_broadened_spectrum(Call *call) {
    if (call->probing && call->probing->state)
        return give_unbroadened(call);
    Instrument instrument = {0};
    bool ok = instrument_on_grid(call, 0, &instrument);
    if (ok)
        call->result.table->peak = instrument.peak.measured;
    for (size_t i = 0; ok && i < instrument.count; i++)
        ok = call_add_row(call, (double[]){instrument.energies[i], instrument.densities[i]});
    instrument_free(&instrument);
    return ok;
}

static bool run_spectral_density(Call *call) {
    double energy = call_real(call, 0);
    Instrument instrument = {.energies = &energy, .count = 1};
    const bool ok = instrument_read(call, 1, &instrument) && broaden(call, &instrument);
    call->result = value_real(ok ? instrument.densities[0] : 0);
    instrument_free(&instrument);
    return ok;
}

static bool run_detector_counts(Call *call) {
    const double electrons = call_real(call, 0), background = call_real(call, 2 + INSTRUMENT_COUNT);
    if (electrons < 0 || background < 0)
        return call_error(call, "electrons and background must not be negative");
    if (background > 0 && call_is_averaged(call) &&
        !call_has(call, 1)) /* a missing channel would count as 0 */
        return ask_for_energies(call, "a background");
    Instrument instrument = {0};
    gsl_rng *random = call_random(call);
    bool ok = random && instrument_on_grid(call, 1, &instrument);
    for (size_t i = 0; ok && i < instrument.count; i++) {
        const size_t below = i - (i > 0), above = i + (i + 1 < instrument.count);
        const double width =
            fabs(instrument.energies[above] - instrument.energies[below]) / (double)(above - below);
        const double mean = electrons * width * instrument.densities[i] + background;
        ok = mean <= MAX_COUNTS
                 ? call_add_row(call, (double[]){instrument.energies[i], gsl_ran_poisson(random, mean)})
                 : call_error(call, "a channel holds at most 2e9 counts: take fewer electrons");
    }
    instrument_free(&instrument);
    return ok;
}

static bool run_spectrum_energies(Call *call) {
    MeasuredSpectrum spectrum;
    List *list = call_measured_spectrum(call, 0, &spectrum) ? call_new_list(call, spectrum.count) : NULL;
    for (size_t i = 0; list && i < spectrum.count; i++)
        list->items[i] = value_real(spectrum.channels[i].energy);
    spectrum_free(&spectrum);
    call->result = value_list(list);
    return list != NULL;
}

/* clang-format off */
#define PULSE_PARAMETERS(fallback) \
    {"laser_duration", "time", fallback, "FWHM of the laser pulse's intensity; the tones give its peak"}, \
    {"electron_duration", "time", fallback, "FWHM of the electron pulse"}, \
    {"delay", "time", "0 s", "between the centres of the two pulses"}
#define AXIS_PARAMETER \
    {"axis", "string", OPTIONAL, "\"gain\" or \"loss\": what the file counts as positive, if it does not say"}
#define INSTRUMENT_PARAMETERS \
    {"fwhm", "energy", OPTIONAL, "FWHM of a Gaussian zero-loss peak"}, \
    {"lorentzian", "energy", OPTIONAL, "FWHM of a Lorentzian, which makes it a Voigt profile"}, \
    {"zero_loss", "file", OPTIONAL, "a measured zero-loss peak instead, as EMSA/MAS or two columns of text"}, \
    AXIS_PARAMETER, PULSE_PARAMETERS(OPTIONAL)
#define TAIL_PARAMETER \
    {"tail", "energy", OPTIONAL, "decay of an exponential tail towards loss, as a field emitter's peak has"}
#define GRID_PARAMETER \
    {"energies", "[energy]", OPTIONAL, "energies gained; a fine grid over the whole spectrum when left out"}
#define ENERGY_COLUMN {"energy", .role = ROLE_KEY, .dimension = {.energy = 1}, .meaning = MEANING_GAIN}
/* clang-format on */

static const Column DENSITY_COLUMNS[] = {ENERGY_COLUMN,
                                         {"density", .dimension = {.energy = -1}, .meaning = MEANING_WEIGHT}};
static const Column COUNT_COLUMNS[] = {ENERGY_COLUMN, {"counts", .meaning = MEANING_WEIGHT}};
static const Column LINE_COLUMNS[] = {{"level", .role = ROLE_KEY, .meaning = MEANING_LEVEL},
                                      ENERGY_COLUMN,
                                      {"probability", .meaning = MEANING_WEIGHT}};

static const Builtin BUILTINS[] = {
    {"broadened_spectrum",
     {GRID_PARAMETER, INSTRUMENT_PARAMETERS, TAIL_PARAMETER},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_broadened_spectrum,
     .choice = {"axis", AXIS_NAMES},
     .check_file = check_spectrum_file,
     COLUMNS(DENSITY_COLUMNS),
     .help = "The spectrum as a spectrometer sees it (EELS): the probability per eV, each sideband having "
             "the shape "
             "of the zero-loss peak."},
    {"spectral_density",
     {{"energy", "energy", REQUIRED, "gained"}, INSTRUMENT_PARAMETERS, TAIL_PARAMETER},
     "real 1/energy",
     EFFECT_READS,
     .propagates = true,
     .run = run_spectral_density,
     .choice = {"axis", AXIS_NAMES},
     .check_file = check_spectrum_file,
     .help = "One value of broadened_spectrum: the probability per unit of energy."},
    {"detector_counts",
     {{"electrons", "real", REQUIRED, "the mean number that arrive, at all energies together"},
      GRID_PARAMETER,
      INSTRUMENT_PARAMETERS,
      {"background", "real", "0", "further mean counts in each channel"},
      TAIL_PARAMETER},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_detector_counts,
     .choice = {"axis", AXIS_NAMES},
     .check_file = check_spectrum_file,
     COLUMNS(COUNT_COLUMNS),
     .help = "The broadened spectrum as Poisson counts in a channel around each energy, drawn from the run's "
             "seed."},
    {"pulsed_spectrum",
     {PULSE_PARAMETERS(REQUIRED)},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_pulsed_spectrum,
     .range = RANGE_UNIT,
     COLUMNS(LINE_COLUMNS),
     .view = VIEW_SPECTRUM,
     .help = "The sidebands, averaged over the electron's arrival time within Gaussian laser and electron "
             "pulses."},
    {"pulsed_probability",
     {{"level", "integer", REQUIRED, "photons gained"}, PULSE_PARAMETERS(REQUIRED)},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_pulsed_probability,
     .range = RANGE_UNIT,
     .help = "The probability of one level in pulsed_spectrum."},
    {"spectrum_energies",
     {{"file", "file", REQUIRED, "EMSA/MAS, or two columns of text"}, AXIS_PARAMETER},
     "[energy]",
     EFFECT_PURE,
     .run = run_spectrum_energies,
     .choice = {"axis", AXIS_NAMES},
     .check_file = check_spectrum_file,
     .help = "The energies gained of a measured spectrum's channels, in ascending order."},
};

const BuiltinGroup SPECTROMETER_BUILTINS = {"The spectrometer", BUILTINS, COUNT_OF(BUILTINS)};
