/* A quadrature rule over the photon numbers of thermal light: a few of them, the nodes, stand for all.
 * docs/numerics.md explains the method. */
#ifndef ZONE_VM_PHYSICS_MODEL_THERMAL_RULE_H
#define ZONE_VM_PHYSICS_MODEL_THERMAL_RULE_H

#include "vm/physics/fault.h"

enum {
    PANEL_NODES = 32,
    SHORTEST_PANEL =
        3 * PANEL_NODES, /* that has gaps between its nodes; a shorter one has negative weights */
};

typedef struct {
    double mean;
    double strength; /* no less than the sum of g over all the couplings that the light will meet */
    double accuracy; /* of the mean of any observable of norm 1 */
} ThermalRule;

/* The photon numbers first … first + length − 1, over which one polynomial interpolates. */
typedef struct {
    int32_t first, length;
    int32_t nodes[PANEL_NODES];
    double weights[PANEL_NODES];  /* positive; the probability that each node stands for */
    double scalings[PANEL_NODES]; /* of Lagrange's polynomials */
} ThermalPanel;

double thermal_probability(double mean, double photons);

/* The nodes of the panels that cover the photon numbers below `end`. */
double thermal_rule_nodes(const ThermalRule *rule, double end);

/* Replaces `panel` by the one after it. The first comes after {0}. */
bool thermal_rule_next_panel(const ThermalRule *rule, ThermalPanel *panel, Fault *fault);

/* `length` is PANEL_NODES, or from SHORTEST_PANEL up to twice the mean. */
bool thermal_panel_init(ThermalPanel *panel, double mean, int32_t first, int32_t length, Fault *fault);

/* Writes what each node counts for in the value at `photons`. */
void thermal_panel_interpolate(const ThermalPanel *panel, double photons, double *shares);

#endif
