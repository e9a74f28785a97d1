/* The processes of an MPI job. */
#ifndef ZONE_VM_SWEEP_CLUSTER_H
#define ZONE_VM_SWEEP_CLUSTER_H

#include <stdbool.h>

typedef struct Cluster Cluster;

/* For a command to call once, on every rank. NULL when the process is alone or MPI was not built in; the two
 * below accept NULL. A cluster serves one run at most. */
Cluster *cluster_start(void);
/* Only the first rank writes results and messages, and only its exit status counts. */
bool cluster_is_first(const Cluster *cluster);
/* Call it on every rank, also on one that never came to run the program. */
void cluster_stop(Cluster *cluster);

#endif
