/* Fetches that wait for their turn, and those that are under way. Zeroed, there are none. */
#ifndef SC_PREFETCH_JOBS_H
#define SC_PREFETCH_JOBS_H

#include "prefetch/notice.h"

#define SC_MAX_WAITING_ERRANDS 256

/* Most fetches at once. */
#define SC_MAX_FETCHES 8

typedef struct {
    sc_notice notice; /* of kind SC_NOTICE_STALE for a refresh that a visitor has caused */
    sc_time useful_until;
    double saving; /* expected, in microseconds */
    bool is_likely_next;
} sc_errand;

typedef struct {
    sc_errand waiting[SC_MAX_WAITING_ERRANDS];
    uint32_t count;
    uint32_t running[SC_MAX_FETCHES]; /* pages, or 0 */
} sc_errands;

/* A page has one errand at most. When there is no room, the least saving goes. */
void sc_errands_add(sc_errands *errands, const sc_errand *errand);

/* The waiting errand that saves most; NULL if there is none, or no more may run. Drops those that
 * have waited too long. */
sc_errand *sc_errands_best(sc_errands *errands, sc_time now);

void sc_errands_remove(sc_errands *errands, sc_errand *waiting);

void sc_errands_note_begun(sc_errands *errands, uint32_t page);
void sc_errands_note_ended(sc_errands *errands, uint32_t page);

#endif
