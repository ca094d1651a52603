#include "pack/packer.h"

#include "base/heap.h"
#include "pack/kinds.h"
#include "store/rewrite.h"
#include "store/scan.h"

/* The second is ten times as fast, and takes a fifth more room. */
#define LEVEL 9
#define HURRIED_LEVEL 3

/* Packing begins when less than one part in so many of the cache is free, which is for bursts. */
#define FREE_SHARE 4

/* The latest used pages stay ready to send, up to this part. */
#define READY_SHARE 16

/* Pages that one look through the store picks. */
#define BATCH 512

/* Pages that are packed again for a new dictionary. */
#define MOST_REPACKED 1024

/* To gzip this much text anew takes a hit about a millisecond. */
#define LONG_TEXT (100 * SC_KIB)
#define POPULAR_USES 4

#define RECENT_PAGES 64
#define SHORT_REST (5 * SC_MILLISECOND)
#define LONG_REST (50 * SC_MILLISECOND)
#define LONGEST_SWEEP (2 * SC_SECOND)

struct sc_packer {
    sc_pack_site site;
    apr_pool_t *scratch;
    sc_kinds *kinds;
    bool packs;

    sc_ref batch[BATCH]; /* the coldest last */
    size_t waiting;

    uint64_t new_kind; /* whose pages are being packed again */
    sc_scan rescan;
    uint32_t repacks_left;

    double before, after; /* the room of recent pages */
    uint64_t bytes_seen, evictions_seen;
    sc_time busy_since; /* or 0 */
};

sc_packer *sc_packer_make(apr_pool_t *pool, const sc_cache *cache, sc_ranker_source ranker,
                          bool packs)
{
    sc_packer *packer = apr_pcalloc(pool, sizeof *packer);
    packer->site = (sc_pack_site){cache, ranker, 0};
    packer->packs = packs;
    packer->kinds = sc_kinds_make(pool, cache);
    if (!packs) {
        sc_store_expect_shrinkage(cache->store, 0);
    }
    return packer->kinds != NULL && apr_pool_create(&packer->scratch, pool) == APR_SUCCESS ? packer
                                                                                           : NULL;
}

/* Where entries run out first, packing would make no room. */
static bool is_short_of_room(const sc_packer *packer)
{
    const sc_store *store = packer->site.cache->store;
    sc_store_usage usage = sc_store_measure(store);
    return packer->packs &&
           usage.bytes > store->limits.capacity - store->limits.capacity / FREE_SHARE &&
           usage.entries < store->limits.entries;
}

static uint64_t ready_room(const sc_packer *packer)
{
    return packer->site.cache->store->limits.capacity / READY_SHARE;
}

static bool has_to_pack(const sc_packer *packer, uint64_t spared)
{
    return is_short_of_room(packer) &&
           sc_store_measure_forms(packer->site.cache->store, SC_FORM_PLAIN, SC_FORM_PLAIN).bytes >
               spared;
}

/* A purge that has died would hold up all rewriting. Only a rewrite shows that none does: a page
 * that has gone, or that would not shrink, fails before it comes to wait. */
static void note_result(sc_packer *packer, sc_put_result result)
{
    sc_time now = packer->site.now;
    if (result == SC_PUT_STORED) {
        packer->busy_since = 0;
    } else if (result == SC_PUT_BUSY && packer->busy_since == 0) {
        packer->busy_since = now;
    }
    if (packer->busy_since != 0 && now - packer->busy_since > LONGEST_SWEEP) {
        sc_store_forget_sweeps(packer->site.cache->store);
        packer->busy_since = 0;
    }
}

static void keep_ready(sc_packer *packer)
{
    const sc_cache *cache = packer->site.cache;
    for (size_t cell = 0; cell < SC_DEMAND_CELLS; cell++) {
        sc_ref ref;
        sc_coding coding;
        sc_packable page;
        if (sc_demand_take(&cache->header->demand, cell, cache->store, &ref, &coding) &&
            sc_packable_read(cache, packer->scratch, &ref, &page)) {
            uint64_t room = is_short_of_room(packer)
                                ? ready_room(packer)
                                : cache->store->limits.capacity / SC_LARGEST_SHARE;
            note_result(packer, sc_rewrite_ready(&packer->site, packer->scratch, &page, coding,
                                                 SC_MAX(room, ref.body_length)));
            apr_pool_clear(packer->scratch);
        }
    }
}

static void pick_coldest(sc_packer *packer)
{
    const sc_store *store = packer->site.cache->store;
    sc_heap coldest = {.items = apr_palloc(packer->scratch, (BATCH + 1) * sizeof(sc_heap_item))};
    sc_scan scan = {.store = store};
    for (sc_ref ref; sc_scan_next_of(&scan, SC_FORM_PLAIN, &ref);) {
        sc_heap_push(&coldest, (sc_heap_item){sc_scan_idle(store, &ref), .number = ref.entry});
        if (coldest.count > BATCH) {
            sc_heap_pop(&coldest);
        }
    }
    for (packer->waiting = 0; coldest.count > 0;) {
        sc_ref *ref = &packer->batch[packer->waiting];
        packer->waiting +=
            sc_scan_at(store, sc_heap_pop(&coldest).number, ref) && ref->form == SC_FORM_PLAIN;
    }
}

/* All of a batch are samples before the first is packed, and the latest used are the last met. */
static void meet_batch(sc_packer *packer)
{
    for (size_t i = packer->waiting; i-- > 0;) {
        sc_packable page;
        apr_pool_clear(packer->scratch);
        if (sc_packable_read(packer->site.cache, packer->scratch, &packer->batch[i], &page) &&
            sc_packable_has_text(&page)) {
            sc_kinds_meet(packer->kinds, &page, NULL);
        }
    }
}

static int choose_level(sc_packer *packer)
{
    const sc_store *store = packer->site.cache->store;
    sc_store_usage usage = sc_store_measure(store);
    bool is_outrun = usage.evictions != packer->evictions_seen && sc_store_has_backlog(store);
    packer->evictions_seen = sc_store_has_backlog(store) ? packer->evictions_seen : usage.evictions;
    return is_outrun ? HURRIED_LEVEL : LEVEL;
}

/* Each hit would compress it anew, which only a large gain pays for. */
static bool is_dear_to_pack(const sc_packer *packer, const sc_packable *page, sc_span text,
                            sc_span packed)
{
    const sc_ref *ref = &page->found.ref;
    return ref->form < SC_FORM_PACKED && text.length >= LONG_TEXT &&
           2 * packed.length > ref->body_length &&
           sc_page_header(&page->found.page, "Content-Encoding") != NULL &&
           sc_scan_uses(&(sc_scan){.store = packer->site.cache->store}, ref) >= POPULAR_USES;
}

static sc_put_result pack(sc_packer *packer, sc_packable *page)
{
    sc_ref former = page->found.ref;
    sc_span text;
    sc_form form;
    if (!sc_packable_has_text(page) ||
        !sc_pages_read_text(packer->site.cache, packer->scratch, &page->found, &text)) {
        return SC_PUT_REFUSED;
    }
    sc_span packed = sc_kinds_pack(packer->kinds, packer->scratch, page->kind, text,
                                   choose_level(packer), &form);
    if (is_dear_to_pack(packer, page, text, packed)) {
        return SC_PUT_REFUSED;
    }
    sc_put_result result =
        packed.data == NULL ? SC_PUT_BUSY
                            : sc_rewrite_packed(&packer->site, packer->scratch, page, packed, form);
    note_result(packer, result);
    if (result == SC_PUT_STORED) {
        sc_kinds_meet(packer->kinds, page, &former);
    }
    return result;
}

static void note_shrinkage(sc_packer *packer, uint32_t before, uint32_t after)
{
    packer->before += (before - packer->before) / RECENT_PAGES;
    packer->after += (after - packer->after) / RECENT_PAGES;
    sc_store_expect_shrinkage(packer->site.cache->store,
                              (float)SC_MAX(1 - packer->after / packer->before, 0));
}

static void pack_next(sc_packer *packer)
{
    const sc_ref *ref = &packer->batch[--packer->waiting];
    sc_packable page;
    if (!sc_packable_read(packer->site.cache, packer->scratch, ref, &page)) {
        return;
    }
    if (sc_kinds_train(packer->kinds, &packer->site, packer->scratch, page.kind)) {
        packer->new_kind = page.kind;
        packer->rescan = (sc_scan){.store = packer->site.cache->store};
        packer->repacks_left = MOST_REPACKED;
    }
    sc_put_result result = pack(packer, &page);
    if (result == SC_PUT_STORED) {
        note_shrinkage(packer, ref->weight, page.found.ref.weight);
    } else if (result == SC_PUT_REFUSED) {
        sc_store_finalise(packer->site.cache->store, ref);
    }
}

static void repack_next(sc_packer *packer)
{
    sc_form form = sc_kinds_form(packer->kinds, packer->new_kind);
    sc_ref ref;
    sc_packable page;
    if (form == SC_FORM_PACKED || !sc_scan_next(&packer->rescan, &ref)) {
        packer->repacks_left = 0;
    } else if ((ref.form >= SC_FORM_PACKED || ref.form == SC_FORM_FINAL) && ref.form != form &&
               sc_packable_read(packer->site.cache, packer->scratch, &ref, &page) &&
               page.kind == packer->new_kind) {
        packer->repacks_left--;
        pack(packer, &page);
    }
}

static sc_time rest(sc_packer *packer)
{
    const sc_store *store = packer->site.cache->store;
    uint64_t bytes = sc_store_measure(store).bytes;
    bool is_filling = packer->packs && bytes != packer->bytes_seen;
    packer->bytes_seen = bytes;
    sc_kinds_tidy(packer->kinds);
    return is_filling ? SHORT_REST : LONG_REST;
}

/* A look through the store begins only once there is enough to pack to pay for it. */
sc_time sc_packer_work(sc_packer *packer, sc_time now)
{
    uint64_t spared = ready_room(packer);
    packer->site.now = now;
    apr_pool_clear(packer->scratch);
    if (atomic_exchange(&packer->site.cache->header->demand.has_due, false)) {
        keep_ready(packer);
    }
    if (!has_to_pack(packer, spared)) {
        packer->waiting = 0;
    } else if (packer->waiting == 0 && has_to_pack(packer, spared + spared / 4)) {
        pick_coldest(packer);
        meet_batch(packer);
    }
    if (packer->waiting > 0) {
        pack_next(packer);
    } else if (packer->repacks_left > 0) {
        repack_next(packer);
    } else {
        return rest(packer);
    }
    return packer->busy_since != 0 ? SHORT_REST : 0;
}
