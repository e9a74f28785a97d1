/* Threads for rounds of work that each end in a barrier.
 *
 * When another program shares the cores, a barrier can take a thousand times as long as the work before it.
 * So the rounds are timed, and the threads are given up once they have lost time. Results never depend on
 * that. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_TEAM_H
#define ZONE_VM_PHYSICS_PROPAGATION_TEAM_H

#include <stddef.h>

/* Start from {.size = threads}. */
typedef struct {
    int size;
    int threads; /* of the round in hand; 0 if it is not timed */
    size_t rounds;
    double began, lost; /* in seconds */
    double alone;       /* the seconds that one thread takes for a unit */
} Team;

/* The rounds from here on are alike, but not like those before. */
void team_change_work(Team *team);

/* Gives the number of threads for a round that can keep `useful` of them busy. */
int team_begin_round(Team *team, size_t useful);
/* `size` is in any unit to which the time of a round is proportional. */
void team_end_round(Team *team, size_t size);

#endif
