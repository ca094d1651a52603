#include "httpd/admin/warm.h"

#include "http/fields/fields.h"
#include "httpd/admin/admin_rule.h"
#include "httpd/admin/form.h"
#include "httpd/admin/reply.h"
#include "httpd/process/segment.h"
#include "report/warm_json.h"

#include <http_ssl.h>

static const char *visible_host(request_rec *r)
{
    return sc_admin_may_cover_all_hosts(r) ? NULL : r->hostname != NULL ? r->hostname : "";
}

int sc_admin_warm_progress(sc_context *context)
{
    request_rec *r = context->first;
    json_t *runs =
        sc_warm_runs_json(r->pool, sc_the_segment->runs, visible_host(r), apr_time_now());
    return sc_reply_json(
        r, json_pack("{sI so}", "rate", (json_int_t)sc_config_warm_rate(), "runs", runs));
}

static int reply_with_run(request_rec *r, int status, size_t run)
{
    json_t *json =
        sc_warm_run_json(r->pool, sc_the_segment->runs, run, visible_host(r), apr_time_now());
    return sc_reply_json_as(r, status, json);
}

static int cancel(request_rec *r, const char *text)
{
    static const sc_option option = {"cancel", SC_VALUE_COUNT, 0, 1, UINT32_MAX, NULL};
    const sc_runs *runs = sc_the_segment->runs;
    uint32_t id;
    const char *problem = sc_parse_value(r->pool, &option, text, &id);
    if (problem != NULL) {
        return sc_reply_error(r, HTTP_BAD_REQUEST, apr_pstrcat(r->pool, "cancel: ", problem, NULL));
    }
    for (size_t run = SC_AUTOMATIC_RUN + 1; run < SC_RUNS; run++) {
        if (sc_runs_stamp(runs, run).id == id && sc_warm_run_is_of(runs, run, visible_host(r))) {
            sc_runs_enter(runs, run, (sc_run_stamp){id, SC_RUN_CANCELLED}, apr_time_now());
            return reply_with_run(r, HTTP_OK, run);
        }
    }
    return sc_reply_error(r, HTTP_NOT_FOUND, "cancel: no requested run of this host has that id");
}

/* It has what a proxy in front has added, and nothing that the client accepts. */
static bool make_base(const sc_context *context, sc_warm_base *base)
{
    request_rec *r = context->first;
    conn_rec *connection = r->connection;
    apr_table_t *headers = apr_table_copy(r->pool, r->headers_in);
    apr_table_unset(headers, "Accept");
    apr_table_unset(headers, "Accept-Encoding");
    *base = (sc_warm_base){{connection->local_ip,
                            connection->local_addr->port,
                            ap_ssl_conn_is_ssl(connection) != 0,
                            "/",
                            {0}},
                           .is_known = true};
    return r->hostname != NULL && apr_table_get(headers, "Host") != NULL &&
           sc_fetch_request_headers(r->pool, &(sc_key_rules){0}, headers,
                                    &(sc_variant){.names = ""}, &base->request.headers);
}

/* Returns NULL, or what is wrong. A URL of another host is no error in a list, which may be a
 * sitemap's: the run counts it. */
static const char *read_urls(apr_pool_t *pool, const apr_table_t *fields, sc_warm_request *request)
{
    sc_text text = {.pool = pool};
    int count = 0;
    SC_EACH_FIELD (field, fields) {
        bool is_sitemap = strcmp(field->key, "sitemap") == 0;
        if (!is_sitemap && strcmp(field->key, "url") != 0) {
            return apr_psprintf(pool, "bad field '%s': expected url, sitemap or cancel",
                                field->key);
        }
        if (strpbrk(field->val, "\r\n") != NULL) {
            return apr_psprintf(pool, "%s: expected one line; repeat url for more", field->key);
        }
        request->is_sitemap |= is_sitemap;
        sc_text_add(&text, count++ > 0 ? "\n" : "");
        sc_text_add(&text, field->val);
    }
    request->text = sc_text_span(&text);
    return count == 0 ? "nothing to warm: expected url=PATH, or sitemap=auto"
           : request->is_sitemap && count > 1 ? "expected either one sitemap or any number of url"
                                              : NULL;
}

/* A request of which nothing could be fetched is an error. */
static const char *check_urls(apr_pool_t *pool, const sc_warm_base *base,
                              const sc_warm_request *request)
{
    const char *problem = NULL;
    sc_span rest = request->text;
    for (sc_span line, order; sc_span_split(&rest, '\n', &line);) {
        const char *url = sc_span_copy(pool, line);
        sc_warm_outcome refusal = sc_warm_order_for(pool, base, url, &order);
        if (refusal == SC_WARM_STORED ||
            (request->is_sitemap && strcmp(url, SC_AUTO_SITEMAP) == 0)) {
            return NULL;
        }
        problem = problem != NULL ? problem
                                  : apr_psprintf(pool,
                                                 "bad URL '%.200s': expected a path, or a whole "
                                                 "URL of this request's host and port",
                                                 url);
    }
    return problem;
}

static int begin_run(sc_context *context, const apr_table_t *fields)
{
    request_rec *r = context->first;
    sc_warm_base base;
    if (!make_base(context, &base)) {
        return sc_reply_error(r, HTTP_BAD_REQUEST, "expected a Host header that names the site");
    }
    sc_warm_request request = {r->hostname,
                               .order = sc_fetch_request_encode(r->pool, &base.request)};
    const char *problem = read_urls(r->pool, fields, &request);
    problem = problem != NULL ? problem : check_urls(r->pool, &base, &request);
    if (problem != NULL) {
        return sc_reply_error(r, HTTP_BAD_REQUEST, problem);
    }
    size_t run = sc_runs_request(sc_the_segment->runs, &request, apr_time_now());
    return run == SC_RUNS
               ? sc_reply_error(r, HTTP_TOO_MANY_REQUESTS,
                                "four runs are under way: wait for one to end, or cancel one")
               : reply_with_run(r, HTTP_ACCEPTED, run);
}

int sc_admin_warm(sc_context *context)
{
    request_rec *r = context->first;
    if (!sc_can_fetch || sc_the_segment->runs == NULL) {
        return sc_reply_error(r, HTTP_CONFLICT,
                              sc_can_fetch ? "SeqCache is on nowhere" : SC_WITHOUT_CURL);
    }
    apr_table_t *fields;
    sc_refusal refusal = sc_form_read(r, &fields);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    const char *id = apr_table_get(fields, "cancel");
    if (id != NULL && apr_table_elts(fields)->nelts > 1) {
        return sc_reply_error(r, HTTP_BAD_REQUEST, "cancel: expected no other field");
    }
    return id != NULL ? cancel(r, id) : begin_run(context, fields);
}
