#include "httpd/admin/purge_request.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/key/location.h"
#include "http/key/query.h"
#include "httpd/admin/admin_rule.h"
#include "httpd/request/settings_probe.h"
#include "purge/dialects.h"

#include <http_vhost.h>

static const char *add_pattern(apr_pool_t *pool, sc_purge *purge, const char *source)
{
    if (purge->patterns != NULL && purge->patterns->nelts == SC_MAX_PURGE_PATTERNS) {
        return apr_psprintf(pool, "too many patterns: expected at most %d", SC_MAX_PURGE_PATTERNS);
    }
    return sc_pattern_compile(pool, source, SC_MATCH_ANYWHERE,
                              sc_push(pool, &purge->patterns, sizeof(sc_pattern *)));
}

/* A browser sends a space or a letter beyond ASCII as an escape. */
static const char *as_sent(apr_pool_t *pool, const char *url)
{
    sc_text out = {.pool = pool};
    for (const unsigned char *each = (const unsigned char *)url; *each != '\0'; each++) {
        if (*each <= ' ' || *each > '~') {
            sc_text_add(&out, apr_psprintf(pool, "%%%02X", *each));
        } else {
            sc_text_add_char(&out, (char)*each);
        }
    }
    return sc_text_string(&out);
}

/* Takes a path, or a whole URL of a host that the purge covers. */
static const char *resolve(apr_pool_t *pool, const sc_purge *purge, const char *field,
                           const char *value, sc_resource *resource)
{
    const char *url = as_sent(pool, value);
    sc_resource root = {purge->host_name, sc_span_of("/"), NULL};
    apr_uri_t parts;
    if (root.host_name == NULL) {
        bool has_host = apr_uri_parse(pool, url, &parts) == APR_SUCCESS && parts.hostname != NULL;
        root.host_name = has_host ? parts.hostname : "";
    }
    if ((url[0] == '/' || strstr(url, "://") != NULL) &&
        sc_location_resolve(pool, &root, url, resource)) {
        return NULL;
    }
    return apr_psprintf(pool, "bad %s '%s': expected a path from /, or a URL of this host", field,
                        value);
}

/* Under scope=server other hosts may hide other parameters, so the URL also counts as it is. */
static const char *add_url(sc_context *context, sc_purge *purge, const char *value)
{
    apr_pool_t *pool = context->first->pool;
    sc_resource resource = {0};
    const char *problem = resolve(pool, purge, "url", value, &resource);
    if (problem != NULL) {
        return problem;
    }
    if (purge->host_name == NULL) {
        *(sc_resource *)sc_push(pool, &purge->urls, sizeof resource) = resource;
    }
    if (resource.query != NULL) {
        resource.query = sc_settings_probe_query(context, &resource);
    }
    *(sc_resource *)sc_push(pool, &purge->urls, sizeof resource) = resource;
    return NULL;
}

static const char *add_prefix(apr_pool_t *pool, sc_purge *purge, const char *value)
{
    sc_resource start = {0};
    const char *problem = resolve(pool, purge, "prefix", value, &start);
    if (problem == NULL) {
        sc_push_string(pool, &purge->prefixes,
                       apr_pstrcat(pool, sc_span_copy(pool, start.path),
                                   start.query != NULL ? "?" : NULL, start.query, NULL));
    }
    return problem;
}

static const char *read_switch(apr_pool_t *pool, const char *name, const char *value, bool *target)
{
    *target = strcmp(value, "1") == 0;
    return *target || strcmp(value, "0") == 0
               ? NULL
               : apr_psprintf(pool, "bad %s '%s': expected 1 or 0", name, value);
}

static const char *read_field(sc_context *context, sc_purge *purge, const char *name,
                              const char *value)
{
    apr_pool_t *pool = context->first->pool;
    if (strcmp(name, "url") == 0) {
        return add_url(context, purge, value);
    }
    if (strcmp(name, "prefix") == 0) {
        return add_prefix(pool, purge, value);
    }
    if (strcmp(name, "pattern") == 0) {
        return add_pattern(pool, purge, value);
    }
    if (strcmp(name, "all") == 0 || strcmp(name, "soft") == 0) {
        return read_switch(pool, name, value, name[0] == 'a' ? &purge->all : &purge->is_soft);
    }
    if (strcmp(name, "tag") == 0) {
        sc_purge_add_tags(pool, purge, value);
    } else if (strcmp(name, "route") == 0) {
        sc_push_string(pool, &purge->routes, value);
    } else if (strcmp(name, "scope") != 0) {
        return apr_psprintf(
            pool, "bad field '%s': expected url, prefix, pattern, tag, route, all, soft or scope",
            name);
    }
    return NULL;
}

sc_refusal sc_purge_read_form(sc_context *context, sc_purge *purge)
{
    request_rec *r = context->first;
    apr_table_t *fields;
    sc_refusal refusal = sc_form_read(r, &fields);
    if (refusal.why != NULL) {
        return refusal;
    }
    const char *problem = sc_form_read_scope(r->pool, fields, &purge->host_name);
    SC_EACH_FIELD (field, fields) {
        problem = problem != NULL ? problem : read_field(context, purge, field->key, field->val);
    }
    bool names_nothing = !purge->all && purge->urls == NULL && purge->prefixes == NULL &&
                         purge->patterns == NULL && purge->tags == NULL && purge->routes == NULL;
    return sc_bad_request(
        problem == NULL && names_nothing
            ? "nothing to purge: expected url, prefix, pattern, tag, route or all=1"
            : problem);
}

/* A virtual host may have a name without a dot. */
static bool is_sent_to_address(const request_rec *r)
{
    const char *name = r->hostname != NULL ? r->hostname : "";
    bool is_sites_name = r->server->is_virtual && strchr(name, '.') == NULL &&
                         strchr(name, ':') == NULL && ap_cstr_casecmp(name, "localhost") != 0 &&
                         ap_matches_request_vhost((request_rec *)r, name, 0);
    return sc_is_cache_address(name) && !is_sites_name;
}

/* Other hosts may hide other parameters. */
static void add_query_as_sent(apr_pool_t *pool, const sc_purge_message *message, sc_purge *purge)
{
    const char *mark = strchr(message->target, '?');
    if (purge->urls != NULL && mark != NULL) {
        sc_resource as_sent = APR_ARRAY_IDX(purge->urls, 0, sc_resource);
        as_sent.query = mark + 1;
        *(sc_resource *)sc_push(pool, &purge->urls, sizeof as_sent) = as_sent;
    }
}

static sc_refusal read_message(request_rec *r, const sc_purge_message *message, sc_purge *purge)
{
    sc_purge_reading reading = sc_dialect_read(r->pool, message);
    *purge = reading.purge;
    bool is_for_own_host = strcmp(purge->host_name, message->resource.host_name) == 0;
    if (!is_for_own_host && !sc_admin_may_cover_all_hosts(r)) {
        return (sc_refusal){HTTP_FORBIDDEN, "the path names another host, which needs a "
                                            "SeqCacheAdminIf outside all sections to allow it"};
    }
    if (is_for_own_host && (reading.names_hosts || is_sent_to_address(r)) &&
        sc_admin_may_cover_all_hosts(r)) {
        purge->host_name = NULL;
        add_query_as_sent(r->pool, message, purge);
    }
    return sc_bad_request(reading.problem);
}

sc_refusal sc_purge_read_method(sc_context *context, sc_purge *purge)
{
    request_rec *r = context->first;
    sc_context_read_url(context);
    const char *target = context->resource.path.data; /* which runs on into the query */
    return read_message(r, &(sc_purge_message){r->method, target, context->resource, r->headers_in},
                        purge);
}

sc_refusal sc_purge_read_path(sc_context *context, sc_purge *purge)
{
    request_rec *r = context->first;
    const char *target = sc_dialect_purge_path(r->unparsed_uri);
    const char *query = strchr(target, '?');
    sc_resource resource = {
        purge->host_name, {target, strcspn(target, "?")}, query == NULL ? NULL : query + 1};
    if (query != NULL) {
        sc_context_read_url(context);
        resource.query = sc_settings_probe_query(context, &resource);
    }
    return read_message(r, &(sc_purge_message){"GET", target, resource, apr_table_make(r->pool, 0)},
                        purge);
}

sc_refusal sc_purge_read_refresh(sc_context *context, sc_purge *purge)
{
    sc_context_read_url(context);
    *(sc_resource *)sc_push(context->first->pool, &purge->urls, sizeof(sc_resource)) =
        context->resource;
    return sc_bad_request(NULL);
}
