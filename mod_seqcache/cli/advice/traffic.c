#include "cli/advice/traffic.h"

#include "base/pattern.h"
#include "base/text.h"

#include <string.h>

#define PERSONAL_WORDS                                                                        \
    "(my)?(shopping)?(cart|basket|bag)s?|checkout|orders?|pay(ment)?s?|billing|invoices?|"    \
    "receipts?|wishlist|(user)?(log|sign)[-_]?(in|on|out|off|up)|register|registration|"      \
    "o?auth|sso|password|(my)?accounts?|profile|customers?|users?|members?|me|settings|"      \
    "preferences|inbox|admin(istrator|istration)?|manager|dashboard|cron|xmlrpc|ajax|server-" \
    "status|seqcache"

const char sc_personal_path[] =
    "(?i)([/_.-]|(?-i:(?<=[a-z])(?=[A-Z])))(" PERSONAL_WORDS
    ")([/.;]|$)|/(cart|checkout|account|admin|log(in|out)|order|user|profile)[_-]|passw|myadmin|/"
    "Special:";
const char sc_personal_query[] =
    "(?i)(^|&)([^=&]*(nonce|token|session|sessid|passw|preview|cart)[^=&]*=|(action|do|cmd|task)=|"
    "(route|page|view|controller|option|title)=([^&]*[^a-z&])?(" PERSONAL_WORDS
    "|special)([^a-z]|$))|=([^&]*[^a-z&])?(cart|checkout|account|profile|log(in|out)|admin)([^a-z]|"
    "$)";

sc_traffic *sc_traffic_make(apr_pool_t *pool)
{
    sc_traffic *traffic = apr_palloc(pool, sizeof *traffic);
    *traffic = (sc_traffic){pool, apr_hash_make(pool), apr_hash_make(pool),
                            .requests = apr_array_make(pool, 1, sizeof(sc_seen_request))};
    sc_pattern_compile(pool, sc_personal_path, SC_MATCH_ANYWHERE, &traffic->personal_path);
    sc_pattern_compile(pool, sc_personal_query, SC_MATCH_ANYWHERE, &traffic->personal_query);
    return traffic;
}

static sc_seen_route *find_route(sc_traffic *traffic, sc_span name)
{
    sc_seen_route *route = apr_hash_get(traffic->routes, name.data, (apr_ssize_t)name.length);
    if (route == NULL) {
        route = apr_palloc(traffic->pool, sizeof *route);
        *route = (sc_seen_route){sc_span_copy(traffic->pool, name), .is_personal = true};
        apr_hash_set(traffic->routes, route->name, (apr_ssize_t)name.length, route);
    }
    return route;
}

static sc_seen_page *find_page(sc_traffic *traffic, const sc_request *request)
{
    sc_span url = request->url;
    sc_seen_page *page = apr_hash_get(traffic->pages, url.data, (apr_ssize_t)url.length);
    if (page != NULL) {
        return page;
    }
    url.data = sc_span_copy(traffic->pool, url);
    page = apr_palloc(traffic->pool, sizeof *page);
    size_t host_length = strcspn(url.data, "/");
    *page = (sc_seen_page){url, .query = {url.data + host_length, url.length - host_length},
                           .route = find_route(traffic, request->route)};
    sc_span_split(&page->query, '?', &page->path);
    page->is_personal = sc_pattern_match(traffic->personal_path, page->path) != SC_NO_MATCH ||
                        sc_pattern_match(traffic->personal_query, page->query) != SC_NO_MATCH;
    page->route->is_personal &= page->is_personal;
    apr_hash_set(traffic->pages, url.data, (apr_ssize_t)url.length, page);
    traffic->url_bytes += url.length + request->route.length;
    return page;
}

static void count_cacheable(sc_seen_page *page, const sc_request *request)
{
    sc_seen_route *route = page->route;
    route->first_bytes = route->cacheable++ == 0 ? request->bytes : route->first_bytes;
    route->has_many_sizes |= request->bytes != route->first_bytes;
    route->cost += request->cost;
    if (page->made_at != 0 && request->time - page->made_at < SC_LONGEST_LIFETIME) {
        route->repeats++;
        route->repeated_cost += request->cost;
        route->resized += request->bytes != page->bytes;
    } else {
        page->made_at = request->time;
    }
    page->bytes = request->bytes;
}

void sc_traffic_add(void *state, const sc_request *request)
{
    sc_traffic *traffic = state;
    if (traffic->requests->nelts == SC_MOST_REQUESTS || traffic->url_bytes > SC_MOST_URL_BYTES) {
        traffic->left_out++;
        return;
    }
    sc_seen_page *page = find_page(traffic, request);
    page->route->requests++;
    page->route->heads += request->is_head;
    traffic->cost += request->cost;
    if (request->cacheable && !page->is_personal) {
        count_cacheable(page, request);
    }
    APR_ARRAY_PUSH(traffic->requests, sc_seen_request) =
        (sc_seen_request){request->time,  request->session, request->former_session, page,
                          request->bytes, request->cost,    request->cacheable};
}
