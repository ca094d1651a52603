#include "prefetch/jobs.h"

#include <string.h>

static uint32_t *find_running(sc_jobs *jobs, uint32_t page)
{
    for (size_t i = 0; i < SC_MAX_FETCHES; i++) {
        if (jobs->running[i] == page) {
            return &jobs->running[i];
        }
    }
    return NULL;
}

/* The page's own place, or a new one, or that of a lesser job; or NULL. */
static sc_job *place_for(sc_jobs *jobs, uint32_t page, double saving)
{
    sc_job *least = NULL;
    for (sc_job *each = jobs->waiting; each < jobs->waiting + jobs->count; each++) {
        if (each->facts.page == page) {
            return each->saving <= saving ? each : NULL;
        }
        least = least == NULL || each->saving < least->saving ? each : least;
    }
    if (jobs->count < SC_MAX_WAITING_JOBS) {
        return &jobs->waiting[jobs->count++];
    }
    return least != NULL && least->saving < saving ? least : NULL;
}

static void put(sc_jobs *jobs, sc_job *place, sc_job job)
{
    char *order = jobs->orders[place - jobs->waiting];
    if (job.order.length > 0) {
        memmove(order, job.order.data, job.order.length);
    }
    *place = job;
    place->order.data = order;
}

void sc_jobs_add(sc_jobs *jobs, const sc_job *job)
{
    uint32_t page = job->facts.page;
    sc_job *place = find_running(jobs, page) != NULL ? NULL : place_for(jobs, page, job->saving);
    if (place != NULL) {
        put(jobs, place, *job);
    }
}

void sc_jobs_remove(sc_jobs *jobs, sc_job *waiting)
{
    put(jobs, waiting, jobs->waiting[--jobs->count]);
}

sc_job *sc_jobs_best(sc_jobs *jobs, sc_time now)
{
    sc_job *best = NULL;
    for (uint32_t i = 0; i < jobs->count;) {
        sc_job *each = &jobs->waiting[i];
        if (each->useful_until < now) {
            sc_jobs_remove(jobs, each);
            continue;
        }
        best = best == NULL || each->saving > best->saving ? each : best;
        i++;
    }
    return find_running(jobs, 0) != NULL ? best : NULL;
}

static void replace_running(sc_jobs *jobs, uint32_t page, uint32_t by)
{
    uint32_t *place = find_running(jobs, page);
    if (place != NULL) {
        *place = by;
    }
}

void sc_jobs_note_begun(sc_jobs *jobs, uint32_t page)
{
    replace_running(jobs, 0, page);
}

void sc_jobs_note_ended(sc_jobs *jobs, uint32_t page)
{
    replace_running(jobs, page, 0);
}
