#include "httpd/admin/next_step.h"

static const char *describe_served(const sc_outcome *outcome)
{
    return outcome->is_derived      ? "The answer is made from the records of another stored page."
           : outcome->is_from_redis ? "The page comes from Redis, where another server has put it."
           : outcome->ttl < 0 ? "The stale page is served, and fetched again in the background."
                              : "The stored page is served.";
}

static const char *why_asked(const sc_lookup *lookup)
{
    sc_lookup again = *lookup;
    sc_forward forward = sc_lookup_find(&again).forward;
    return forward == SC_FWD_NONE    ? "under Shadow nothing is served"
           : forward == SC_FWD_STALE ? "the stored page is stale"
           : forward == SC_FWD_REQUEST
               ? "the stored page cannot answer its conditions, its Cache-Control or its parameters"
           : lookup->personal != SC_NO_REASON
               ? "it is personal, and no page is stored for it that is marked as public"
           : forward == SC_FWD_VARY_MISS ? "only other variants of the page are stored"
                                         : "nothing is stored for it";
}

static const char *describe_asked(const sc_lookup *lookup)
{
    const sc_outcome *outcome = &lookup->context->outcome;
    const char *then =
        outcome->is_stored ? "An ordinary answer is stored."
        : outcome->reason == lookup->personal
            ? "Its answer is stored only if it is marked as public."
        : outcome->reason == SC_REASON_AS_SENT
            ? "It is shown something that is not in the key, so its answer is not stored."
            : apr_pstrcat(lookup->r->pool,
                          lookup->bet.is_known_uncacheable ? "Its last answer could not be"
                                                           : "An ordinary answer is not",
                          " stored, for the reason ", sc_reasons[outcome->reason].token, ".", NULL);
    return apr_pstrcat(lookup->r->pool, "The application is asked, since ", why_asked(lookup), ". ",
                       then, NULL);
}

static const char *describe_passed(request_rec *first, const sc_context *context)
{
    sc_reason reason = context->outcome.reason;
    const sc_bypass_rule *rule =
        reason == SC_REASON_BYPASS_RULE ? sc_config_bypass_rule(context->config, first) : NULL;
    if (rule != NULL) {
        return apr_pstrcat(first->pool, "The request goes past the cache, by SeqCacheBypassIf ",
                           rule->text, NULL);
    }
    return reason == SC_REASON_AUDIT || reason == SC_REASON_SHADOW
               ? "The application is asked, and the audit compares its answer with the stored page."
               : apr_pstrcat(first->pool, "The request goes past the cache, for the reason ",
                             sc_reasons[reason].token, ".", NULL);
}

static const char *describe(request_rec *first, const sc_context *context, const sc_dry_run *run)
{
    switch (run->end) {
    case SC_END_SERVED:
        return describe_served(&context->outcome);
    case SC_END_ASKED:
        return describe_asked(run->lookup);
    case SC_END_REFUSED:
        return "The cache refuses it, and does not ask the application.";
    default:
        return !sc_context_is_on(context) || sc_is_admin_page(run->r)
                   ? "The cache plays no part: it is not on for this URL."
                   : describe_passed(first, context);
    }
}

sc_next_step sc_next_step_of(request_rec *first, const sc_dry_run *run, int result)
{
    const sc_context *context = sc_context_of(first);
    const request_rec *last = first;
    while (last->next != NULL) {
        last = last->next;
    }
    sc_next_step step = {.is_certain = run->end != SC_END_ASKED};
    step.next =
        run->end != SC_END_IN_HTTPD
            ? describe(first, context, run)
            : apr_psprintf(
                  first->pool,
                  "httpd answers with %d by itself, before the cache or the application is asked.",
                  ap_is_HTTP_VALID_RESPONSE(result) ? result : last->status);
    if (sc_context_is_on(context) ? !sc_is_admin_page(last) : run->end == SC_END_REFUSED) {
        step.cache_status = sc_cache_status(first->pool, &context->outcome, SC_FROM_VISITOR);
        step.remedy = context->outcome.reason == SC_NO_REASON
                          ? NULL
                          : sc_reasons[context->outcome.reason].remedy;
    }
    return step;
}
