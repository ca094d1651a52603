#include "prefetch/jobs.h"

static uint32_t *find_running(sc_errands *errands, uint32_t page)
{
    for (size_t i = 0; i < SC_MAX_FETCHES; i++) {
        if (errands->running[i] == page) {
            return &errands->running[i];
        }
    }
    return NULL;
}

/* The page's own place, or a new one, or that of a lesser errand; or NULL. */
static sc_errand *place_for(sc_errands *errands, uint32_t page, double saving)
{
    sc_errand *least = NULL;
    for (sc_errand *each = errands->waiting; each < errands->waiting + errands->count; each++) {
        if (each->notice.facts.page == page) {
            return each->saving <= saving ? each : NULL;
        }
        least = least == NULL || each->saving < least->saving ? each : least;
    }
    if (errands->count < SC_MAX_WAITING_ERRANDS) {
        return &errands->waiting[errands->count++];
    }
    return least != NULL && least->saving < saving ? least : NULL;
}

void sc_errands_add(sc_errands *errands, const sc_errand *errand)
{
    uint32_t page = errand->notice.facts.page;
    sc_errand *place =
        find_running(errands, page) != NULL ? NULL : place_for(errands, page, errand->saving);
    if (place != NULL) {
        *place = *errand;
    }
}

void sc_errands_remove(sc_errands *errands, sc_errand *waiting)
{
    *waiting = errands->waiting[--errands->count];
}

sc_errand *sc_errands_best(sc_errands *errands, sc_time now)
{
    sc_errand *best = NULL;
    for (uint32_t i = 0; i < errands->count;) {
        sc_errand *each = &errands->waiting[i];
        if (each->useful_until < now) {
            sc_errands_remove(errands, each);
            continue;
        }
        best = best == NULL || each->saving > best->saving ? each : best;
        i++;
    }
    return find_running(errands, 0) != NULL ? best : NULL;
}

static void replace_running(sc_errands *errands, uint32_t page, uint32_t by)
{
    uint32_t *place = find_running(errands, page);
    if (place != NULL) {
        *place = by;
    }
}

void sc_errands_note_begun(sc_errands *errands, uint32_t page)
{
    replace_running(errands, 0, page);
}

void sc_errands_note_ended(sc_errands *errands, uint32_t page)
{
    replace_running(errands, page, 0);
}
