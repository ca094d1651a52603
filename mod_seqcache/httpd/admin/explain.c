#include "httpd/admin/explain.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "httpd/admin/admin_rule.h"
#include "httpd/admin/explanation.h"
#include "httpd/admin/form.h"
#include "httpd/admin/reply.h"
#include "httpd/request/secondary.h"

#include <apr_lib.h>
#include <http_vhost.h>

#define MOST_HEADERS 100

typedef struct {
    const char *target;
    const char *scheme; /* NULL for a path */
    apr_table_t *headers;
} question;

static bool has_control(const char *text)
{
    while (*text != '\0' && (!apr_iscntrl(*text) || *text == '\t')) {
        text++;
    }
    return *text != '\0';
}

/* These return NULL, or what is wrong. */
static const char *read_url(apr_pool_t *pool, const char *text, question *asked)
{
    apr_uri_t url = {0};
    const char *rest = text;
    if (text[0] != '/') {
        if (apr_uri_parse(pool, text, &url) != APR_SUCCESS || url.hostname == NULL ||
            url.user != NULL || url.scheme == NULL || !sc_list_has("http, https", url.scheme)) {
            return apr_psprintf(
                pool, "url: bad value '%s': expected a path, or an HTTP URL without a user", text);
        }
        rest = strstr(text, "//") + strlen("//");
        rest += strcspn(rest, "/?#");
        asked->scheme = url.scheme;
        apr_table_setn(asked->headers, "Host", url.hostinfo);
    }
    asked->target = apr_pstrcat(pool, rest[0] == '/' ? "" : "/",
                                apr_pstrndup(pool, rest, strcspn(rest, "#")), NULL);
    return has_control(text) || strpbrk(text, " \t") != NULL
               ? "url: expected no space or control character; write a space as %20"
               : NULL;
}

/* As in curl, a name with nothing after its colon takes the header away. */
static const char *read_header(apr_pool_t *pool, const char *line, apr_table_t *given)
{
    const char *colon = ap_scan_http_token(line);
    if (colon == line || *colon != ':' || has_control(line)) {
        return apr_psprintf(pool, "header: bad value '%s': expected NAME: VALUE on one line", line);
    }
    apr_table_mergen(given, apr_pstrndup(pool, line, colon - line),
                     sc_span_copy(pool, sc_span_trim(sc_span_of(colon + 1))));
    return apr_table_elts(given)->nelts > MOST_HEADERS ? "header: expected at most 100" : NULL;
}

static const char *read_cookies(apr_pool_t *pool, const char *text, apr_table_t *given)
{
    const char *earlier = apr_table_get(given, "Cookie");
    apr_table_setn(given, "Cookie",
                   earlier == NULL ? text : apr_pstrcat(pool, earlier, "; ", text, NULL));
    return has_control(text) || strchr(text, '=') == NULL
               ? apr_psprintf(pool, "cookie: bad value '%s': expected NAME=VALUE; NAME=VALUE", text)
               : NULL;
}

/* A visitor's request would have what the proxy in front has added to this one. */
static apr_table_t *usual_headers(const request_rec *r)
{
    apr_table_t *headers = apr_table_make(r->pool, 4);
    sc_field_set(headers, "Host", apr_table_get(r->headers_in, "Host"));
    SC_EACH_FIELD (field, r->headers_in) {
        sc_field_role role = sc_field_role_of(field->key);
        if (role == SC_FIELD_TRUSTED || role == SC_FIELD_FORWARDED) {
            apr_table_addn(headers, field->key, field->val);
        }
    }
    return headers;
}

static const char *read_question(const request_rec *r, const apr_table_t *fields, question *asked)
{
    apr_pool_t *pool = r->pool;
    apr_table_t *given = apr_table_make(pool, 4);
    *asked = (question){.headers = usual_headers(r)};
    const char *problem = NULL;
    SC_EACH_FIELD (field, fields) {
        problem =
            problem != NULL                     ? problem
            : strcmp(field->key, "header") == 0 ? read_header(pool, field->val, given)
            : strcmp(field->key, "cookie") == 0 ? read_cookies(pool, field->val, given)
            : strcmp(field->key, "url") != 0
                ? apr_psprintf(pool, "bad field '%s': expected url, header or cookie", field->key)
            : asked->target != NULL ? "url: expected only one"
                                    : read_url(pool, field->val, asked);
    }
    SC_EACH_FIELD (field, given) {
        sc_field_set(asked->headers, field->key, field->val[0] == '\0' ? NULL : field->val);
    }
    return problem != NULL         ? problem
           : asked->target == NULL ? "nothing to explain: expected url=PATH"
           : apr_table_get(asked->headers, "Host") == NULL
               ? "expected a Host header, or a whole URL"
               : NULL;
}

static bool names_scheme(const apr_table_t *headers)
{
    SC_EACH_FIELD (field, headers) {
        sc_field_role role = sc_field_role_of(field->key);
        if (role == SC_FIELD_TRUSTED || role == SC_FIELD_FORWARDED) {
            return true;
        }
    }
    return false;
}

/* The listener is part of the key, and a dry run can only come in by this request's. */
static sc_refusal check_way(request_rec *r, const question *asked, const request_rec *dry)
{
    if (dry->server != r->server && !sc_admin_may_cover_all_hosts(r)) {
        return (sc_refusal){HTTP_FORBIDDEN, "the URL is another virtual host's: ask that one, or "
                                            "allow it by a SeqCacheAdminIf outside all sections"};
    }
    bool is_other_scheme =
        asked->scheme != NULL && ap_cstr_casecmp(asked->scheme, ap_http_scheme(r)) != 0;
    return sc_bad_request(
        is_other_scheme && !names_scheme(asked->headers)
            ? apr_psprintf(
                  r->pool,
                  "the URL has %s, and this request came by %s: ask at the address that visitors "
                  "use, or give the X-Forwarded-Proto header that your proxy sends",
                  asked->scheme, ap_http_scheme(r))
            : NULL);
}

/* As ap_read_request and ap_process_request, but for quick handlers, errors' pages and the log. */
static int run(request_rec *dry)
{
    int status = dry->status != HTTP_OK ? dry->status : ap_run_post_read_request(dry);
    status = status == OK ? ap_process_request_internal(dry) : status;
    return status == OK ? ap_invoke_handler(dry) : status;
}

int sc_admin_explain(sc_context *context)
{
    request_rec *r = context->first;
    apr_table_t *fields;
    question asked = {0};
    sc_refusal refusal = sc_form_read(r, &fields);
    refusal = refusal.why != NULL ? refusal : sc_bad_request(read_question(r, fields, &asked));
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    apr_pool_t *pool;
    apr_pool_create(&pool, r->pool); /* httpd aborts when memory is short */
    conn_rec *connection = sc_secondary_connection(r->connection);
    request_rec *dry = sc_secondary_request(r, connection, pool, asked.headers, asked.target);
    dry->server = connection->base_server;
    dry->hostname = NULL;
    ap_update_vhost_from_headers(dry);
    dry->per_dir_config = dry->server->lookup_defaults;
    refusal = check_way(r, &asked, dry);
    if (refusal.why != NULL) {
        return sc_reply_error(r, refusal.status, refusal.why);
    }
    sc_dry_run *dry_run = apr_pcalloc(pool, sizeof *dry_run);
    sc_context_expect_dry_run(dry, dry_run);
    int result = run(dry);
    return sc_reply_json(r, sc_explanation_json(dry, dry_run, result));
}
