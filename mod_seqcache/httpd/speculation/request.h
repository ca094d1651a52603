/* A browser's request for a page that its visitor has not asked for yet. It must have no effects.
 */
#ifndef SC_HTTPD_SPECULATION_REQUEST_H
#define SC_HTTPD_SPECULATION_REQUEST_H

#include "httpd/request/lookup.h"

/* For a request on a host with SeqCacheSpeculate. Scripts and images that a page prefetches by
 * itself are ordinary requests. */
bool sc_is_speculative(const request_rec *r);

/* For any page that could be stored. */
void sc_speculative_note_storable(const sc_lookup *lookup, sc_time now);

/* For an answer that says that its URL cannot be stored. */
void sc_speculative_note_unstorable(const sc_lookup *lookup);

/* For a page that is being made, before its headers leave. */
void sc_speculative_note_page(const sc_lookup *lookup, const sc_page *page);

/* Whether the application may be asked, after the bet has been planned. That spends of the budget.
 */
bool sc_speculative_may_generate(const sc_lookup *lookup, bool is_stored, sc_time now);

/* Answers so that the click makes the request anew. Returns what a handler should. */
int sc_speculative_refuse(sc_context *context, request_rec *r);

/* The same, for a caller that ends the response itself, with no body. */
void sc_speculative_mark_refused(sc_context *context, request_rec *r);

/* Gives a refusal its headers, after every other module has had its turn. */
void sc_speculative_finish_refusal(const sc_context *context, request_rec *r);

/* In the log hook. It is neither a hit nor a miss. */
void sc_speculative_count(const sc_context *context, const request_rec *last);

#endif
