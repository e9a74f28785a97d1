/* Matrix elements of one link, from the drives whose `link` and `every` select it. */
#include "vm/physics/propagation/link.h"

/* A link's number is whole if it is within SAME_ENERGY of that, or, for a high one, within its own round-off:
 * SAME_ENERGY·ROUND_OFF_PER_LINK is about 50 ulps. */
#define ROUND_OFF_PER_LINK 1e-5
#define HIGHEST_LINK 1e15 /* a double still holds whole numbers exactly */

/* The drives of the effective model are sorted by their links. */
static void narrow_to_own_link(DriveWalk *walk) {
    const Drive *const end = walk->end;
    while (walk->next < walk->end) {
        const Drive *const middle = walk->next + (walk->end - walk->next) / 2;
        if (middle->link < walk->number)
            walk->next = middle + 1;
        else
            walk->end = middle;
    }
    walk->end += walk->has_number && walk->next < end && walk->next->link == walk->number;
}

DriveWalk link_drives(const Hamiltonian *hamiltonian, const Link *link) {
    const Move *const move = link->move;
    DriveWalk walk = {.next = move->drives, .end = move->drives + move->drive_count};
    if (!move->is_filtered)
        return walk;
    const double number = link->gain / axis_photon(hamiltonian->axes[move->axis]);
    const double whole = rint(number);
    walk.has_number = fabs(number) < HIGHEST_LINK &&
                      fabs(number - whole) < SAME_ENERGY * fmax(1, fabs(number) * ROUND_OFF_PER_LINK);
    walk.number = walk.has_number ? (int64_t)whole : 0;
    if (hamiltonian->model == MODEL_EFFECTIVE)
        narrow_to_own_link(&walk);
    return walk;
}

const Drive *next_drive(DriveWalk *walk) {
    while (walk->next < walk->end) {
        const Drive *const drive = walk->next++;
        if (drive->every <= 1 || (walk->has_number && (walk->number - drive->link) % drive->every == 0))
            return drive;
    }
    return NULL;
}

double filtered_peak(const Hamiltonian *hamiltonian, const Link *link) {
    double peak = 0;
    DriveWalk walk = link_drives(hamiltonian, link);
    for (const Drive *drive; (drive = next_drive(&walk));)
        peak += drive->peak;
    return peak;
}

/* Under the sinc model an element is its own mean over the zone. */
static double complex mean_element(const Hamiltonian *hamiltonian, const Link *link) {
    const Zone *const zone = hamiltonian->zone;
    double complex sum = 0;
    DriveWalk walk = link_drives(hamiltonian, link);
    for (const Drive *drive; (drive = next_drive(&walk));)
        for (const Wave *wave = drive->waves; wave < drive->waves + drive->wave_count; wave++) {
            const double frequency = wave->residual - link->bend_step;
            sum += wave->amplitude * cexp(I * hamiltonian_start_phase(hamiltonian, frequency)) *
                   transform_at(&wave->transform, frequency * zone->length);
        }
    return sum;
}

/* The detuning is that of the nearest wave, and the others count by how much farther off they are. Those that
 * turn within the zone are seldom in phase, and add in squares. */
EffectiveWave blended_wave(const Hamiltonian *hamiltonian, const Link *link) {
    if (hamiltonian->model == MODEL_SINC)
        return (EffectiveWave){.strength = cabs(mean_element(hamiltonian, link))};
    const double resolution = 1 / hamiltonian->zone->length;
    double nearest = INFINITY;
    double sign = 1;
    double of_near = 0, squares_of_far = 0;
    DriveWalk walk = link_drives(hamiltonian, link);
    for (const Drive *drive; (drive = next_drive(&walk));)
        for (const Wave *wave = drive->waves; wave < drive->waves + drive->wave_count; wave++) {
            const double detuning = link->bend_step - wave->residual;
            const double distance = fabs(detuning) > wave->bandwidth ? fabs(detuning) - wave->bandwidth : 0;
            const double own = wave->peak / (distance + resolution);
            if (distance < 2 * M_PI * resolution)
                of_near += own;
            else
                squares_of_far += own * own;
            if (distance < nearest) {
                nearest = distance;
                sign = detuning;
            }
        }
    const double response = of_near + sqrt(squares_of_far);
    return response > 0 ? (EffectiveWave){response * (nearest + resolution), copysign(nearest, sign)}
                        : (EffectiveWave){0};
}

Element link_element(const Hamiltonian *hamiltonian, const Link *link) {
    Element element = {.is_steady = true};
    if (hamiltonian->model == MODEL_SINC) {
        element.amplitude = link->weight * mean_element(hamiltonian, link);
        return element;
    }
    DriveWalk walk = link_drives(hamiltonian, link);
    for (const Drive *drive; (drive = next_drive(&walk));) {
        const double detuning = link->bend_step - drive->waves->residual;
        element.is_steady &= element.amplitude == 0 || detuning == element.detuning;
        element.amplitude += link->weight * drive->waves->amplitude;
        element.detuning = detuning;
    }
    return element;
}
