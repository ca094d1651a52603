#include "httpd/speculation/request.h"

#include "base/hash.h"
#include "http/key/actions.h"
#include "httpd/deliver/filters.h"
#include "httpd/deliver/serve.h"
#include "httpd/process/segment.h"

#define STORABLE_FOR SC_DAY

bool sc_is_speculative(const request_rec *r)
{
    const char *purpose = apr_table_get(r->headers_in, "Sec-Purpose");
    const char *destination =
        purpose == NULL ? NULL : apr_table_get(r->headers_in, "Sec-Fetch-Dest");
    return purpose != NULL && r->method_number == M_GET &&
           sc_span_starts_with(sc_span_of(purpose), "prefetch") &&
           (destination == NULL || strcmp(destination, "document") == 0);
}

static uint64_t storable_mark(const sc_lookup *lookup)
{
    return sc_hash(lookup->key.text.data, lookup->key.text.length,
                   ~sc_the_segment->cache.header->key_seed);
}

void sc_speculative_note_storable(const sc_lookup *lookup, sc_time now)
{
    if (sc_server.speculating_hosts != NULL) {
        sc_marks_set(&sc_the_segment->proofs, storable_mark(lookup), now + STORABLE_FOR);
    }
}

bool sc_speculative_may_generate(const sc_lookup *lookup, bool is_stored, sc_time now)
{
    return lookup->personal == SC_NO_REASON && lookup->bet.expects_to_store &&
           !lookup->r->header_only &&
           sc_url_kind_of(lookup->r->pool, &lookup->context->resource) != SC_URL_ACTION &&
           (is_stored || sc_marks_has(&sc_the_segment->proofs, storable_mark(lookup), now)) &&
           sc_candidates_afford_speculation(&sc_the_segment->candidates);
}

/* An error from a handler would run the ErrorDocument. Retry-After would stop Chromium's prefetches
 * for the whole site. */
int sc_speculative_refuse(sc_context *context, request_rec *r)
{
    sc_context_bypass(context, SC_REASON_SPECULATIVE);
    sc_context_count(context);
    sc_filters_skip_content(r, NULL);
    r->status = HTTP_SERVICE_UNAVAILABLE;
    r->status_line = NULL;
    ap_set_content_type(r, "text/plain");
    apr_table_setn(r->headers_out, "Cache-Control", "no-store");
    return sc_serve_body(r, NULL);
}
