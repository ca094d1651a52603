/* A response on its way from the application into the store, as a state machine. Others read the
 * state and report events; only fill.c changes it. docs/internals.md has the diagram. */
#ifndef SC_HTTPD_FETCH_FILL_H
#define SC_HTTPD_FETCH_FILL_H

#include "httpd/fetch/own_headers.h"

#include <util_filter.h>

/* How long a page that proved uncacheable is taken to be so. */
#define SC_UNCACHEABLE_FOR (2 * SC_MINUTE)

typedef enum {
    /* Open: others may be waiting for it. */
    SC_FILL_ASKING,  /* its headers have not come */
    SC_FILL_STORING, /* its body is being copied */
    SC_FILL_PROVING, /* likewise, but it will at most be a proof for later bets */

    /* Whole: it has ended well. */
    SC_FILL_STORED,
    SC_FILL_PROVED, /* it is one that may be stored, and was not */

    SC_FILL_PASSING,    /* the visitor gets it, and nobody else */
    SC_FILL_DISCARDING, /* a bet is lost, and the application will be asked again */
    SC_FILL_CUT_SHORT,  /* likewise, and the connection is marked as aborted to stop the handler */
    SC_FILL_REPLACED,   /* it is an error, and the visitor gets the stale page */
} sc_fill_state;

/* How far the application's output has come. */
typedef enum {
    SC_OUTPUT_NONE,  /* or it was withheld */
    SC_OUTPUT_BEGUN, /* it has passed the gate */
    SC_OUTPUT_HELD,  /* the client gets a 304 if the page is stored */
    SC_OUTPUT_SENT,  /* some of it has gone on to the client */
} sc_fill_output;

/* The stored page, with its body, where it may take the place of the application's. */
typedef struct {
    const sc_found_page *found;
    sc_span body;
    bool may_confirm;   /* by a 304 */
    bool may_fall_back; /* after an error */
} sc_stale_page;

typedef struct sc_fill {
    sc_fill_state state;
    sc_fill_output output;

    sc_lookup lookup;
    sc_inflight inflight;
    sc_stripping *stripping;
    sc_stale_page stale;
    sc_own_headers own;
    sc_provenance made;
    sc_incoming incoming;

    /* The capture filters'. */
    sc_time sending; /* spent in passing the body on, which mod_ratelimit draws out */
    ap_filter_t *snapshot_filter;
    apr_bucket_brigade *gated, *collected; /* what each has read and not yet passed on */
    apr_bucket_brigade *held;
} sc_fill;

static inline bool sc_fill_is_open(const sc_fill *fill)
{
    return fill->state <= SC_FILL_PROVING;
}

static inline bool sc_fill_is_whole(const sc_fill *fill)
{
    return fill->state == SC_FILL_STORED || fill->state == SC_FILL_PROVED;
}

static inline bool sc_fill_is_lost(const sc_fill *fill)
{
    return fill->state == SC_FILL_DISCARDING || fill->state == SC_FILL_CUT_SHORT;
}

/* Strips what `lookup->bet` says, until sc_restore. */
sc_fill *sc_fill_begin(const sc_lookup *lookup, sc_inflight inflight);

/* Whether a response of this status is kept from the client, who gets the stored page instead. */
bool sc_fill_withholds(const sc_fill *fill, int status);

/* The events, in the order that they can come. */

/* The output has passed the gate, or is going on to the client. */
void sc_fill_output_begins(sc_fill *fill);
void sc_fill_output_leaves(sc_fill *fill);

/* The application's 304 or error was withheld. After a 304, `page` is the stale one with the new
 * headers, and takes the path of a new one. */
void sc_fill_confirm(sc_fill *fill, sc_page *page);
void sc_fill_fall_back(sc_fill *fill, int status);

/* The headers are final. */
void sc_fill_check_headers(sc_fill *fill);

/* A piece of the body as it was before any filter, and as it is to be stored. */
void sc_fill_inspect(sc_fill *fill, sc_span bytes);
void sc_fill_add(sc_fill *fill, sc_span bytes);

/* The body has ended cleanly. */
void sc_fill_commit(sc_fill *fill);

/* The response cannot be stored. Does nothing unless the fill is open. */
void sc_fill_abandon(sc_fill *fill, sc_reason reason);

/* The handler has returned this error, with no output. Without an answer from the application it is
 * not asked again. */
void sc_fill_fail(sc_fill *fill, int status, bool is_unanswered);

/* The handler has redirected the request internally, and the next one's response counts. A bet is
 * then lost, since where it leads may depend on what was stripped. */
void sc_fill_hand_over(sc_fill *fill);

/* A response that is being discarded has no end in sight. */
void sc_fill_cut_short(sc_fill *fill);

/* Whether an answer that cannot be shared is kept from the client. That needs a checkpoint. */
static inline bool sc_fill_may_be_discarded(const sc_lookup *lookup)
{
    return lookup->bet.may_ask_again || lookup->context->is_speculative;
}

/* For a dry run: sets the outcome of the last answer if that could not be stored, or else that of
 * an ordinary page, which is not marked as public unless the stored one is. */
void sc_fill_foresee(const sc_lookup *lookup, const sc_found_page *stale);

#endif
