#include "httpd/speculation/resource.h"

#include "base/hash.h"
#include "base/lists.h"
#include "httpd/deliver/serve.h"
#include "httpd/process/segment.h"
#include "httpd/request/log.h"
#include "learn/route_name.h"
#include "report/json.h"

#include <apr_escape.h>

#define NEXT "next="
#define USED "used="
#define CHECK_LENGTH 16

/* The class is the one by which WordPress keeps links out of its own rules. */
#define LINKS_LEFT_ALONE "[rel~=nofollow], [download], .no-prefetch, .no-prefetch a"

/* Chromium keeps a prefetched page for five minutes. */
#define USABLE_FOR (10 * SC_MINUTE)

const char *sc_rules_url_for(apr_pool_t *pool, const char *targets, size_t count)
{
    sc_text url = {.pool = pool};
    sc_text_add(&url, SC_RULES_PATH);
    const char *end = targets + SC_HINTS_LENGTH;
    for (size_t i = 0; i < count && targets < end; i++, targets += strlen(targets) + 1) {
        sc_text_addf(&url, "%c" NEXT "%s", i == 0 ? '?' : '&', ap_escape_urlencoded(pool, targets));
    }
    return sc_text_string(&url);
}

/* So that a visitor can report no other step than those that a request could make. */
static const char *check_of(apr_pool_t *pool, const char *facts)
{
    return apr_psprintf(pool, "%016" APR_UINT64_T_HEX_FMT,
                        sc_hash_text(facts, ~sc_the_segment->header->session_seed));
}

const char *sc_rules_url_of_use(sc_context *context, const request_rec *r)
{
    const sc_outcome *outcome = &context->outcome;
    const char *facts = apr_psprintf(
        r->pool, "%x.%x.%x.%x.%x.%s", (unsigned)apr_time_sec(r->request_time), context->group,
        context->page, outcome->cost, outcome->size,
        ap_escape_urlencoded(r->pool, sc_span_copy(r->pool, sc_route_of(context)->name)));
    return apr_pstrcat(r->pool, SC_RULES_PATH "?" USED, check_of(r->pool, facts), facts, NULL);
}

static uint32_t take_number(char **at)
{
    uint32_t number = (uint32_t)apr_strtoi64(*at, at, 16);
    *at += **at == '.';
    return number;
}

/* What a hit would have done at the click. */
static void count_hit(uint32_t group, sc_step *step)
{
    sc_counters *counters = sc_the_segment->counters;
    sc_ref ref;
    if (sc_store_peek(&sc_the_segment->store, group, step->page, &ref)) {
        step->cost = ref.cost;
        step->size = ref.weight;
        sc_pages_touch(&sc_the_segment->cache, &ref, 0);
    }
    sc_lifetimes_count_hit(&sc_the_segment->lifetimes, step->page);
    sc_counters_add(counters, SC_COUNT_HITS, 1);
    sc_counters_add(counters, SC_COUNT_SAVED, step->cost);
    sc_counters_add(counters, SC_COUNT_SPECULATIONS_USED, 1);
}

static void note_use(request_rec *r, const char *token)
{
    if (strlen(token) <= CHECK_LENGTH ||
        strncmp(token, check_of(r->pool, token + CHECK_LENGTH), CHECK_LENGTH) != 0) {
        return;
    }
    char *at = apr_pstrdup(r->pool, token + CHECK_LENGTH);
    sc_time fetched_at = take_number(&at) * SC_SECOND;
    uint32_t group = take_number(&at);
    sc_session_id session = sc_log_session(r);
    sc_step step = {r->request_time, session.current, session.former, .page = take_number(&at)};
    step.cost = take_number(&at);
    step.size = take_number(&at);
    step.kind = SC_STEP_HIT;
    if (r->request_time - fetched_at < USABLE_FOR && ap_unescape_urlencoded(at) == OK) {
        sc_step_set_route(&step, sc_span_of(at));
        count_hit(group, &step);
        sc_ring_push(&sc_the_segment->model.ring, &step);
    }
}

/* Browsers take a second slash, or a backslash, for the start of a host's name. */
static json_t *next_rule(const request_rec *r)
{
    json_t *urls = json_array();
    sc_span rest = sc_span_of(r->args);
    for (sc_span pair; json_array_size(urls) < SC_MOST_HINTS && sc_span_split(&rest, '&', &pair);) {
        char *target = (char *)sc_span_copy(r->pool, sc_span_after(pair, NEXT));
        if (ap_unescape_urlencoded(target) == OK && target[0] == '/' && target[1] != '/' &&
            strpbrk(target, "\\\t\r\n") == NULL) {
            urls = sc_json_plus(urls, sc_json_text(r->pool, sc_span_of(target)));
        }
    }
    return json_pack("{s:o, s:s}", "urls", urls, "eagerness", "immediate");
}

/* As a URL pattern. */
static json_t *add_location(apr_pool_t *pool, json_t *patterns, const char *location)
{
    sc_text pattern = {.pool = pool};
    for (; *location != '\0'; location++) {
        sc_text_add(&pattern, strchr(":*+?(){}\\#", *location) != NULL ? "\\" : "");
        sc_text_add_char(&pattern, *location);
    }
    sc_text_add(&pattern, location[-1] == '/' ? "*" : "{/*}?");
    return sc_json_plus(patterns, sc_json_text(pool, sc_text_span(&pattern)));
}

static bool is_of_host(const sc_scope *scope, const server_rec *server)
{
    return scope->server == server || !scope->server->is_virtual;
}

static bool has_cached_part(const sc_scope *outer, const server_rec *server)
{
    const sc_scope *end = &APR_ARRAY_IDX(sc_server.scopes, sc_server.scopes->nelts, sc_scope);
    for (const sc_scope *each = outer + 1; each < end; each++) {
        if (is_of_host(each, server) && each->is_on && each->location != NULL &&
            sc_span_starts_with(sc_span_of(each->location), outer->location)) {
            return true;
        }
    }
    return false;
}

/* A section that is no plain location may hold any path. A link that it covers in vain is refused.
 */
static json_t *hover_rule(const request_rec *r)
{
    json_t *cached = json_array();
    json_t *uncached = json_array();
    for (int i = 0; i < sc_count_of(sc_server.scopes); i++) {
        const sc_scope *scope = &APR_ARRAY_IDX(sc_server.scopes, i, sc_scope);
        if (is_of_host(scope, r->server) && scope->is_on) {
            cached = add_location(r->pool, cached, scope->location != NULL ? scope->location : "/");
        } else if (is_of_host(scope, r->server) && scope->location != NULL &&
                   !has_cached_part(scope, r->server)) {
            uncached = add_location(r->pool, uncached, scope->location);
        }
    }
    return json_pack("{s:{s:[{s:o}, {s:{s:o}}, {s:{s:s}}]}, s:s}", "where", "and", "href_matches",
                     cached, "not", "href_matches", uncached, "not", "selector_matches",
                     LINKS_LEFT_ALONE, "eagerness", "moderate");
}

int sc_rules_answer(request_rec *r, int is_lookup)
{
    if (sc_server.speculating_hosts == NULL || sc_the_segment == NULL || !ap_is_initial_req(r) ||
        r->method_number != M_GET || r->args == NULL || r->uri == NULL ||
        strcmp(r->uri, SC_RULES_PATH) != 0 || !sc_config_host_speculates(r->server)) {
        return DECLINED;
    }
    bool is_use = sc_span_starts_with(sc_span_of(r->args), USED);
    json_t *rules = json_array();
    if (is_use) {
        note_use(r, r->args + strlen(USED));
    } else {
        rules = sc_json_plus(rules, strcmp(r->args, "hover") == 0 ? hover_rule(r) : next_rule(r));
    }
    const char *text =
        sc_json_dump(r->pool, json_pack("{s:s, s:o}", "tag", "seqcache", "prefetch", rules));
    if (text == NULL) {
        return HTTP_INTERNAL_SERVER_ERROR;
    }
    ap_set_content_type(r, "application/speculationrules+json");
    apr_table_setn(r->headers_out, "Cache-Control", is_use ? "no-store" : "public, max-age=3600");
    return sc_serve_body(r, sc_serve_bucket(r, sc_span_of(text)));
}
