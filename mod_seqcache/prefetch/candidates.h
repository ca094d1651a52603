/* The pages that may be fetched ahead, kept after they expire or are evicted. It lies in shared
 * memory so that it outlives the maintenance process; only that process writes it. Zeroed memory is
 * empty. */
#ifndef SC_PREFETCH_CANDIDATES_H
#define SC_PREFETCH_CANDIDATES_H

#include "base/assoc_table.h"
#include "learn/ring.h"
#include "prefetch/budget.h"
#include "prefetch/notice.h"

/* A longer order goes on in further places of the table. */
#define SC_LISTED_PIECE 240

/* What warming remembers of a page. */
typedef struct {
    uint8_t waste; /* grows with each warmed copy that goes unread, and shrinks with the others */
    uint8_t reads; /* since it was last warmed */
    uint8_t spare; /* copies that may go unread without counting as waste */
    bool is_unread : 1; /* its copy was warmed, and has had no visitor */
    bool is_lost : 1;   /* it waits to be warmed */
    bool was_taken : 1; /* by a purge, since its last visitor */
} sc_warm_record;

typedef struct {
    sc_page_facts facts;
    sc_time unaided_until; /* when it would expire if nothing were fetched ahead */
    sc_time asked_at;      /* last, by a visitor */
    sc_time expected_at;   /* when a session last came to a page that leads to it */
    sc_time resting_until; /* it is being fetched, or its fetch has failed */
    float requests;        /* as of `asked_at`, fading over a few lifetimes */
    float mean_cost;       /* of late, by which a slower application is told */
    uint32_t usual_cost;   /* what a fetch is expected to take, and to save */
    sc_warm_record warming;
    char piece[SC_LISTED_PIECE];
} sc_listing;

/* The budget, as workers spend it on browsers' speculative requests. In microseconds. */
typedef struct {
    _Atomic int64_t credit; /* as of the last settling */
    _Atomic int64_t usual_cost;
    _Atomic int64_t spent; /* since then */
} sc_speculation_account;

typedef struct {
    sc_ring notices;
    sc_speculation_account *speculation;
    sc_budget *budget;
    sc_assoc_table assoc;
    sc_listing *listings;
} sc_candidates;

void sc_candidates_place(sc_candidates *candidates, sc_arena *arena, uint32_t notices,
                         uint32_t pages);

/* For a worker. Returns whether the budget has room for a page of the usual cost, and spends that
 * unless it `is_dry`. */
bool sc_candidates_afford_speculation(const sc_candidates *candidates, bool is_dry);

/* Takes what workers have spent out of the budget, and tells them what is left. */
void sc_candidates_settle(sc_candidates *candidates);

/* NULL if the page is not listed. */
sc_listing *sc_candidates_find(const sc_candidates *candidates, uint32_t page);

/* For each of sc_assoc_places. NULL if no listing is there. */
sc_listing *sc_candidates_at(const sc_candidates *candidates, uint32_t place);

/* A blank listing for a page that has none, in place of one that is less asked for. */
sc_listing *sc_candidates_add(sc_candidates *candidates, uint32_t page, sc_time now);

/* Takes in a saved listing, unless all that it could displace are worth more. */
void sc_candidates_restore(sc_candidates *candidates, const sc_listing *listing, sc_span order,
                           sc_time now);

void sc_candidates_set_order(sc_candidates *candidates, sc_listing *listing, sc_span order,
                             sc_time now);

/* Joins the order in `buffer`. It is empty if a piece has made way for another page. */
sc_span sc_candidates_order(const sc_candidates *candidates, const sc_listing *listing,
                            char buffer[SC_MAX_ORDER_LENGTH]);

void sc_candidates_forget(sc_candidates *candidates, uint32_t page);

/* The time for which a fetch of the page is good; capped, so that it can be reckoned with. */
sc_time sc_listing_span(const sc_listing *listing);

void sc_listing_count_request(sc_listing *listing, sc_time now);

/* Visitors' requests for it, fading over a few lifetimes. */
double sc_listing_requests(const sc_listing *listing, sc_time now);

/* The requests to be expected in one span, from the page's own recent past. */
double sc_listing_recent_demand(const sc_listing *listing, sc_time now);

#endif
