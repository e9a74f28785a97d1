#include "vm/physics/evolution/beam/kraus.h"

#include <math.h>
#include <stdlib.h>

#include "vm/physics/state/channel.h"

void kraus_free(KrausChannel *channel) {
    diagonals_free(&channel->diagonals);
    free(channel->ends);
    *channel = (KrausChannel){0};
}

/* With room for so many operators. False when memory runs out. */
static bool kraus_reset(KrausChannel *channel, const PhotonBox *box, size_t operators) {
    KrausChannel old = *channel;
    *channel = (KrausChannel){.box = *box,
                              .reach = {.mode_count = box->mode_count},
                              .diagonals = {.stretches = stretches_for((size_t)box_volume(box))},
                              .ends = calloc(operators + 1, sizeof(size_t))};
    kraus_free(&old);
    return channel->ends != NULL;
}

/* A state of the domain, which the witness names. */
typedef struct {
    int32_t photons[MOST_BOX_MODES];
    size_t column; /* in the box, or SIZE_MAX */
} ChoiColumn;

typedef struct {
    const State *choi;
    ChoiColumn *columns;
    size_t size;   /* of the box */
    size_t *slots; /* at size + offset: the last diagonal with that offset, counted from 1 */
    double scale;
} ChoiLayout;

static bool add_operator(KrausChannel *channel, const ChoiLayout *layout, size_t first, size_t end,
                         const Solver *solver, Fault *fault) {
    const PhotonBox *const box = &channel->box;
    Diagonals *const diagonals = &channel->diagonals;
    const size_t known = diagonals->count;
    ptrdiff_t lowest = PTRDIFF_MAX, highest = PTRDIFF_MIN;
    for (size_t entry = first; entry < end; entry++) {
        const int32_t *const photons = state_key(layout->choi, entry) + KEY_PHOTONS;
        const ChoiColumn *const source = &layout->columns[photons[box->mode_count]];
        int32_t changes[MOST_BOX_MODES];
        for (size_t mode = 0; mode < box->mode_count; mode++)
            changes[mode] = photons[mode] - source->photons[mode];
        box_include(&channel->reach, changes);
        if (source->column == SIZE_MAX || !box_holds(box, photons))
            continue;
        const ptrdiff_t offset = (ptrdiff_t)box_index(box, photons) - (ptrdiff_t)source->column;
        size_t *const slot = &layout->slots[layout->size + (size_t)offset];
        if (*slot <= known) {
            if (!diagonals_append(diagonals, (int32_t)offset, solver, fault))
                return false;
            *slot = diagonals->count;
            lowest = offset < lowest ? offset : lowest;
            highest = offset > highest ? offset : highest;
            channel->spread = highest - lowest > channel->spread ? highest - lowest : channel->spread;
        }
        diagonal_add(diagonals, *slot - 1, source->column, layout->choi->amplitudes[entry] * layout->scale);
    }
    channel->ends[channel->count++] = diagonals->count;
    return true;
}

bool kraus_from_choi(KrausChannel *channel, const State *choi, const PhotonBox *domain, const PhotonBox *box,
                     const Solver *solver, Fault *fault) {
    const size_t size = (size_t)box_volume(box), columns = (size_t)box_volume(domain);
    const ChoiLayout layout = {choi, calloc(columns, sizeof(ChoiColumn)), size,
                               calloc(2 * size, sizeof(size_t)), .scale = sqrt((double)columns)};
    bool ok = layout.columns && layout.slots &&
              kraus_reset(channel, box, 1 + (size_t)state_key(choi, choi->count - 1)[KEY_MEMBER]);
    if (!ok)
        fault_out_of_memory(fault);
    for (size_t i = 0; ok && i < columns; i++) {
        ChoiColumn *const own = &layout.columns[i];
        box_photons(domain, i, own->photons);
        own->column = box_holds(box, own->photons) ? box_index(box, own->photons) : SIZE_MAX;
    }
    for (size_t first = 0, end; ok && first < choi->count; first = end) {
        end = state_member_end(choi, first);
        ok = add_operator(channel, &layout, first, end, solver, fault);
    }
    free(layout.columns);
    free(layout.slots);
    return ok;
}

/* The operator that takes so many photons. `columns` begin at the box's fewest. */
static bool add_loss(KrausChannel *channel, size_t mode, const KrausColumn *columns, int32_t lost,
                     const Solver *solver, Fault *fault) {
    const PhotonBox *const box = &channel->box;
    const size_t stride = box_stride(box, mode), period = box_stride(box, mode + 1),
                 size = (size_t)box_volume(box);
    Diagonals *const diagonals = &channel->diagonals;
    if (!diagonals_append(diagonals, -lost * (int32_t)stride, solver, fault))
        return false;
    for (size_t n = (size_t)lost; n * stride < period; n++) {
        if (lost < columns[n].first || lost >= columns[n].end)
            continue;
        for (size_t first = n * stride; first < size; first += period)
            for (size_t index = first; index < first + stride; index++)
                diagonal_add(diagonals, diagonals->count - 1, index,
                             columns[n].amplitudes[lost - columns[n].first]);
    }
    channel->ends[channel->count++] = diagonals->count;
    return true;
}

bool kraus_of_loss(KrausChannel *channel, const PhotonBox *box, size_t mode, double attenuation, double least,
                   const Solver *solver, Fault *fault) {
    const int32_t count = (int32_t)box_side(box, mode);
    Arena arena = {0};
    KrausColumn *const columns = arena_alloc(&arena, (size_t)count, sizeof *columns);
    bool ok = columns && kraus_reset(channel, box, (size_t)count);
    int32_t beyond = 0;
    for (int32_t n = 0; ok && n < count; n++) {
        ok = loss_column(&columns[n], box->fewest[mode] + n, attenuation, sqrt(least), &arena);
        beyond = columns[n].end > beyond ? columns[n].end : beyond;
    }
    if (!ok)
        fault_out_of_memory(fault);
    channel->reach.fewest[mode] = 1 - beyond;
    for (int32_t lost = 0; ok && lost < beyond && lost < count; lost++)
        ok = add_loss(channel, mode, columns, lost, solver, fault);
    arena_free(&arena);
    return ok;
}
