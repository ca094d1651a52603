/* Which routes are worth caching, and safe to, as far as a log can tell. */
#include "base/pattern.h"
#include "base/text.h"
#include "cli/advice/advice.h"
#include "learn/route_name.h"

#include <apr_lib.h>
#include <stdlib.h>
#include <string.h>

#define MOST_LOCATIONS 30
#define MOST_OMISSIONS 20
#define FEWEST_REPEATS 3
#define LEAST_SHARE_OF_SAVING 0.002

/* Anything else could mean something to httpd, or be spelled otherwise once it is decoded. A long
 * name may have been cut. */
static bool is_plain(const char *name)
{
    for (const char *each = name; *each != '\0'; each++) {
        if (!apr_isascii(*each) || (!apr_isalnum(*each) && strchr("/._-*", *each) == NULL)) {
            return false;
        }
    }
    return name[0] == '/' && strlen(name) < SC_ROUTE_NAME_SIZE - 2;
}

/* A star stands for the names of pages, so a script that lies beside them is not covered. */
static void refuse_scripts(sc_text *pattern)
{
    for (const char *const *each = sc_script_extensions; *each != NULL; each++) {
        sc_text_addf(pattern, "%s%s", each == sc_script_extensions ? "(?!.*\\.(" : "|", *each);
    }
    sc_text_add(pattern, ")\\b)");
}

static const char *pattern_of(apr_pool_t *pool, const char *name)
{
    sc_text pattern = {.pool = pool};
    sc_text_add_char(&pattern, '^');
    for (const char *each = name; *each != '\0' && strcmp(each, "/") != 0; each++) {
        if (strcmp(each, "*") == 0) {
            refuse_scripts(&pattern);
        }
        sc_text_add(&pattern, *each == '*' ? "[^/]+" : sc_pattern_quote(pool, (sc_span){each, 1}));
    }
    sc_text_add(&pattern, "/?$");
    return sc_text_string(&pattern);
}

static int most_saving_first(const void *a, const void *b)
{
    const sc_seen_route *left = *(const sc_seen_route *const *)a;
    const sc_seen_route *right = *(const sc_seen_route *const *)b;
    if (left->repeated_cost != right->repeated_cost) {
        return left->repeated_cost > right->repeated_cost ? -1 : 1;
    }
    if (left->requests != right->requests) {
        return left->requests > right->requests ? -1 : 1;
    }
    return strcmp(left->name, right->name);
}

/* Returns NULL if it should be cached. */
static const char *find_objection(const sc_advice *advice, const sc_seen_route *route,
                                  uint64_t saving)
{
    if (route->is_personal) {
        return "it looks like a login, cart or admin page";
    }
    if (2 * route->cacheable < route->requests - route->heads) {
        return "most of its requests are not a plain GET with status 200";
    }
    if (route->repeats < FEWEST_REPEATS) {
        return "its pages are seldom asked for twice";
    }
    bool is_slight = sc_share(route->repeated_cost, saving) < LEAST_SHARE_OF_SAVING;
    return is_slight || advice->locations->nelts == MOST_LOCATIONS ? "it would save little" : NULL;
}

static void assess_route(apr_pool_t *pool, sc_advice *advice, const sc_seen_route *route,
                         uint64_t saving)
{
    const char *objection = find_objection(advice, route, saving);
    if (is_plain(route->name) && objection == NULL) {
        APR_ARRAY_PUSH(advice->locations, sc_location) = (sc_location){
            route, pattern_of(pool, route->name), apr_array_make(pool, 1, sizeof(const char *))};
    } else if (is_plain(route->name) && advice->omissions->nelts < MOST_OMISSIONS) {
        APR_ARRAY_PUSH(advice->omissions, sc_omission) = (sc_omission){route->name, objection};
    } else {
        advice->other_routes++;
    }
}

/* A star also matches the paths of other routes. */
static void mark_pages(apr_pool_t *pool, const sc_advice *advice)
{
    for (int i = 0; i < advice->locations->nelts; i++) {
        const sc_pattern *pattern;
        if (sc_pattern_compile(pool, APR_ARRAY_IDX(advice->locations, i, sc_location).pattern,
                               SC_MATCH_ANYWHERE, &pattern) != NULL) {
            continue;
        }
        SC_EACH_ITEM (at, advice->traffic->pages) {
            sc_seen_page *page = apr_hash_this_val(at);
            page->is_cached =
                page->is_cached ||
                (!page->is_personal && sc_pattern_match(pattern, page->path) == SC_MATCH);
        }
    }
}

void sc_advise_locations(apr_pool_t *pool, sc_advice *advice)
{
    apr_array_header_t *routes = apr_array_make(pool, 1, sizeof(sc_seen_route *));
    uint64_t saving = 0;
    SC_EACH_ITEM (at, advice->traffic->routes) {
        const sc_seen_route *route = APR_ARRAY_PUSH(routes, sc_seen_route *) =
            apr_hash_this_val(at);
        saving += route->repeated_cost;
    }
    qsort(routes->elts, (size_t)routes->nelts, sizeof(sc_seen_route *), most_saving_first);
    advice->locations = apr_array_make(pool, 1, sizeof(sc_location));
    advice->omissions = apr_array_make(pool, 1, sizeof(sc_omission));
    for (int i = 0; i < routes->nelts; i++) {
        assess_route(pool, advice, APR_ARRAY_IDX(routes, i, sc_seen_route *), saving);
    }
    mark_pages(pool, advice);
}
