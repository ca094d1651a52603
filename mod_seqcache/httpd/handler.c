#include "httpd/handler.h"

#include "httpd/fill.h"
#include "httpd/hide.h"
#include "httpd/miss.h"
#include "httpd/serve.h"

/* Of a request whose handler has redirected it, only the last response can be stored. */
static void leave_earlier_request(request_rec *r, sc_exchange *exchange)
{
    if (exchange->fill != NULL) {
        sc_fill_abandon(exchange->fill, SC_REASON_STATUS);
        sc_conditions_write(r->headers_in, &exchange->sent.conditions);
    }
}

static int answer(const sc_lookup *lookup)
{
    sc_time now = apr_time_now();
    sc_found_page *found;
    sc_forward forward = sc_lookup_find(lookup, now, &found);
    if (forward == SC_FWD_NONE) {
        int result = sc_serve_hit(lookup, found, now);
        if (result != DECLINED) {
            return result;
        }
        forward = SC_FWD_URI_MISS;
        found = NULL;
    }
    if (lookup->wishes.only_if_cached) {
        sc_exchange_bypass(lookup->exchange, SC_REASON_CLIENT);
        return HTTP_GATEWAY_TIME_OUT;
    }
    lookup->exchange->outcome.forward = forward;
    lookup->exchange->outcome.reason = SC_NO_REASON;
    return sc_miss_run(lookup, found);
}

int sc_handle(request_rec *r)
{
    sc_exchange *exchange = sc_exchange_of(r);
    if (exchange == NULL || !exchange->may_use_cache) {
        return DECLINED;
    }
    if (r->main != NULL) {
        if (exchange->fill != NULL) {
            sc_fill_abandon(exchange->fill, SC_REASON_INCLUDES);
        }
        return DECLINED;
    }
    /* A rewrite in a directory comes here twice, the first time before its target's Require. */
    bool is_our_own_call = exchange->fill != NULL && exchange->fill->lookup.r == r;
    if (is_our_own_call || strcmp(r->handler, "redirect-handler") == 0) {
        return DECLINED;
    }
    leave_earlier_request(r, exchange);
    if (r->status != HTTP_OK) {
        exchange->may_use_cache = false; /* an ErrorDocument */
        sc_reveal(exchange);
        return DECLINED;
    }
    sc_lookup lookup;
    sc_reason bypass = sc_lookup_make(r, exchange, &lookup);
    if (bypass != SC_NO_REASON) {
        sc_exchange_bypass(exchange, bypass);
        sc_reveal(exchange);
        return DECLINED;
    }
    return answer(&lookup);
}
