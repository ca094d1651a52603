/* What is known of a response on its way from the application into the store. */
#ifndef SC_HTTPD_FETCH_FILL_STATE_H
#define SC_HTTPD_FETCH_FILL_STATE_H

#include "httpd/request/lookup.h"

#include <util_filter.h>

/* How much of the end of a body SeqCacheBodyEnd is matched against. */
#define SC_BODY_END_LENGTH 1024

typedef struct sc_fill {
    sc_lookup lookup;
    sc_stripping *stripping;
    const char *cookies; /* the request's, stripped or not */
    const char *handler;
    uint32_t filters;                      /* as in sc_provenance */
    apr_table_t *before[SC_HEADER_TABLES]; /* the response's headers before the application ran */
    sc_time started_at;
    sc_time sending; /* spent in passing the body on, which a slow client draws out */

    sc_inflight inflight; /* for which other requests may be waiting */

    /* The page that is stored, with its body, if it may take the place of the application's. */
    const sc_found_page *stale;
    sc_span stale_body;
    bool may_confirm, is_confirmed; /* by a 304 */
    bool may_fall_back;             /* after an error */

    sc_page page;
    sc_span head;
    sc_text body;
    sc_text end;                       /* of the body before any filter */
    apr_off_t declared_length;         /* or -1 */
    apr_array_header_t *passed_values; /* traces of cookies that the page must not hold, or NULL */
    apr_array_header_t *set_cookies;   /* the application's lines that do not keep the page out */
    bool is_for_guests;                /* as in sc_response */
    bool has_session_link;
    bool has_bad_expires; /* that mod_proxy has made a date of */
    bool has_output;      /* the application's output has begun, and was not withheld */
    bool is_open;         /* the response may yet be stored */
    bool is_checked;
    bool is_whole;     /* it has ended well, and may be stored */
    bool is_proof;     /* that a request with stripped parts may now bet */
    bool holds_body;   /* the client gets a 304 if the page is stored */
    bool has_sent;     /* something has gone on to the client */
    bool is_lost;      /* the response is discarded, and the application asked again */
    bool is_cut_short; /* the connection is marked as aborted only to stop the handler */
    ap_filter_t *snapshot_filter;
    apr_bucket_brigade *gated, *collected; /* what each filter has read and not yet passed on */
    apr_bucket_brigade *held;
} sc_fill;

#endif
