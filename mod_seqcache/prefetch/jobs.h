/* Fetches that wait for their turn, and those that are under way. Zeroed, there are none. */
#ifndef SC_PREFETCH_JOBS_H
#define SC_PREFETCH_JOBS_H

#include "prefetch/notice.h"

#define SC_MAX_WAITING_JOBS 256

/* Most fetches at once, at the highest rate of warming. */
#define SC_MAX_FETCHES 16

typedef struct {
    sc_page_facts facts;
    sc_span order;   /* a prefetch has none until it begins */
    bool is_refresh; /* that a visitor has caused */
    sc_time useful_until;
    double saving; /* expected, in microseconds */
    bool is_likely_next;
} sc_job;

typedef struct {
    sc_job waiting[SC_MAX_WAITING_JOBS];
    uint32_t count;
    uint32_t running[SC_MAX_FETCHES]; /* pages, or 0 */
    char orders[SC_MAX_WAITING_JOBS][SC_MAX_ORDER_LENGTH];
} sc_jobs;

/* Copies the order. A page has one job at most. When there is no room, the least saving goes. */
void sc_jobs_add(sc_jobs *jobs, const sc_job *job);

/* The waiting job that saves most; NULL if there is none, or no more may run. Drops those that
 * have waited too long. */
sc_job *sc_jobs_best(sc_jobs *jobs, sc_time now);

void sc_jobs_remove(sc_jobs *jobs, sc_job *waiting);

void sc_jobs_note_begun(sc_jobs *jobs, uint32_t page);
void sc_jobs_note_ended(sc_jobs *jobs, uint32_t page);

#endif
