/* A stretch of a zone over which one sector keeps its window, and the two propagators that cross it. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_SPAN_H
#define ZONE_VM_PHYSICS_PROPAGATION_SPAN_H

#include "vm/physics/propagation/kernels.h"
#include "vm/physics/propagation/team.h"
#include "vm/physics/propagation/window.h"

typedef struct {
    const Window *window;
    const Solver *solver;
    const Kernels *kernels;
    Team *team;
    double from, to;
    double allowed_leak, allowed_error;
    double work_scale;          /* the work of the whole zone over that of this span, roughly */
    double complex *amplitudes; /* by rank: at `from`, and afterwards at `reached` */
    size_t source_count;        /* the others are 0 at `from` */
    Arena arena;

    /* Set by the propagator. It may stop short of `to`, at `from` even. */
    double reached;
    bool has_leaked;        /* it stopped because the window is too small */
    bool is_not_autonomous; /* it stopped because the other propagator is needed */
    double spent;           /* of the leak and the error together */
    double at_rest;         /* the most that WATCH_FLOOR showed */
    double blur;            /* the error from rounding large phases */
} Span;

bool span_cross_autonomous(Span *span, Fault *fault);
bool span_cross_by_steps(Span *span, Fault *fault);

/* False, with the fault set, if the zone would take more than the solver allows. */
static inline bool span_afford(const Span *span, double work, Fault *fault) {
    return work * span->work_scale <= span->solver->max_work ||
           solver_refuse_work(span->solver, work * span->work_scale, fault);
}

#endif
