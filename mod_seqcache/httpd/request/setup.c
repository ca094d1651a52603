#include "httpd/request/setup.h"

#include "http/fields/fields.h"
#include "httpd/admin/access.h"
#include "httpd/fetch/fill.h"
#include "httpd/fetch/invalidate.h"
#include "httpd/process/segment.h"
#include "httpd/request/rule_effects.h"
#include "httpd/request/settings_probe.h"

static void read_request(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    exchange->sent = (sc_sent){.arguments = r->args,
                               .cookies = sc_field(r->pool, r->headers_in, "Cookie"),
                               .headers = sc_snapshot_take(r->pool, r->headers_in)};
    sc_exchange_read_url(exchange);
    if (r->args != r->parsed_uri.query) {
        sc_exchange_note_rewritten_query(exchange, r);
    }
    exchange->cookies = sc_cookies_divide(r->pool, &exchange->config->keys, exchange->sent.cookies);
    exchange->is_personal = exchange->cookies.personal.data != NULL || r->user != NULL ||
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

static sc_reason find_bypass(const sc_exchange *exchange)
{
    request_rec *r = exchange->first;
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
    if (exchange->cookies.logged_in) {
        return SC_REASON_LOGIN_COOKIE;
    }
    return sc_config_bypasses(exchange->config, r) ? SC_REASON_BYPASS_RULE : SC_NO_REASON;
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
int sc_intake_note_location(request_rec *r)
{
    if (sc_the_cache == NULL) {
        return DECLINED;
    }
    if (ap_is_initial_req(r)) {
        sc_exchange_begin(r);
        return sc_admin_owns_location(r) ? ap_core_translate(r) : DECLINED;
    }
    sc_exchange *exchange = sc_exchange_of(r);
    sc_fill *fill = exchange != NULL ? exchange->fill : NULL;
    if (fill != NULL && fill->is_open && r->prev == fill->lookup.r) {
        return take_over(r, fill);
    }
    if (exchange != NULL && exchange->probe != NULL && exchange->probe->config == NULL) {
        sc_settings_probe_begin(exchange, r);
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
static void note_subrequest(const sc_exchange *exchange, const request_rec *r)
{
    const request_rec *parent = r->main;
    sc_fill *fill = exchange->fill;
    if (fill == NULL || parent != fill->lookup.r || exchange->probe != NULL) {
        return;
    }
    if (parent->path_info == NULL || r->unparsed_uri == NULL || parent->path_info[0] == '\0' ||
        strcmp(r->unparsed_uri, ap_escape_uri(r->pool, parent->path_info)) != 0) {
        sc_fill_abandon(fill, SC_REASON_INCLUDES);
    }
}

int sc_intake_note_directory(request_rec *r)
{
    sc_settings_probe_end_pose(r);
    sc_exchange *exchange = sc_exchange_of(r);
    if (exchange != NULL && r == exchange->first) {
        note_settings(r, exchange->path, &exchange->config);
    } else if (exchange != NULL && exchange->probe != NULL && exchange->probe->config != NULL &&
               r->main == exchange->first && r->unparsed_uri != NULL && r->unparsed_uri[0] == '/') {
        note_settings(r, exchange->probe->path, &exchange->probe->config);
        return sc_settings_probe_go_on(exchange, r);
    } else if (exchange != NULL) {
        note_subrequest(exchange, r);
    }
    return OK;
}

static void admit(sc_exchange *exchange)
{
    read_request(exchange);
    sc_reason bypass = find_bypass(exchange);
    if (bypass != SC_NO_REASON) {
        sc_exchange_bypass(exchange, bypass);
        return;
    }
    exchange->may_use_cache = true;
}

/* The page or the configuration has changed since the child was told of it. */
static bool is_mistaken_fetch(const sc_exchange *exchange)
{
    sc_origin origin = exchange->purpose.origin;
    return origin != SC_FROM_VISITOR &&
           (!exchange->may_use_cache ||
            (origin == SC_FROM_PREFETCH && sc_config_prefetch(exchange->config) == NULL));
}

static int take_in(sc_exchange *exchange)
{
    int result = sc_admin_answer(exchange);
    if (result == DECLINED && sc_exchange_is_on(exchange)) {
        admit(exchange);
    } else if (result == DECLINED && sc_may_invalidate(exchange)) {
        sc_exchange_read_url(exchange);
    }
    return result == DECLINED && is_mistaken_fetch(exchange) ? HTTP_CONFLICT : result;
}

int sc_intake(request_rec *r)
{
    sc_exchange *exchange = sc_exchange_of(r);
    if (exchange == NULL || r->main != NULL) {
        sc_settings_probe_pose(exchange, r);
        return DECLINED;
    }
    int result = r->prev == NULL ? take_in(exchange) : DECLINED;
    exchange->before_rewrite = r->args;
    return result;
}

int sc_intake_note_rewrite(request_rec *r)
{
    sc_settings_probe_end_pose(r);
    sc_exchange *exchange = sc_exchange_of(r);
    if (exchange != NULL && r->main == NULL && r->args != exchange->before_rewrite) {
        sc_exchange_note_rewritten_query(exchange, r);
    }
    return DECLINED;
}
