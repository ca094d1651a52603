#include "httpd/request/vary_cookies.h"

#include "base/hash.h"
#include "base/lists.h"
#include "http/litespeed.h"
#include "httpd/process/segment.h"

#define REMEMBERED_FOR (30 * SC_DAY)

static uint64_t mark_of(const sc_context *context, sc_span name)
{
    uint64_t seed =
        sc_the_segment->cache.header->key_seed + sc_config_host_id(context->first->server);
    return sc_hash(name.data, name.length, sc_hash_text(context->resource.host_name, ~seed));
}

/* A page for each session would be a page for one visitor. */
void sc_vary_cookies_learn(const sc_context *context, const sc_page *page, sc_time now)
{
    const sc_key_rules *rules = &context->config->keys;
    apr_array_header_t *names = NULL;
    if (rules->is_litespeed) {
        sc_litespeed_vary_cookies(context->first->pool, page, &names);
    }
    for (int i = 0; i < sc_count_of(names); i++) {
        sc_span name = APR_ARRAY_IDX(names, i, sc_span);
        if (sc_cookie_secret_of(rules->built_in, name) == NULL) {
            sc_marks_set(&sc_the_segment->proofs, mark_of(context, name), now + REMEMBERED_FOR);
        }
    }
}

void sc_vary_cookies_apply(sc_context *context)
{
    apr_pool_t *pool = context->first->pool;
    sc_span rest = sc_span_of(context->sent.cookies);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (!sc_marks_has(&sc_the_segment->proofs, mark_of(context, cookie.name),
                          context->first->request_time)) {
            continue;
        }
        sc_cookie_role role = sc_cookie_role_of(&context->config->keys, cookie.name);
        if (role != SC_COOKIE_KEYED && role != SC_COOKIE_LOGIN && role != SC_COOKIE_CART) {
            sc_dir_config *config = apr_pmemdup(pool, context->config, sizeof *config);
            config->keys.key_cookies =
                sc_names_with(pool, config->keys.key_cookies, sc_span_copy(pool, cookie.name));
            context->config = config;
        }
    }
}
