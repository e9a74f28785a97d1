/* Fills a window's leak monitors with the sites that have a link leading out. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_RIM_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_RIM_H

#include "vm/physics/propagation/window/window.h"

typedef struct {
    Window *window;
    double squares[MAX_AXES]; /* of the reference site's two links along each axis but the first */
    double total;             /* their sum */
    double largest_photon;    /* of any move */
    bool is_filtered;         /* any move */
} Rim;

/* The window's basis is joined. */
void rim_init(Rim *rim, Window *window);
/* False when memory runs out. */
bool rim_add_tile(const Rim *rim, uint32_t tile);

#endif
