#include "httpd/admin/explanation.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/query.h"
#include "httpd/admin/next_step.h"
#include "httpd/config/lines.h"
#include "httpd/fetch/bet.h"
#include "httpd/process/segment.h"
#include "report/entries.h"

/* What the cache would do with one part of the request. */
typedef struct {
    unsigned part; /* an sc_part, or 0 */
    const char *effect, *why;
} treatment;

static json_t *text_json(apr_pool_t *pool, const char *text)
{
    return text == NULL ? json_null() : sc_json_text(pool, sc_span_of(text));
}

static json_t *add_setting(apr_pool_t *pool, json_t *list, sc_config_line line)
{
    return sc_json_plus(list, json_pack("{ss so so}", "directive", line.name, "value",
                                        text_json(pool, line.value), "where",
                                        text_json(pool, line.place)));
}

static json_t *settings_json(apr_pool_t *pool, const sc_dir_config *config)
{
    json_t *list = json_array();
    const apr_array_header_t *lines = sc_config_lines(pool, config);
    for (int i = 0; i < lines->nelts; i++) {
        list = add_setting(pool, list, APR_ARRAY_IDX(lines, i, sc_config_line));
    }
    if (config->enabled == SC_UNSET) {
        return add_setting(pool, list, (sc_config_line){"SeqCache", "Off", "default"});
    }
    return config->ttl != NULL || config->enabled == SC_OFF
               ? list
               : add_setting(pool, list,
                             (sc_config_line){"SeqCacheTTL",
                                              sc_format_time(pool, sc_default_ttl.rules.ttl),
                                              "default"});
}

static json_t *key_json(apr_pool_t *pool, const sc_lookup *lookup)
{
    if (lookup == NULL) {
        return json_null();
    }
    apr_table_t *parts = sc_key_parts(pool, &lookup->key);
    const char *version = lookup->context->config->keys.version;
    if (version != NULL) {
        apr_table_addn(parts, "version", version);
    }
    json_t *list = json_array();
    SC_EACH_FIELD (part, parts) {
        list = sc_json_plus(
            list, json_pack("{ss so}", "part", part->key, "value", text_json(pool, part->val)));
    }
    return list;
}

/* A part that may be hidden is shown as long as the cache dares not bet on the page. */
static json_t *add_part(apr_pool_t *pool, json_t *list, const char *kind, sc_span name,
                        treatment treatment, const sc_lookup *lookup)
{
    if (treatment.part != 0 && (lookup == NULL || (lookup->bet.stripped & treatment.part) == 0)) {
        treatment.effect = "shown";
        treatment.why = apr_pstrcat(
            pool, treatment.why,
            " It is not in the key, and this request would show it to the application.", NULL);
    }
    return sc_json_plus(list,
                        json_pack("{ss so ss ss}", "kind", kind, "name", sc_json_text(pool, name),
                                  "effect", treatment.effect, "why", treatment.why));
}

static json_t *add_parameters(apr_pool_t *pool, json_t *list, const sc_context *context,
                              const sc_lookup *lookup)
{
    static const treatment treatments[] = {
        {SC_PART_IGNORED_PARAMS, "hidden",
         "SeqCacheIgnoreParams names it, or SeqCacheKeyParams does not."},
        {SC_PART_TRACKING_PARAMS, "hidden", "It is a known tracking parameter."}};
    for (size_t i = 0; i < SC_COUNT(treatments); i++) {
        sc_span rest = sc_span_of(
            sc_query_strip(pool, &context->config->keys, context->sent.query, treatments[i].part)
                .stripped);
        for (sc_span pair, name, value; sc_span_split(&rest, '&', &pair);) {
            sc_pair_split(pair, &name, &value);
            list = add_part(pool, list, "parameter", name, treatments[i], lookup);
        }
    }
    return list;
}

static json_t *add_cookies(apr_pool_t *pool, json_t *list, const sc_context *context,
                           const sc_lookup *lookup)
{
    static const treatment by_role[] = {
        [SC_COOKIE_PERSONAL] = {0, "personal", "No list names it, so it may stand for a session."},
        [SC_COOKIE_LOGIN] = {0, "personal",
                             "It is a login cookie, which sends the request past the cache."},
        [SC_COOKIE_CART] = {0, "personal",
                            "It is the cart's; the stored catalogue is still served."},
        [SC_COOKIE_KEYED] = {0, "key", "Each of its values has a page of its own."},
        [SC_COOKIE_PASSED] = {0, "shown", "It is passed: neither personal nor in the key."},
        [SC_COOKIE_IGNORED] = {0, "hidden", "SeqCacheIgnoreCookies names it."},
        [SC_COOKIE_TRACKING] = {0, "hidden", "It is a known tracking cookie."},
        [SC_COOKIE_CONSENT] = {0, "hidden", "It is a known consent cookie."},
        [SC_COOKIE_CSRF] = {0, "hidden", "It is a known CSRF cookie."}};
    sc_span rest = sc_span_of(context->sent.cookies);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        sc_cookie_role role = sc_cookie_role_of(&context->config->keys, cookie.name);
        treatment treatment = by_role[role];
        treatment.part = sc_cookie_part(role);
        list = add_part(pool, list, "cookie", cookie.name, treatment, lookup);
    }
    return list;
}

static json_t *add_headers(apr_pool_t *pool, json_t *list, const sc_context *context,
                           const sc_lookup *lookup)
{
    static const treatment credential = {0, "personal", "It holds credentials."};
    static const treatment language = {
        SC_PART_LANGUAGES, "hidden",
        "All but the language that SeqCacheLanguages chooses from it."};
    static const treatment other = {
        0, "personal",
        "A session in the URL, a client certificate, or a user that httpd has authenticated."};
    bool is_explained = false;
    for (size_t i = 0; i < context->sent.headers.count; i++) {
        const char *name = context->sent.headers.entries[i].key;
        if (sc_field_role_of(name) == SC_FIELD_CREDENTIAL) {
            list = add_part(pool, list, "header", sc_span_of(name), credential, lookup);
            is_explained = true;
        }
    }
    if (lookup != NULL && (lookup->parts & SC_PART_LANGUAGES) != 0) {
        list = add_part(pool, list, "header", sc_span_of("Accept-Language"), language, lookup);
    }
    return lookup != NULL && lookup->personal == SC_REASON_CREDENTIALS && !is_explained
               ? add_part(pool, list, "request", sc_span_of("credentials"), other, lookup)
               : list;
}

static json_t *stored_json(apr_pool_t *pool, const sc_context *context, const sc_lookup *lookup,
                           const sc_finding *finding)
{
    sc_text resource = {.pool = pool};
    sc_key_add_resource(&resource, &context->resource);
    return sc_entries_of_url_json(pool, sc_the_segment, sc_text_span(&resource),
                                  lookup != NULL ? lookup->key.text : (sc_span){0},
                                  finding->found != NULL ? &finding->found->ref : NULL,
                                  finding->now);
}

static json_t *next_step_json(request_rec *first, const sc_next_step *step)
{
    apr_pool_t *pool = first->pool;
    /* clang-format off */
    return json_pack("{so so so sb so so}",
                     "url", text_json(pool, first->unparsed_uri),
                     "host", text_json(pool, apr_table_get(first->headers_in, "Host")),
                     "cache_status", text_json(pool, step->cache_status),
                     "is_certain", step->is_certain,
                     "next", text_json(pool, step->next),
                     "remedy", text_json(pool, step->remedy));
    /* clang-format on */
}

json_t *sc_explanation_json(request_rec *first, const sc_dry_run *run, int result)
{
    apr_pool_t *pool = first->pool;
    sc_context *context = sc_context_of(first);
    bool is_on = sc_context_is_on(context);
    sc_lookup *lookup =
        run->lookup != NULL && run->lookup->key.text.data != NULL ? run->lookup : NULL;
    sc_finding finding =
        lookup != NULL ? sc_lookup_find(lookup) : (sc_finding){.now = apr_time_now()};
    if (lookup != NULL && run->end == SC_END_SERVED) {
        sc_bet_plan(lookup, finding.found, finding.now); /* for what a miss would hide */
    }
    sc_next_step step = sc_next_step_of(first, run, result);
    json_t *json = next_step_json(first, &step);
    json_t *parts = json_array();
    if (is_on && context->sent.url == NULL) {
        sc_context_read_url(context);
    }
    if (is_on) {
        parts = add_headers(
            pool, add_cookies(pool, add_parameters(pool, parts, context, lookup), context, lookup),
            context, lookup);
    }
    json =
        sc_json_with(json, "settings",
                     settings_json(pool, context != NULL ? context->config : sc_config_of(first)));
    json = sc_json_with(json, "route",
                        is_on ? sc_json_text(pool, sc_route_of(context)->name) : json_null());
    json = sc_json_with(json, "key", key_json(pool, lookup));
    json = sc_json_with(json, "parts", parts);
    return sc_json_with(json, "stored",
                        is_on ? stored_json(pool, context, lookup, &finding) : json_array());
}
