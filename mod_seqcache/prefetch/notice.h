/* What a worker tells the planner about a page that may be fetched. */
#ifndef SC_PREFETCH_NOTICE_H
#define SC_PREFETCH_NOTICE_H

#include "base/values.h"
#include "learn/ring.h"

/* An order is the request for a page: see http/fetch_request.h. A page whose order is longer is
 * made by visitors' own requests. */
#define SC_MAX_ORDER_LENGTH 8192

/* A longer order takes several notices. */
#define SC_NOTICE_PIECE 416

/* Long orders that may be arriving at once. */
#define SC_INBOX_ORDERS 16

typedef enum {
    SC_BY_BOTH,
    SC_BY_RULES,   /* pages that open sessions will probably ask for next */
    SC_BY_REFRESH, /* popular pages that are about to expire */
} sc_prefetch_source;

typedef struct {
    double confidence;
    double budget; /* a share */
    uint32_t rate; /* fetches a second; 0 for a page that is listed only for browsers or warming */
    uint32_t by;   /* an sc_prefetch_source */
} sc_prefetch_rules;

/* What replaces the rules of every location. A value that no rule can have replaces nothing. */
typedef struct {
    bool is_on;
    sc_prefetch_rules rules;
} sc_prefetch_tuning;

extern const sc_prefetch_tuning sc_prefetch_untuned;

sc_prefetch_rules sc_prefetch_tune(const sc_prefetch_tuning *tuning, sc_prefetch_rules rules);

extern const char *const sc_prefetch_sources[];
extern const sc_prefetch_rules sc_prefetch_defaults;
extern const sc_option sc_prefetch_options[];

typedef enum {
    SC_NOTICE_MADE,    /* for a visitor, and could be stored */
    SC_NOTICE_FETCHED, /* the same, for a prefetch or a refresh */
    SC_NOTICE_STALE,   /* it was served stale, and should be refreshed */
    SC_NOTICE_WARMED,  /* it was made by warming */
    SC_NOTICE_READ,    /* a warmed copy has had its first visitor */
} sc_notice_kind;

typedef struct {
    sc_time made_at, fresh_until;
    sc_prefetch_rules rules;
    uint32_t page, group, route;
    uint32_t cost, size; /* of the latest copy */
    uint32_t site;       /* under SeqCacheWarm, its virtual host and sitemap; else 0 */
    uint32_t version;    /* of the configuration, as far as SeqCacheVersion tells */
    uint32_t order_hash;
    uint16_t order_length;
    bool is_html;           /* and a browser asked for it */
    uint32_t stale_seconds; /* for which it is served while it is refreshed */
} sc_page_facts;

typedef struct {
    sc_page_facts facts;
    sc_notice_kind kind;
    uint32_t former_page; /* that warming asked for, which may have had another key; or 0 */
    sc_span order;
    uint32_t usual_cost; /* see learn/costs.h; 0 for that of the facts */
} sc_notice;

/* What the ring carries. */
typedef struct {
    sc_page_facts facts;
    uint32_t former_page, usual_cost;
    uint16_t offset; /* of the piece in the order */
    uint8_t kind;
    char piece[SC_NOTICE_PIECE];
} sc_notice_cell;

/* Where the pieces of long orders are joined. Zeroed, it is empty. */
typedef struct {
    sc_notice_cell cell; /* the latest */
    uint32_t begun;      /* counts orders */
    uint32_t hashes[SC_INBOX_ORDERS];
    char orders[SC_INBOX_ORDERS][SC_MAX_ORDER_LENGTH];
} sc_inbox;

uint32_t sc_order_hash(sc_span order);

/* The order may be empty, and is at most SC_MAX_ORDER_LENGTH. This sets its length and hash. */
void sc_notice_send(sc_ring *ring, const sc_notice *notice);

/* Takes up to `*cells` from the ring, until a notice is whole. Its order lasts until the next call.
 */
bool sc_notice_receive(sc_ring *ring, sc_inbox *inbox, sc_time now, uint32_t *cells,
                       sc_notice *notice);

#endif
