/* What photon counters read. */
#include <math.h>
#include <stdlib.h>

#include "vm/builtins/cavity_arguments.h"
#include "vm/builtins/experiment_arguments.h"
#include "vm/builtins/ratio.h"
#include "vm/builtins/registry.h"

/* Right for moments, if the state is abridged. Free `distribution` unless this fails. A `state` that is NULL
 * stands for an error that was reported. */
static bool count_photons(Call *call, const State *state, const Part *part, Distribution *distribution) {
    if (!state)
        return false;
    Fault fault;
    if (state_distribution(distribution, state, part, &call->experiment->solver, &fault))
        return true;
    distribution_free(distribution);
    call_fault(call, &fault);
    return false;
}

/* Of a number that depends on the photon numbers. */
typedef struct {
    double mean, mean_square, largest;
} Moment;

/* Of the first and the last mode of a part, which may be the same. */
typedef struct {
    Moment first, last; /* n */
    Moment pairs;       /* a†b†ba */
} Moments;

/* An error may lie one photon beyond the state, where the number is `next`. */
static void add_to_moment(Moment *moment, double probability, double number, double next) {
    moment->mean += probability * number;
    moment->mean_square += probability * number * number;
    moment->largest = fmax(moment->largest, next);
}

static bool read_moments(Call *call, const State *state, const Part *part, Moments *moments) {
    Distribution distribution;
    if (!count_photons(call, state, part, &distribution))
        return false;
    *moments = (Moments){0};
    const double same = part->mode_count == 1;
    for (size_t i = 0; i < distribution.outcomes.count; i++) {
        const int32_t *const photons = tuple_set_at(&distribution.outcomes, i);
        const double first = photons[0], last = photons[part->mode_count - 1];
        const double probability = distribution.probabilities[i];
        add_to_moment(&moments->first, probability, first, first + 1);
        add_to_moment(&moments->last, probability, last, last + 1);
        add_to_moment(&moments->pairs, probability, first * (last - same), (first + 1) * (last + 1 - same));
    }
    distribution_free(&distribution);
    return true;
}

/* An amplitude below this, the default tolerance, is taken for the vacuum unless the tolerance is finer. */
static double vacuum_amplitude(const Call *call) {
    return fmin(call->experiment->solver.tolerance, 1e-9);
}

static double vacuum_mean(const Call *call) {
    return pow(vacuum_amplitude(call), 2);
}

static bool is_vacuum(const Call *call, const Moments *moments) {
    return fmin(moments->first.mean, moments->last.mean) <= vacuum_mean(call);
}

static double g2_of(const Moments *moments) {
    return moments->pairs.mean / (moments->first.mean * moments->last.mean);
}

static double error_of(const Moment *moment, Deviation deviation) {
    return deviation_of_mean(deviation, sqrt(moment->mean_square), moment->largest);
}

static double g2_error(const Moments *moments, Deviation deviation) {
    const Moment *const first = &moments->first, *const last = &moments->last;
    return error_of(&moments->pairs, deviation) / (first->mean * last->mean) +
           g2_of(moments) *
               (error_of(first, deviation) / first->mean + error_of(last, deviation) / last->mean);
}

typedef struct {
    Part part;
    Moments moments;
} PairReading;

/* On many modes each further digit takes many times the room. */
static bool is_too_large(Call *call, Accuracy accuracy) {
    Fault fault;
    return accuracy.scale < 1 && !accuracy.is_twin &&
           !experiment_view(call->experiment, accuracy, ASPECT_PHOTONS, &fault).state &&
           fault.kind == FAULT_STATE_SIZE;
}

static bool read_g2(Call *call, void *context, Accuracy accuracy, Ratio *ratio) {
    PairReading *const reading = context;
    if (ratio->value != 0 && is_too_large(call, accuracy)) {
        ratio->is_finest = true;
        return true;
    }
    const State *const state = call_view(call, accuracy, ASPECT_PHOTONS).state;
    Moments moments;
    if (!read_moments(call, state, &reading->part, &moments))
        return false;
    if (!accuracy.is_twin)
        reading->moments = moments;
    const StateError error = state->error;
    if (is_vacuum(call, &moments)) {
        /* A loose tolerance must not pass dim light off as the vacuum. */
        *ratio = (Ratio){.truncation =
                             call_ratio_goal(call) * error.truncation.amplitude / vacuum_amplitude(call)};
        return true;
    }
    /* A g² far below 1, as in a blockade, keeps digits of its own if its root is as accurate. */
    const double of_root = error.truncation.amplitude / sqrt(moments.first.mean * moments.last.mean);
    *ratio = (Ratio){g2_of(&moments), .truncation = fmax(g2_error(&moments, error.truncation), of_root),
                     .rounding = g2_error(&moments, error.rounding)};
    return true;
}

/* Of the cavities in the first two arguments, as accurately as g² needs them. */
static bool read_pairs(Call *call, PairReading *reading) {
    const bool has_other = builtin_parameter_count(call->builtin) > 1 && call_has(call, 1) &&
                           call->arguments[1].cavity != call->arguments[0].cavity;
    reading->part = (Part){.kind = PART_COUNTS};
    return call_add_modes(call, 0, &reading->part) &&
           (!has_other || call_add_modes(call, 1, &reading->part)) && call_read_ratio(call, read_g2, reading);
}

static bool run_mean_photons(Call *call) {
    Part part = {.kind = PART_COUNTS};
    Moments moments;
    if (!call_add_modes(call, 0, &part) ||
        !read_moments(call, call_view(call, (Accuracy){.scale = 1}, ASPECT_PHOTONS).state, &part, &moments))
        return false;
    call->result = value_real(moments.first.mean);
    return true;
}

static bool run_photon_pairs(Call *call) {
    PairReading reading;
    if (!read_pairs(call, &reading))
        return false;
    call->result = value_real(reading.moments.pairs.mean);
    return true;
}

static bool refuse_vacuum(Call *call, const PairReading *reading) {
    const Part *const part = &reading->part;
    const bool is_first = reading->moments.first.mean <= reading->moments.last.mean;
    call_error(call, "g2 is undefined for the vacuum, and the cavity '%s' is empty",
               call->experiment->schedule.modes[part->modes[is_first ? 0 : part->mode_count - 1]]->name);
    return call_remedy(call, "couple it first, with g above 0; or read 'photon_pairs' and 'mean_photons'");
}

/* A shot may leave the vacuum, as long as the mixture does not. It then adds zeros, and no noise to divide.
 */
static bool run_photon_statistics(Call *call) {
    PairReading reading;
    if (!read_pairs(call, &reading))
        return false;
    const Moments *const moments = &reading.moments;
    if (!is_vacuum(call, moments))
        return call_new_table(call) &&
               call_add_row(call, (const double[]){moments->first.mean, moments->pairs.mean, g2_of(moments)});
    if (!call_is_averaged(call))
        return refuse_vacuum(call, &reading);
    return call_new_table(call) && call_add_row(call, (const double[]){0, 0, 0});
}

/* g² = ⟨n(n − 1)⟩/⟨n⟩², given as 0 for the vacuum. */
static double g2_of_means(const double *means, double *gradient) {
    const double photons = means[0], pairs = means[1];
    if (photons == 0)
        return gradient[0] = gradient[1] = 0;
    const double g2 = pairs / photons / photons;
    gradient[0] = -2 * g2 / photons;
    gradient[1] = 1 / photons / photons;
    return g2;
}

static bool run_g2(Call *call) {
    PairReading reading;
    if (!read_pairs(call, &reading))
        return false;
    if (is_vacuum(call, &reading.moments))
        return refuse_vacuum(call, &reading);
    if (call_is_averaged(call))
        call_warn(call, SEVERITY_WARNING, 0,
                  "this is the g² of one shot, and its mean is not the g² of the mixture: for that, %s",
                  reading.part.mode_count == 1
                      ? "emit 'photon_statistics'"
                      : "emit 'photon_pairs' and each 'mean_photons', and divide their means");
    call->result = value_real(g2_of(&reading.moments));
    return true;
}

static bool return_probability(Call *call, const Part *part, const int32_t *outcome) {
    Distribution distribution;
    if (!call_distribution(call, part, outcome, &distribution))
        return false;
    call_warn_of_level(call, part, &distribution.outcomes, outcome);
    const uint32_t number = tuple_set_find(&distribution.outcomes, outcome);
    call->result = value_real(number == NO_TUPLE ? 0 : distribution.probabilities[number]);
    distribution_free(&distribution);
    return true;
}

static bool run_photon_probability(Call *call) {
    Part part = {.kind = PART_COUNTS};
    int32_t photons;
    return call_add_modes(call, 0, &part) && call_quantum_number(call, call->arguments[1], false, &photons) &&
           return_probability(call, &part, &photons);
}

static bool run_joint_probability(Call *call) {
    const List *const photons = call->arguments[1].list;
    Part part = {.kind = PART_JOINT};
    int32_t outcome[1 + MAX_MODES] = {call_integer(call, 0)};
    if (!call_add_first_modes(call, photons->count, &part))
        return false;
    for (size_t i = 0; i < photons->count; i++)
        if (!call_quantum_number(call, photons->items[i], false, &outcome[1 + i]))
            return false;
    return return_probability(call, &part, outcome);
}

/* Each is a row of a table with one or two keys, and then the probability. */
typedef struct {
    double cells[3];
} PhotonRow;

static int compare_rows(const void *a, const void *b) {
    const double *const first = ((const PhotonRow *)a)->cells, *const second = ((const PhotonRow *)b)->cells;
    const size_t key = first[0] == second[0];
    return (first[key] > second[key]) - (first[key] < second[key]);
}

/* A table of one key has no gaps, so that the odd numbers that squeezed light lacks show as zeros. It starts
 * at n = 0 unless the light is bright. */
static bool add_rows(Call *call, const PhotonRow *rows, size_t count, bool fills_gaps) {
    int32_t n = count > 0 && rows[0].cells[0] > 30 ? (int32_t)rows[0].cells[0] : 0;
    for (size_t i = 0; i < count; i++, n++) {
        for (; fills_gaps && n < rows[i].cells[0]; n++)
            if (!call_add_row(call, (const double[]){n, 0}))
                return false;
        if (!call_add_row(call, rows[i].cells))
            return false;
    }
    return true;
}

/* The cavities are all the arguments. Rows whose amplitude is below the tolerance are left out. */
static bool return_distribution(Call *call, PartKind kind) {
    Part part = {.kind = kind};
    for (size_t i = 0; i < builtin_parameter_count(call->builtin); i++)
        if (!call_add_modes(call, i, &part))
            return false;
    Distribution distribution;
    if (!call_distribution(call, &part, NULL, &distribution))
        return false;
    const TupleSet *const outcomes = &distribution.outcomes;
    PhotonRow *const rows = call_scratch(call, outcomes->count + 1, sizeof *rows);
    size_t count = 0;
    for (size_t i = 0; rows && i < outcomes->count; i++) {
        for (size_t key = 0; key < outcomes->length; key++)
            rows[count].cells[key] = tuple_set_at(outcomes, i)[key];
        rows[count].cells[outcomes->length] = distribution.probabilities[i];
        count += distribution.probabilities[i] >= vacuum_mean(call);
    }
    const bool has_one_key = outcomes->length == 1;
    distribution_free(&distribution);
    if (!rows)
        return false;
    qsort(rows, count, sizeof *rows, compare_rows);
    return call_new_table(call) && add_rows(call, rows, count, has_one_key);
}

static bool run_photons(Call *call) {
    return return_distribution(call, PART_COUNTS);
}

static bool run_joint_distribution(Call *call) {
    return return_distribution(call, PART_JOINT);
}

static const Column PHOTON_COLUMNS[] = {{"n", .role = ROLE_KEY}, {"probability", .meaning = MEANING_WEIGHT}};
static const Column STATISTICS_COLUMNS[] = {
    {"mean_photons", .role = ROLE_VALUE}, {"photon_pairs", .role = ROLE_VALUE}, {"g2", .role = ROLE_VALUE}};
static const DerivedColumn G2_COLUMN = {"g2", {"mean_photons", "photon_pairs"}, g2_of_means};
static const Column JOINT_COLUMNS[] = {{"level", .role = ROLE_KEY, .meaning = MEANING_LEVEL},
                                       {"n", .role = ROLE_KEY},
                                       {"probability", .meaning = MEANING_WEIGHT}};
static const Column COINCIDENCE_COLUMNS[] = {
    {"n", .role = ROLE_KEY}, {"n_other", .role = ROLE_KEY}, {"probability", .meaning = MEANING_WEIGHT}};

static const Builtin BUILTINS[] = {
    {"mean_photons",
     {CAVITY_PARAMETER},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_mean_photons,
     .range = RANGE_NOT_NEGATIVE,
     .help = "The mean photon number ⟨n⟩."},
    {"photon_pairs",
     {CAVITY_PARAMETER, {"other", "cavity", OPTIONAL, "a second mode"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_photon_pairs,
     .help =
         "⟨n(n − 1)⟩, or ⟨n·n_other⟩ of two modes: the numerator of g², which unlike g² may be averaged."},
    {"g2",
     {CAVITY_PARAMETER},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_g2,
     .help = "The second-order correlation ⟨n(n − 1)⟩/⟨n⟩². It is an error for the vacuum."},
    {"photon_statistics",
     {CAVITY_PARAMETER},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_photon_statistics,
     COLUMNS(STATISTICS_COLUMNS),
     .derived = &G2_COLUMN,
     .help = "⟨n⟩, ⟨n(n − 1)⟩ and g². Under `average` this g² is that of the mixture."},
    {"cross_g2",
     {CAVITY_PARAMETER, {"other", "cavity", REQUIRED, "the second mode"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_g2,
     .help = "The cross-correlation of two modes, ⟨n·n_other⟩/(⟨n⟩⟨n_other⟩)."},
    {"photon_probability",
     {CAVITY_PARAMETER, {"n", "integer", REQUIRED, "the number of photons"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_photon_probability,
     .range = RANGE_UNIT,
     .help = "The probability that a mode holds n photons."},
    {"joint_probability",
     {{"level", "integer", REQUIRED, "the electron's"},
      {"photons", "[real]", REQUIRED,
       "a number for each cavity as declared; later ones left out are summed over"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_joint_probability,
     .range = RANGE_UNIT,
     .help = "The probability of an electron level together with photon numbers."},
    {"photons",
     {CAVITY_PARAMETER},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_photons,
     COLUMNS(PHOTON_COLUMNS),
     .view = VIEW_SPECTRUM,
     .help = "The distribution of a mode's photon number."},
    {"joint_distribution",
     {CAVITY_PARAMETER},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_joint_distribution,
     .range = RANGE_UNIT,
     COLUMNS(JOINT_COLUMNS),
     .help = "The joint distribution of the electron's level and a mode's photon number."},
    {"coincidences",
     {CAVITY_PARAMETER, {"other", "cavity", REQUIRED, "the second mode"}},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_photons,
     COLUMNS(COINCIDENCE_COLUMNS),
     .help = "The joint distribution of two modes' photon numbers."},
};

const BuiltinGroup PHOTON_BUILTINS = {"Counting photons", BUILTINS, COUNT_OF(BUILTINS)};
