#include "httpd/request/lookup.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/accept.h"
#include "httpd/config/other_modules.h"
#include "httpd/process/segment.h"

#include <http_ssl.h>

#define PRIVATE_FOR SC_DAY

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
    const request_rec *each = r;
    while (each->user == NULL && each->prev != NULL) {
        each = each->prev;
    }
    return each->user != NULL || has_client_certificate(r);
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

/* A page that was made under Shadow may show anything of its request, so no other mode finds it. */
static uint64_t server_fingerprint(const request_rec *r, const sc_dir_config *config)
{
    uint64_t listener = r->connection->local_addr->port;
    uint64_t is_shadow = config->audit != NULL && config->audit->mode == SC_AUDIT_SHADOW;
    return sc_mix(sc_config_host_id(r->server) + 8 * (listener + (is_shadow << 16)) +
                  sc_lookup_switches(r, config));
}

/* Other modules may have changed the request since its setup. What counts is what it is now. */
static sc_cookie_parts current_cookies(const request_rec *r, const sc_context *context)
{
    const char *field = sc_field(r->pool, r->headers_in, "Cookie");
    if (field == context->sent.cookies) {
        return context->cookies;
    }
    return sc_cookies_divide(r->pool, &context->config->keys, field);
}

/* The rules are those of the client's URL, so they see that, with all variables that are set by
 * now. */
static bool bypasses_after_fixups(const request_rec *last, const sc_context *context)
{
    request_rec seen = *context->first;
    seen.uri = (char *)context->path;
    seen.args = context->sent.arguments;
    for (const request_rec *each = seen.next; each != NULL; each = each->next) {
        seen.subprocess_env =
            apr_table_overlay(last->pool, each->subprocess_env, seen.subprocess_env);
        seen.notes = apr_table_overlay(last->pool, each->notes, seen.notes);
    }
    return sc_config_bypasses(context->config, &seen);
}

static sc_reason find_bypass_in_chain(const request_rec *each)
{
    for (; each != NULL; each = each->next) {
        if (sc_config_of(each)->enabled == SC_OFF) {
            return SC_REASON_OFF;
        }
        /* So a login module lets a stranger through, to show its form from a handler of its own. */
        if (each->user != NULL && each->user[0] == '\0') {
            return SC_REASON_CREDENTIALS;
        }
    }
    return SC_NO_REASON;
}

static sc_reason find_late_bypass(const request_rec *r, const sc_context *context)
{
    if (sc_config_may_bypass_late(context->config) && bypasses_after_fixups(r, context)) {
        return SC_REASON_BYPASS_RULE;
    }
    sc_reason reason = find_bypass_in_chain(context->first);
    if (reason == SC_NO_REASON &&
        (sc_is_admin_page(r) || !is_handler_allowed(r, context->config->handlers))) {
        return SC_REASON_HANDLER;
    }
    return reason;
}

static unsigned language_part(const request_rec *r, const sc_names *languages)
{
    const char *sent = languages != NULL && languages->text != NULL
                           ? apr_table_get(r->headers_in, "Accept-Language")
                           : NULL;
    const char *chosen = sent != NULL ? sc_language_choose(languages, sent) : NULL;
    return sent != NULL && (chosen == NULL || strcmp(chosen, sent) != 0) ? SC_PART_LANGUAGES : 0;
}

static const apr_table_t *selecting_headers(const sc_lookup *lookup, const sc_cookie_parts *cookies)
{
    const request_rec *r = lookup->r;
    if ((lookup->parts & ~SC_PARTS_OF_QUERY) == 0 && cookies->selecting == NULL &&
        !cookies->has_passed) {
        return r->headers_in;
    }
    apr_table_t *headers = apr_table_copy(r->pool, r->headers_in);
    sc_field_set(headers, "Cookie", cookies->selecting);
    sc_strip_headers(&lookup->context->config->keys, lookup->parts, headers);
    return headers;
}

static void make_key(sc_lookup *lookup, const sc_cookie_parts *cookies)
{
    request_rec *r = lookup->r;
    const sc_context *context = lookup->context;
    lookup->request.headers = selecting_headers(lookup, cookies);
    sc_key_source source = {.resource = context->resource,
                            .scheme = ap_http_scheme(r),
                            .authority = context->authority,
                            .headers = lookup->request.headers,
                            .keyed_cookies = cookies->keyed,
                            .server = server_fingerprint(r, context->config),
                            .file = lookup->target.file,
                            .path_info = r->path_info,
                            .arguments = lookup->target.arguments};
    lookup->key = sc_key_make(r->pool, &context->config->keys, &source);
    lookup->name = sc_pages_name(&sc_the_segment->cache, &lookup->key);
    if (lookup->key.has_purpose) {
        lookup->parts |= SC_PART_PURPOSE;
        lookup->request.headers = selecting_headers(lookup, cookies);
    }
}

/* A module that has removed a cookie or credentials may have passed them on in another way. */
static sc_reason find_personal(const sc_lookup *lookup, const sc_cookie_parts *cookies)
{
    sc_context *context = lookup->context;
    sc_span cookie = cookies->personal.data != NULL ? cookies->personal : context->cookies.personal;
    if (lookup->key.has_credentials || is_authenticated(lookup->r) ||
        (context->is_personal && cookie.data == NULL)) {
        return SC_REASON_CREDENTIALS;
    }
    context->outcome.personal_cookie = cookie;
    return cookie.data != NULL ? SC_REASON_COOKIE : SC_NO_REASON;
}

static void describe_request(sc_lookup *lookup)
{
    request_rec *r = lookup->r;
    const sc_dir_config *config = lookup->context->config;
    lookup->request = (sc_reuse_request){
        .seed = sc_the_segment->cache.header->key_seed,
        .wishes = config->client_control == SC_ON ? sc_client_control_read(r->headers_in)
                                                  : sc_cache_control_parse(NULL),
        .handler = sc_hash_text(handler_name(r), 0),
        .session_header = sc_session_header(r),
        .longest_life = sc_config_lifetime(config)->max,
        .has_unkeyed_params = (lookup->parts & SC_PARTS_OF_QUERY) != 0,
        .needs_origin = sc_conditions_need_origin(r->headers_in)};
}

static bool is_private_address(const char *address)
{
    return (address[0] == '1' &&
            (sc_starts_with(address, "127.") || sc_starts_with(address, "10.") ||
             sc_starts_with(address, "192.168.") ||
             (sc_starts_with(address, "172.") && apr_atoi64(address + 4) / 16 == 1))) ||
           address[0] == ':' || address[0] == 'f';
}

/* Behind a proxy of the site's own, that is the last address that it has passed on. */
static const char *visitor_address(const request_rec *r)
{
    const char *passed = is_private_address(r->useragent_ip)
                             ? apr_table_get(r->headers_in, "X-Forwarded-For")
                             : NULL;
    const char *comma = passed == NULL ? NULL : strrchr(passed, ',');
    return passed == NULL  ? r->useragent_ip
           : comma == NULL ? passed
                           : comma + 1 + (comma[1] == ' ');
}

static void describe_for_audit(sc_lookup *lookup, const sc_audit_rules *rules)
{
    const request_rec *r = lookup->r;
    sc_context *context = lookup->context;
    const sc_conditions *conditions = &lookup->conditions;
    lookup->audit =
        (sc_audit_case){rules,
                        r->headers_in,
                        visitor_address(r),
                        sc_audit_route_id(context->resource.host_name, sc_route_of(context)->id),
                        .is_dry = context->dry_run != NULL,
                        .is_whole = !r->header_only && conditions->if_none_match == NULL &&
                                    conditions->if_modified_since == NULL,
                        .is_expected_to_differ = lookup->personal != SC_NO_REASON ||
                                                 (lookup->parts & SC_PARTS_OF_QUERY) != 0,
                        .has_extras = lookup->personal != SC_NO_REASON ||
                                      (lookup->parts & SC_PARTS_THAT_PAGES_SHOW) != 0};
    sc_audit_look_up(sc_the_segment->audit, &lookup->audit,
                     (sc_span){lookup->key.text.data, lookup->key.resource_length});
    if (rules->mode == SC_AUDIT_PROTECT) {
        lookup->request.keyed_traits = lookup->audit.effects & SC_EFFECT_TRAITS;
    }
}

static void describe_for_litespeed(sc_lookup *lookup, const sc_cookie_parts *cookies)
{
    const request_rec *r = lookup->r;
    const sc_context *context = lookup->context;
    lookup->request.cookies = sc_field(r->pool, r->headers_in, "Cookie");
    lookup->request.keyed_cookies = sc_span_copy(r->pool, cookies->keyed);
    lookup->request.has_only_cart = lookup->personal == SC_REASON_COOKIE &&
                                    cookies->has_only_cart && context->cookies.has_only_cart;
}

sc_reason sc_lookup_make(request_rec *r, sc_context *context, sc_lookup *lookup)
{
    sc_reason bypass = find_late_bypass(r, context);
    if (bypass != SC_NO_REASON) {
        return bypass;
    }
    const sc_dir_config *config = context->config;
    sc_cookie_parts cookies = current_cookies(r, context);
    *lookup = (sc_lookup){r, context,
                          .parts = context->query_parts | cookies.parts |
                                   language_part(r, config->keys.languages),
                          .has_passed_cookies = cookies.has_passed,
                          .target = sc_strip_target(context, r, context->resource.query)};
    describe_request(lookup);
    if (lookup->request.wishes.no_store) {
        return SC_REASON_CLIENT;
    }
    lookup->conditions =
        context->has_withheld_conditions ? context->conditions : sc_conditions_read(r->headers_in);
    if (cookies.keyed.length > 0) {
        lookup->conditions.if_modified_since = NULL; /* it may be that of another value's page */
    }
    make_key(lookup, &cookies);
    lookup->codings = sc_codings_accepted(apr_table_get(r->headers_in, "Accept-Encoding"));
    lookup->personal = find_personal(lookup, &cookies);
    lookup->request.is_personal = lookup->personal != SC_NO_REASON;
    context->has_personal_lookup |= lookup->request.is_personal;
    if (config->keys.is_litespeed) {
        describe_for_litespeed(lookup, &cookies);
    }
    const sc_audit_rules *audit = sc_config_audit(config);
    if (audit != NULL && sc_the_segment->audit == NULL) {
        return SC_REASON_OFF;
    }
    if (audit != NULL) {
        describe_for_audit(lookup, audit);
    }
    return cookies.logged_in ? SC_REASON_LOGIN_COOKIE : lookup->key.bypass;
}

static uint64_t url_mark(const sc_lookup *lookup)
{
    return sc_hash(lookup->key.text.data, lookup->key.resource_length,
                   sc_the_segment->cache.header->key_seed + sc_config_host_id(lookup->r->server));
}

/* The audience has what else in the request chooses the answer, such as Accept. */
uint64_t sc_lookup_mark(const sc_lookup *lookup)
{
    return sc_hash(lookup->key.audience.data, lookup->key.audience.length,
                   url_mark(lookup) + (lookup->personal != SC_NO_REASON));
}

void sc_lookup_note_private(const sc_lookup *lookup, sc_time now)
{
    sc_marks_set(&sc_the_segment->personal, url_mark(lookup), now + PRIVATE_FOR);
}

sc_reuse sc_lookup_reuse(const sc_lookup *lookup, sc_page *page, sc_time grace, sc_time now)
{
    sc_reuse_request request = lookup->request;
    request.was_private =
        request.is_personal && sc_marks_has(&sc_the_segment->personal, url_mark(lookup), now);
    return sc_reuse_decide(lookup->r->pool, &request, page, grace, now);
}

/* Keys of the first release have no handler, so only a second handler of one URL adds its own. */
static sc_find_result find_page(sc_lookup *lookup, sc_time now, sc_found_page *found)
{
    apr_pool_t *pool = lookup->r->pool;
    for (;;) {
        sc_find_result result =
            sc_pages_find(&sc_the_segment->cache, pool, &lookup->name, lookup->request.headers,
                          lookup->codings, now, found, &lookup->variant_hint);
        if (result != SC_FOUND_PAGE || lookup->is_by_handler ||
            sc_page_is_by(&found->page, lookup->request.handler)) {
            return result;
        }
        lookup->is_by_handler = true;
        lookup->key = sc_key_for_handler(pool, &lookup->key, lookup->request.handler);
        lookup->name = sc_pages_name(&sc_the_segment->cache, &lookup->key);
    }
}

sc_finding sc_lookup_find(sc_lookup *lookup)
{
    static const sc_forward forwards[] = {[SC_REUSE_YES] = SC_FWD_NONE,
                                          [SC_REUSE_TOO_OLD] = SC_FWD_REQUEST,
                                          [SC_REUSE_STALE] = SC_FWD_STALE,
                                          [SC_REUSE_NEEDS_ORIGIN] = SC_FWD_REQUEST,
                                          [SC_REUSE_LOSES_PARAMS] = SC_FWD_REQUEST,
                                          [SC_REUSE_NOT_THEIRS] = SC_FWD_URI_MISS};
    sc_time now = apr_time_now();
    sc_found_page *found = apr_palloc(lookup->r->pool, sizeof *found);
    lookup->purges = sc_store_purges(&sc_the_segment->store);
    sc_find_result result = find_page(lookup, now, found);
    if (result != SC_FOUND_PAGE) {
        if (lookup->context->dry_run == NULL) {
            sc_pages_note_host(&sc_the_segment->cache, lookup->name.key);
        }
        return (sc_finding){now, result == SC_FOUND_NOTHING ? SC_FWD_URI_MISS : SC_FWD_VARY_MISS,
                            NULL};
    }
    sc_reuse reuse = sc_lookup_reuse(lookup, &found->page, 0, now);
    lookup->needs_own_redirect = reuse == SC_REUSE_LOSES_PARAMS;
    return (sc_finding){now, forwards[reuse], reuse <= SC_REUSE_STALE ? found : NULL};
}

sc_stale_windows sc_lookup_windows(const sc_lookup *lookup, const sc_found_page *found)
{
    return found == NULL ? (sc_stale_windows){0}
                         : sc_freshness_windows(&found->page.freshness,
                                                sc_config_stale(lookup->context->config));
}

bool sc_lookup_may_serve_stale(const sc_lookup *lookup, const sc_found_page *found, sc_time window,
                               sc_time now)
{
    sc_page page = found->page;
    return now < page.freshness.fresh_until + window &&
           sc_lookup_reuse(lookup, &page, window, now) == SC_REUSE_YES;
}
