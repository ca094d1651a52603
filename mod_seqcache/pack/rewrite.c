#include "pack/rewrite.h"

#include "base/hash.h"
#include "codec/gzip.h"
#include "esi/frame.h"
#include "http/recode.h"
#include "store/rewrite.h"

#include <string.h>

bool sc_packable_read(const sc_cache *cache, apr_pool_t *pool, const sc_ref *ref, sc_packable *page)
{
    char *key = apr_palloc(pool, ref->key_length);
    if (ref->is_aid || !sc_store_read_key(cache->store, ref, key) ||
        !sc_pages_read(cache->store, pool, ref, &page->found)) {
        return false;
    }
    sc_span host_name = {0};
    const char *type = page->found.page.content_type != NULL ? page->found.page.content_type : "";
    page->key = (sc_span){key, ref->key_length};
    sc_key_url(page->key, &host_name);
    page->kind = sc_hash(type, strcspn(type, "; "), sc_hash(host_name.data, host_name.length, 0));
    return true;
}

bool sc_packable_has_text(const sc_packable *page)
{
    return page->found.page.made.is_recodable ||
           sc_page_header(&page->found.page, "Content-Encoding") == NULL;
}

static sc_record content_of(const sc_pack_site *site, apr_pool_t *pool, const sc_packable *page,
                            sc_span body, sc_form form)
{
    return (sc_record){.name = {.key = page->key},
                       .head = sc_page_encode(pool, &page->found.page),
                       .body = body,
                       .form = form,
                       .tags = sc_pages_tags(site->cache, pool, page->key, &page->found.page)};
}

static sc_put_result rewrite(const sc_pack_site *site, sc_packable *page, const sc_record *content)
{
    if (content->head.length > SC_MAX_HEAD_LENGTH) {
        return SC_PUT_REFUSED;
    }
    const sc_ranker *ranker = site->ranker.take();
    sc_put_result result =
        sc_store_rewrite(site->cache->store, &page->found.ref, content, ranker, site->now);
    site->ranker.give_back(ranker);
    return result;
}

sc_put_result sc_rewrite_packed(const sc_pack_site *site, apr_pool_t *pool, sc_packable *page,
                                sc_span packed, sc_form form)
{
    const sc_ref *ref = &page->found.ref;
    if (sc_page_header(&page->found.page, "Content-Encoding") != NULL) {
        sc_page_recode(pool, &page->found.page, SC_CODING_GZIP);
    }
    sc_record content = content_of(site, pool, page, packed, form);
    uint64_t before = sc_slots_for((size_t)ref->key_length + ref->head_length + ref->body_length);
    uint64_t after = sc_slots_for(page->key.length + content.head.length + packed.length);
    return 10 * after > 9 * before ? SC_PUT_REFUSED : rewrite(site, page, &content);
}

sc_put_result sc_rewrite_ready(const sc_pack_site *site, apr_pool_t *pool, sc_packable *page,
                               sc_coding coding, uint64_t room)
{
    sc_page *stored = &page->found.page;
    sc_span body;
    coding = stored->made.is_recodable ? coding : SC_CODING_IDENTITY;
    if (!sc_packable_has_text(page) ||
        !sc_pages_read_text(site->cache, pool, &page->found, &body) ||
        (coding == SC_CODING_GZIP && !sc_gzip(pool, body, SC_GZIP_THOROUGH, &body))) {
        return SC_PUT_PURGED;
    }
    if (stored->made.is_recodable && coding != stored->variant.coding) {
        sc_page_recode(pool, stored, coding);
    }
    if (stored->pieces != NULL && stored->pieces[1] == '\0' &&
        !sc_esi_prepare(pool, stored, &body, stored->made.is_litespeed)) {
        return SC_PUT_TOO_LARGE;
    }
    sc_record content = content_of(site, pool, page, body, SC_FORM_PLAIN);
    return body.length > room ? SC_PUT_TOO_LARGE : rewrite(site, page, &content);
}
