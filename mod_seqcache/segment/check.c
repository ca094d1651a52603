#include "segment/check.h"

#include "store/repair.h"

/* The caller holds the miner's lock. */
static const char *check_knowledge(const sc_knowledge *knowledge, const sc_ring *notices)
{
    if (!sc_ring_is_sound(&knowledge->ring) || !sc_ring_is_sound(notices)) {
        return "a ring holds more than it has room for";
    }
    if (!sc_routes_are_sound(&knowledge->routes)) {
        return "a route has no node, or two";
    }
    if (!sc_table_is_sound(&knowledge->table)) {
        return "the published table is not whole";
    }
    if (!sc_shelves_are_sound(&knowledge->history.shelves) ||
        !sc_shelves_are_sound(&knowledge->rules.shelves)) {
        return "a page is learned twice, or lies where it cannot be found";
    }
    return NULL;
}

const char *sc_cache_check(sc_cache *cache)
{
    const char *fault = sc_store_check(&cache->store);
    if (fault != NULL) {
        return fault;
    }
    if (!sc_knowledge_take(&cache->knowledge)) {
        return "the miner's lock cannot be had";
    }
    fault = check_knowledge(&cache->knowledge, &cache->catalogue.notices);
    sc_knowledge_release(&cache->knowledge);
    return fault;
}
