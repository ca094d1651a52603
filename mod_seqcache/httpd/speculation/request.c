#include "httpd/speculation/request.h"

#include "base/hash.h"
#include "http/key/actions.h"
#include "httpd/deliver/filters.h"
#include "httpd/deliver/serve.h"
#include "httpd/process/segment.h"
#include "httpd/request/dry_run.h"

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

void sc_speculative_note_unstorable(const sc_lookup *lookup)
{
    if (sc_server.speculating_hosts != NULL && lookup->personal == SC_NO_REASON) {
        sc_marks_clear(&sc_the_segment->proofs, storable_mark(lookup));
    }
}

void sc_speculative_note_page(const sc_lookup *lookup, const sc_page *page)
{
    if (lookup->context->is_speculative) {
        lookup->context->page = sc_pages_id(&sc_the_segment->cache, &lookup->name, page);
        lookup->context->group = lookup->name.group;
    }
}

bool sc_speculative_may_generate(const sc_lookup *lookup, bool is_stored, sc_time now)
{
    return lookup->personal == SC_NO_REASON && lookup->bet.expects_to_store &&
           !lookup->r->header_only &&
           sc_url_kind_of(lookup->r->pool, &lookup->context->resource) != SC_URL_ACTION &&
           (is_stored || sc_marks_has(&sc_the_segment->proofs, storable_mark(lookup), now)) &&
           sc_candidates_afford_speculation(&sc_the_segment->candidates,
                                            lookup->context->dry_run != NULL);
}

void sc_speculative_mark_refused(sc_context *context, request_rec *r)
{
    sc_context_bypass(context, SC_REASON_SPECULATIVE);
    r->status = HTTP_SERVICE_UNAVAILABLE;
    r->status_line = NULL;
    r->content_encoding = NULL;
    r->clength = 0;
    context->cache_status = sc_cache_status(r->pool, &context->outcome, SC_FROM_VISITOR);
    ap_set_content_type(r, "text/plain");
}

/* An error from a handler would run the ErrorDocument. */
int sc_speculative_refuse(sc_context *context, request_rec *r)
{
    sc_speculative_mark_refused(context, r);
    if (context->dry_run != NULL) {
        return sc_dry_run_end(context, r, SC_END_REFUSED);
    }
    sc_filters_skip_content(r, NULL);
    return sc_serve_body(r, NULL);
}

/* With a lifetime from mod_headers, the click would get the refusal from the browser's cache.
 * Retry-After would stop Chromium's prefetches for the whole site. */
void sc_speculative_finish_refusal(const sc_context *context, request_rec *r)
{
    apr_table_clear(r->headers_out);
    apr_table_clear(r->err_headers_out);
    apr_table_setn(r->headers_out, "Cache-Control", "no-store");
    apr_table_setn(r->headers_out, "Cache-Status", context->cache_status);
}

void sc_speculative_count(const sc_context *context, const request_rec *last)
{
    sc_counters *counters = sc_the_segment->counters;
    if (context->outcome.reason == SC_REASON_SPECULATIVE) {
        sc_counters_add(counters, SC_COUNT_SPECULATIONS_REFUSED, 1);
    } else if (ap_is_HTTP_SUCCESS(last->status) || last->status == HTTP_NOT_MODIFIED) {
        sc_counters_add(counters, SC_COUNT_SPECULATIONS, 1);
        sc_counters_add(counters, SC_COUNT_SPECULATION_BYTES, (uint64_t)last->bytes_sent);
    }
}
