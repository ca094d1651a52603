#include "warm/lost_pages.h"

#include "purge/purge.h"

#include <stdlib.h>

/* At a start, an expired page is still wanted if this much is left of its requests. */
#define FEWEST_REQUESTS 0.25

/* After so many unread copies a page must be read 63 times to be warmed once more. */
#define MOST_WASTE 6

/* A page with this many recent requests may go unread once, as between a deploy's two purges. */
#define POPULAR 2.5

/* A copy saves nothing once it has expired, and for the order only the next minutes count. */
#define HORIZON (5 * SC_MINUTE)

struct sc_lost_page {
    float saving;
    uint32_t page;
};

static void count_waste(sc_warm_record *record)
{
    if (record->is_unread && record->spare > 0) {
        record->spare--;
    } else if (record->is_unread) {
        record->waste = SC_MIN(record->waste + 1, MOST_WASTE);
    }
    record->is_unread = false;
}

void sc_lost_pages_hear(const sc_lost_pages *lost, const sc_notice *notice)
{
    sc_listing *listing = sc_candidates_find(lost->candidates, notice->facts.page);
    if (listing == NULL) {
        return;
    }
    sc_warm_record *record = &listing->warming;
    if (notice->kind == SC_NOTICE_READ) {
        record->waste /= 2;
        record->is_unread = false;
    }
    count_waste(record);
    record->is_lost = false;
    if (notice->kind == SC_NOTICE_WARMED) {
        record->is_unread = true;
        record->reads = 0;
    }
}

/* Once none is to spare, each unread copy doubles the reads that the next one takes. */
static bool is_backed_off(const sc_listing *listing, sc_time now)
{
    const sc_warm_record *record = &listing->warming;
    return record->reads < (1U << SC_MIN(record->waste, MOST_WASTE)) - 1 &&
           (record->waste > 1 || sc_listing_requests(listing, now) < POPULAR);
}

static bool has_expired(const sc_page_facts *facts, sc_time now)
{
    return facts->fresh_until <= now - (sc_time)facts->stale_seconds * SC_SECOND;
}

static bool is_stored(const sc_lost_pages *lost, const sc_page_facts *facts, sc_time now)
{
    sc_ref ref;
    return facts->version == lost->version && !has_expired(facts, now) &&
           sc_store_peek(lost->cache->store, facts->group, facts->page, &ref) &&
           ref.expired_at == SC_NEVER;
}

static bool has_been_taken(const sc_lost_pages *lost, const sc_listing *listing, bool is_start,
                           sc_time now)
{
    const sc_page_facts *facts = &listing->facts;
    bool may_have_been =
        has_expired(facts, now)
            ? is_start && sc_listing_requests(listing, now) >= FEWEST_REQUESTS
            : is_start || facts->version != lost->version ||
                  sc_purge_may_have_hit(lost->cache, facts->group, facts->made_at - facts->cost);
    return may_have_been && !is_stored(lost, facts, now);
}

/* Of all requests, as the recent past and the long past tell. */
static double share_of_requests(const sc_lost_pages *lost, const sc_scales *scales,
                                const sc_listing *listing, sc_time now)
{
    sc_page_terms page;
    if (!sc_history_read(lost->history, scales, listing->facts.page, &page)) {
        return sc_listing_requests(listing, now) / (scales->requests[SC_TERM_LONG] + 1);
    }
    double share = 0;
    for (sc_term term = SC_TERM_LONG; term <= SC_TERM_SHORT; term++) {
        share += page.terms[term] / (scales->requests[term] + 1);
    }
    return share / (SC_TERM_SHORT + 1) * sc_history_credence(lost->history, &page);
}

static int by_saving(const void *a, const void *b)
{
    const struct sc_lost_page *one = a;
    const struct sc_lost_page *other = b;
    return (one->saving > other->saving) - (one->saving < other->saving);
}

void sc_lost_pages_find(sc_lost_pages *lost, bool is_start, sc_time now)
{
    uint32_t places = sc_assoc_places(&lost->candidates->assoc);
    sc_scales scales = sc_history_scales(lost->history);
    if (lost->queue == NULL) {
        lost->queue = apr_palloc(lost->pool, places * sizeof *lost->queue);
    }
    lost->count = 0;
    for (uint32_t place = 0; place < places; place++) {
        sc_listing *listing = sc_candidates_at(lost->candidates, place);
        if (listing == NULL || listing->facts.site == 0) {
            continue;
        }
        if (!listing->warming.is_lost && has_been_taken(lost, listing, is_start, now)) {
            bool has_spare = listing->warming.spare > 0;
            count_waste(&listing->warming);
            listing->warming.was_taken = true;
            listing->warming.is_lost = has_spare || !is_backed_off(listing, now);
        }
        if (listing->warming.is_lost) {
            double saving = share_of_requests(lost, &scales, listing, now) * listing->usual_cost *
                            (double)SC_MIN(sc_listing_span(listing), HORIZON);
            lost->queue[lost->count++] = (struct sc_lost_page){(float)saving, listing->facts.page};
        }
    }
    qsort(lost->queue, lost->count, sizeof *lost->queue, by_saving);
}

sc_listing *sc_lost_pages_take(sc_lost_pages *lost)
{
    while (lost->count > 0) {
        sc_listing *listing = sc_candidates_find(lost->candidates, lost->queue[--lost->count].page);
        if (listing != NULL && listing->warming.is_lost) {
            listing->warming.is_lost = false;
            return listing;
        }
    }
    return NULL;
}

void sc_lost_pages_give_up(const sc_lost_pages *lost, uint32_t page)
{
    sc_listing *listing = sc_candidates_find(lost->candidates, page);
    if (listing != NULL) {
        listing->warming.is_unread = true;
        listing->warming.reads = listing->warming.spare = 0;
    }
}
