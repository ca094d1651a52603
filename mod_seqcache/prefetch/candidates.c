#include "prefetch/candidates.h"

#include <math.h>

#define LONGEST_SPAN SC_HOUR

/* A page's recent requests fade by half in this many of its lifetimes. */
#define SPANS_PER_HALF_LIFE 8

/* A single request says little of the next, so this much is taken off the count. */
#define DISCOUNT 1

typedef struct {
    const sc_catalogue *catalogue;
    sc_time now;
} catalogue_at_time;

void sc_catalogue_place(sc_catalogue *catalogue, sc_arena *arena, uint32_t notices, uint32_t pages)
{
    sc_ring_place(&catalogue->notices, arena, notices, sizeof(sc_notice));
    catalogue->budget = sc_arena_take(arena, 1, sizeof *catalogue->budget);
    sc_shelves_place(&catalogue->shelves, arena, pages);
    catalogue->listings =
        sc_arena_take(arena, sc_shelves_places(&catalogue->shelves), sizeof(sc_listing));
}

sc_listing *sc_catalogue_find(const sc_catalogue *catalogue, uint32_t page)
{
    uint32_t place = sc_shelves_find(&catalogue->shelves, page);
    return place == SC_NOWHERE ? NULL : &catalogue->listings[place];
}

/* Falls with the time since the last request more slowly than the count does, since rules lead to
 * pages that have lain idle for many lifetimes. */
static double worth_of(const sc_listing *listing, sc_time now)
{
    double idle = (double)SC_MAX(now - listing->asked_at, 0);
    return (double)listing->requests * listing->facts.cost /
           (idle + (double)sc_listing_span(listing));
}

static double worth_of_listing(const void *table, uint32_t place)
{
    const catalogue_at_time *at = table;
    return worth_of(&at->catalogue->listings[place], at->now);
}

void sc_catalogue_restore(sc_catalogue *catalogue, const sc_listing *listing, sc_time now)
{
    uint32_t page = listing->facts.page;
    uint32_t place = sc_shelves_offer(&catalogue->shelves, page, worth_of(listing, now),
                                      worth_of_listing, &(catalogue_at_time){catalogue, now});
    if (place != SC_NOWHERE) {
        catalogue->listings[place] = *listing;
        SC_SET(catalogue->shelves.ids[place], page);
    }
}

sc_listing *sc_catalogue_add(sc_catalogue *catalogue, uint32_t page, sc_time now)
{
    uint32_t place = sc_shelves_choose(&catalogue->shelves, page, worth_of_listing,
                                       &(catalogue_at_time){catalogue, now});
    catalogue->listings[place] = (sc_listing){.asked_at = now};
    SC_SET(catalogue->shelves.ids[place], page);
    return &catalogue->listings[place];
}

void sc_catalogue_forget(sc_catalogue *catalogue, uint32_t page)
{
    uint32_t place = sc_shelves_find(&catalogue->shelves, page);
    if (place != SC_NOWHERE) {
        SC_SET(catalogue->shelves.ids[place], 0);
    }
}

sc_time sc_listing_span(const sc_listing *listing)
{
    return SC_CLAMP(listing->facts.fresh_until - listing->facts.made_at, 1, LONGEST_SPAN);
}

static double requests_as_of(const sc_listing *listing, sc_time now)
{
    double spans = (double)SC_MAX(now - listing->asked_at, 0) / (double)sc_listing_span(listing);
    return listing->requests * exp2(-spans / SPANS_PER_HALF_LIFE);
}

void sc_listing_count_request(sc_listing *listing, sc_time now)
{
    listing->requests = (float)requests_as_of(listing, now) + 1;
    listing->asked_at = SC_MAX(listing->asked_at, now);
}

double sc_listing_recent_demand(const sc_listing *listing, sc_time now)
{
    return SC_MAX(requests_as_of(listing, now) - DISCOUNT, 0) * M_LN2 / SPANS_PER_HALF_LIFE;
}
