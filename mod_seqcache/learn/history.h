/* What each page's past says about its next request, kept also after the page is evicted.
 *
 * Time is counted in ticks, one for each step. A page has several terms, each a sum that fades with
 * its own half-life. The miner alone writes them. Workers read without a lock, and may see a page
 * half updated, which a rank can bear. */
#ifndef SC_LEARN_HISTORY_H
#define SC_LEARN_HISTORY_H

#include "base/assoc_table.h"
#include "base/floats.h"
#include "base/hash.h"
#include "learn/routes.h"

/* C is the number of pages that fit the cache, G twice the typical number of ticks between two
 * clicks of one visitor. */
typedef enum {
    SC_TERM_LONG,        /* requests, with a half-life of max(400 C, 20000) */
    SC_TERM_MEDIUM,      /* between its neighbours */
    SC_TERM_SHORT,       /* max(6 C, 400) */
    SC_TERM_RECENT,      /* max(C, G) */
    SC_TERM_RETURN,      /* the chance that open sessions come back to it; G */
    SC_TERM_LATE_RETURN, /* the same; 6 G */
    SC_TERM_NEXT,        /* the chance that open sessions go on to it; G */
    SC_TERM_ROUTE,       /* the KCTPG's demand for its route, times its share of the route; G */
    SC_TERMS
} sc_term;

#define SC_FREQUENCY_TERMS SC_TERM_RETURN

typedef struct {
    float terms[SC_TERMS];
    uint32_t node;
    bool is_novel; /* it has been asked for only once */
} sc_page_terms;

/* Of late: how many pages were seen for a first time, and how many for a second. */
typedef struct {
    float firsts, seconds;
} sc_novelty;

/* The scales of time, and the totals that turn counts into shares. */
typedef struct {
    uint32_t tick;
    float fading[SC_TERMS]; /* half-lives in a tick */
    float pages_that_fit;   /* C */
    float click_gap;        /* G */
    double requests[SC_FREQUENCY_TERMS];
    double visits; /* sessions begun, fading as SC_TERM_LONG */
} sc_scales;

typedef struct {
    sc_floats frequencies;
    sc_floats chances; /* the other terms; SC_TERM_ROUTE is not stored and stays 0 */
    uint32_t frequencies_tick, chances_tick; /* as of which they hold */
    float cost_per_byte;
    uint32_t node;
} sc_page_row;

typedef struct {
    sc_scales scales;
    double kept_per_tick[SC_TERMS];
    uint32_t pages;
    double route_requests[SC_MAX_NODES]; /* fading as SC_TERM_MEDIUM */
    float route_demand[SC_MAX_NODES];
    sc_novelty novelty, route_novelty[SC_MAX_NODES];
} sc_history_state;

typedef struct {
    sc_assoc_table assoc;
    sc_history_state *state;
    sc_page_row *rows;
    uint32_t *roll; /* the places in use, for sampling */
} sc_history;

size_t sc_history_bytes_per_page(void);
void sc_history_place(sc_history *history, sc_arena *arena, uint32_t pages);

/* For anyone. */

sc_scales sc_history_scales(const sc_history *history);

/* The stored terms as of `scales`. Returns false, and zeros, for a page that is not known. */
bool sc_history_read(const sc_history *history, const sc_scales *scales, uint32_t page,
                     sc_page_terms *out);

/* Has the processor load the rows of these pages, side by side. */
void sc_history_expect(const sc_history *history, const uint32_t *pages, size_t count);

/* Sets SC_TERM_ROUTE from the other terms. */
void sc_history_add_route_term(const sc_history *history, sc_page_terms *page);

/* The page's share of the requests for its route. */
float sc_history_share(const sc_history *history, const sc_page_terms *page);

/* What the page's terms count for, up to 1. A first request says little where new pages are hardly
 * ever asked for again, as under a crawler. */
float sc_history_credence(const sc_history *history, const sc_page_terms *page);

/* The part of each term that is left after `ticks`. */
void sc_history_fading(const sc_scales *scales, uint32_t ticks, float left[SC_TERMS]);

/* For the miner. */

uint32_t sc_history_now(const sc_history *history);
uint32_t sc_history_pages(const sc_history *history);

/* Works the half-lives out anew. */
void sc_history_rescale(sc_history *history, float pages_that_fit, float click_gap);

/* Moves on by one step. `demand`, which may be NULL, is what that adds to each node's. */
void sc_history_tick(sc_history *history, bool begins_visit, const float *demand, uint32_t nodes);

/* Counts a request. When the table is full, the page that would save least is forgotten. */
void sc_history_count(sc_history *history, uint32_t page, uint32_t node, float cost_per_byte);

/* Takes in a saved row, unless all that it could displace are worth more. */
void sc_history_restore(sc_history *history, uint32_t page, const sc_page_row *row);

/* Lets another page start with what is known of one. */
void sc_history_copy(sc_history *history, uint32_t from, uint32_t to);

/* Adds to a known page's terms from SC_TERM_RETURN on; none falls below 0. */
void sc_history_add(sc_history *history, uint32_t page, sc_floats chances);

/* A known page at random, or 0. */
uint32_t sc_history_sample(const sc_history *history, sc_random *random);

#endif
