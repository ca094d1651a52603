#include "httpd/request/setup.h"

#include "http/fields/fields.h"
#include "httpd/admin/access.h"
#include "httpd/fetch/fill.h"
#include "httpd/fetch/invalidate.h"
#include "httpd/process/segment.h"
#include "httpd/request/rule_effects.h"
#include "httpd/request/settings_probe.h"

static void read_request(sc_context *context)
{
    request_rec *r = context->first;
    context->sent = (sc_sent){.arguments = r->args,
                              .cookies = sc_field(r->pool, r->headers_in, "Cookie"),
                              .headers = sc_snapshot_take(r->pool, r->headers_in)};
    sc_context_read_url(context);
    if (r->args != r->parsed_uri.query) {
        sc_context_note_rewritten_query(context, r);
    }
    context->cookies = sc_cookies_divide(r->pool, &context->config->keys, context->sent.cookies);
    context->is_personal = context->cookies.personal.data != NULL || r->user != NULL ||
                           apr_table_get(r->headers_in, "Authorization") != NULL;
}

static bool has_body(const request_rec *r)
{
    const char *length = apr_table_get(r->headers_in, "Content-Length");
    return apr_table_get(r->headers_in, "Transfer-Encoding") != NULL ||
           (length != NULL && strcmp(length, "0") != 0);
}

/* An offer of h2c that httpd has not taken up changes nothing. */
static bool wants_upgrade(const request_rec *r)
{
    const char *protocol = apr_table_get(r->headers_in, "Upgrade");
    return protocol != NULL && ap_cstr_casecmpn(protocol, "h2", strlen("h2")) != 0;
}

static sc_reason find_bypass(const sc_context *context)
{
    request_rec *r = context->first;
    if (r->method_number != M_GET) {
        return SC_REASON_METHOD;
    }
    if (r->proxyreq == PROXYREQ_PROXY) {
        return SC_REASON_HANDLER;
    }
    if (has_body(r)) {
        return SC_REASON_REQUEST_BODY;
    }
    if (wants_upgrade(r)) {
        return SC_REASON_UPGRADE;
    }
    if (context->cookies.logged_in) {
        return SC_REASON_LOGIN_COOKIE;
    }
    return sc_config_bypasses(context->config, r) ? SC_REASON_BYPASS_RULE : SC_NO_REASON;
}

/* Of a request whose handler has redirected it, only the last response can be stored. If that
 * handler has lost a bet, this request ends here, and the handler is asked again. */
static int take_over(request_rec *r, sc_fill *earlier)
{
    sc_fill_hand_over(earlier);
    if (earlier->is_lost) {
        r->eos_sent = 1; /* so that httpd sends nothing for it */
        return DONE;
    }
    sc_conditions_write(r->headers_in, &earlier->lookup.conditions);
    return DECLINED;
}

/* The admin handler's URL is not translated, so that no catch-all rule can take it away. */
int sc_setup_note_location(request_rec *r)
{
    if (sc_the_segment == NULL) {
        return DECLINED;
    }
    if (ap_is_initial_req(r)) {
        sc_context_begin(r);
        return sc_admin_owns_location(r) ? ap_core_translate(r) : DECLINED;
    }
    sc_context *context = sc_context_of(r);
    sc_fill *fill = context != NULL ? context->fill : NULL;
    if (fill != NULL && fill->is_open && r->prev == fill->lookup.r) {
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

int sc_setup_note_directory(request_rec *r)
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

static void admit(sc_context *context)
{
    read_request(context);
    sc_reason bypass = find_bypass(context);
    if (bypass != SC_NO_REASON) {
        sc_context_bypass(context, bypass);
        return;
    }
    context->may_use_cache = true;
}

/* The page or the configuration has changed since the maintenance process was told of it. */
static bool is_mistaken_fetch(const sc_context *context)
{
    sc_origin origin = context->purpose.origin;
    return origin != SC_FROM_VISITOR &&
           (!context->may_use_cache ||
            (origin == SC_FROM_PREFETCH && sc_config_prefetch(context->config) == NULL));
}

static int take_in(sc_context *context)
{
    int result = sc_admin_answer(context);
    if (result == DECLINED && sc_context_is_on(context)) {
        admit(context);
    } else if (result == DECLINED && sc_may_invalidate(context)) {
        sc_context_read_url(context);
    }
    return result == DECLINED && is_mistaken_fetch(context) ? HTTP_CONFLICT : result;
}

int sc_setup(request_rec *r)
{
    sc_context *context = sc_context_of(r);
    if (context == NULL || r->main != NULL) {
        sc_settings_probe_pose(context, r);
        return DECLINED;
    }
    int result = r->prev == NULL ? take_in(context) : DECLINED;
    context->before_rewrite = r->args;
    return result;
}

int sc_setup_note_rewrite(request_rec *r)
{
    sc_settings_probe_end_pose(r);
    sc_context *context = sc_context_of(r);
    if (context != NULL && r->main == NULL && r->args != context->before_rewrite) {
        sc_context_note_rewritten_query(context, r);
    }
    return DECLINED;
}
