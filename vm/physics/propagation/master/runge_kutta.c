/* A generator that changes along z: the embedded Runge–Kutta pair of order 8 by Prince and Dormand, from GSL.
 * An error in ρ counts as the error in the amplitudes that would cause it, so faint populations keep their
 * digits. */
#include <float.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <string.h>

#include "vm/physics/propagation/master/liouvillian.h"

enum { PRODUCTS_PER_STEP = 13, VECTORS = 18 }; /* GSL's method takes 15 of those */
/* The pair's estimate says nothing of a phase that turns by more in a step. */
#define MOST_RADIANS 4
/* The usual control of the step: a margin, and limits on its change. */
#define STEP_MARGIN 0.9
#define MOST_GROWTH 4
#define MOST_SHRINKING 0.2
/* The noise in a population, as a part of the allowed error, which is for the lower order. Found by trial. */
#define NOISE_PER_ERROR 1e-3

typedef struct {
    Passage *passage;
    const Cascade *cascade;
    gsl_odeiv2_step *method;
    double complex *drives;       /* their sums of waves at the last z */
    double complex *wave_phases;  /* at the zone's start */
    double complex *link_factors; /* likewise, with the weights */
    double *before, *errors;      /* like ρ */
    double *amplitudes, *reaches; /* of each site: what it has in this step, and what it could have had */
} LossyStepper;

static void set_hamiltonian(const LossyStepper *stepper, double z) {
    const Cascade *const cascade = stepper->cascade;
    const Hamiltonian *const hamiltonian = cascade->task->hamiltonian;
    for (size_t i = 0; i < hamiltonian->drive_count; i++) {
        const Drive *const drive = &hamiltonian->drives[i];
        stepper->drives[i] = 0;
        for (const Wave *wave = drive->waves; wave < drive->waves + drive->wave_count; wave++)
            stepper->drives[i] += stepper->wave_phases[wave - hamiltonian->waves] *
                                  cexp(I * (wave->residual * z)) *
                                  shape_value(&wave->shape, z / hamiltonian->zone->length);
    }
    for (size_t i = 0; i < cascade->link_count; i++) {
        const Link *const link = &cascade->links[i].link;
        double complex sum = 0;
        DriveWalk walk = link_drives(hamiltonian, link);
        for (const Drive *drive; (drive = next_drive(&walk));)
            sum += stepper->drives[drive - hamiltonian->drives];
        liouvillian_set_link(stepper->passage->liouvillian, i,
                             sum * stepper->link_factors[i] * cexp(-I * (link->bend_step * z)));
    }
}

static int find_slope(double z, const double *numbers, double *slope, void *context) {
    const LossyStepper *const stepper = context;
    Liouvillian *const liouvillian = stepper->passage->liouvillian;
    set_hamiltonian(stepper, z);
    const DensityMatrix *const density = liouvillian->density;
    const DensityPart whole = {.end_block = density->pairs.count, .end = density->size};
    memset(slope, 0, sizeof(Lanes)); /* the spare tiles */
    for (size_t i = 0; i < density->part_count; i++)
        memset(slope + density->parts[i].end, 0, sizeof(Lanes));
    liouvillian_apply(liouvillian, &whole,
                      (LindbladProduct){.scale = 1, .current = numbers, .previous = slope});
    return GSL_SUCCESS;
}

/* The fastest rate at which a link turns, or a site decays or is driven. */
static double fastest_rate(const Cascade *cascade) {
    const Hamiltonian *const hamiltonian = cascade->task->hamiltonian;
    double fastest = 0;
    for (size_t site = 0; site < cascade->keys.count; site++)
        fastest = fmax(fastest, cascade->sites[site].damping);
    for (const SiteLink *link = cascade->links; link < cascade->links + cascade->link_count; link++) {
        fastest = fmax(fastest, 4 * link_peak(hamiltonian, &link->link));
        DriveWalk walk = link_drives(hamiltonian, &link->link);
        for (const Drive *drive; (drive = next_drive(&walk));)
            fastest = fmax(fastest,
                           fmax(drive->highest - link->link.bend_step, link->link.bend_step - drive->lowest));
    }
    return fastest;
}

static void find_amplitudes(const LossyStepper *stepper, double step) {
    const DensityMatrix *const density = stepper->passage->liouvillian->density;
    const Cascade *const cascade = stepper->cascade;
    for (size_t site = 0; site < cascade->keys.count; site++) {
        const size_t at = density->populations[site];
        stepper->reaches[site] = stepper->amplitudes[site] =
            sqrt(fmax(fabs(stepper->before[at]), fabs(density->numbers[at])));
    }
    for (const SiteLink *link = cascade->links; link < cascade->links + cascade->link_count; link++) {
        const double area = link_peak(cascade->task->hamiltonian, &link->link) * step;
        stepper->reaches[link->lower] += area * stepper->amplitudes[link->upper];
        stepper->reaches[link->upper] += area * stepper->amplitudes[link->lower];
    }
}

/* The largest error of an element over what it may have. Amplitudes a and b that err by ε move their product
 * by ε·(a + b + ε), and no step can be better than its rounding. */
static double excess_error(const LossyStepper *stepper, double share) {
    const DensityMatrix *const density = stepper->passage->liouvillian->density;
    const double error = stepper->passage->allowed_error;
    double worst = 0, sum = 0;
    for (size_t i = 0; i < density->pairs.count; i++) {
        const DensityBlock *const block = &density->blocks[i];
        const size_t sector = (size_t)tuple_set_at(&density->pairs, i)[1],
                     width = (size_t)block->tiles * LANES;
        const size_t first = stepper->cascade->first_sites[sector],
                     size = cascade_sector_size(stepper->cascade, sector);
        for (size_t row = 0; row < block->rows; row++) {
            const double *const real = stepper->errors + block->start + 2 * width * row;
            const double own = stepper->amplitudes[block->first_site + row] + error;
            const double rounding = DBL_EPSILON * stepper->reaches[block->first_site + row];
#pragma omp simd reduction(max : worst) reduction(+ : sum)
            for (size_t column = 0; column < size; column++) {
                const double allowed = share * error * (own + stepper->amplitudes[first + column]) +
                                       rounding * stepper->reaches[first + column];
                const double excess = (fabs(real[column]) + fabs(real[width + column])) / allowed;
                worst = excess > worst ? excess : worst;
                sum += excess;
            }
        }
    }
    return isfinite(sum) ? worst : INFINITY;
}

static double next_knot(const SectorTask *task, double z) {
    const Hamiltonian *const hamiltonian = task->hamiltonian;
    double knot = task->to;
    for (const Wave *wave = hamiltonian->waves; wave < hamiltonian->waves + hamiltonian->wave_count; wave++)
        knot = hamiltonian_next_knot(hamiltonian, &wave->shape, z, knot);
    return knot;
}

/* Takes a step, and takes it back if it errs too much. Gives its excess error. */
static double try_step(LossyStepper *stepper, double z, double step) {
    DensityMatrix *const density = stepper->passage->liouvillian->density;
    const SectorTask *const task = stepper->cascade->task;
    const gsl_odeiv2_system system = {find_slope, NULL, density->size, stepper};
    memcpy(stepper->before, density->numbers, density->size * sizeof(double));
    gsl_odeiv2_step_apply(stepper->method, z, step, density->numbers, stepper->errors, NULL, NULL, &system);
    find_amplitudes(stepper, step);
    const double excess = excess_error(stepper, step / (task->to - task->from));
    if (excess > 1)
        memcpy(density->numbers, stepper->before, density->size * sizeof(double));
    return excess;
}

static bool take_steps(LossyStepper *stepper, double longest, Fault *fault) {
    Passage *const passage = stepper->passage;
    const SectorTask *const task = stepper->cascade->task;
    double z = task->from, wanted = longest / MOST_GROWTH, steps = 0;
    while (z < task->to && !passage_has_leaked(passage)) {
        const double knot = next_knot(task, z), left = ceil((knot - z) / wanted);
        const double step = (knot - z) / left;
        if (!(z + step > z))
            return fault_raise(fault, FAULT_NOT_CONVERGED,
                               "the master equation does not converge to the tolerance");
        if (!liouvillian_may_work(passage->liouvillian, ++steps * PRODUCTS_PER_STEP * 2, fault))
            return false;
        const double excess = try_step(stepper, z, step);
        const double change = fmax(MOST_SHRINKING, STEP_MARGIN * pow(excess + DBL_MIN, -1.0 / 7));
        wanted = fmin(fmin(step * change, wanted * MOST_GROWTH), longest);
        if (excess <= 1)
            z = left == 1 ? knot : z + step;
    }
    passage->spent = passage->allowed_error;
    passage->round_off = DBL_EPSILON * steps;
    passage->noise = (DensityNoise){passage->allowed_error, NOISE_PER_ERROR * passage->allowed_error};
    return true;
}

static bool stepper_init(LossyStepper *stepper, Passage *passage) {
    const DensityMatrix *const density = passage->liouvillian->density;
    Cascade *const cascade = density->cascade;
    const Hamiltonian *const hamiltonian = cascade->task->hamiltonian;
    Arena *const arena = &cascade->arena;
    *stepper =
        (LossyStepper){.passage = passage,
                       .cascade = cascade,
                       .method = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, density->size),
                       .drives = arena_alloc(arena, hamiltonian->drive_count, sizeof(double complex)),
                       .wave_phases = arena_alloc(arena, hamiltonian->wave_count, sizeof(double complex)),
                       .link_factors = arena_alloc(arena, cascade->link_count + 1, sizeof(double complex)),
                       .before = density_vector(density),
                       .errors = density_vector(density),
                       .amplitudes = arena_alloc(arena, cascade->keys.count, sizeof(double)),
                       .reaches = arena_alloc(arena, cascade->keys.count, sizeof(double))};
    if (!stepper->method || !stepper->drives || !stepper->wave_phases || !stepper->link_factors ||
        !stepper->before || !stepper->errors || !stepper->amplitudes || !stepper->reaches)
        return false;
    for (size_t i = 0; i < hamiltonian->wave_count; i++) {
        const Wave *const wave = &hamiltonian->waves[i];
        stepper->wave_phases[i] =
            wave->amplitude * cexp(I * hamiltonian_start_phase(hamiltonian, wave->residual));
    }
    for (size_t i = 0; i < cascade->link_count; i++) {
        const Link *const link = &cascade->links[i].link;
        stepper->link_factors[i] =
            link->weight * cexp(-I * hamiltonian_start_phase(hamiltonian, link->bend_step));
    }
    liouvillian_set_diagonal(passage->liouvillian, NULL, 0);
    return true;
}

bool passage_by_steps(Passage *passage, Fault *fault) {
    Liouvillian *const liouvillian = passage->liouvillian;
    const Cascade *const cascade = liouvillian->density->cascade;
    const double length = cascade->task->to - cascade->task->from;
    const double longest = length / fmax(1, fastest_rate(cascade) * length / MOST_RADIANS);
    /* GSL's sums of the stages double the work, and the error allows steps of about a quarter of the longest.
     */
    if (!liouvillian_may_hold(liouvillian, VECTORS, fault) ||
        !liouvillian_may_work(liouvillian, 4 * length / longest * PRODUCTS_PER_STEP * 2, fault) ||
        !density_fill(liouvillian->density, passage->state, fault))
        return false;
    LossyStepper stepper;
    const bool ok =
        stepper_init(&stepper, passage) ? take_steps(&stepper, longest, fault) : fault_out_of_memory(fault);
    if (stepper.method)
        gsl_odeiv2_step_free(stepper.method);
    return ok;
}
