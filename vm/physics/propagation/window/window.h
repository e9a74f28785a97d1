/* The window: the sites that a state can reach within a stretch of a zone.
 *
 * It comes from a WKB estimate, which only has to be good. What makes the result right is that the
 * propagators measure the amplitude on the window's rim, and a window that leaks is drawn again with more
 * caution. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_WINDOW_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_WINDOW_H

#include "vm/physics/propagation/window/basis.h"

/* A site with a link that leaves the window. */
typedef struct {
    uint32_t rank;
    double weight;
} MonitoredSite;

/* A leak monitor: the sites along one boundary, on which a propagator measures |weight·ψ|. */
typedef struct {
    MonitoredSite *sites;
    size_t count, capacity;
} LeakMonitor;

/* Adds up the norm over a monitor's sites. Start from {0}. */
typedef struct {
    double sum, largest; /* of the squares */
} LeakNorm;

static inline void leak_norm_add(LeakNorm *norm, double square) {
    norm->sum += square;
    norm->largest = square > norm->largest ? square : norm->largest;
}

/* The tolerance is for each amplitude, so a leak that is spread thinly over a long rim counts as no more than
 * this many sites like its largest, or 6 times that amplitude. Otherwise a state of many modes would need a
 * hundred times the room. The value was found by trial. It is no bound: it assumes that leaks from far-apart
 * sites do not meet again in one amplitude. */
enum { MOST_SITES_IN_LEAK = 36 };

static inline double leak_norm_squared(LeakNorm norm) {
    return norm.sum < MOST_SITES_IN_LEAK * norm.largest ? norm.sum : MOST_SITES_IN_LEAK * norm.largest;
}

typedef enum {
    BOUNDARY_RIM,  /* gives the amplitude that leaves the window per metre */
    BOUNDARY_REST, /* gives the amplitude that would be at or below rest */
    BOUNDARY_COUNT
} Boundary;

typedef struct {
    Basis basis; /* the state's entries have the first ranks */
    LeakMonitor monitors[BOUNDARY_COUNT];
} Window;

typedef struct {
    double length;
    double leak;      /* the amplitude that may leave */
    unsigned caution; /* 0 at first, and higher after each window that leaked */
    double room;      /* the memory that the propagator takes for one site, in amplitudes */
} WindowRequest;

/* `state` is one sector. Free the window even when this fails. */
bool window_init(Window *window, const Hamiltonian *hamiltonian, const State *state, WindowRequest request,
                 const Solver *solver, Fault *fault);
/* Once it is crossed, this makes room for the new state. */
void window_keep_only_sites(Window *window);
void window_free(Window *window);

#endif
