/* One response on its way from the application into the store. */
#ifndef SC_FILL_H
#define SC_FILL_H

#include "httpd/lookup.h"

#include <util_filter.h>

/* How long a page that proved uncacheable is taken to be so. */
#define SC_UNCACHEABLE_FOR (2 * SC_MINUTE)

/* How much of the end of a body SeqCacheBodyEnd is matched against. */
#define SC_BODY_END_LENGTH 1024

typedef struct sc_fill {
    sc_lookup lookup;
    apr_table_t *request;                  /* its headers as the application got them */
    apr_table_t *before[SC_HEADER_TABLES]; /* the response's headers before the application ran */
    sc_time started_at;
    sc_time sending; /* spent in passing the body on, which a slow client draws out */

    sc_flight flight; /* for which other requests may be waiting */

    /* The page that is stored, with its body, if it may take the place of the application's. */
    const sc_found_page *stale;
    sc_span stale_body;
    bool may_confirm, is_confirmed; /* by a 304 */
    bool may_fall_back;             /* after an error */

    sc_page page;
    sc_span head;
    sc_text body;
    sc_text end;               /* of the body before any filter */
    apr_off_t declared_length; /* or -1 */
    bool sets_ignored_cookie, has_session_link;
    bool has_output; /* the application's output has begun, and was not withheld */
    bool is_open;    /* the response may yet be stored */
    bool is_judged;
    bool withholds_body; /* the client gets a 304 */
    ap_filter_t *snapshot_filter;
    apr_bucket_brigade *gated, *collected; /* what each filter has read and not yet passed on */
} sc_fill;

sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_flight flight);

/* Whether a response of this status is kept from the client, who gets the stored page instead. */
bool sc_fill_withholds(const sc_fill *fill, int status);

/* Copies the response's headers but for those that were there before the application ran. */
void sc_fill_take_headers(sc_fill *fill);

/* Drops what the application has set of the ignored cookies, if it was not shown them. */
void sc_fill_drop_ignored_cookies(sc_fill *fill);

/* Decides from the headers, now final, whether to keep the body. */
void sc_fill_judge(sc_fill *fill);

/* Take the body as it is to be stored, and as it was before any filter. */
void sc_fill_add(sc_fill *fill, sc_span bytes);
void sc_fill_inspect(sc_fill *fill, sc_span bytes);

/* Stores the response after a clean end. */
void sc_fill_commit(sc_fill *fill);

/* Gives up on the response, unless that or a commit has happened. */
void sc_fill_abandon(sc_fill *fill, sc_reason reason);

#endif
