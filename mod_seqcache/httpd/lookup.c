#include "httpd/lookup.h"

#include "base/hash.h"
#include "http/fields.h"
#include "httpd/segment.h"

#include <http_ssl.h>

/* httpd gives a request without a handler its media type in place of one. */
static const char *handler_name(const request_rec *r)
{
    bool is_file =
        r->handler == NULL || r->handler[0] == '\0' ||
        (r->content_type != NULL && strchr(r->handler, '/') != NULL &&
         strncmp(r->handler, "application/x-httpd-", strlen("application/x-httpd-")) != 0 &&
         strncmp(r->handler, r->content_type, strlen(r->handler)) == 0);
    return is_file ? "default-handler" : r->handler;
}

static bool is_handler_allowed(const request_rec *r, const sc_names *allowed)
{
    SC_EACH_NAME (name, allowed) {
        if (ap_strcasecmp_match(handler_name(r), name->text) == 0) {
            return true;
        }
    }
    return (allowed == NULL || allowed->text == NULL);
}

static bool has_client_certificate(request_rec *r)
{
    if (!ap_ssl_conn_is_ssl(r->connection)) {
        return false;
    }
    const char *verdict =
        ap_ssl_var_lookup(r->pool, r->server, r->connection, r, "SSL_CLIENT_VERIFY");
    return verdict != NULL && verdict[0] != '\0' && strcmp(verdict, "NONE") != 0;
}

static bool is_authenticated(request_rec *r)
{
    for (const request_rec *each = r; each != NULL; each = each->prev) {
        if (each->user != NULL) {
            return true;
        }
    }
    return has_client_certificate(r);
}

/* mod_deflate and mod_brotli can be turned off for a request, which then gets other bytes. */
static uint64_t compression_switches(const request_rec *r)
{
    return 2 * (apr_table_get(r->subprocess_env, "no-gzip") != NULL) +
           (apr_table_get(r->subprocess_env, "no-brotli") != NULL);
}

/* `override` stores what others would not, so its pages must not outlive it. */
uint64_t sc_lookup_switches(const request_rec *r, const sc_dir_config *config)
{
    return 2 * compression_switches(r) + sc_config_lifetime(config)->override;
}

static uint64_t server_fingerprint(const request_rec *r, const sc_dir_config *config)
{
    uint64_t listener = r->connection->local_addr->port;
    return sc_mix(sc_config_host_id(r->server) + 8 * listener + sc_lookup_switches(r, config));
}

/* Other modules may have changed the request since its intake. What counts is what it is now. */
static sc_cookie_parts current_cookies(const request_rec *r, const sc_exchange *exchange)
{
    const char *field = sc_field(r->pool, r->headers_in, "Cookie");
    if (field == (exchange->is_hiding ? exchange->cookies.shown : exchange->sent.cookies)) {
        return exchange->cookies;
    }
    return sc_cookies_divide(r->pool, &exchange->config->keys, field);
}

static sc_reason find_late_bypass(const request_rec *r, const sc_exchange *exchange)
{
    for (const request_rec *each = exchange->first; each != NULL; each = each->next) {
        if (sc_config_of(each)->enabled == SC_OFF) {
            return SC_REASON_OFF;
        }
    }
    if (sc_is_admin_page(r) || !is_handler_allowed(r, exchange->config->handlers)) {
        return SC_REASON_HANDLER;
    }
    return SC_NO_REASON;
}

sc_reason sc_lookup_make(request_rec *r, sc_exchange *exchange, sc_lookup *lookup)
{
    sc_reason bypass = find_late_bypass(r, exchange);
    if (bypass != SC_NO_REASON) {
        return bypass;
    }
    sc_cookie_parts cookies = current_cookies(r, exchange);
    sc_key_source source = {.resource = exchange->resource,
                            .scheme = ap_http_scheme(r),
                            .authority = exchange->authority,
                            .headers = r->headers_in,
                            .keyed_cookies = cookies.keyed,
                            .server = server_fingerprint(r, exchange->config),
                            .file = r->filename,
                            .path_info = r->path_info,
                            .arguments = r->args};
    sc_key key = sc_key_make(r->pool, &exchange->config->keys, &source);
    *lookup = (sc_lookup){r,
                          exchange,
                          sc_pages_name(sc_the_cache, &key),
                          SC_NO_REASON,
                          .wishes = exchange->config->client_control == SC_ON
                                        ? sc_client_control_read(r->headers_in)
                                        : sc_cache_control_parse(NULL),
                          .audience = key.audience};
    if (lookup->wishes.no_store) {
        return SC_REASON_CLIENT;
    }
    /* A module that has removed a cookie or credentials may have passed them on in another way. */
    sc_span cookie = cookies.personal.data != NULL ? cookies.personal : exchange->cookies.personal;
    if (key.has_credentials || is_authenticated(r) ||
        (exchange->is_personal && cookie.data == NULL)) {
        lookup->personal = SC_REASON_CREDENTIALS;
    } else if (cookie.data != NULL) {
        lookup->personal = SC_REASON_COOKIE;
        exchange->outcome.personal_cookie = cookie;
    }
    return cookies.logged_in ? SC_REASON_LOGIN_COOKIE : key.bypass;
}

void sc_lookup_cap_lifetime(const sc_lookup *lookup, sc_terms *terms)
{
    sc_time longest = sc_config_lifetime(lookup->exchange->config)->max;
    if (terms->fresh_until - terms->stored_at > longest) {
        terms->fresh_until = terms->stored_at + longest;
    }
}

sc_forward sc_lookup_find(sc_lookup *lookup, sc_time now, sc_found_page **found)
{
    request_rec *r = lookup->r;
    sc_found_page *page = apr_palloc(r->pool, sizeof *page);
    unsigned accepted = sc_codings_accepted(apr_table_get(r->headers_in, "Accept-Encoding"));
    *found = NULL;
    sc_find_result result = sc_pages_find(sc_the_cache, r->pool, &lookup->name, r->headers_in,
                                          accepted, now, page, &lookup->variant_hint);
    if (result != SC_FOUND_PAGE) {
        return result == SC_FOUND_NOTHING ? SC_FWD_URI_MISS : SC_FWD_VARY_MISS;
    }
    sc_terms *terms = &page->page.terms;
    if (lookup->personal != SC_NO_REASON && !terms->is_shared) {
        return SC_FWD_URI_MISS;
    }
    if (sc_conditions_need_origin(r->headers_in)) {
        return SC_FWD_REQUEST;
    }
    sc_lookup_cap_lifetime(lookup, terms);
    *found = page;
    if (sc_client_accepts(&lookup->wishes, terms, now)) {
        return SC_FWD_NONE;
    }
    return now < terms->fresh_until ? SC_FWD_REQUEST : SC_FWD_STALE;
}

sc_stale_windows sc_lookup_windows(const sc_lookup *lookup, const sc_found_page *found)
{
    return sc_terms_windows(&found->page.terms, sc_config_stale(lookup->exchange->config));
}

bool sc_lookup_may_serve_stale(const sc_lookup *lookup, const sc_found_page *found, sc_time window,
                               sc_time now)
{
    sc_terms stretched = found->page.terms;
    stretched.fresh_until += window;
    return now < stretched.fresh_until && sc_client_accepts(&lookup->wishes, &stretched, now);
}
