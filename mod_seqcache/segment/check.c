#include "segment/check.h"

#include "store/repair.h"

/* The caller holds the miner's lock. */
static const char *check_model(const sc_model *model, const sc_ring *notices)
{
    if (!sc_ring_is_sound(&model->ring) || !sc_ring_is_sound(notices)) {
        return "a ring holds more than it has room for";
    }
    if (!sc_routes_are_sound(&model->routes)) {
        return "a route has no node, or two";
    }
    if (!sc_table_is_sound(&model->table)) {
        return "the published table is not whole";
    }
    if (!sc_assoc_is_sound(&model->history.assoc) || !sc_assoc_is_sound(&model->rules.assoc)) {
        return "a page is learned twice, or lies where it cannot be found";
    }
    return NULL;
}

const char *sc_cache_check(sc_segment *segment)
{
    const char *fault = sc_store_check(&segment->store);
    if (fault != NULL) {
        return fault;
    }
    if (!sc_model_take(&segment->model)) {
        return "the miner's lock cannot be had";
    }
    fault = check_model(&segment->model, &segment->candidates.notices);
    sc_model_release(&segment->model);
    return fault;
}
