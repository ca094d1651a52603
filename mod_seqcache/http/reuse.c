#include "http/reuse.h"

#include "http/fields/fields.h"
#include "http/litespeed.h"

sc_cache_control sc_client_control_read(const apr_table_t *request)
{
    const char *field = apr_table_get(request, "Cache-Control");
    sc_cache_control wishes = sc_cache_control_parse(field);
    if (field == NULL) {
        wishes.no_cache = sc_cache_control_parse(apr_table_get(request, "Pragma")).no_cache;
    }
    return wishes;
}

/* A client that says nothing takes any fresh page. */
static bool client_accepts(const sc_cache_control *wishes, const sc_freshness *freshness,
                           sc_time now)
{
    if (wishes->no_cache || wishes->no_store ||
        (wishes->max_age != SC_UNSTATED && now - freshness->born >= wishes->max_age * SC_SECOND)) {
        return false;
    }
    if (wishes->min_fresh != SC_UNSTATED) {
        return now + wishes->min_fresh * SC_SECOND < freshness->fresh_until;
    }
    bool takes_stale = wishes->max_stale != SC_UNSTATED && !freshness->must_revalidate;
    return now < freshness->fresh_until + (takes_stale ? wishes->max_stale * SC_SECOND : 0);
}

/* A page from before a finding was made for any class. */
static bool varies_by(const sc_variant *variant, unsigned traits)
{
    for (; traits != 0; traits &= traits - 1) {
        if (!sc_list_has(variant->names, sc_trait_vary_name(__builtin_ctz(traits)))) {
            return false;
        }
    }
    return true;
}

static bool is_same_variant(apr_pool_t *pool, const sc_reuse_request *request,
                            const sc_variant *variant)
{
    return varies_by(variant, request->keyed_traits) &&
           (variant->clients == SC_FOR_ALL ||
            sc_clients_include(variant->clients, sc_is_browser(request->headers))) &&
           (variant->names[0] == '\0' ||
            strcmp(variant->selection,
                   sc_vary_select(pool, variant->names, request->headers, request->seed)) == 0);
}

/* The page may be older than the SessionHeader that would act on it. */
static bool is_for_visitor(const sc_reuse_request *request, const sc_page *page)
{
    if (request->session_header != NULL && sc_page_header(page, request->session_header) != NULL) {
        return false;
    }
    if (request->has_only_cart) {
        return sc_litespeed_is_catalogue(page) && !request->was_private;
    }
    return !request->is_personal || (page->freshness.is_shared && !request->was_private);
}

static sc_reuse check_age(const sc_cache_control *wishes, sc_freshness freshness, sc_time grace,
                          sc_time now)
{
    freshness.fresh_until += grace;
    if (client_accepts(wishes, &freshness, now)) {
        return SC_REUSE_YES;
    }
    return now < freshness.fresh_until ? SC_REUSE_TOO_OLD : SC_REUSE_STALE;
}

sc_reuse sc_reuse_decide(apr_pool_t *pool, const sc_reuse_request *request, sc_page *page,
                         sc_time grace, sc_time now)
{
    if (!sc_page_is_by(page, request->handler) || !is_same_variant(pool, request, &page->variant)) {
        return SC_REUSE_NOT_THEIRS;
    }
    if (request->cookies != NULL &&
        sc_litespeed_varies_by_unkeyed(pool, page, request->cookies, request->keyed_cookies)) {
        return SC_REUSE_NOT_THEIRS;
    }
    if (request->has_unkeyed_params && page->status / 100 == 3) {
        return SC_REUSE_LOSES_PARAMS;
    }
    if (!is_for_visitor(request, page)) {
        return SC_REUSE_NOT_THEIRS;
    }
    if (request->needs_origin) {
        return SC_REUSE_NEEDS_ORIGIN;
    }
    sc_freshness *freshness = &page->freshness;
    if (freshness->fresh_until - freshness->stored_at > request->longest_life) {
        freshness->fresh_until = freshness->stored_at + request->longest_life;
    }
    return check_age(&request->wishes, *freshness, grace, now);
}
