#include "cache/lifetimes.h"

#define WAYS 2
#define SHRINKING 0.5
#define LEAST_GROWTH 0.5
#define RATE_SMOOTHING 0.25F
#define HOTTEST 4.0

/* Two workers may mix their writes. The result is still within the configured range. */
typedef struct sc_lifetime_cell {
    _Atomic sc_time made_at;
    _Atomic uint32_t page, body_hash;
    _Atomic uint32_t hits; /* on the latest copy */
    _Atomic uint32_t unused_copies;
    _Atomic float lifetime;   /* seconds */
    _Atomic float usual_rate; /* requests a second */
} sc_lifetime_cell;

void sc_lifetimes_place(sc_lifetimes *lifetimes, sc_arena *arena, uint32_t count)
{
    lifetimes->count = count / WAYS;
    lifetimes->cells = sc_arena_take(arena, count, sizeof *lifetimes->cells);
}

/* The page's cell, or else the one that it would take. */
static sc_lifetime_cell *cell_for(const sc_lifetimes *lifetimes, uint32_t page)
{
    sc_lifetime_cell *pair = &lifetimes->cells[(size_t)WAYS * (page % lifetimes->count)];
    if (SC_GET(pair[0].page) == page || SC_GET(pair[1].page) == page) {
        return &pair[SC_GET(pair[0].page) != page];
    }
    return &pair[SC_GET(pair[1].made_at) < SC_GET(pair[0].made_at)];
}

void sc_lifetimes_count_hit(sc_lifetimes *lifetimes, uint32_t page)
{
    sc_lifetime_cell *cell = cell_for(lifetimes, page);
    if (SC_GET(cell->page) == page) {
        SC_BUMP(cell->hits, 1);
    }
}

/* The paper's formula 2, on the rate's relative distance from its mean, with a minimum of 1. */
static double take_temperature(sc_lifetime_cell *cell, float rate)
{
    float usual = SC_GET(cell->usual_rate) > 0 ? SC_GET(cell->usual_rate) : rate;
    SC_SET(cell->usual_rate, usual + RATE_SMOOTHING * (rate - usual));
    double distance = (rate - usual) / SC_MIN(rate, usual);
    return SC_CLAMP(distance * distance, 1, HOTTEST);
}

static double change_in_lifetime(sc_lifetime_cell *cell, uint32_t body_hash, sc_time gap)
{
    double requests = SC_GET(cell->hits) + 1.0;
    double temperature = take_temperature(cell, (float)(requests * SC_SECOND / (double)gap));
    if (SC_GET(cell->body_hash) != body_hash) {
        return SHRINKING;
    }
    return 1 + (LEAST_GROWTH + (requests - 1) / requests) / temperature;
}

sc_time sc_lifetimes_choose(sc_lifetimes *lifetimes, uint32_t page, uint32_t body_hash,
                            const sc_lifetime_range *range, sc_time now)
{
    sc_lifetime_cell *cell = cell_for(lifetimes, page);
    double lifetime = (double)range->first;
    uint32_t unused_copies = 0;
    sc_time gap = SC_MAX(now - SC_GET(cell->made_at), 1);
    if (SC_GET(cell->page) == page) {
        lifetime =
            (double)SC_GET(cell->lifetime) * SC_SECOND * change_in_lifetime(cell, body_hash, gap);
        unused_copies = SC_GET(cell->hits) > 0 ? 0 : SC_GET(cell->unused_copies) + 1;
    } else {
        SC_SET(cell->usual_rate, 0);
    }
    sc_time chosen = (sc_time)SC_CLAMP(lifetime, (double)range->min, (double)range->max);
    if (gap < chosen) {
        unused_copies = 0; /* with this lifetime the request would have been a hit */
    }
    SC_SET(cell->page, page);
    SC_SET(cell->made_at, now);
    SC_SET(cell->body_hash, body_hash);
    SC_SET(cell->hits, 0);
    SC_SET(cell->unused_copies, SC_MIN(unused_copies, SC_UNUSED_COPIES));
    SC_SET(cell->lifetime, (float)chosen / SC_SECOND);
    return unused_copies >= SC_UNUSED_COPIES ? 0 : chosen;
}

bool sc_lifetimes_at(const sc_lifetimes *lifetimes, uint32_t place, sc_lifetime_facts *facts)
{
    if (place >= WAYS * lifetimes->count) {
        return false;
    }
    const sc_lifetime_cell *cell = &lifetimes->cells[place];
    *facts = (sc_lifetime_facts){SC_GET(cell->made_at),       SC_GET(cell->page),
                                 SC_GET(cell->body_hash),     SC_GET(cell->hits),
                                 SC_GET(cell->unused_copies), SC_GET(cell->lifetime),
                                 SC_GET(cell->usual_rate)};
    return true;
}

void sc_lifetimes_restore(sc_lifetimes *lifetimes, const sc_lifetime_facts *facts)
{
    sc_lifetime_cell *cell = cell_for(lifetimes, facts->page);
    if (SC_GET(cell->made_at) < facts->made_at) {
        SC_SET(cell->made_at, facts->made_at);
        SC_SET(cell->page, facts->page);
        SC_SET(cell->body_hash, facts->body_hash);
        SC_SET(cell->hits, facts->hits);
        SC_SET(cell->unused_copies, facts->unused_copies);
        SC_SET(cell->lifetime, facts->lifetime);
        SC_SET(cell->usual_rate, facts->usual_rate);
    }
}
