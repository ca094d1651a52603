/* Telling the maintenance process of pages that it may fetch. */
#ifndef SC_HTTPD_MAINTENANCE_NOTIFY_H
#define SC_HTTPD_MAINTENANCE_NOTIFY_H

#include "httpd/request/lookup.h"

/* Under SeqCachePrefetch, SeqCacheWarm or SeqCacheSpeculate, lists a page that has just been made.
 */
void sc_notify_made(const sc_lookup *lookup, const sc_new_page *page);

/* Lists a warmed page, which its first visitor has asked for. */
void sc_notify_read(const sc_lookup *lookup, const sc_found_page *found);

/* Reports what became of a request of the warmer. */
void sc_notify_warmed(const sc_context *context, const request_rec *last);

/* Asks for a stale page to be fetched again. Returns false if the maintenance process cannot do
 * that. */
bool sc_notify_stale(const sc_lookup *lookup, const sc_found_page *stale, sc_time now);

/* Leaves the page to visitors' own requests for a while. */
void sc_notify_unfetchable(uint32_t page, sc_time now);

#endif
