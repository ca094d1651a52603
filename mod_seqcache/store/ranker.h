/* What the store asks of a policy: how much a page deserves to stay. */
#ifndef SC_STORE_RANKER_H
#define SC_STORE_RANKER_H

#include "base/basics.h"

/* A stored page, or the newcomer that wants its room. */
typedef struct {
    uint32_t page;  /* names it in what is learned; never 0 */
    uint32_t route; /* the hash of its route's name */
    uint32_t size;  /* the room that it takes, in bytes */
    uint32_t cost;  /* the time that it usually takes to generate, in microseconds */
    uint32_t uses;  /* since it was stored, the store included */
    uint32_t idle;  /* uses of any page since its last one; 0 for the newcomer */
    double floor;   /* the store's floor at its last use */
    bool is_ahead;  /* it was fetched ahead, and nobody has asked for it yet */
} sc_candidate;

/* The store calls a ranker under its writer's lock only, so `state` needs no lock of its own. */
typedef struct {
    void *state;

    /* Optional. Runs once before victims are chosen for a newcomer. */
    void (*prepare)(void *state, const sc_candidate *newcomer);

    /* The lowest rank goes first. */
    double (*rank)(void *state, const sc_candidate *candidate);

    /* An eviction lifts the store's floor to the victim's rank, as GreedyDual does. */
    bool raises_floor;

    /* A newcomer is refused if it ranks below what would have to go. */
    bool may_refuse;

    /* Optional. Hears of the pages that are about to be ranked, to have their data loaded at once.
     */
    void (*expect)(void *state, const uint32_t *pages, size_t count);
} sc_ranker;

#endif
