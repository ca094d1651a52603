#include "http/recode.h"

#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <apr_strings.h>
#include <string.h>

static bool is_text(const char *type)
{
    static const char *const words[] = {"text/", "json", "xml", "javascript"};
    for (size_t i = 0; type != NULL && i < SC_COUNT(words); i++) {
        if (strcasestr(type, words[i]) != NULL) {
            return true;
        }
    }
    return false;
}

static bool describes_its_bytes(const apr_table_t *headers)
{
    static const char *const names[] = {"Content-MD5", "Content-Digest", "Repr-Digest", "Digest"};
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        if (apr_table_get(headers, names[i]) != NULL) {
            return true;
        }
    }
    return false;
}

static bool can_decode(sc_coding coding)
{
#ifdef HAVE_PARSERS
    if (coding == SC_CODING_BROTLI) {
        return true;
    }
#endif
    return coding == SC_CODING_GZIP || coding == SC_CODING_DEFLATE;
}

/* A plain text that varies by Accept-Encoding would have been compressed, had gzip been offered. A
 * file that is compressed for any client, such as an archive, is not taken apart. */
bool sc_may_recode(apr_pool_t *pool, const sc_page *page, const apr_table_t *headers)
{
    const sc_variant *variant = &page->variant;
    bool has_other_codings = variant->coding == SC_CODING_IDENTITY
                                 ? (variant->offered & SC_CODING_GZIP) == 0
                                 : can_decode(variant->coding);
    return has_other_codings && page->made.is_known && is_text(page->content_type) &&
           sc_coding_of(sc_page_header(page, "Content-Encoding")) == variant->coding &&
           !describes_its_bytes(headers) &&
           !sc_list_has(sc_field(pool, headers, "Cache-Control"), "no-transform") &&
           !sc_list_has(sc_page_header(page, "Cache-Control"), "no-transform");
}

bool sc_page_suits(const sc_page *page, const char *selection, sc_accepted accepted)
{
    sc_variant variant = page->variant;
    if (page->made.is_recodable &&
        (accepted.codings & (SC_CODING_GZIP | SC_CODING_IDENTITY)) != 0) {
        variant.coding = SC_CODING_UNKNOWN;
    }
    return sc_variant_suits(&variant, selection, accepted);
}

static void set(sc_page *page, const char *name, const char *value)
{
    apr_table_unset(page->headers[SC_ERR_HEADERS_OUT], name);
    sc_field_set(page->headers[SC_HEADERS_OUT], name, value);
}

/* Where httpd has compressed the page, it has also changed its tag, and the application's is that
 * of the plain text. */
static void set_tag(apr_pool_t *pool, sc_page *page, sc_coding coding)
{
    const char *tag = sc_page_header(page, "ETag");
    if (tag == NULL) {
        return;
    }
    const char *opaque = sc_span_after(sc_span_of(tag), "W/").data;
    const char *own = page->own_etag != NULL ? page->own_etag : tag;
    bool is_changed = strcmp(opaque, sc_span_after(sc_span_of(own), "W/").data) != 0;
    page->own_etag = own;
    set(page, "ETag",
        is_changed && coding == SC_CODING_IDENTITY ? own : apr_pstrcat(pool, "W/", opaque, NULL));
}

static void vary_by_coding(sc_page *page)
{
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        SC_EACH_FIELD (field, page->headers[i]) {
            if (apr_cstr_casecmp(field->key, "Vary") == 0 &&
                sc_list_has(field->val, "Accept-Encoding")) {
                return;
            }
        }
    }
    apr_table_addn(page->headers[SC_HEADERS_OUT], "Vary", "Accept-Encoding");
}

void sc_page_recode(apr_pool_t *pool, sc_page *page, sc_coding coding)
{
    set_tag(pool, page, coding);
    set(page, "Content-Encoding", coding == SC_CODING_GZIP ? "gzip" : NULL);
    page->made.is_recoded = coding == SC_CODING_GZIP;
    if (page->made.is_recoded && sc_page_header(page, "Accept-Ranges") != NULL) {
        set(page, "Accept-Ranges", "none");
    }
    vary_by_coding(page);
    page->variant.coding = coding;
    page->variant.offered = coding | SC_CODING_IDENTITY;
    if (page->pieces != NULL) {
        page->pieces = apr_pstrndup(pool, page->pieces, 1); /* its offsets are of other bytes */
    }
}
