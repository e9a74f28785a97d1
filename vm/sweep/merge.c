/* Puts the harvests of a sweep's batches together in order. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "vm/sweep/plan.h"

static void give_up_from(Plan *plan, size_t batch) {
    if (batch < plan->wanted)
        plan->wanted = batch;
}

static void stop(Plan *plan) {
    plan->failed = true;
    give_up_from(plan, 0);
}

static void show_progress(const Plan *plan, const Harvest *harvest) {
    Run *const run = plan->parent->run;
    const uint64_t done = plan_batch_end(plan, plan->merged);
    char status[80] = "";
    snprintf(status, sizeof status, "%" PRIu64 " of %" PRIu64 " %s", done, plan->point_count,
             plan->values ? "points" : "samples");
    pthread_mutex_lock(&run->progress_lock);
    run->progress +=
        (double)(done - plan->merged * plan->batch_size) * plan->point_share - harvest->progress_shown;
    run->options->progress(run->options->progress_data, fmin(run->progress, 1),
                           plan->parent->batch ? "" : status);
    pthread_mutex_unlock(&run->progress_lock);
}

static bool add_results(Plan *plan, const Harvest *harvest) {
    Machine *const parent = plan->parent;
    const Span span = machine_span(parent, 0);
    const size_t held = machine_bytes(parent) + (plan->average ? average_bytes(plan->average) : 0);
    if (held + harvest->bytes > parent->limits->memory)
        return machine_refuse_memory(parent);
    return plan->average ? average_add(plan->average, harvest, span, &parent->harvest.errors)
                         : harvest_add_results(&parent->harvest, harvest, span);
}

/* It is this harvest's turn. */
static void merge(Plan *plan, Harvest *harvest) {
    Harvest *const whole = &plan->parent->harvest;
    if ((plan->ledger && !harvest->failed &&
         !ledger_record(plan->ledger, plan->merged, harvest, &whole->errors)) ||
        !harvest_take_reports(whole, harvest) || !add_results(plan, harvest)) {
        stop(plan);
        return;
    }
    plan->lists_common_start |= harvest->lists_common_start;
    if (plan->point_share > 0)
        show_progress(plan, harvest);
    plan->merged++;
}

static bool is_over(const Plan *plan) {
    return plan->failed || plan->merged == plan->batch_count;
}

static bool merge_next(Plan *plan) {
    Harvest *const waiting = plan->waiting ? plan->waiting[plan->merged] : NULL;
    if (waiting) {
        plan->waiting[plan->merged] = NULL;
        plan->waiting_bytes -= waiting->bytes;
        merge(plan, waiting);
        harvest_free(waiting);
        free(waiting);
        return true;
    }
    if (!plan->ledger)
        return false;
    Harvest fetched = {0};
    const bool has_come = ledger_fetch(plan->ledger, plan->merged, &fetched);
    if (has_come)
        merge(plan, &fetched);
    harvest_free(&fetched);
    return has_come;
}

static void put_aside(Plan *plan, size_t batch, Harvest *harvest) {
    if (!plan->waiting)
        plan->waiting = calloc(plan->batch_count, sizeof(Harvest *));
    if (!plan->waiting || !(plan->waiting[batch] = malloc(sizeof *harvest))) {
        machine_out_of_memory(plan->parent);
        stop(plan);
        return;
    }
    plan->waiting_bytes += harvest->bytes;
    *plan->waiting[batch] = *harvest;
    *harvest = (Harvest){0};
}

void plan_hand_in(Plan *plan, size_t batch, Harvest *harvest) {
    pthread_mutex_lock(&plan->lock);
    if (harvest->failed)
        give_up_from(plan, batch + 1);
    if (plan->ledger && !ledger_merges_here(plan->ledger)) {
        ledger_send(plan->ledger, batch, harvest);
        plan->failed |= harvest->failed;
    } else if (batch < plan->wanted) {
        if (batch == plan->merged)
            merge(plan, harvest);
        else
            put_aside(plan, batch, harvest);
        while (!is_over(plan) && merge_next(plan))
            continue;
    }
    pthread_mutex_unlock(&plan->lock);
    harvest_clear(harvest);
}

bool plan_catch_up(Plan *plan) {
    if (plan->ledger && !ledger_merges_here(plan->ledger))
        return true;
    pthread_mutex_lock(&plan->lock);
    while (!is_over(plan) && merge_next(plan))
        continue;
    const bool over = is_over(plan);
    pthread_mutex_unlock(&plan->lock);
    return over;
}

void plan_fail(Plan *plan, Diagnostics *errors) {
    pthread_mutex_lock(&plan->lock);
    if (!plan->failed) {
        diagnostics_free(&plan->parent->harvest.errors);
        plan->parent->harvest.errors = *errors;
        *errors = (Diagnostics){0};
    }
    stop(plan);
    pthread_mutex_unlock(&plan->lock);
}
