#include "store/scan.h"

#include "store/entries.h"

#include <time.h>

#define REST_NANOSECONDS 50000

static uint32_t highest_number(const sc_store *store)
{
    SC_RACY_READS_BEGIN();
    uint32_t enrolled = store->state->enrolled;
    SC_RACY_READS_END();
    return SC_STORE_ASSERT(store, enrolled <= store->limits.entries) ? enrolled : 0;
}

void sc_scan_rest(void)
{
    nanosleep(&(struct timespec){.tv_nsec = REST_NANOSECONDS}, NULL);
}

bool sc_scan_next(sc_scan *scan, sc_ref *ref)
{
    while (scan->number < highest_number(scan->store)) {
        if (++scan->number % SC_RECORDS_PER_REST == 0) {
            sc_scan_rest();
        }
        if (sc_entries_ref(scan->store, scan->number, ref) && ref->form != SC_FORM_DICTIONARY) {
            return true;
        }
    }
    return false;
}

bool sc_scan_at(const sc_store *store, uint32_t number, sc_ref *ref)
{
    return sc_entry_exists(store, number) && sc_entries_ref(store, number, ref) &&
           ref->form != SC_FORM_DICTIONARY;
}

bool sc_scan_next_of(sc_scan *scan, sc_form form, sc_ref *ref)
{
    for (uint32_t highest = highest_number(scan->store); scan->number < highest;) {
        if (SC_GET(scan->store->entries[++scan->number].form) == form &&
            sc_entries_ref(scan->store, scan->number, ref) && ref->form == form) {
            return true;
        }
    }
    return false;
}

uint32_t sc_scan_idle(const sc_store *store, const sc_ref *ref)
{
    int32_t idle =
        (int32_t)(SC_GET(store->state->ticks) - SC_GET(store->entries[ref->entry].last_use));
    return (uint32_t)SC_MAX(idle, 0);
}

uint32_t sc_scan_uses(const sc_scan *scan, const sc_ref *ref)
{
    const sc_store *store = scan->store;
    return SC_ASSERT(sc_entry_exists(store, ref->entry)) ? SC_GET(store->entries[ref->entry].uses)
                                                         : 0;
}
