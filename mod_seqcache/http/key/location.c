#include "http/key/location.h"

#include "http/fields/fields.h"
#include "http/key/query.h"

#include <apr_cstr.h>
#include <apr_strings.h>
#include <apr_uri.h>
#include <string.h>

static void drop_last_segment(sc_text *path)
{
    while (path->length > 0 && path->data[--path->length] != '/') {
    }
}

/* RFC 3986, sections 5.2.3 and 5.2.4. */
static sc_span merge_paths(apr_pool_t *pool, sc_span base, const char *reference)
{
    sc_text path = {.pool = pool};
    if (reference[0] != '/') {
        sc_text_add_span(&path, base);
        drop_last_segment(&path);
    }
    sc_span rest = sc_span_of(reference + (reference[0] == '/'));
    for (sc_span segment; sc_span_split(&rest, '/', &segment);) {
        bool is_dots = sc_span_is(segment, ".") || sc_span_is(segment, "..");
        if (sc_span_is(segment, "..")) {
            drop_last_segment(&path);
        }
        if (!is_dots || rest.data == NULL) {
            sc_text_add_char(&path, '/');
            sc_text_add_span(&path, is_dots ? sc_span_of("") : segment);
        }
    }
    return sc_text_span(&path);
}

static bool is_same_site(const apr_uri_t *uri, const char *host_name)
{
    if (uri->scheme != NULL && apr_cstr_casecmp(uri->scheme, "http") != 0 &&
        apr_cstr_casecmp(uri->scheme, "https") != 0) {
        return false;
    }
    return uri->hostname == NULL ? uri->scheme == NULL
                                 : apr_cstr_casecmp(uri->hostname, host_name) == 0;
}

/* Browsers read a backslash as a slash and skip tabs, and so find a host where APR finds a path. */
static bool may_hide_a_host(const char *reference)
{
    return strcspn(reference, "\\\t") < strcspn(reference, "?#") || reference[0] == ' ' ||
           strncmp(reference, "///", 3) == 0;
}

/* APR is not shown the query or the fragment, since it takes a colon there for one in the first
 * segment of a relative path, and refuses the URL. */
static bool parse_reference(apr_pool_t *pool, const char *reference, apr_uri_t *uri)
{
    size_t length = strcspn(reference, "?#");
    if (apr_uri_parse(pool, apr_pstrmemdup(pool, reference, length), uri) != APR_SUCCESS) {
        return false;
    }
    if (reference[length] == '?') {
        const char *query = reference + length + 1;
        uri->query = apr_pstrmemdup(pool, query, strcspn(query, "#"));
    }
    return true;
}

bool sc_location_resolve(apr_pool_t *pool, const sc_resource *base, const char *reference,
                         sc_resource *target)
{
    apr_uri_t uri;
    if (may_hide_a_host(reference) || !parse_reference(pool, reference, &uri) ||
        !is_same_site(&uri, base->host_name)) {
        return false;
    }
    *target = (sc_resource){base->host_name, base->path, uri.query};
    if (uri.path != NULL && uri.path[0] != '\0') {
        target->path = merge_paths(pool, base->path, uri.path);
    } else if (uri.hostname != NULL) {
        target->path = sc_span_of("/");
    } else if (uri.query == NULL) {
        target->query = base->query;
    }
    return true;
}

bool sc_location_is_self(apr_pool_t *pool, const sc_key_rules *rules, const sc_resource *base,
                         const char *reference)
{
    sc_resource target;
    if (!sc_location_resolve(pool, base, reference, &target)) {
        return false;
    }
    target.query = sc_query_divide(pool, rules, target.query).shown;
    sc_text from = {.pool = pool};
    sc_text to = {.pool = pool};
    sc_key_add_resource(&from, base);
    sc_key_add_resource(&to, &target);
    return sc_span_equals(sc_text_span(&from), sc_text_span(&to));
}

/* As a redirect to the site's canonical host name does. */
static bool repeats_target(apr_pool_t *pool, const sc_resource *base, const char *reference,
                           sc_resource *target)
{
    apr_uri_t uri;
    if (!parse_reference(pool, reference, &uri)) {
        return false;
    }
    *target = (sc_resource){uri.hostname, sc_span_of(uri.path), uri.query};
    return strcmp(sc_resource_target(pool, target), sc_resource_target(pool, base)) == 0;
}

const char *sc_location_give_back(apr_pool_t *pool, const sc_resource *base, const char *reference,
                                  const char *stripped)
{
    sc_resource target;
    sc_span before_fragment = {reference, strcspn(reference, "#")};
    /* A bare fragment keeps the whole query that the client sent. */
    if (before_fragment.length == 0 || (!sc_location_resolve(pool, base, reference, &target) &&
                                        !repeats_target(pool, base, reference, &target))) {
        return reference;
    }
    sc_text url = {.pool = pool};
    sc_text_add_span(&url, before_fragment);
    sc_span rest = sc_span_of(stripped);
    for (sc_span pair, name, value; sc_span_split(&rest, '&', &pair);) {
        sc_pair_split(pair, &name, &value);
        if (pair.length > 0 && !sc_query_has(pool, sc_span_of(target.query), name)) {
            sc_text_add_char(&url, sc_span_has(sc_text_span(&url), '?') ? '&' : '?');
            sc_text_add_span(&url, pair);
        }
    }
    sc_text_add(&url, reference + before_fragment.length);
    return sc_text_string(&url);
}
