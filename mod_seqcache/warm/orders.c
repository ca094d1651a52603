#include "warm/orders.h"

#include "base/hash.h"
#include "base/lists.h"
#include "http/key/actions.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <apr_uri.h>
#include <string.h>

#define HOST_FIELD "Host: "

/* A listed order has this where only browsers were given the page. Without it, HTML suits all. */
#define BROWSERS_LINE "Accept: text/html"

/* As browsers send it. */
#define CODINGS_LINE "Accept-Encoding: gzip, deflate, br, zstd"

static const char *authority_of(const sc_fetch_request *request)
{
    return request->headers.data + strlen(HOST_FIELD);
}

/* Its name is NULL if it cannot be read. */
static apr_uri_t host_of(apr_pool_t *pool, const sc_fetch_request *request)
{
    apr_uri_t host = {0};
    const char *url = apr_pstrcat(pool, "//", authority_of(request), "/", NULL);
    return apr_uri_parse(pool, url, &host) == APR_SUCCESS ? host : (apr_uri_t){0};
}

static bool is_name(const char *name, const char *other)
{
    return name != NULL && other != NULL && apr_cstr_casecmp(name, other) == 0;
}

static bool learn_base(apr_pool_t *pool, const sc_candidates *candidates, uint32_t site,
                       const char *host_name, const char *authority, sc_time now,
                       sc_warm_base *base)
{
    char buffer[SC_MAX_ORDER_LENGTH];
    double most = -1;
    for (uint32_t place = 0; place < sc_assoc_places(&candidates->assoc); place++) {
        const sc_listing *listing = sc_candidates_at(candidates, place);
        if (listing == NULL || !listing->facts.is_html ||
            (site != 0 && listing->facts.site != site) ||
            sc_listing_requests(listing, now) <= most) {
            continue;
        }
        sc_span order = sc_candidates_order(candidates, listing, buffer);
        order.data = apr_pmemdup(pool, order.data, order.length);
        sc_fetch_request request;
        if (sc_fetch_request_decode(order, &request) &&
            (site != 0 || is_name(authority_of(&request), authority) ||
             (host_name != NULL && is_name(host_of(pool, &request).hostname, host_name)))) {
            *base = (sc_warm_base){request, .is_known = true};
            most = sc_listing_requests(listing, now);
        }
    }
    return most >= 0;
}

bool sc_warm_base_of_site(apr_pool_t *pool, const sc_candidates *candidates, uint32_t site,
                          sc_time now, sc_warm_base *base)
{
    return learn_base(pool, candidates, site, NULL, NULL, now, base);
}

bool sc_warm_base_of_host(apr_pool_t *pool, const sc_candidates *candidates,
                          const sc_fetch_request *asked, sc_time now, sc_warm_base *base)
{
    return learn_base(pool, candidates, 0, NULL, authority_of(asked), now, base) ||
           learn_base(pool, candidates, 0, host_of(pool, asked).hostname, NULL, now, base);
}

static bool is_own_host(apr_pool_t *pool, const sc_warm_base *base, const apr_uri_t *url)
{
    apr_uri_t host = host_of(pool, &base->request);
    bool has_name = is_name(url->hostname, host.hostname);
    for (int i = 0; i < sc_count_of(base->names); i++) {
        has_name |= is_name(url->hostname, APR_ARRAY_IDX(base->names, i, const char *));
    }
    return has_name && url->user == NULL &&
           (url->port_str == NULL || url->port == host.port || url->port == base->request.port ||
            url->port == apr_uri_port_of_scheme(url->scheme));
}

/* Escapes what browsers do. */
static void add_escaped(sc_text *out, const char *text, const char *unsafe)
{
    for (; *text != '\0'; text++) {
        if (apr_isascii(*text) && strchr(unsafe, *text) == NULL) {
            sc_text_add_char(out, *text);
        } else {
            sc_text_addf(out, "%%%02X", (unsigned char)*text);
        }
    }
}

static const char *target_of(apr_pool_t *pool, const apr_uri_t *url)
{
    sc_text target = {.pool = pool};
    add_escaped(&target, url->path != NULL && url->path[0] != '\0' ? url->path : "/", " \"<>`{}");
    if (url->query != NULL) {
        sc_text_add_char(&target, '?');
        add_escaped(&target, url->query, " \"<>'");
    }
    return sc_text_string(&target);
}

static bool is_line_of(sc_span line, const char *name)
{
    return line.length > strlen(name) && apr_cstr_casecmpn(line.data, name, strlen(name)) == 0;
}

static bool tells_what_it_accepts(sc_span line)
{
    return is_line_of(line, "Accept:") || is_line_of(line, "Accept-Encoding:");
}

static void add_line(sc_text *out, const char *line)
{
    sc_text_add_bytes(out, line, strlen(line) + 1);
}

static const char *authority_for(apr_pool_t *pool, const sc_warm_base *base, const apr_uri_t *url)
{
    if (base->is_known || url->hostname == NULL) {
        return authority_of(&base->request);
    }
    return sc_span_lower_case(
        pool, sc_span_of(url->port_str != NULL && url->port == apr_uri_port_of_scheme(url->scheme)
                             ? url->hostname
                             : url->hostinfo));
}

static sc_span headers_for(apr_pool_t *pool, const sc_warm_base *base, const apr_uri_t *url)
{
    sc_text out = {.pool = pool};
    sc_text_add(&out, HOST_FIELD);
    add_line(&out, authority_for(pool, base, url));
    sc_span rest = base->request.headers;
    sc_span line;
    sc_span_split(&rest, '\0', &line);
    bool has_codings = false;
    while (sc_span_split(&rest, '\0', &line) && line.length > 0) {
        has_codings |= is_line_of(line, "Accept-Encoding:");
        if (strcmp(line.data, BROWSERS_LINE) != 0) {
            add_line(&out, line.data);
        }
    }
    if (!has_codings) {
        add_line(&out, CODINGS_LINE);
    }
    return sc_text_span(&out);
}

static bool parse_url(apr_pool_t *pool, const char *text, apr_uri_t *url)
{
    for (const char *at = text; *at != '\0'; at++) {
        if (apr_iscntrl(*at)) {
            return false;
        }
    }
    if (apr_uri_parse(pool, text, url) != APR_SUCCESS) {
        return false;
    }
    return url->scheme == NULL ? text[0] == '/'
                               : url->hostname != NULL && (is_name(url->scheme, "http") ||
                                                           is_name(url->scheme, "https"));
}

sc_warm_outcome sc_warm_order_for(apr_pool_t *pool, const sc_warm_base *base, const char *url,
                                  sc_span *order)
{
    apr_uri_t parts;
    if (!parse_url(pool, url, &parts)) {
        return SC_WARM_BAD_URL;
    }
    if (parts.hostinfo != NULL && !is_own_host(pool, base, &parts)) {
        return SC_WARM_OTHER_HOST;
    }
    if (!base->is_known && parts.scheme != NULL &&
        is_name(parts.scheme, "https") != base->request.is_tls) {
        return SC_WARM_OTHER_SCHEME;
    }
    sc_fetch_request request = base->request;
    request.target = target_of(pool, &parts);
    request.headers = headers_for(pool, base, &parts);
    *order = sc_fetch_request_encode(pool, &request);
    return order->length <= SC_MAX_ORDER_LENGTH ? SC_WARM_STORED : SC_WARM_BAD_URL;
}

bool sc_warm_order_is_action(apr_pool_t *pool, sc_span order)
{
    sc_fetch_request request;
    if (!sc_fetch_request_decode(order, &request)) {
        return true;
    }
    const char *mark = strchr(request.target, '?');
    sc_resource resource = {
        "", {request.target, strcspn(request.target, "?")}, mark == NULL ? NULL : mark + 1};
    return sc_url_kind_of(pool, &resource) == SC_URL_ACTION;
}

uint64_t sc_warm_request_hash(const sc_fetch_request *request)
{
    uint64_t hash = sc_hash_text(request->target, 2 * (uint64_t)request->port + request->is_tls);
    sc_span rest = request->headers;
    for (sc_span line; sc_span_split(&rest, '\0', &line) && line.length > 0;) {
        hash += tells_what_it_accepts(line) ? 0 : sc_hash(line.data, line.length, 0);
    }
    return sc_mix(hash);
}

const char *sc_warm_order_text(apr_pool_t *pool, sc_span order)
{
    sc_fetch_request request;
    return sc_fetch_request_decode(order, &request)
               ? apr_pstrcat(pool, authority_of(&request), request.target, NULL)
               : "";
}
