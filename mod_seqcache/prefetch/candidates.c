#include "prefetch/candidates.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

#define LONGEST_SPAN SC_HOUR

/* A page's recent requests fade by half in this many of its lifetimes. */
#define SPANS_PER_HALF_LIFE 8

/* A single request says little of the next, so this much is taken off the count. */
#define DISCOUNT 1

/* A page that is asked for again after a purge earns this many warmed copies that may go unread,
 * halved for each step of its waste. A shop's lists are purged with each order, and most have a
 * visitor only every few orders. */
#define SPARE_PER_RETURN 8U
#define MOST_SPARE 16U

typedef struct {
    const sc_candidates *candidates;
    sc_time now;
    uint32_t spared_page; /* whose places are not to be taken, or 0 */
} candidates_at_time;

void sc_candidates_place(sc_candidates *candidates, sc_arena *arena, uint32_t notices,
                         uint32_t pages)
{
    sc_ring_place(&candidates->notices, arena, notices, sizeof(sc_notice_cell));
    candidates->budget = sc_arena_take(arena, 1, sizeof *candidates->budget);
    candidates->speculation = sc_arena_take(arena, 1, sizeof *candidates->speculation);
    sc_assoc_place(&candidates->assoc, arena, pages);
    candidates->listings =
        sc_arena_take(arena, sc_assoc_places(&candidates->assoc), sizeof(sc_listing));
}

bool sc_candidates_afford_speculation(const sc_candidates *candidates, bool is_dry)
{
    sc_speculation_account *account = candidates->speculation;
    int64_t cost = SC_MAX(SC_GET(account->usual_cost), 1);
    for (int64_t spent = SC_GET(account->spent); spent + cost <= SC_GET(account->credit);) {
        if (is_dry || atomic_compare_exchange_weak(&account->spent, &spent, spent + cost)) {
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

/* A further piece of an order has an id of its own, and of the facts only its page. */
sc_listing *sc_candidates_at(const sc_candidates *candidates, uint32_t place)
{
    uint32_t id = SC_GET(candidates->assoc.ids[place]);
    return id != 0 && candidates->listings[place].facts.page == id ? &candidates->listings[place]
                                                                   : NULL;
}

sc_listing *sc_candidates_find(const sc_candidates *candidates, uint32_t page)
{
    uint32_t place = sc_assoc_find(&candidates->assoc, page);
    return place == SC_NOWHERE ? NULL : sc_candidates_at(candidates, place);
}

/* Falls with the time since the last request more slowly than the count does, since rules lead to
 * pages that have lain idle for many lifetimes. */
static double worth_of(const sc_listing *listing, sc_time now)
{
    double idle = (double)SC_MAX(now - listing->asked_at, 0);
    uint32_t places = 1 + (SC_MAX(listing->facts.order_length, 1) - 1) / SC_LISTED_PIECE;
    return (double)listing->requests * listing->usual_cost /
           (idle + (double)sc_listing_span(listing)) / places;
}

static double worth_of_place(const void *table, uint32_t place)
{
    const candidates_at_time *at = table;
    uint32_t page = at->candidates->listings[place].facts.page;
    const sc_listing *listing = sc_candidates_at(at->candidates, place);
    listing = listing != NULL ? listing : sc_candidates_find(at->candidates, page);
    return page == at->spared_page ? INFINITY : listing == NULL ? -1 : worth_of(listing, at->now);
}

void sc_candidates_restore(sc_candidates *candidates, const sc_listing *listing, sc_span order,
                           sc_time now)
{
    uint32_t page = listing->facts.page;
    uint32_t place = sc_assoc_offer(&candidates->assoc, page, worth_of(listing, now),
                                    worth_of_place, &(candidates_at_time){candidates, now, 0});
    if (place != SC_NOWHERE) {
        candidates->listings[place] = *listing;
        SC_SET(candidates->assoc.ids[place], page);
        sc_candidates_set_order(candidates, &candidates->listings[place], order, now);
    }
}

static sc_listing *take_place(sc_candidates *candidates, uint32_t id, uint32_t page, sc_time now)
{
    uint32_t place = sc_assoc_find(&candidates->assoc, id);
    if (place == SC_NOWHERE) {
        place = sc_assoc_choose(&candidates->assoc, id, worth_of_place,
                                &(candidates_at_time){candidates, now, page});
    }
    candidates->listings[place] = (sc_listing){.facts.page = page, .asked_at = now};
    SC_SET(candidates->assoc.ids[place], id);
    return &candidates->listings[place];
}

sc_listing *sc_candidates_add(sc_candidates *candidates, uint32_t page, sc_time now)
{
    return take_place(candidates, page, page, now);
}

static uint32_t piece_id(uint32_t page, size_t offset)
{
    return (uint32_t)sc_mix((uint64_t)offset << 32 | page) | 1;
}

void sc_candidates_set_order(sc_candidates *candidates, sc_listing *listing, sc_span order,
                             sc_time now)
{
    uint32_t page = listing->facts.page;
    listing->facts.order_length = (uint16_t)order.length;
    listing->facts.order_hash = sc_order_hash(order);
    for (size_t offset = 0; offset < order.length; offset += SC_LISTED_PIECE) {
        sc_listing *place =
            offset == 0 ? listing : take_place(candidates, piece_id(page, offset), page, now);
        memcpy(place->piece, order.data + offset, SC_MIN(order.length - offset, SC_LISTED_PIECE));
    }
}

sc_span sc_candidates_order(const sc_candidates *candidates, const sc_listing *listing,
                            char buffer[SC_MAX_ORDER_LENGTH])
{
    sc_span order = {buffer, SC_MIN(listing->facts.order_length, SC_MAX_ORDER_LENGTH)};
    for (size_t offset = 0; offset < order.length; offset += SC_LISTED_PIECE) {
        uint32_t place =
            offset == 0 ? (uint32_t)(listing - candidates->listings)
                        : sc_assoc_find(&candidates->assoc, piece_id(listing->facts.page, offset));
        if (place == SC_NOWHERE) {
            return (sc_span){buffer, 0};
        }
        memcpy(buffer + offset, candidates->listings[place].piece,
               SC_MIN(order.length - offset, SC_LISTED_PIECE));
    }
    return sc_order_hash(order) == listing->facts.order_hash ? order : (sc_span){buffer, 0};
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

double sc_listing_requests(const sc_listing *listing, sc_time now)
{
    double spans = (double)SC_MAX(now - listing->asked_at, 0) / (double)sc_listing_span(listing);
    return listing->requests * exp2(-spans / SPANS_PER_HALF_LIFE);
}

void sc_listing_count_request(sc_listing *listing, sc_time now)
{
    listing->requests = (float)sc_listing_requests(listing, now) + 1;
    listing->asked_at = SC_MAX(listing->asked_at, now);
    sc_warm_record *record = &listing->warming;
    record->reads += record->reads < UINT8_MAX;
    uint32_t earned = record->was_taken ? SPARE_PER_RETURN >> SC_MIN(record->waste, 8) : 0;
    record->spare = SC_MIN(record->spare + earned, MOST_SPARE);
    record->was_taken = false;
}

double sc_listing_recent_demand(const sc_listing *listing, sc_time now)
{
    return SC_MAX(sc_listing_requests(listing, now) - DISCOUNT, 0) * M_LN2 / SPANS_PER_HALF_LIFE;
}
