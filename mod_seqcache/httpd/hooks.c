#include "httpd/hooks.h"

#include "httpd/admin/access.h"
#include "httpd/audit/check.h"
#include "httpd/deliver/cache_status_filter.h"
#include "httpd/esi/esi.h"
#include "httpd/fetch/fill.h"
#include "httpd/fetch/invalidate.h"
#include "httpd/fetch/litespeed.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/records/provide.h"
#include "httpd/records/verify.h"
#include "httpd/request/log.h"
#include "httpd/request/settings_probe.h"
#include "httpd/request/setup.h"
#include "httpd/speculation/request.h"
#include "httpd/speculation/rules.h"

/* Of a request whose handler has redirected it, only the last response can be stored. If that
 * handler has lost a bet, this request ends here, and the handler is asked again. */
static int take_over(request_rec *r, sc_fill *earlier)
{
    sc_fill_hand_over(earlier);
    if (sc_fill_is_lost(earlier)) {
        r->eos_sent = 1; /* so that httpd sends nothing for it */
        return DONE;
    }
    sc_conditions_write(r->headers_in, &earlier->lookup.conditions);
    return DECLINED;
}

static bool speculates(const sc_context *context)
{
    return sc_server.speculating_hosts != NULL && context != NULL && context->fragment == NULL &&
           context->purpose.origin == SC_FROM_VISITOR &&
           context->first->proxyreq != PROXYREQ_PROXY &&
           sc_config_host_speculates(context->first->server);
}

/* The admin handler's URL is not translated, so that no catch-all rule can take it away. */
int sc_on_translate_name(request_rec *r)
{
    if (sc_the_segment == NULL) {
        return DECLINED;
    }
    if (ap_is_initial_req(r)) {
        sc_context *begun = sc_context_begin(r);
        begun->is_speculative = begun->fragment != NULL ? begun->fragment->is_speculative
                                                        : speculates(begun) && sc_is_speculative(r);
        return sc_admin_owns_location(r) ? ap_core_translate(r) : DECLINED;
    }
    sc_context *context = sc_context_of(r);
    if (r->main == NULL && (context == NULL || context->dry_run == NULL)) {
        sc_litespeed_purge(context, r->prev);
    }
    sc_fill *fill = context != NULL ? context->fill : NULL;
    if (fill != NULL && sc_fill_is_open(fill) && r->prev == fill->lookup.r) {
        return take_over(r, fill);
    }
    if (context != NULL && context->probe != NULL && context->probe->config == NULL) {
        sc_settings_probe_begin(context, r);
    }
    return DECLINED;
}

static void note_settings(const request_rec *r, const char *path, const sc_dir_config **config)
{
    if (r->uri == path || strcmp(r->uri, path) == 0) {
        *config = sc_config_of(r);
    }
}

/* What a handler makes of a subrequest, such as a listing of the files that the visitor may read,
 * has passed other access rules than a hit would. The lookup for CGI's PATH_TRANSLATED is harmless.
 */
static void note_subrequest(const sc_context *context, const request_rec *r)
{
    const request_rec *parent = r->main;
    sc_fill *fill = context->fill;
    if (fill == NULL || parent != fill->lookup.r || context->probe != NULL) {
        return;
    }
    if (parent->path_info == NULL || r->unparsed_uri == NULL || parent->path_info[0] == '\0' ||
        strcmp(r->unparsed_uri, ap_escape_uri(r->pool, parent->path_info)) != 0) {
        sc_fill_abandon(fill, SC_REASON_INCLUDES);
    }
}

int sc_on_perdir_config(request_rec *r)
{
    sc_settings_probe_end_pose(r);
    sc_context *context = sc_context_of(r);
    if (context != NULL && r == context->first) {
        note_settings(r, context->path, &context->config);
    } else if (context != NULL && context->probe != NULL && context->probe->config != NULL &&
               r->main == context->first && r->unparsed_uri != NULL && r->unparsed_uri[0] == '/') {
        note_settings(r, context->probe->path, &context->probe->config);
        return sc_settings_probe_go_on(context, r);
    } else if (context != NULL) {
        note_subrequest(context, r);
    }
    return OK;
}

/* The page or the configuration has changed since the maintenance process was told of it. */
static bool is_mistaken_fetch(const sc_context *context)
{
    switch (context->purpose.origin) {
    case SC_FROM_PREFETCH:
        return !context->may_use_cache || sc_config_prefetch(context->config) == NULL;
    case SC_FROM_REFRESH:
        return !context->may_use_cache;
    case SC_FROM_WARMING:
        return !context->may_use_cache || !sc_context_may_warm(context);
    default:
        return false;
    }
}

static int begin_request(sc_context *context)
{
    int result = context->fragment == NULL && !context->is_speculative && context->dry_run == NULL
                     ? sc_admin_answer(context)
                     : DECLINED;
    if (sc_context_has_esi(context)) {
        sc_esi_announce(context);
    }
    if (result == DECLINED && sc_context_is_on(context)) {
        sc_setup(context);
    } else if (result == DECLINED && sc_may_invalidate(context)) {
        sc_context_read_url(context);
    }
    return result == DECLINED && is_mistaken_fetch(context) ? HTTP_CONFLICT : result;
}

int sc_on_first_fixup(request_rec *r)
{
    sc_context *context = sc_context_of(r);
    if (context == NULL || r->main != NULL) {
        sc_settings_probe_pose(context, r);
        return DECLINED;
    }
    if (sc_context_is_litespeed(context)) {
        sc_litespeed_announce(context, r);
    }
    int result = r->prev == NULL ? begin_request(context) : DECLINED;
    context->before_rewrite = r->args;
    return result;
}

int sc_on_rewritten(request_rec *r)
{
    sc_settings_probe_end_pose(r);
    sc_context *context = sc_context_of(r);
    if (context != NULL && r->main == NULL && r->args != context->before_rewrite) {
        sc_context_note_rewritten_query(context, r);
    }
    return DECLINED;
}

void sc_on_insert_filter(request_rec *r)
{
    sc_context *context = r->main == NULL ? sc_context_of(r) : NULL;
    if (context != NULL && context->dry_run != NULL) {
        return;
    }
    if (sc_context_is_litespeed(context)) {
        sc_litespeed_insert(context, r);
    }
    if (speculates(context)) {
        sc_speculation_insert(context, r);
    }
    bool may_invalidate = context != NULL && sc_may_invalidate(context);
    if ((!may_invalidate && !sc_context_is_on(context)) || sc_is_admin_page(r)) {
        return;
    }
    if (may_invalidate) {
        sc_invalidate_insert(context, r);
    }
    if (sc_context_is_on(context)) {
        sc_cache_status_filter_insert(context, r);
    }
}

int sc_on_log(request_rec *first)
{
    sc_context *context = sc_context_of(first);
    if (context == NULL || context->is_admin) {
        return DECLINED;
    }
    request_rec *last = first;
    while (last->next != NULL) {
        last = last->next;
    }
    sc_litespeed_purge(context, last); /* of a response that broke off before its body */
    if (sc_context_is_on(context) && !sc_is_admin_page(last)) {
        if (context->fill != NULL) {
            sc_fill_abandon(context->fill, SC_REASON_BROKEN); /* its end never came */
        }
        sc_log_outcome(context);
        sc_verify(context, last->status);
        sc_provide(context);
        sc_check_end(context, last);
    }
    if (context->is_speculative && context->fragment == NULL) {
        sc_speculative_count(context, last);
    }
    if (context->purpose.origin == SC_FROM_WARMING) {
        sc_notify_warmed(context, last);
    }
    sc_log_step(context, last);
    return DECLINED;
}
