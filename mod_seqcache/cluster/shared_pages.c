#include "cluster/shared_pages.h"

#include "base/hash.h"
#include "cache/bodies.h"
#include "cache/pages.h"
#include "cluster/purge_stream.h"
#include "http/fields/fields.h"
#include "http/recode.h"
#include "store/scan.h"

#include <apr_strings.h>
#include <endian.h>
#include <string.h>

#define LONGEST_STAY (30 * SC_DAY)

/* A page from a server whose clock is further ahead would stay fresh for too long. */
#define CLOCK_SLACK (2 * SC_SECOND)

#define ROOM_BESIDE_BODY (SC_MAX_KEY_LENGTH + SC_MAX_HEAD_LENGTH + SC_KIB)

sc_shared_name sc_shared_name_of(apr_pool_t *pool, sc_span common, uint64_t origin)
{
    sc_text key = {.pool = pool};
    sc_text_add_span(&key, common);
    sc_text_add_bytes(&key, &(uint64_t){htole64(origin)}, sizeof origin);
    return (sc_shared_name){sc_text_span(&key), (uint32_t)common.length, origin,
                            sc_hash(key.data, key.length, 0)};
}

static const char *key_for(const sc_member *member, apr_pool_t *pool, const char *kind,
                           uint64_t name, uint32_t variant)
{
    return sc_member_key(member, pool,
                         apr_psprintf(pool,
                                      variant == 0 ? "%s:%016" APR_UINT64_T_HEX_FMT
                                                   : "%s:%016" APR_UINT64_T_HEX_FMT ":%08x",
                                      kind, name, variant));
}

static const char *milliseconds(apr_pool_t *pool, sc_time time)
{
    return apr_ltoa(pool, (long)SC_CLAMP(time, SC_MILLISECOND, LONGEST_STAY) / SC_MILLISECOND);
}

/* GETRANGE, so that a value of any size costs only so much. */
static int ask_page(const sc_member *member, sc_batch *batch, const sc_shared_search *search,
                    uint32_t variant)
{
    return SC_COMMAND(batch, "GETRANGE",
                      key_for(member, batch->pool, "page", search->name.hash, variant), "0",
                      apr_ltoa(batch->pool, (long)(search->longest_body + ROOM_BESIDE_BODY)));
}

static bool read_value(apr_pool_t *pool, const sc_shared_search *search,
                       const sc_redis_reply *reply, sc_shared_page *found)
{
    return sc_page_value_read(pool, reply->text, found) &&
           sc_span_equals(found->key, search->name.key) &&
           found->body.length <= search->longest_body;
}

static const char *selection_of(const sc_member *member, apr_pool_t *pool,
                                const sc_shared_search *search, const char *names)
{
    return sc_vary_select(pool, names, search->request, member->segment->cache.header->key_seed);
}

static bool is_usable(sc_member *member, apr_pool_t *pool, const sc_shared_search *search,
                      const sc_shared_page *found, sc_time now)
{
    const sc_page *page = &found->page;
    return !found->is_signpost && !sc_page_is_refused(page) && now < page->freshness.fresh_until &&
           page->freshness.stored_at <= now + CLOCK_SLACK &&
           sc_page_suits(page, selection_of(member, pool, search, page->variant.names),
                         sc_accepted_by(search->request)) &&
           (found->position == search->position ||
            sc_stream_spares(member, pool, found->position,
                             &(sc_purge_subject){found->key, found->route, sc_page_tags(pool, page),
                                                 page->content_type}));
}

static void ask_variant(const sc_member *member, sc_batch *batch, const sc_shared_search *search,
                        const char *selection, sc_coding coding)
{
    if (!sc_accepted_by(search->request).is_browser) {
        ask_page(member, batch, search, sc_variant_hash(selection, coding, SC_FOR_OTHERS, 0));
    }
    ask_page(member, batch, search, sc_variant_hash(selection, coding, SC_FOR_ALL, 0));
}

/* The best coding goes first, and a page that does not vary by coding last. One for all codings is
 * named as if in gzip. */
static bool fetch_variant(sc_member *member, apr_pool_t *pool, sc_shared_search *search,
                          sc_time now, sc_shared_page *found)
{
    const char *selection = selection_of(member, pool, search, sc_span_copy(pool, found->head));
    unsigned accepted = sc_accepted_by(search->request).codings | SC_CODING_GZIP;
    sc_batch *batch = sc_batch_make(pool);
    for (unsigned coding = SC_CODING_BROTLI; coding != SC_CODING_UNKNOWN; coding /= 2) {
        if ((accepted & coding) != 0) {
            ask_variant(member, batch, search, selection, coding);
        }
    }
    ask_variant(member, batch, search, selection, SC_CODING_UNKNOWN);
    int tail = sc_stream_ask_tail(member, batch);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    search->position = replies == NULL ? 0 : sc_stream_tail(member, &replies[tail]);
    for (int i = 0; search->position != 0 && i < tail; i++) {
        if (read_value(pool, search, &replies[i], found) &&
            is_usable(member, pool, search, found, now)) {
            return true;
        }
    }
    return false;
}

/* The claim goes first: the maintenance process gives one up after the upload, so no search misses
 * both. */
bool sc_shared_fetch(sc_member *member, apr_pool_t *pool, sc_shared_search *search, sc_time now,
                     sc_shared_page *found)
{
    search->position = 0;
    search->is_claimed_elsewhere = false;
    if (sc_outbox_length(&member->segment->outbox) > 0 ||
        SC_GET(member->segment->membership->may_be_replica)) {
        return false; /* the stream lacks a purge of this server's, or may lack others' */
    }
    sc_batch *batch = sc_batch_make(pool);
    if (search->claim_for > 0) {
        SC_COMMAND(batch, "SET", key_for(member, pool, "claim", search->name.hash, 0), "1", "NX",
                   "PX", milliseconds(pool, search->claim_for));
    }
    int page = ask_page(member, batch, search, 0);
    int tail = sc_stream_ask_tail(member, batch);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    if (replies == NULL) {
        return false;
    }
    search->has_claim = search->claim_for > 0 && replies[0].kind == SC_REPLY_TEXT;
    search->is_claimed_elsewhere = search->claim_for > 0 && replies[0].kind == SC_REPLY_NIL;
    search->position = sc_stream_tail(member, &replies[tail]);
    if (search->position == 0 || !read_value(pool, search, &replies[page], found)) {
        return false;
    }
    return found->is_signpost ? fetch_variant(member, pool, search, now, found)
                              : is_usable(member, pool, search, found, now);
}

void sc_shared_offer(sc_segment *segment, const sc_upload *upload)
{
    sc_ring_push(&segment->uploads, upload);
    sc_membership_ring_bell(segment->membership);
}

static bool read_own_page(const sc_segment *segment, apr_pool_t *pool, const sc_upload *upload,
                          sc_shared_page *page)
{
    sc_ref ref;
    if (!sc_scan_at(&segment->store, upload->entry, &ref) || ref.version != upload->version ||
        ref.body_length > SC_LARGEST_SHARED_BODY || upload->common_length > ref.key_length) {
        return false;
    }
    char *key = apr_palloc(pool, ref.key_length);
    sc_found_page found;
    *page = (sc_shared_page){.position = upload->position, .cost = ref.took, .route = ref.route};
    if (!sc_store_read_key(&segment->store, &ref, key) ||
        !sc_pages_read(&segment->store, pool, &ref, &found) ||
        !sc_pages_read_body(&segment->cache, pool, &found, &page->body)) {
        return false;
    }
    sc_shared_name name =
        sc_shared_name_of(pool, (sc_span){key, upload->common_length}, upload->origin);
    page->key = name.key;
    page->page = found.page;
    page->head = sc_page_encode(pool, &found.page);
    return name.hash == upload->name;
}

static void add_value(const sc_member *member, sc_batch *batch, uint64_t name, uint32_t variant,
                      const sc_shared_page *page, sc_time stay)
{
    SC_COMMAND(batch, "PSETEX", key_for(member, batch->pool, "page", name, variant),
               milliseconds(batch->pool, stay));
    sc_batch_extend(batch, sc_page_value_write(batch->pool, page));
}

void sc_shared_upload(sc_member *member, apr_pool_t *pool, const sc_upload *upload, sc_time now)
{
    sc_batch *batch = sc_batch_make(pool);
    sc_shared_page page;
    bool has_page = read_own_page(member->segment, pool, upload, &page) &&
                    now < page.page.freshness.fresh_until &&
                    !sc_variant_is_keyed(pool, &page.page.variant);
    if (has_page) {
        const sc_variant *variant = &page.page.variant;
        uint32_t variant_hash = sc_variant_hash(
            variant->selection, sc_page_variant_coding(&page.page), variant->clients, 0);
        sc_time stay = page.page.freshness.fresh_until - now;
        add_value(member, batch, upload->name, variant_hash, &page, stay);
        if (variant_hash != 0) {
            add_value(member, batch, upload->name, 0,
                      &(sc_shared_page){true, .key = page.key, .head = sc_span_of(variant->names)},
                      stay);
        }
    }
    if (upload->has_claim) {
        SC_COMMAND(batch, "DEL", key_for(member, pool, "claim", upload->name, 0));
    }
    const sc_redis_reply *replies = batch->nelts == 0 ? NULL : sc_member_run(member, batch);
    if (has_page && replies != NULL && replies[0].kind == SC_REPLY_TEXT) {
        sc_counters_add(member->segment->counters, SC_COUNT_REDIS_UPLOADS, 1);
    }
}
