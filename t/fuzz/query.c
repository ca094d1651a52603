/* URLs. The input is a line with a target less its first slash, a line with a Location, the
 * request's headers, an empty line, and the file that the server chose. */
#include "http/key/query.h"
#include "http/key/location.h"
#include "http/session_links.h"
#include "learn/route_name.h"
#include "lib/fuzz.h"

#define HOST "shop.example"
#define KEY_PARAMS "id a.b"

static const sc_key_rules *listing_rules(void)
{
    static sc_key_rules rules;
    if (rules.built_in == NULL) {
        rules = default_rules();
        rules.key_params = names_of(KEY_PARAMS, false);
        rules.key_headers = names_of("X-Lang", false);
    }
    return &rules;
}

static size_t length_with_joint(const char *query)
{
    return query == NULL ? 0 : strlen(query) + 1;
}

static void check_division(const sc_key_rules *rules, const char *query, sc_query_parts parts)
{
    assert(length_with_joint(parts.shown) + length_with_joint(parts.stripped) ==
           length_with_joint(query));
    assert(sc_query_divide(pool, rules, parts.shown).stripped == NULL);
    assert(sc_query_divide(pool, rules, parts.stripped).shown == NULL);
    SC_EACH_NAME (key, rules->key_params) {
        assert(!sc_query_has(pool, sc_span_of(parts.stripped), sc_span_of(key->text)));
    }
    sc_span rest = sc_span_of(parts.shown);
    for (sc_span pair; sc_span_split(&rest, '&', &pair);) {
        assert(!starts_with(pair, "utm_") || sc_span_has(pair, ';'));
    }
}

static sc_span canonical(sc_span query)
{
    sc_text out = {.pool = pool};
    sc_query_add_canonical(&out, exact(query));
    return sc_text_span(&out);
}

static void check_canonical(sc_span query)
{
    sc_span once = canonical(query);
    assert(once.length == query.length && sc_span_equals(canonical(once), once));
}

static sc_key key_of(const sc_key_rules *rules, sc_key_source source, const char *query)
{
    source.resource.query = source.arguments = sc_query_divide(pool, rules, query).shown;
    return sc_key_make(pool, rules, &source);
}

static void check_key(const sc_key_rules *rules, const sc_key_source *source)
{
    const char *query = source->resource.query;
    const char *tracked =
        apr_pstrcat(pool, "utm_source=x", query == NULL ? NULL : "&", query, NULL);
    sc_key key = key_of(rules, *source, query);
    assert(sc_span_equals(key.text, key_of(rules, *source, tracked).text));
    assert(key.resource_length == sizeof HOST + strlen(key.text.data + sizeof HOST) + 1);
    assert(key.text.length <= SC_MAX_KEY_LENGTH || key.bypass != SC_NO_REASON);
}

/* Hidden parameters go back to this site, or to the same target on another host, once, and without
 * changing the page. */
static void check_location(const sc_key_rules *rules, const sc_resource *base, const char *location,
                           const char *stripped)
{
    const char *given = sc_location_give_back(pool, base, location, stripped);
    sc_resource before, after;
    if (!sc_location_resolve(pool, base, location, &before)) {
        bool may_repeat_target = strstr(location, sc_span_copy(pool, base->path)) != NULL;
        assert(may_repeat_target || is_same_string(given, location));
        assert(!sc_location_is_self(pool, rules, base, given));
        return;
    }
    assert(starts_with(before.path, "/"));
    assert(sc_location_resolve(pool, base, given, &after));
    assert(sc_span_equals(before.path, after.path));
    assert(is_same_string(sc_location_give_back(pool, base, given, stripped), given));
}

static void check_request(const sc_key_rules *rules, const sc_key_source *source,
                          const char *location)
{
    sc_resource base = source->resource;
    sc_query_parts parts = sc_query_divide(pool, rules, base.query);
    check_division(rules, base.query, parts);
    check_key(rules, source);
    base.query = parts.shown;
    assert(sc_location_is_self(pool, rules, &base, ""));
    check_location(rules, &base, location, parts.stripped);
}

static void check_route(sc_span path)
{
    char name[SC_ROUTE_NAME_SIZE], with_slash[SC_ROUTE_NAME_SIZE];
    sc_route_fold(path, name);
    sc_route_fold(exact(sc_span_of(apr_pstrcat(pool, exact_string(path), "/", NULL))), with_slash);
    assert(name[0] == '/' && strchr(name, ';') == NULL && is_same_string(name, with_slash));
}

/* A body arrives in pieces of any size. */
static void check_session_links(sc_span body)
{
    sc_span none = {0};
    sc_span first = exact((sc_span){body.data, body.length / 2});
    sc_span second = exact((sc_span){body.data + first.length, body.length - first.length});
    assert(sc_has_session_link(none, body) ==
           (sc_has_session_link(none, first) || sc_has_session_link(first, second)));
}

/* httpd passes on only a target that starts with a slash and has no fragment. */
static sc_resource resource_of(const char *line)
{
    sc_span rest = sc_span_of(apr_psprintf(pool, "/%.*s", (int)strcspn(line, "#"), line));
    sc_span path = {0};
    sc_span_split(&rest, '?', &path);
    return (sc_resource){HOST, exact(path), rest.data == NULL ? NULL : exact_string(rest)};
}

void fuzz(sc_span input)
{
    check_session_links(input);
    sc_key_source source = {.resource = resource_of(take_line(&input)), .scheme = "http"};
    const char *location = take_line(&input);
    source.headers = take_headers(&input);
    source.file = take_line(&input);
    check_route(source.resource.path);
    check_canonical(sc_span_of(source.resource.query));
    sc_key_rules rules = default_rules();
    check_request(&rules, &source, location);
    check_request(listing_rules(), &source, location);
}
