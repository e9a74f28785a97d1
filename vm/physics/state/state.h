/* The joint state of the electron and the cavities, as a list of the amplitudes that matter.
 *
 * A mixed state is a set of pure members whose norms² are their weights: amplitudes of different members
 * never interfere. Entries come in no particular order, and no basis state stands twice in one member.
 * Amplitudes are without the frame. */
#ifndef ZONE_VM_PHYSICS_STATE_STATE_H
#define ZONE_VM_PHYSICS_STATE_STATE_H

#include "vm/physics/amplitude.h"
#include "vm/physics/model/schedule.h"
#include "vm/physics/model/thermal_rule.h"
#include "vm/physics/state/state_error.h"
#include "vm/physics/state/wave_packet.h"

/* The integers of one entry. A tone changes only KEY_QUANTA and a coupling only its photon number, so what
 * energy conservation forbids is never stored. */
enum {
    KEY_MEMBER,
    KEY_OFFSET, /* the node of the wave packet */
    KEY_ORIGIN, /* index into `origins` */
    KEY_QUANTA, /* level + Σ harmonic·n over the modes */
    KEY_PHOTONS /* one for each mode */
};

/* Sums of quanta and numbers of members stay within 32 bits. */
#define MOST_QUANTA (10.0 * MAX_LEVEL)

/* Thermal light that started on the nodes of a rule alone. The state is right for all that is smooth in its
 * photon number: the electron, the other modes, and its own moments. */
typedef struct {
    size_t mode;
    ThermalRule rule;
    int32_t stride, node_count; /* until members are mixed, each has the node member / stride % node_count */
} AbridgedMode;

/* The nodes of three would not fit into a state. */
enum { MOST_ABRIDGED_MODES = 2 };

/* Start from {0}. */
typedef struct {
    size_t count;
    size_t capacity;
    int32_t *keys; /* `count` rows of KEY_PHOTONS + mode_count */
    double complex *amplitudes;
    size_t mode_count;
    double photon; /* the ladder's */
    ModeKind kinds[MAX_MODES];
    double photons[MAX_MODES];    /* each mode's energy */
    int32_t harmonics[MAX_MODES]; /* that energy in the ladder's photons if it is a whole multiple, else 0 */
    /* What modes of harmonic 0 held when the electron met them, less their losses, and what lasers gave. */
    double *origins;
    size_t origin_count;
    WavePacket packet;
    AbridgedMode abridged[MOST_ABRIDGED_MODES];
    size_t abridged_count;
    double herald_probability;     /* of all the heralds so far together */
    double log_herald_probability; /* its logarithm, which does not underflow in a long chain */
    StateError error;
    double round_off;    /* what the zones so far are likely to have made, whatever the heralds made of it */
    Place uneven_frame;  /* the first term that met unequal frame steps on populated links, or 0 */
    Place rounded_phase; /* the first zone whose phases are too large for double precision, or 0 */
    Place noisy_herald;  /* the rarest herald, if heralds have magnified the error past the tolerance, or 0 */
} State;

enum { MAX_KEY_SIZE = KEY_PHOTONS + MAX_MODES };

static inline size_t state_key_size(const State *state) {
    return KEY_PHOTONS + state->mode_count;
}

static inline const int32_t *state_key(const State *state, size_t entry) {
    return state->keys + entry * state_key_size(state);
}

static inline double state_probability(const State *state, size_t entry) {
    return squared_size(state->amplitudes[entry]);
}

/* What the wave packet adds to the electron's `offset`. */
static inline double state_offset(const State *state, const int32_t *key) {
    return state->packet.width * wave_packet_node(&state->packet, (size_t)key[KEY_OFFSET]);
}

/* NULL if the mode has every photon number. */
static inline const AbridgedMode *state_abridged_mode(const State *state, size_t mode) {
    for (size_t i = 0; i < state->abridged_count; i++)
        if (state->abridged[i].mode == mode)
            return &state->abridged[i];
    return NULL;
}

/* All else as in `state`. It borrows the origins, so only its entries are to be freed. */
static inline State state_without_entries(const State *state) {
    State empty = *state;
    empty.keys = NULL;
    empty.amplitudes = NULL;
    empty.count = empty.capacity = 0;
    return empty;
}

static inline int32_t state_level(const State *state, size_t entry) {
    const int32_t *const key = state_key(state, entry);
    int64_t level = key[KEY_QUANTA];
    for (size_t mode = 0; mode < state->mode_count; mode++)
        level -= (int64_t)state->harmonics[mode] * key[KEY_PHOTONS + mode];
    return (int32_t)level;
}

/* Gained since level 0; the electron's `offset` is not part of it. */
double state_energy(const State *state, size_t entry);

/* Whether that energy is its level's: light of another colour may have left it in between. */
bool state_is_on_ladder(const State *state, size_t entry);

/* The first of the entries with the largest amplitude; there is at least one entry. */
size_t state_largest_entry(const State *state);
/* The end of the consecutive entries from `first` on that belong to one member. */
size_t state_member_end(const State *state, size_t first);
bool state_entries_agree(const State *state, size_t a, size_t b, const size_t *columns, size_t column_count);

/* Makes room for `count` entries in all. */
bool state_reserve(State *state, size_t count, Fault *fault);
bool state_append(State *state, const int32_t *key, double complex amplitude, Fault *fault);
/* Appends the entries first … end − 1 of `source`, which has the same modes. */
bool state_append_entries(State *state, const State *source, size_t first, size_t end, Fault *fault);
/* Gives `state` the entries of `source`, which has the same modes, and leaves `source` with none. */
void state_take_entries(State *state, State *source);
/* Overwrites `copy` without freeing it. */
bool state_copy(State *copy, const State *state, Fault *fault);
/* Orders the entries by these KEY_ columns, the first being the most significant. */
bool state_sort(State *state, const size_t *columns, size_t column_count, Fault *fault);
/* Leaves it as {0}. */
void state_free(State *state);
/* The same for a state that is not used again, without clearing its kilobyte of modes. */
void state_discard(const State *state);

#endif
