#include "cli/input/line_to_request.h"

#include "base/hash.h"
#include "cli/input/unescape.h"
#include "http/key/cookies.h"
#include "http/key/query.h"
#include "http/session.h"
#include "learn/route_name.h"

#include <apr_lib.h>
#include <string.h>

#define STATUS_OK 200
#define FIRST_ERROR_STATUS 400
#define SCHEME_END "://"

/* Any two that differ: a cookie's value must not pass for an address. */
#define CLIENT_SEED 1
#define COOKIE_SEED 2

struct sc_interpreter {
    const sc_pattern *only;
    sc_span session_cookie;
    const sc_name_set *built_in[SC_BUILT_IN_END];
    sc_key_rules key_rules;

    /* Room that each line uses again. */
    apr_pool_t *scratch;
    sc_text target, url;
    char route[SC_ROUTE_NAME_SIZE];
};

sc_interpreter *sc_interpreter_make(apr_pool_t *pool, const sc_pattern *only,
                                    const char *session_cookie)
{
    sc_interpreter *interpreter = apr_palloc(pool, sizeof *interpreter);
    *interpreter = (sc_interpreter){.only = only,
                                    .session_cookie = sc_span_of(session_cookie),
                                    .key_rules = {.built_in = interpreter->built_in},
                                    .target = {.pool = pool},
                                    .url = {.pool = pool}};
    interpreter->built_in[SC_TRACKING_PARAMS] = sc_built_in_compile(pool, SC_TRACKING_PARAMS);
    apr_pool_create(&interpreter->scratch, pool);
    return interpreter;
}

static uint64_t hash_of(sc_span text, uint64_t seed)
{
    return sc_hash(text.data, text.length, seed) | 1;
}

static sc_span find_session_cookie(const sc_interpreter *interpreter, const sc_facts *facts)
{
    sc_span rest = facts->cookies;
    if (facts->cookie.length > 0 || interpreter->session_cookie.length == 0) {
        return facts->cookie;
    }
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if (cookie.value.length > 0 && sc_span_equals(cookie.name, interpreter->session_cookie)) {
            return cookie.value;
        }
    }
    return (sc_span){0};
}

/* As sc_session_of, which needs a table of headers. */
static void set_session(const sc_interpreter *interpreter, const sc_facts *facts,
                        sc_request *request)
{
    uint64_t client = hash_of(facts->agent, hash_of(facts->client, CLIENT_SEED));
    sc_span cookie = find_session_cookie(interpreter, facts);
    request->session = cookie.length > 0 ? hash_of(cookie, COOKIE_SEED) : client;
    request->former_session = cookie.length > 0 ? client : 0;
}

static sc_span after(sc_span text, const char *position)
{
    return (sc_span){position, text.length - (size_t)(position - text.data)};
}

/* Returns the target from its path on, or nothing for `*` and what else names no page. `host` gets
 * that of a whole URL. */
static sc_span origin_form(sc_span target, sc_span *host)
{
    *host = (sc_span){0};
    if (target.length == 0 || target.data[0] == '/') {
        return target;
    }
    const char *scheme_end = memmem(target.data, target.length, SCHEME_END, strlen(SCHEME_END));
    if (scheme_end == NULL) {
        return (sc_span){0};
    }
    *host = target = after(target, scheme_end + strlen(SCHEME_END));
    const char *path = memchr(target.data, '/', target.length);
    if (path == NULL) {
        return sc_span_of("/");
    }
    host->length = (size_t)(path - target.data);
    return after(target, path);
}

static void add_host(sc_text *url, const sc_facts *facts)
{
    sc_span host = facts->host;
    if (host.length == 0) {
        origin_form(facts->target, &host);
    }
    sc_unescape_field(url, host, true);
    for (size_t i = 0; i < url->length; i++) {
        url->data[i] = (char)apr_tolower(url->data[i]);
    }
    if (facts->host.length > 0 && facts->port.length > 0) {
        sc_text_add_char(url, ':');
        sc_text_add_span(url, facts->port);
    }
}

/* `query` ends in a NUL. */
static void add_query(sc_interpreter *interpreter, const char *query)
{
    apr_pool_t *scratch = interpreter->scratch;
    const char *shown = sc_query_divide(scratch, &interpreter->key_rules, query).shown;
    if (shown != NULL) {
        sc_text canonical = {.pool = scratch};
        sc_query_add_canonical(&canonical, sc_span_of(shown));
        sc_text_add_char(&interpreter->url, '?');
        sc_text_add_span(&interpreter->url, sc_text_span(&canonical));
    }
    apr_pool_clear(scratch);
}

/* Returns the target as the client sent it, with a NUL after it. */
static sc_span restore_target(sc_interpreter *interpreter, const sc_facts *facts)
{
    sc_text *target = &interpreter->target;
    target->length = 0;
    sc_unescape_field(target, origin_form(facts->target, &(sc_span){0}), true);
    if (target->length > 0 && facts->query.length > 0) {
        sc_text_add(target, facts->query.data[0] == '?' ? "" : "?");
        sc_unescape_field(target, facts->query, true);
    }
    return (sc_span){sc_text_string(target), target->length};
}

static bool is_asset(sc_interpreter *interpreter, sc_span path, sc_span content_type)
{
    if (content_type.length == 0) {
        return sc_is_asset(path, NULL);
    }
    bool result = sc_is_asset(path, sc_span_copy(interpreter->scratch, content_type));
    apr_pool_clear(interpreter->scratch);
    return result;
}

static bool has_method(const sc_facts *facts, const char *method)
{
    return sc_span_equals(facts->method, sc_span_of(method));
}

static bool is_chosen(const sc_interpreter *interpreter, sc_span url)
{
    return interpreter->only == NULL || sc_pattern_match(interpreter->only, url) == SC_MATCH;
}

static bool interpret_log_line(sc_interpreter *interpreter, const sc_facts *facts,
                               sc_request *request)
{
    if (facts->status >= FIRST_ERROR_STATUS || has_method(facts, "OPTIONS")) {
        return false;
    }
    sc_span query = restore_target(interpreter, facts);
    sc_span path;
    sc_span_split(&query, '?', &path);
    if (path.length == 0 || is_asset(interpreter, path, facts->content_type)) {
        return false;
    }
    sc_text *url = &interpreter->url;
    add_host(url, facts);
    size_t host_length = url->length;
    sc_url_add_normal(url, path);
    if (query.data != NULL) {
        add_query(interpreter, query.data);
    }
    sc_route_fold(path, interpreter->route);
    request->url = sc_text_span(url);
    request->route = sc_span_of(interpreter->route);
    request->cacheable = facts->status == STATUS_OK && has_method(facts, "GET") &&
                         (is_chosen(interpreter, after(request->url, url->data + host_length)) ||
                          (host_length > 0 && is_chosen(interpreter, request->url)));
    return true;
}

static void interpret_trace_row(sc_interpreter *interpreter, const sc_facts *facts,
                                sc_request *request)
{
    sc_unescape_field(&interpreter->url, facts->target, false);
    sc_span rest = request->url = sc_text_span(&interpreter->url);
    sc_span_split(&rest, '?', &request->route);
    request->cacheable = facts->cacheable && is_chosen(interpreter, request->url);
}

bool sc_interpret(sc_interpreter *interpreter, const sc_facts *facts, sc_request *request)
{
    interpreter->url.length = 0;
    if (facts->is_from_trace) {
        interpret_trace_row(interpreter, facts, request);
    } else if (!interpret_log_line(interpreter, facts, request)) {
        return false;
    }
    request->is_from_log = !facts->is_from_trace;
    request->is_head = has_method(facts, "HEAD");
    request->time = facts->time;
    request->bytes = (uint32_t)SC_MIN(facts->bytes, UINT32_MAX);
    request->cost = (uint32_t)SC_MIN(facts->cost, (sc_time)UINT32_MAX);
    set_session(interpreter, facts, request);
    return true;
}
