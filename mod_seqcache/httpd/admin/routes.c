#include "httpd/admin/routes.h"

#include "http/fields/fields.h"
#include "httpd/admin/admin_rule.h"
#include "httpd/admin/purge_request.h"
#include "httpd/admin/reply.h"
#include "httpd/process/cluster.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/records/rule_state.h"
#include "report/audit_json.h"
#include "report/entries.h"
#include "report/graph_json.h"
#include "report/metrics.h"
#include "report/stats.h"
#include "segment/check.h"

typedef struct {
    sc_entries_query entries;
    uint32_t with_rules;
} question;

/* A change in the making. */
typedef struct {
    apr_pool_t *pool;
    const apr_table_t *fields;
    const char *problem;
} retuning;

static const char *asked_host(const request_rec *r)
{
    return r->hostname != NULL ? r->hostname : "";
}

static sc_refusal check_scope(request_rec *r, sc_refusal refusal, const char *host_name)
{
    if (refusal.why == NULL && host_name == NULL && !sc_admin_may_cover_all_hosts(r)) {
        return (sc_refusal){
            HTTP_FORBIDDEN,
            "scope=server needs a SeqCacheAdminIf outside all sections to allow it"};
    }
    return refusal;
}

/* Without `replies` it declines once the purge is made. */
static int purge(sc_context *context, sc_purge_reader *read, bool replies)
{
    request_rec *r = context->first;
    sc_purge purge = {.host_name = asked_host(r)};
    sc_refusal refusal = read(context, &purge);
    refusal = check_scope(r, refusal, purge.host_name);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    sc_counters_add(sc_the_segment->counters, SC_COUNT_PURGES, 1);
    bool is_spread = sc_cluster_spread(r->pool, &purge);
    int64_t purged = sc_purge_run(&sc_the_segment->cache, r->pool, &purge, apr_time_now());
    if (purged == SC_PURGE_FAILED) {
        return sc_reply_error(
            r, HTTP_SERVICE_UNAVAILABLE,
            "the purge is not complete, since a process holds a lock: send it again");
    }
    sc_purge_log_add(&sc_the_segment->header->purges, r->pool, &purge, r->method, purged,
                     apr_time_now());
    if (!replies) {
        return DECLINED;
    }
    const char *cluster = is_spread ? "sent" : "pending";
    return sc_reply_json(r, json_pack("{sI ss*}", "purged", (json_int_t)purged, "cluster",
                                      sc_server.redis == NULL ? NULL : cluster));
}

int sc_admin_purge_by_form(sc_context *context)
{
    return purge(context, sc_purge_read_form, true);
}

int sc_admin_purge_by_method(sc_context *context)
{
    return purge(context, sc_purge_read_method, true);
}

int sc_admin_purge_by_path(sc_context *context)
{
    return purge(context, sc_purge_read_path, true);
}

int sc_admin_purge_for_refresh(sc_context *context)
{
    return purge(context, sc_purge_read_refresh, false);
}

int sc_admin_check(sc_context *context)
{
    const char *fault = sc_cache_check(sc_the_segment);
    return fault == NULL ? sc_reply_json(context->first, json_pack("{sb}", "consistent", true))
                         : sc_reply_error(context->first, HTTP_INTERNAL_SERVER_ERROR, fault);
}

int sc_admin_metrics(sc_context *context)
{
    request_rec *r = context->first;
    sc_settings settings = sc_tuned_settings();
    return sc_reply(
        r, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8",
        sc_span_of(sc_metrics_text(r->pool, sc_the_segment, &settings, apr_time_now())));
}

int sc_admin_stats(sc_context *context)
{
    request_rec *r = context->first;
    sc_settings settings = sc_tuned_settings();
    json_t *stats = sc_stats_json(r->pool, sc_the_segment, &settings,
                                  sc_config_known_cookies(r->pool), apr_time_now());
    const char *host_name = sc_admin_may_cover_all_hosts(r) ? NULL : asked_host(r);
    stats = sc_json_with(stats, "purges", sc_purges_json(r->pool, sc_the_segment, host_name));
    return sc_reply_json(r, sc_json_with(stats, "record_rules",
                                         sc_rules_json(r->pool, sc_rule_state_rules(r->pool))));
}

static const char *read_question_field(apr_pool_t *pool, const apr_table_entry_t *field,
                                       question *asked)
{
    static const sc_option numbers[] = {
        {"offset", SC_VALUE_COUNT, offsetof(question, entries.offset), 0, INT32_MAX, NULL},
        {"limit", SC_VALUE_COUNT, offsetof(question, entries.limit), 0, SC_MOST_ENTRIES, NULL},
        {"rules", SC_VALUE_COUNT, offsetof(question, with_rules), 0, 1, NULL}};
    for (size_t i = 0; i < SC_COUNT(numbers); i++) {
        if (strcmp(field->key, numbers[i].name) == 0) {
            const char *problem = sc_parse_value(pool, &numbers[i], field->val, asked);
            return problem == NULL ? NULL : apr_pstrcat(pool, field->key, ": ", problem, NULL);
        }
    }
    if (strcmp(field->key, "search") == 0) {
        asked->entries.search = field->val;
    } else if (strcmp(field->key, "route") == 0) {
        asked->entries.route = field->val;
    } else if (strcmp(field->key, "scope") != 0) {
        return apr_psprintf(pool,
                            "bad field '%s': expected search, route, offset, limit, rules or scope",
                            field->key);
    }
    return NULL;
}

static sc_refusal read_question(request_rec *r, question *asked)
{
    apr_table_t *fields;
    *asked = (question){{.host_name = asked_host(r), .limit = SC_USUAL_ENTRIES}, true};
    sc_refusal refusal = sc_form_read(r, &fields);
    if (refusal.why != NULL) {
        return refusal;
    }
    const char *problem = sc_form_read_scope(r->pool, fields, &asked->entries.host_name);
    SC_EACH_FIELD (field, fields) {
        problem = problem != NULL ? problem : read_question_field(r->pool, field, asked);
    }
    return check_scope(r, sc_bad_request(problem), asked->entries.host_name);
}

int sc_admin_entries(sc_context *context)
{
    request_rec *r = context->first;
    question asked;
    sc_refusal refusal = read_question(r, &asked);
    return refusal.why != NULL ? sc_reply_error(r, refusal.status, refusal.why)
                               : sc_reply_json(r, sc_entries_json(r->pool, sc_the_segment,
                                                                  &asked.entries, apr_time_now()));
}

/* A miner of its own only reads, and works the KCTPG out from the counts of this moment. */
int sc_admin_graph(sc_context *context)
{
    request_rec *r = context->first;
    question asked;
    sc_refusal refusal = read_question(r, &asked);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    sc_settings settings = sc_tuned_settings();
    sc_segment *segment = sc_tuned_segment(r->pool, &settings);
    sc_graph_view view =
        sc_graph_view_of(r->pool, sc_miner_make(r->pool, &segment->model, &segment->mining));
    if (asked.with_rules) {
        sc_entries_add_rules(r->pool, segment, &segment->mining, asked.entries.host_name, &view);
    }
    return sc_reply_json(r, sc_graph_json(&view));
}

/* `other` names the one field that is allowed beside the scope, or is NULL. */
static sc_refusal read_scope(request_rec *r, const char *other, apr_table_t **fields,
                             const char **host_name)
{
    *host_name = asked_host(r);
    sc_refusal refusal = sc_form_read(r, fields);
    if (refusal.why != NULL) {
        return refusal;
    }
    const char *problem = sc_form_read_scope(r->pool, *fields, host_name);
    SC_EACH_FIELD (field, *fields) {
        if (strcmp(field->key, "scope") != 0 && (other == NULL || strcmp(field->key, other) != 0)) {
            problem = apr_psprintf(r->pool, "bad field '%s': expected %s%sscope", field->key,
                                   other != NULL ? other : "", other != NULL ? " or " : "");
        }
    }
    return check_scope(r, sc_bad_request(problem), *host_name);
}

int sc_admin_audit(sc_context *context)
{
    request_rec *r = context->first;
    apr_table_t *fields;
    sc_audit_query query = {NULL, sc_server.audit_modes, sc_config_known_cookies(r->pool)};
    sc_refusal refusal = read_scope(r, NULL, &fields, &query.host_name);
    return refusal.why != NULL
               ? sc_reply_error(r, refusal.status, refusal.why)
               : sc_reply_json(r, sc_audit_json(r->pool, sc_the_segment, &query, apr_time_now()));
}

int sc_admin_dismiss(sc_context *context)
{
    request_rec *r = context->first;
    apr_table_t *fields;
    const char *host_name;
    sc_refusal refusal = read_scope(r, "dismiss", &fields, &host_name);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    const char *text = sc_field(r->pool, fields, "dismiss");
    bool is_all = text != NULL && strcmp(text, "all") == 0;
    if (!is_all && (text == NULL || strlen(text) != 2 * sizeof(uint32_t) ||
                    text[strspn(text, "0123456789abcdef")] != '\0')) {
        return sc_reply_error(r, HTTP_BAD_REQUEST,
                              "dismiss: expected the id of one finding, or all");
    }
    uint32_t id = (uint32_t)apr_strtoi64(text, NULL, 16);
    sc_audit *audit = sc_the_segment->audit;
    int dismissed =
        audit == NULL ? 0 : sc_audit_dismiss(audit, host_name, is_all ? NULL : &id, apr_time_now());
    if (dismissed < 0) {
        return sc_reply_error(r, HTTP_SERVICE_UNAVAILABLE, "a process holds a lock: send it again");
    }
    if (dismissed == 0 && !is_all) {
        return sc_reply_error(r, HTTP_NOT_FOUND, "dismiss: no such finding in this scope");
    }
    ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, r, "audit: dismissed: %s", text);
    return sc_reply_json(r, json_pack("{si}", "dismissed", dismissed));
}

static bool apply_fields(void *state, sc_settings *settings)
{
    retuning *change = state;
    SC_EACH_FIELD (field, change->fields) {
        if (strcmp(field->key, "reset") == 0 && strcmp(field->val, "1") == 0) {
            *settings = sc_tuned_configured();
        } else if (change->problem == NULL) {
            change->problem = sc_settings_set(change->pool, settings, field->key, field->val);
        }
    }
    return change->problem == NULL;
}

static sc_refusal retune(request_rec *r, const apr_table_t *fields, sc_settings *settings)
{
    retuning change = {r->pool, fields, NULL};
    if (!sc_tuning_change(sc_the_segment->tuning, sc_tuned_generation(), settings, apply_fields,
                          &change)) {
        return (sc_refusal){HTTP_SERVICE_UNAVAILABLE, "a process holds a lock: send it again"};
    }
    if (change.problem == NULL) {
        json_t *tuned = sc_settings_json(r->pool, sc_the_segment, settings);
        json_object_del(tuned, "cache");
        ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, r, "tuned until the next reload: %s",
                      sc_json_dump(r->pool, tuned));
    }
    return sc_bad_request(change.problem);
}

/* The switch is none of the tuned settings: it needs no lock, and no reset or reload undoes it. So
 * this takes its field out of `fields`. Returns NULL, or what is wrong. */
static const char *take_switch(apr_pool_t *pool, apr_table_t *fields, bool *is_on)
{
    static const sc_option on_or_off = {.kind = SC_VALUE_SWITCH};
    const char *text = sc_field(pool, fields, "cache");
    const char *problem = text == NULL ? NULL : sc_parse_value(pool, &on_or_off, text, is_on);
    apr_table_unset(fields, "cache");
    return problem == NULL ? NULL : apr_pstrcat(pool, "cache: ", problem, NULL);
}

static void set_switch(const request_rec *r, bool is_on)
{
    sc_switch_set(sc_the_segment->cache_switch, is_on);
    ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, r, "the cache is switched %s",
                  is_on ? "on" : "off, until cache=on or a stop of httpd; a reload leaves it off");
}

int sc_admin_tune(sc_context *context)
{
    request_rec *r = context->first;
    if (context->config->admin_rule_owner->is_virtual && !sc_admin_may_cover_all_hosts(r)) {
        return sc_reply_error(
            r, HTTP_FORBIDDEN,
            "tuning affects all hosts, so a SeqCacheAdminIf outside any VirtualHost must allow it");
    }
    apr_table_t *fields;
    sc_refusal refusal = sc_form_read(r, &fields);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    if (apr_is_empty_table(fields)) {
        return sc_reply_error(r, HTTP_BAD_REQUEST,
                              "nothing to tune: expected a field such as policy=lru");
    }
    bool is_on = true;
    bool has_switch = apr_table_get(fields, "cache") != NULL;
    refusal = sc_bad_request(take_switch(r->pool, fields, &is_on));
    sc_settings settings = sc_tuned_configured();
    bool has_others = !apr_is_empty_table(fields);
    if (refusal.why == NULL && has_others) {
        refusal = retune(r, fields, &settings);
    }
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    if (has_switch) {
        set_switch(r, is_on);
    }
    settings = has_others ? settings : sc_tuned_settings();
    return sc_reply_json(r, sc_settings_json(r->pool, sc_the_segment, &settings));
}
