#include "httpd/own_headers.h"

#include "http/fields.h"

static apr_table_t **response_table(request_rec *r, sc_header_table table)
{
    return table == SC_HEADERS_OUT ? &r->headers_out : &r->err_headers_out;
}

/* The part of a field's value that the application set, or NULL. httpd joins a script's header to
 * an earlier one of the same name. */
static const char *own_part(const sc_fill *fill, const apr_table_entry_t *field)
{
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        SC_EACH_FIELD (earlier, fill->before[table]) {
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

static bool sets_ignored_cookie(const sc_fill *fill, const apr_table_entry_t *field)
{
    return ap_cstr_casecmp(field->key, "Set-Cookie") == 0 && own_part(fill, field) != NULL &&
           sc_cookie_is_ignored(&fill->lookup.exchange->config->keys,
                                sc_cookie_set_by(field->val).name);
}

void sc_fill_drop_ignored_cookies(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    for (int table = 0; fill->lookup.exchange->is_hiding && table < SC_HEADER_TABLES; table++) {
        apr_table_t **headers = response_table(r, table);
        if (apr_table_get(*headers, "Set-Cookie") == NULL) {
            continue;
        }
        apr_table_t *all = apr_table_copy(r->pool, *headers);
        apr_table_clear(*headers);
        SC_EACH_FIELD (field, all) {
            if (!sets_ignored_cookie(fill, field)) {
                apr_table_addn(*headers, field->key, field->val);
            }
        }
    }
}

void sc_fill_take_headers(sc_fill *fill)
{
    request_rec *r = fill->lookup.r;
    sc_page *page = &fill->page;
    page->status = r->status;
    page->status_line = r->status_line;
    page->content_type = r->content_type;
    for (int table = 0; table < SC_HEADER_TABLES; table++) {
        page->headers[table] = apr_table_make(r->pool, 8);
        SC_EACH_FIELD (field, *response_table(r, table)) {
            const char *value = own_part(fill, field);
            if (sets_ignored_cookie(fill, field)) {
                fill->sets_ignored_cookie = true;
            } else if (value != NULL) {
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
