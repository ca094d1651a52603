#include "httpd/fetch/own_headers.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/key/set_cookie.h"
#include "http/secrets.h"

static apr_table_t **response_table(request_rec *r, sc_header_table table)
{
    return table == SC_HEADERS_OUT ? &r->headers_out : &r->err_headers_out;
}

sc_own_headers sc_own_headers_begin(const sc_lookup *lookup)
{
    request_rec *r = lookup->r;
    return (sc_own_headers){lookup, apr_time_now(), sc_field(r->pool, r->headers_in, "Cookie"),
                            .before = {apr_table_copy(r->pool, r->headers_out),
                                       apr_table_copy(r->pool, r->err_headers_out)}};
}

void sc_own_headers_undo(const sc_own_headers *own)
{
    request_rec *r = own->lookup->r;
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        *response_table(r, table) = apr_table_copy(r->pool, own->before[table]);
    }
}

/* The part of a field's value that the application set, or NULL. httpd joins a script's header to
 * an earlier one of the same name. */
static const char *own_part(const sc_own_headers *own, const apr_table_entry_t *field)
{
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        SC_EACH_FIELD (earlier, own->before[table]) {
            size_t length = strlen(earlier->val);
            if (ap_cstr_casecmp(earlier->key, field->key) != 0 ||
                strncmp(earlier->val, field->val, length) != 0) {
                continue;
            }
            if (field->val[length] == '\0') {
                return NULL;
            }
            if (strncmp(field->val + length, ", ", 2) == 0) {
                return field->val + length + 2;
            }
        }
    }
    return field->val;
}

/* Returns false if the line keeps the response out of the cache. */
static bool take_set_cookie(sc_own_headers *own, sc_incoming *incoming, const char *line)
{
    apr_pool_t *pool = own->lookup->r->pool;
    sc_set_cookie_effect effect = sc_set_cookie_effect_of(&own->lookup->context->config->keys, line,
                                                          own->cookies, own->asked_at);
    if (effect == SC_SETS_OWN_VALUE) {
        sc_traces_add(pool, &incoming->passed_values, sc_cookie_set_by(line).text);
    }
    if (effect != SC_SETS_STATE) {
        sc_push_string(pool, &own->set_cookies, line);
    }
    own->is_for_guests |= effect == SC_SETS_NO_SECRET;
    return effect != SC_SETS_STATE;
}

/* By name, since mod_headers may have edited the line. */
static bool is_dropped(const sc_own_headers *own, sc_span name, bool is_stored)
{
    sc_cookie_role role = sc_cookie_role_of(&own->lookup->context->config->keys, name);
    bool is_own = false;
    for (int i = 0; i < own->set_cookies->nelts; i++) {
        const char *line = APR_ARRAY_IDX(own->set_cookies, i, const char *);
        is_own |= sc_span_equals(sc_cookie_set_by(line).name, name) &&
                  (role == SC_COOKIE_IGNORED || !sc_set_cookie_deletes(line, own->asked_at));
    }
    bool was_stripped = (sc_cookie_part(role) & own->lookup->bet.stripped) != 0 &&
                        sc_cookies_have(own->cookies, name);
    return is_own && (was_stripped || (role == SC_COOKIE_IGNORED && is_stored));
}

void sc_own_headers_drop_cookies(const sc_own_headers *own, bool is_stored)
{
    request_rec *r = own->lookup->r;
    for (int table = 0; own->set_cookies != NULL && table < SC_HEADER_TABLES; table++) {
        apr_table_t **headers = response_table(r, table);
        apr_table_t *all = apr_table_copy(r->pool, *headers);
        apr_table_clear(*headers);
        SC_EACH_FIELD (field, all) {
            if (ap_cstr_casecmp(field->key, "Set-Cookie") != 0 || own_part(own, field) == NULL ||
                !is_dropped(own, sc_cookie_set_by(field->val).name, is_stored)) {
                apr_table_addn(*headers, field->key, field->val);
            }
        }
    }
}

void sc_own_headers_take(sc_own_headers *own, sc_incoming *incoming)
{
    request_rec *r = own->lookup->r;
    sc_page *page = &incoming->page;
    page->status = r->status;
    page->status_line = r->status_line;
    page->content_type = r->content_type;
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        page->headers[table] = apr_table_make(r->pool, 8);
        SC_EACH_FIELD (field, *response_table(r, table)) {
            const char *value = own_part(own, field);
            if (value != NULL && (ap_cstr_casecmp(field->key, "Set-Cookie") != 0 ||
                                  !take_set_cookie(own, incoming, value))) {
                apr_table_addn(page->headers[table], field->key, value);
            }
        }
    }
    if (r->content_encoding != NULL && sc_page_header(page, "Content-Encoding") == NULL) {
        apr_table_setn(page->headers[SC_HEADERS_OUT], "Content-Encoding", r->content_encoding);
    }
    const char *etag = sc_page_header(page, "ETag");
    if (page->own_etag != NULL && etag != NULL && strcmp(etag, page->own_etag) == 0) {
        page->own_etag = NULL;
    }
}
