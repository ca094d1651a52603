#include "records/headers.h"

#include "base/hash.h"
#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

/* clang-format off */
/* They describe the source's bytes, or its URL. */
static const char *const source_fields[] = {
    "ETag", "Last-Modified", "Content-Encoding", "Content-Location", "Content-MD5", "Digest",
    "Content-Digest", "Repr-Digest", "Signature", "Signature-Input", NULL};

/* Parts of names, and their ends. */
static const char *const paging_parts[] = {
    "total", "pagina", "paging", "cursor", "content-range", "has-more", "-page-size", "-page-count",
    "result-count", "record-count", "item-count", "next-", "continuation", NULL};
static const char *const paging_ends[] = {"-page", "-pages", "-offset", "-next", "x-count", NULL};
static const char *const total_ends[] = {"total", "total-count", "totalcount", "total-items", NULL};

static const char *const paging_relations[] = {"next", "prev", "first", "last", NULL};
/* clang-format on */

static bool has_part(const char *text, const char *const *parts)
{
    while (*parts != NULL && strcasestr(text, *parts) == NULL) {
        parts++;
    }
    return *parts != NULL;
}

static bool has_end(const char *text, const char *const *ends)
{
    size_t length = strlen(text);
    while (*ends != NULL && (length < strlen(*ends) ||
                             apr_cstr_casecmp(text + length - strlen(*ends), *ends) != 0)) {
        ends++;
    }
    return *ends != NULL;
}

static bool is_paging(const char *name)
{
    return has_part(name, paging_parts) || has_end(name, paging_ends);
}

static bool is_needed(const char *name)
{
    return is_paging(name) || apr_cstr_casecmp(name, "Content-Language") == 0 ||
           apr_cstr_casecmp(name, "Content-Disposition") == 0 ||
           apr_cstr_casecmpn(name, "Access-Control-", strlen("Access-Control-")) == 0;
}

static bool stays(const char *name, bool is_slice)
{
    for (const char *const *each = source_fields; *each != NULL; each++) {
        if (apr_cstr_casecmp(name, *each) == 0) {
            return false;
        }
    }
    return is_slice || (!is_paging(name) && apr_cstr_casecmp(name, "Link") != 0);
}

void sc_headers_derive(apr_pool_t *pool, sc_page *page, sc_span body, bool is_slice)
{
    for (size_t table = 0; table < SC_HEADER_TABLES; table++) {
        apr_table_t *kept = apr_table_make(pool, 12);
        SC_EACH_FIELD (field, page->headers[table]) {
            if (stays(field->key, is_slice)) {
                apr_table_addn(kept, field->key, field->val);
            }
        }
        page->headers[table] = kept;
    }
    page->own_etag = NULL;
    apr_table_addn(
        page->headers[SC_HEADERS_OUT], "ETag",
        apr_psprintf(pool, "\"d%" APR_UINT64_T_HEX_FMT "\"", sc_hash(body.data, body.length, 0)));
}

static apr_table_t *all_headers(apr_pool_t *pool, const sc_page *page)
{
    return apr_table_overlay(pool, page->headers[SC_HEADERS_OUT],
                             page->headers[SC_ERR_HEADERS_OUT]);
}

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

static const char *find_unmatched(apr_pool_t *pool, const apr_table_t *a, const apr_table_t *b)
{
    SC_EACH_FIELD (field, a) {
        if (is_needed(field->key) && strcmp(or_empty(sc_field(pool, a, field->key)),
                                            or_empty(sc_field(pool, b, field->key))) != 0) {
            return field->key;
        }
    }
    return NULL;
}

/* A URL may hold commas, so a link runs from one `<` to the next. */
static const char *paging_links(apr_pool_t *pool, const apr_table_t *headers)
{
    sc_text links = {.pool = pool};
    sc_span rest = sc_span_of(sc_field(pool, headers, "Link"));
    for (sc_span link; sc_span_split(&rest, '<', &link);) {
        const char *parameters = strchr(or_empty(sc_span_copy(pool, link)), '>');
        if (parameters != NULL && has_part(parameters, paging_relations)) {
            sc_text_add_span(&links, link);
        }
    }
    return sc_text_string(&links);
}

static const char *normal_type(apr_pool_t *pool, const char *type)
{
    sc_text normal = {.pool = pool};
    for (type = or_empty(type); *type != '\0'; type++) {
        if (*type != ' ' && *type != '"') {
            sc_text_add_char(&normal, (char)apr_tolower(*type));
        }
    }
    return sc_text_string(&normal);
}

static bool varies_on_more(apr_pool_t *pool, const sc_page *page, const sc_page *other)
{
    sc_span rest = sc_span_of(page->variant.names);
    for (sc_span name; sc_list_next(&rest, &name);) {
        if (!sc_list_has(other->variant.names, sc_span_copy(pool, name))) {
            return true;
        }
    }
    return false;
}

const char *sc_headers_compare(apr_pool_t *pool, const sc_page *ours, const sc_page *theirs)
{
    if (strcmp(normal_type(pool, ours->content_type), normal_type(pool, theirs->content_type)) !=
        0) {
        return "Content-Type";
    }
    if (varies_on_more(pool, theirs, ours)) {
        return "Vary";
    }
    const apr_table_t *a = all_headers(pool, ours);
    const apr_table_t *b = all_headers(pool, theirs);
    const char *name = find_unmatched(pool, b, a);
    name = name != NULL ? name : find_unmatched(pool, a, b);
    return name == NULL && strcmp(paging_links(pool, a), paging_links(pool, b)) != 0 ? "Link"
                                                                                     : name;
}

int64_t sc_headers_total(const sc_page *page)
{
    for (size_t table = 0; table < SC_HEADER_TABLES; table++) {
        SC_EACH_FIELD (field, page->headers[table]) {
            if (has_end(field->key, total_ends)) {
                return sc_delta_seconds(sc_span_of(field->val));
            }
        }
    }
    return -1;
}
