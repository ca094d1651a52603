#include "httpd/request/rule_effects.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/query.h"
#include "http/secrets.h"

#define LONGEST_FLAG 3

bool sc_snapshot_has(const sc_snapshot *snapshot, const apr_table_entry_t *entry)
{
    for (size_t i = 0; i < snapshot->count; i++) {
        if (snapshot->entries[i].val == entry->val) {
            return true;
        }
    }
    return false;
}

static bool is_set_by_fixup(const sc_context *context, const apr_table_entry_t *header)
{
    return !sc_snapshot_has(&context->sent.headers, header) &&
           sc_field_role_of(header->key) == SC_FIELD_PLAIN &&
           ap_cstr_casecmp(header->key, "Cookie") != 0 && ap_cstr_casecmp(header->key, "Host") != 0;
}

/* httpd makes these from the path and the connection, which a campaign's name may well repeat. */
static bool is_about_the_request(const char *name)
{
    static const char *const parts[] = {"SCRIPT_UR", "REDIRECT_URL", "REDIRECT_STATUS", "UNIQUE_ID",
                                        "SSL_",      "HTTP2",        "H2PUSH",          "H2_"};
    for (size_t i = 0; i < SC_COUNT(parts); i++) {
        if (strstr(name, parts[i]) != NULL) {
            return true;
        }
    }
    return false;
}

/* A longer value with digits may be new for each request, as a time or an id is. */
static uint64_t effect_of(const apr_table_entry_t *entry)
{
    const char *value = entry->val != NULL ? entry->val : "";
    bool is_constant = strlen(value) <= LONGEST_FLAG || strpbrk(value, "0123456789") == NULL;
    return sc_hash_text(entry->key, is_constant ? sc_hash_text(value, 0) : 0);
}

uint64_t sc_rule_effects_of(const sc_context *context, const request_rec *last)
{
    uint64_t effects = 0;
    SC_EACH_FIELD (variable, last->subprocess_env) {
        effects += is_about_the_request(variable->key) ? 0 : effect_of(variable);
    }
    SC_EACH_FIELD (header, last->headers_in) {
        effects += is_set_by_fixup(context, header) ? effect_of(header) : 0;
    }
    return effects;
}

static apr_array_header_t *trace_parts(const sc_context *context, unsigned parts)
{
    apr_pool_t *pool = context->first->pool;
    const sc_key_rules *rules = &context->config->keys;
    apr_array_header_t *traces = NULL;
    sc_span rest = sc_span_of(sc_query_strip(pool, rules, context->sent.query, parts).stripped);
    for (sc_span pair; sc_span_split(&rest, '&', &pair);) {
        sc_traces_add(pool, &traces, pair);
    }
    rest = sc_span_of(context->sent.cookies);
    for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
        if ((sc_cookie_part(sc_cookie_role_of(rules, cookie.name)) & parts) != 0) {
            sc_traces_add(pool, &traces, cookie.text);
        }
    }
    return traces;
}

/* A campaign's name is often in Referer, and may be any word of the others. */
static bool is_browsers_own(const sc_context *context, const apr_table_entry_t *header)
{
    static const char *const starts[] = {"Referer", "Host", "User-Agent",
                                         "Accept",  "Sec-", "Connection"};
    for (size_t i = 0; i < SC_COUNT(starts); i++) {
        if (ap_cstr_casecmpn(header->key, starts[i], strlen(starts[i])) == 0) {
            return sc_snapshot_has(&context->sent.headers, header);
        }
    }
    return ap_cstr_casecmp(header->key, "Cookie") == 0;
}

bool sc_rule_effects_hold(const sc_context *context, const request_rec *last, unsigned parts)
{
    const apr_array_header_t *traces = trace_parts(context, parts);
    SC_EACH_FIELD (variable, last->subprocess_env) {
        if (!is_about_the_request(variable->key) &&
            sc_traces_show_in(traces, sc_span_of(variable->val))) {
            return true;
        }
    }
    SC_EACH_FIELD (header, last->headers_in) {
        if (!is_browsers_own(context, header) &&
            sc_traces_show_in(traces, sc_span_of(header->val))) {
            return true;
        }
    }
    return false;
}
