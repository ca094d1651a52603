#include "httpd/handler.h"

#include "httpd/answer.h"
#include "httpd/fetch/fill.h"

int sc_handle(request_rec *r)
{
    sc_context *context = sc_context_of(r);
    if (context == NULL || !context->may_use_cache) {
        return DECLINED;
    }
    if (r->main != NULL) {
        if (context->fill != NULL) {
            sc_fill_abandon(context->fill, SC_REASON_INCLUDES);
        }
        return DECLINED;
    }
    /* A rewrite in a directory comes here twice, the first time before its target's Require. */
    bool is_our_own_call = context->fill != NULL && context->fill->lookup.r == r;
    if (is_our_own_call || strcmp(r->handler, "redirect-handler") == 0) {
        return DECLINED;
    }
    if (r->status != HTTP_OK) {
        context->may_use_cache = false; /* an ErrorDocument */
        return DECLINED;
    }
    sc_lookup lookup;
    sc_reason bypass = sc_lookup_make(r, context, &lookup);
    if (bypass != SC_NO_REASON) {
        sc_context_bypass(context, bypass);
        return context->purpose.origin == SC_FROM_VISITOR ? DECLINED : HTTP_CONFLICT;
    }
    return sc_answer(&lookup);
}
