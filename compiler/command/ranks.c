/* The command under a launcher such as mpirun, which starts it once for each rank. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compiler/command/command.h"

#include "lang/support/text.h"

/* Time for the launcher to end the job, if the first rank has failed in the same way. */
enum { SECONDS_BEFORE_OWN_FAILURE = 2 };

#define ON_THEIR_OWN "set ZONE_NO_MPI=1 to let each rank run on its own"

/* The value of the first of these variables that is set, or -1. The last name is NULL. */
static long launcher_number(const char *const *names) {
    for (; *names; names++) {
        const char *const value = getenv(*names);
        if (value)
            return strtol(value, NULL, 10);
    }
    return -1;
}

/* Negative when the process is on its own. */
static long launched_rank(void) {
    static const char *const RANKS[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", NULL};
    static const char *const SIZES[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", NULL};
    const char *const turned_off = getenv("ZONE_NO_MPI");
    const long rank = launcher_number(RANKS);
    return (turned_off && *turned_off) || (rank == 0 && launcher_number(SIZES) == 1) ? -1 : rank;
}

/* MPI starts only once for each rank of a launch, and aborts the next time. So the first start leaves a mark
 * in the folder that a PMIx launcher keeps for the job. */
static bool claim_mpi(long rank) {
    const char *const folder = getenv("PMIX_SERVER_TMPDIR"), *const job = getenv("PMIX_NAMESPACE");
    if (!folder || !job)
        return true;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/zone-%s-%ld", folder, job, rank);
    const int mark = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (mark < 0)
        return errno != EEXIST;
    close(mark);
    return true;
}

void ranks_begin(Command *command) {
    command->is_silent = launched_rank() > 0;
    struct stat output;
    /* A file is this rank's own, and anything else leads to the launcher. */
    if (!command->is_silent || (fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode)))
        return;
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere >= 0) {
        dup2(nowhere, STDOUT_FILENO);
        close(nowhere);
    }
}

void ranks_end(Command *command, bool succeeded) {
    if (!command->is_silent || succeeded)
        return;
    sleep(SECONDS_BEFORE_OWN_FAILURE);
    command->is_silent = false;
}

/* Threads and limits change no result, and may suit each rank's machine. */
static bool may_differ(const char *option) {
    for (OptionId id = 0; id < OPTION_COUNT; id++)
        if ((OPTIONS[id].group & (GROUP_THREADS | GROUP_LIMITS)) &&
            text_starts_with(option, OPTIONS[id].flag))
            return true;
    return false;
}

static bool share_arguments(Command *command) {
    Buffer words = {.failed = command->given.failed};
    texts_add(&words, command->subcommand->name);
    for (size_t index = 0; index < command->operand_count; index++)
        texts_add(&words, command->operands[index]);
    FOR_EACH_TEXT (option, &command->given) {
        if (!may_differ(option))
            texts_add(&words, option);
    }
    const bool agree = zone_ranks_agree(command->context, buffer_text(&words), words.length);
    buffer_free(&words);
    if (agree)
        return true;
    command_error(command, "the ranks were given different arguments, but they share one run and its output");
    return command_remedy(command, "give all the same, or " ON_THEIR_OWN);
}

bool ranks_share_program(Command *command, const ZoneProgram *program) {
    if (!command->has_joined)
        return true;
    ZoneMemory *const memory = program ? zone_memory_new() : NULL;
    size_t length = 0;
    const char *const bytecode = memory && zone_save(command->context, program, zone_memory_stream(memory))
                                     ? zone_memory_bytes(memory, &length)
                                     : "";
    const bool agree = zone_ranks_agree(command->context, bytecode, length);
    zone_memory_free(memory);
    if (agree || !program)
        return agree;
    command_error(command, "another rank finds a different program in '%s', or none",
                  input_name(command->operands[0]));
    return command_remedy(command, "give a file that all ranks can see, or " ON_THEIR_OWN);
}

static Status run_on_first_rank(Command *command) {
    return command->is_silent ? STATUS_DONE : command->subcommand->run(command);
}

/* Ranks share the batches that a checkpoint would keep. Other work is the first rank's alone. */
static Status run_in_cluster(Command *command) {
    const bool is_shared = subcommand_takes(command->subcommand, &OPTIONS[OPTION_CHECKPOINT]);
    command->is_silent = !zone_join_cluster(command->context);
    command->has_joined = true;
    Status status = share_arguments(command) ? STATUS_DONE : STATUS_USAGE;
    if (status == STATUS_DONE && is_shared)
        status = command->subcommand->run(command);
    zone_leave_cluster(command->context);
    command->has_joined = false;
    if (status == STATUS_DONE && !is_shared)
        status = run_on_first_rank(command);
    return command->is_silent ? STATUS_DONE : status;
}

Status ranks_run_subcommand(Command *command) {
    const long rank = launched_rank();
    /* What runs no program is quick. Every rank does it, so that a script finds the files that it makes. */
    if (rank < 0 || !subcommand_takes(command->subcommand, &OPTIONS[OPTION_THREADS]))
        return command->subcommand->run(command);
    if (!zone_has_mpi()) {
        command_error(command, "this zone was built without MPI, so every rank would do the whole work");
        command_remedy(command, "build it with 'make MPI=1', or " ON_THEIR_OWN);
        return STATUS_USAGE;
    }
    if (claim_mpi(rank))
        return run_in_cluster(command);
    zone_add_diagnostic(
        command->context, ZONE_WARNING,
        "MPI starts only once in a launch, so the first rank runs this alone and the others skip it");
    command_remedy(command, "launch each zone command by itself, or " ON_THEIR_OWN);
    command_report(command);
    return run_on_first_rank(command);
}
