#include "http/page.h"

#include "http/fields.h"

#include <apr_cstr.h>
#include <string.h>

/* A head is this structure, then six strings, then the names and values of each table with an
 * empty name after the last. Strings end in a NUL; an absent one is empty. */
typedef struct {
    sc_time born, stored_at, fresh_until;
    int32_t revalidate_seconds, error_seconds;
    uint16_t status;
    uint8_t coding, offered;
    uint8_t is_shared, must_revalidate, is_explicit, has_validator;
} fixed_part;

/* clang-format off */
static const char *const unstored_fields[] = {
    "Set-Cookie", "Set-Cookie2", "Connection", "Keep-Alive", "Proxy-Connection", "TE", "Trailer",
    "Transfer-Encoding", "Upgrade", "Proxy-Authenticate", "Proxy-Authentication-Info",
    "Proxy-Authorization", "Authentication-Info", "Age", "Content-Length", "Content-Type", NULL};

/* These describe the stored bytes, which a 304 does not change. */
static const char *const body_fields[] = {
    "Content-Length", "Content-Encoding", "Content-Range", "Content-MD5", "ETag", NULL};
/* clang-format on */

static bool is_among(const char *name, const char *const *names)
{
    while (*names != NULL && apr_cstr_casecmp(name, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

static void add_string(sc_text *out, const char *string)
{
    sc_text_add(out, string);
    sc_text_add_char(out, '\0');
}

static void add_table(sc_text *out, const apr_table_t *headers)
{
    const char *hop_by_hop = sc_field(out->pool, headers, "Connection");
    SC_EACH_FIELD (field, headers) {
        if (field->key[0] != '\0' && !is_among(field->key, unstored_fields) &&
            !sc_list_has(hop_by_hop, field->key)) {
            add_string(out, field->key);
            add_string(out, field->val);
        }
    }
    add_string(out, "");
}

sc_span sc_page_encode(apr_pool_t *pool, const sc_page *page)
{
    const sc_terms *terms = &page->terms;
    fixed_part fixed = {.born = terms->born,
                        .stored_at = terms->stored_at,
                        .fresh_until = terms->fresh_until,
                        .revalidate_seconds =
                            SC_MIN(terms->stale.revalidate / SC_SECOND, INT32_MAX),
                        .error_seconds = SC_MIN(terms->stale.error / SC_SECOND, INT32_MAX),
                        .status = page->status,
                        .coding = page->variant.coding,
                        .offered = page->variant.offered,
                        .is_shared = terms->is_shared,
                        .must_revalidate = terms->must_revalidate,
                        .is_explicit = terms->is_explicit,
                        .has_validator = terms->has_validator};
    sc_text out = {.pool = pool};
    sc_text_add_bytes(&out, &fixed, sizeof fixed);
    add_string(&out, page->variant.names);
    add_string(&out, page->variant.selection);
    add_string(&out, page->status_line);
    add_string(&out, page->content_type);
    add_string(&out, page->tags);
    add_string(&out, page->own_etag);
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        add_table(&out, page->headers[i]);
    }
    return sc_text_span(&out);
}

/* Past the end it gives empty strings, and leaves `rest` without data. */
static const char *take_string(sc_span *rest)
{
    sc_span string;
    return sc_span_split(rest, '\0', &string) && rest->data != NULL ? string.data : "";
}

static const char *take_optional(sc_span *rest)
{
    const char *string = take_string(rest);
    return string[0] == '\0' ? NULL : string;
}

static apr_table_t *take_table(apr_pool_t *pool, sc_span *rest)
{
    apr_table_t *headers = apr_table_make(pool, 8);
    for (const char *name; (name = take_optional(rest)) != NULL;) {
        apr_table_addn(headers, name, take_string(rest));
    }
    return headers;
}

bool sc_page_decode(apr_pool_t *pool, sc_span head, sc_page *page)
{
    fixed_part fixed;
    if (head.length < sizeof fixed) {
        return false;
    }
    memcpy(&fixed, head.data, sizeof fixed);
    sc_span rest = {head.data + sizeof fixed, head.length - sizeof fixed};
    page->status = fixed.status;
    page->terms =
        (sc_terms){.born = fixed.born,
                   .stored_at = fixed.stored_at,
                   .fresh_until = fixed.fresh_until,
                   .stale = {fixed.revalidate_seconds * SC_SECOND, fixed.error_seconds * SC_SECOND},
                   .is_shared = fixed.is_shared,
                   .must_revalidate = fixed.must_revalidate,
                   .is_explicit = fixed.is_explicit,
                   .has_validator = fixed.has_validator};
    page->variant.coding = fixed.coding;
    page->variant.offered = fixed.offered;
    page->variant.names = take_string(&rest);
    page->variant.selection = take_string(&rest);
    page->status_line = take_optional(&rest);
    page->content_type = take_optional(&rest);
    page->tags = take_optional(&rest);
    page->own_etag = take_optional(&rest);
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        page->headers[i] = take_table(pool, &rest);
    }
    return rest.data != NULL && rest.length == 0;
}

const char *sc_page_header(const sc_page *page, const char *name)
{
    const char *value = apr_table_get(page->headers[SC_HEADERS_OUT], name);
    return value != NULL ? value : apr_table_get(page->headers[SC_ERR_HEADERS_OUT], name);
}

static void unset(sc_page *page, const char *name)
{
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        apr_table_unset(page->headers[i], name);
    }
}

/* A policy with a nonce fits only the body that it came with. */
static bool belongs_to_body(const apr_table_entry_t *field)
{
    return is_among(field->key, body_fields) || sc_field_has_nonce(field);
}

void sc_page_update(sc_page *page, apr_table_t *const fresh[SC_HEADER_TABLES])
{
    unset(page, "Date");
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        SC_EACH_FIELD (field, fresh[i]) {
            if (!belongs_to_body(field)) {
                unset(page, field->key);
            }
        }
    }
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        SC_EACH_FIELD (field, fresh[i]) {
            if (!belongs_to_body(field)) {
                apr_table_addn(page->headers[i], field->key, field->val);
            }
        }
    }
}
