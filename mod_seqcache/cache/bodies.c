#include "cache/bodies.h"

#include "cache/dictionaries.h"
#include "codec/gzip.h"
#include "http/recode.h"

static bool read_bytes(const sc_cache *cache, apr_pool_t *pool, const sc_ref *ref, sc_span *body)
{
    char *bytes = apr_palloc(pool, ref->body_length);
    *body = (sc_span){bytes, ref->body_length};
    return sc_store_read(cache->store, ref, ref->head_length, ref->body_length, bytes);
}

static bool decode(apr_pool_t *pool, const sc_page *page, sc_span *body)
{
    return sc_decompress(pool, sc_coding_of(sc_page_header(page, "Content-Encoding")), *body,
                         SC_LARGEST_TEXT, body);
}

static bool encode(apr_pool_t *pool, sc_coding coding, sc_span *body)
{
    return coding != SC_CODING_GZIP || sc_gzip(pool, *body, SC_GZIP_QUICK, body);
}

bool sc_pages_read_text(const sc_cache *cache, apr_pool_t *pool, const sc_found_page *found,
                        sc_span *text)
{
    return read_bytes(cache, pool, &found->ref, text) &&
           (sc_pages_is_packed(found) ? sc_dictionaries_unpack(cache, pool, *text, text)
                                      : decode(pool, &found->page, text));
}

/* A packed page's headers name gzip or no coding. */
bool sc_pages_read_body(const sc_cache *cache, apr_pool_t *pool, const sc_found_page *found,
                        sc_span *body)
{
    return sc_pages_is_packed(found) ? sc_pages_read_text(cache, pool, found, body) &&
                                           (!found->page.made.is_recodable ||
                                            encode(pool, found->page.variant.coding, body))
                                     : read_bytes(cache, pool, &found->ref, body);
}

static void describe(apr_pool_t *pool, sc_found_page *found, sc_coding coding, sc_span body)
{
    if (coding != found->page.variant.coding) {
        for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
            found->page.headers[i] = apr_table_copy(pool, found->page.headers[i]);
        }
        sc_page_recode(pool, &found->page, coding);
    }
    found->ref.body_length = (uint32_t)body.length;
}

bool sc_pages_read_as(const sc_cache *cache, apr_pool_t *pool, sc_found_page *found,
                      sc_coding coding, sc_span *body)
{
    bool is_read = coding == found->page.variant.coding
                       ? sc_pages_read_body(cache, pool, found, body)
                       : sc_pages_read_text(cache, pool, found, body) && encode(pool, coding, body);
    if (is_read) {
        describe(pool, found, coding, *body);
    }
    return is_read;
}

bool sc_pages_recode(apr_pool_t *pool, sc_found_page *found, sc_coding coding, sc_span *body)
{
    bool is_read = coding == found->page.variant.coding ||
                   (decode(pool, &found->page, body) && encode(pool, coding, body));
    if (is_read) {
        describe(pool, found, coding, *body);
    }
    return is_read;
}
