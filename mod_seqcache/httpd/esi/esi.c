#include "httpd/esi/esi.h"

#include "http/fields/coding.h"
#include "http/surrogate.h"
#include "httpd/esi/assembly.h"
#include "httpd/esi/fragment.h"
#include "httpd/fetch/litespeed.h"
#include "learn/route_name.h"

void sc_esi_register(void)
{
    sc_hold_register();
}

/* Any response may prove to be a frame, which has to be read. */
void sc_esi_announce(const sc_context *context)
{
    const request_rec *r = context->first;
    apr_table_setn(r->headers_in, "Surrogate-Capability", SC_SURROGATE_CAPABILITY);
    const char *accepted = apr_table_get(r->headers_in, "Accept-Encoding");
    if (accepted != NULL) {
        apr_table_setn(r->headers_in, "Accept-Encoding",
                       sc_codings_only(r->pool, accepted, sc_decodable_codings));
    }
}

void sc_esi_withhold_conditions(sc_context *context, const request_rec *r)
{
    if (r->method_number != M_GET || sc_is_asset(sc_span_of(context->path), NULL)) {
        context->range = apr_table_get(r->headers_in, "Range");
        return;
    }
    if (!context->has_withheld_conditions) {
        context->has_withheld_conditions = true;
        context->conditions = sc_conditions_read(r->headers_in);
        context->range = apr_table_get(r->headers_in, "Range");
    }
    sc_conditions_write(r->headers_in, &(sc_conditions){0});
    apr_table_unset(r->headers_in, "Range");
}

/* Some handlers leave their output in a buffer, and its end to httpd. */
static int run_handlers(request_rec *r)
{
    int result = ap_run_handler(r);
    if ((result == OK || result == DONE) && r->next == NULL && !r->eos_sent) {
        ap_finalize_request_protocol(r);
    }
    return result;
}

static int answer_visitor(request_rec *r, sc_context *context, const sc_esi_steps *steps)
{
    sc_held *held = apr_palloc(r->pool, sizeof *held);
    sc_esi_withhold_conditions(context, r);
    sc_hold_insert(held, context, r);
    int result = run_handlers(r);
    if (held->r == NULL) {
        return result;
    }
    if (result != OK && result != DONE && held->fault == NULL) {
        held->fault = "it broke off";
    }
    sc_litespeed_purge(context, r);
    sc_assemble(held, steps->log);
    return OK;
}

static bool runs_outside_httpd(const request_rec *r)
{
    return sc_span_starts_with(sc_span_of(r->handler), "proxy") ||
           strcmp(r->handler, "cgi-script") == 0;
}

/* httpd sends nothing for a request that has `eos_sent`. */
static int answer_fragment(request_rec *r, sc_context *context, const sc_esi_steps *steps)
{
    sc_fragment *fragment = (sc_fragment *)context->fragment;
    if (r->status != HTTP_OK) { /* an ErrorDocument */
        r->eos_sent = 1;
        return DONE;
    }
    if (sc_is_admin_page(r)) {
        return HTTP_FORBIDDEN;
    }
    if (fragment->state.is_private) {
        sc_context_bypass(context, SC_REASON_PRIVATE);
    }
    sc_hold_insert(&fragment->held, context, r);
    if (!fragment->state.may_only_hit) {
        return run_handlers(r);
    }
    int result = steps->answer(r, context);
    if (result != DECLINED && !fragment->state.is_deferred) {
        return result;
    }
    fragment->state.is_deferred = true;
    fragment->state.is_external = runs_outside_httpd(r);
    fragment->state.is_unshared |= result == DECLINED;
    r->eos_sent = 1;
    return DONE;
}

int sc_esi_handle(request_rec *r, sc_context *context, const sc_esi_steps *steps)
{
    if (r->main != NULL) { /* nobody would follow the tags in its response */
        apr_table_unset(r->headers_in, "Surrogate-Capability");
    }
    if (r->main != NULL || context->held_request == r ||
        context->purpose.origin != SC_FROM_VISITOR || strcmp(r->handler, "redirect-handler") == 0) {
        return steps->answer(r, context);
    }
    context->held_request = r;
    return context->fragment != NULL ? answer_fragment(r, context, steps)
                                     : answer_visitor(r, context, steps);
}
