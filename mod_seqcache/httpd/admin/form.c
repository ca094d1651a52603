#include "httpd/admin/form.h"

#include "http/fields/fields.h"

#define FORM_TYPE "application/x-www-form-urlencoded"

static sc_refusal read_body(request_rec *r, sc_text *body)
{
    const char *type = apr_table_get(r->headers_in, "Content-Type");
    if (type != NULL && ap_cstr_casecmpn(type, FORM_TYPE, strlen(FORM_TYPE)) != 0) {
        return (sc_refusal){HTTP_UNSUPPORTED_MEDIA_TYPE, "expected a body of type " FORM_TYPE};
    }
    if (ap_setup_client_block(r, REQUEST_CHUNKED_DECHUNK) != OK) {
        return sc_bad_request("the body cannot be read");
    }
    char block[HUGE_STRING_LEN];
    long length = 0;
    for (bool has_body = ap_should_client_block(r);
         has_body && (length = ap_get_client_block(r, block, sizeof block)) > 0;) {
        sc_text_add_bytes(body, block, (size_t)length);
        if (body->length > SC_MAX_FORM_LENGTH) {
            return (sc_refusal){HTTP_REQUEST_ENTITY_TOO_LARGE, "the form is over the limit of 1M"};
        }
    }
    return sc_bad_request(length < 0 ? "the body cannot be read" : NULL);
}

static const char *parse_form(apr_pool_t *pool, sc_span body, apr_table_t *fields)
{
    for (sc_span pair, name, value; sc_span_split(&body, '&', &pair);) {
        sc_pair_split(sc_span_trim(pair), &name, &value);
        char *decoded = apr_pstrdup(pool, sc_span_copy(pool, value));
        if (ap_unescape_urlencoded(decoded) != OK) {
            return apr_psprintf(pool, "bad escape in '%s'", sc_span_copy(pool, pair));
        }
        if (decoded[0] != '\0') {
            apr_table_addn(fields, sc_span_copy(pool, name), decoded);
        }
    }
    return NULL;
}

sc_refusal sc_form_read(request_rec *r, apr_table_t **fields)
{
    sc_text body = {.pool = r->pool};
    bool is_post = r->method_number == M_POST;
    sc_refusal refusal = is_post ? read_body(r, &body) : sc_bad_request(NULL);
    *fields = apr_table_make(r->pool, 4);
    return refusal.why != NULL
               ? refusal
               : sc_bad_request(parse_form(
                     r->pool, is_post ? sc_text_span(&body) : sc_span_of(r->args), *fields));
}

const char *sc_form_read_scope(apr_pool_t *pool, const apr_table_t *fields, const char **host_name)
{
    const char *scope = apr_table_get(fields, "scope");
    if (scope != NULL && strcmp(scope, "server") == 0) {
        *host_name = NULL;
    } else if (scope != NULL && strcmp(scope, "host") != 0) {
        return apr_psprintf(pool, "bad scope '%s': expected host or server", scope);
    }
    return NULL;
}
