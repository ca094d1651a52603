#include "prefetch/candidates.h"

#include <math.h>

#define LONGEST_SPAN SC_HOUR

/* A page's recent requests fade by half in this many of its lifetimes. */
#define SPANS_PER_HALF_LIFE 8

/* A single request says little of the next, so this much is taken off the count. */
#define DISCOUNT 1

typedef struct {
    const sc_candidates *candidates;
    sc_time now;
} candidates_at_time;

void sc_candidates_place(sc_candidates *candidates, sc_arena *arena, uint32_t notices,
                         uint32_t pages)
{
    sc_ring_place(&candidates->notices, arena, notices, sizeof(sc_notice));
    candidates->budget = sc_arena_take(arena, 1, sizeof *candidates->budget);
    candidates->speculation = sc_arena_take(arena, 1, sizeof *candidates->speculation);
    sc_assoc_place(&candidates->assoc, arena, pages);
    candidates->listings =
        sc_arena_take(arena, sc_assoc_places(&candidates->assoc), sizeof(sc_listing));
}

bool sc_candidates_afford_speculation(const sc_candidates *candidates)
{
    sc_speculation_account *account = candidates->speculation;
    int64_t cost = SC_MAX(SC_GET(account->usual_cost), 1);
    for (int64_t spent = SC_GET(account->spent); spent + cost <= SC_GET(account->credit);) {
        if (atomic_compare_exchange_weak(&account->spent, &spent, spent + cost)) {
            return true;
        }
    }
    return false;
}

/* The credit falls before the spending does, so that no worker spends a sum twice. */
void sc_candidates_settle(sc_candidates *candidates)
{
    sc_speculation_account *account = candidates->speculation;
    int64_t spent = atomic_load(&account->spent);
    sc_budget_spend(candidates->budget, (double)spent);
    atomic_store(&account->credit, (int64_t)candidates->budget->credit);
    atomic_store(&account->usual_cost, (int64_t)candidates->budget->usual_cost);
    atomic_fetch_sub(&account->spent, spent);
}

sc_listing *sc_candidates_find(const sc_candidates *candidates, uint32_t page)
{
    uint32_t place = sc_assoc_find(&candidates->assoc, page);
    return place == SC_NOWHERE ? NULL : &candidates->listings[place];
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
    const candidates_at_time *at = table;
    return worth_of(&at->candidates->listings[place], at->now);
}

void sc_candidates_restore(sc_candidates *candidates, const sc_listing *listing, sc_time now)
{
    uint32_t page = listing->facts.page;
    uint32_t place = sc_assoc_offer(&candidates->assoc, page, worth_of(listing, now),
                                    worth_of_listing, &(candidates_at_time){candidates, now});
    if (place != SC_NOWHERE) {
        candidates->listings[place] = *listing;
        SC_SET(candidates->assoc.ids[place], page);
    }
}

sc_listing *sc_candidates_add(sc_candidates *candidates, uint32_t page, sc_time now)
{
    uint32_t place = sc_assoc_choose(&candidates->assoc, page, worth_of_listing,
                                     &(candidates_at_time){candidates, now});
    candidates->listings[place] = (sc_listing){.asked_at = now};
    SC_SET(candidates->assoc.ids[place], page);
    return &candidates->listings[place];
}

void sc_candidates_forget(sc_candidates *candidates, uint32_t page)
{
    uint32_t place = sc_assoc_find(&candidates->assoc, page);
    if (place != SC_NOWHERE) {
        SC_SET(candidates->assoc.ids[place], 0);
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
