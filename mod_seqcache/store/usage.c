#include "store/usage.h"

#include "store/entries.h"

uint32_t sc_store_census(const sc_store *store, uint32_t route)
{
    return SC_GET(*sc_census_cell(store, route));
}

uint32_t sc_store_census_version(const sc_store *store)
{
    return SC_GET(store->state->census_version);
}

uint64_t sc_store_purges(const sc_store *store)
{
    return atomic_load(&store->state->purges);
}

uint32_t sc_store_uses(const sc_store *store)
{
    return SC_GET(store->state->ticks);
}

sc_store_usage sc_store_measure(const sc_store *store)
{
    const sc_store_state *state = store->state;
    return (sc_store_usage){.entries = SC_GET(state->live),
                            .bytes = SC_GET(state->bytes),
                            .payload = SC_GET(state->payload),
                            .evictions = SC_GET(state->evictions),
                            .unused_prefetched = SC_GET(state->unused[SC_PREFETCHED]),
                            .unused_warmed = SC_GET(state->unused[SC_WARMED]),
                            .repairs = SC_GET(state->repairs)};
}

sc_store_usage sc_store_measure_forms(const sc_store *store, sc_form first, sc_form last)
{
    sc_store_usage usage = {0};
    for (unsigned form = first; form <= last; form++) {
        usage.entries += SC_GET(store->state->form_entries[form]);
        usage.bytes += SC_GET(store->state->form_bytes[form]);
    }
    return usage;
}

sc_slot_memory sc_store_slot_memory(const sc_store *store)
{
    const sc_slots *slots = &store->slots;
    SC_RACY_READS_BEGIN();
    size_t touched = slots->state->touched;
    SC_RACY_READS_END();
    return (sc_slot_memory){slots->bytes, slots->bytes + (size_t)slots->count * SC_SLOT_SIZE,
                            touched * SC_SLOT_SIZE};
}

bool sc_store_has_backlog(const sc_store *store)
{
    return SC_GET(store->state->form_bytes[SC_FORM_PLAIN]) > store->limits.capacity / 3;
}
