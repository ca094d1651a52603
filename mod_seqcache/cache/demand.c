#include "cache/demand.h"

#include "store/scan.h"
#include "store/usage.h"

/* Keeping a page ready, and packing it again, costs about as much as this many hits. */
#define HITS_TO_BE_HOT 4

/* Plain text takes five times the room, and unpacking gzip is cheap. */
#define HITS_TO_LOSE_CODING 32

/* The pages that are not packed are the latest used. Among them, one that is used more rarely than
 * this would not last. */
static uint64_t longest_idle(const sc_store *store)
{
    enum {
        USES_PER_PAGE = 2,
        LEAST = 8
    };
    return USES_PER_PAGE * sc_store_measure_forms(store, SC_FORM_PLAIN, SC_FORM_PLAIN).entries +
           LEAST;
}

void sc_demand_note(sc_demand *demand, const sc_store *store, const sc_ref *ref, sc_coding stored,
                    sc_coding sent)
{
    sc_demand_cell *cell = &demand->cells[ref->entry % SC_DEMAND_CELLS];
    uint32_t uses = sc_scan_uses(&(sc_scan){.store = store}, ref);
    bool is_packed = ref->form >= SC_FORM_PACKED;
    bool loses_coding = !is_packed && sent == SC_CODING_IDENTITY;
    if (SC_GET(cell->entry) != ref->entry || SC_GET(cell->version) != ref->version ||
        (is_packed && sc_scan_idle(store, ref) > longest_idle(store)) ||
        (loses_coding && uses - SC_GET(cell->first_uses) > SC_GET(cell->hits) + 1U)) {
        SC_SET(cell->due, 0);
        SC_SET(cell->entry, ref->entry);
        SC_SET(cell->version, ref->version);
        SC_SET(cell->first_uses, uses);
        SC_SET(cell->hits, 0);
    }
    if (SC_GET(cell->hits) + 1 < (loses_coding ? HITS_TO_LOSE_CODING : HITS_TO_BE_HOT)) {
        SC_BUMP(cell->hits, 1);
    } else {
        SC_SET(cell->due, (is_packed && stored == SC_CODING_GZIP) || sent == SC_CODING_GZIP
                              ? SC_CODING_GZIP
                              : SC_CODING_IDENTITY);
        SC_SET(demand->has_due, true);
    }
}

bool sc_demand_take(sc_demand *demand, size_t cell, const sc_store *store, sc_ref *ref,
                    sc_coding *coding)
{
    sc_demand_cell *taken = &demand->cells[cell];
    if (SC_GET(taken->due) == 0) {
        return false;
    }
    *coding =
        atomic_exchange(&taken->due, 0) == SC_CODING_GZIP ? SC_CODING_GZIP : SC_CODING_IDENTITY;
    SC_SET(taken->hits, 0);
    return sc_scan_at(store, SC_GET(taken->entry), ref) && ref->version == SC_GET(taken->version);
}
