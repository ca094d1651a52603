/* Adaptive lifetimes (Huang et al.), in shared memory and without locks. A page's lifetime halves
 * when it turns out to have changed. When it has not, the lifetime grows with its hit ratio, more
 * slowly while its rate of requests is far from usual. A page that nobody reuses is not stored.
 *
 * Pages may displace each other here, and then start again from the configured lifetime. */
#ifndef SC_CACHE_LIFETIMES_H
#define SC_CACHE_LIFETIMES_H

#include "base/arena.h"

/* Copies in a row that nobody asked for, after which a page is not stored. */
#define SC_UNUSED_COPIES 3

typedef struct {
    uint32_t count;
    struct sc_lifetime_cell *cells;
} sc_lifetimes;

typedef struct {
    sc_time first, min, max;
} sc_lifetime_range;

void sc_lifetimes_place(sc_lifetimes *lifetimes, sc_arena *arena, uint32_t count);

void sc_lifetimes_count_hit(sc_lifetimes *lifetimes, uint32_t page);

/* The lifetime of a page that has just been made, or 0 if it is not worth storing. */
sc_time sc_lifetimes_choose(sc_lifetimes *lifetimes, uint32_t page, uint32_t body_hash,
                            const sc_lifetime_range *range, sc_time now);

/* A page's cell, as it is saved. */
typedef struct {
    sc_time made_at;
    uint32_t page, body_hash, hits, unused_copies;
    float lifetime, usual_rate;
} sc_lifetime_facts;

/* Returns false past the last place. An empty one has page 0. */
bool sc_lifetimes_at(const sc_lifetimes *lifetimes, uint32_t place, sc_lifetime_facts *facts);
void sc_lifetimes_restore(sc_lifetimes *lifetimes, const sc_lifetime_facts *facts);

#endif
