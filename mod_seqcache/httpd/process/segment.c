#include "httpd/process/segment.h"

#include "base/hash.h"
#include "httpd/process/persistence.h"
#include "purge/purge.h"
#include "segment/huge_pages.h"

#include <apr_general.h>
#include <apr_shm.h>
#include <sys/mman.h>
#include <unistd.h>

/* These two outlive the module, which a reload unloads and may replace: never change them. */
typedef struct {
    apr_pool_t *pool; /* owns the mapping; NULL if there is none */
    void *base;
    uint64_t layout; /* a fingerprint */
} retained_segment;

typedef struct {
    uint64_t size, entries;
} retained_plan;

sc_segment *sc_the_segment;

static sc_audit *the_audit;
static sc_runs *the_runs;
static sc_common_block *the_common_block;
static sc_switch_block *the_switch;

static void *find_retained(const char *key, size_t size)
{
    void *retained = ap_retained_data_get(key);
    return retained != NULL ? retained : ap_retained_data_create(key, size);
}

static uint64_t layout_of(const sc_segment_plan *plan)
{
    uint64_t parts[] = {sc_segment_size(plan), plan->store.capacity, plan->store.entries};
    return sc_hash(parts, sizeof parts, sc_hash_text(SC_LAYOUT, 0));
}

/* Workers that are finishing their requests keep their own mapping of the old segment. */
static void release(retained_segment *memory)
{
    if (memory->pool != NULL) {
        apr_pool_destroy(memory->pool);
    }
    *memory = (retained_segment){0};
}

static apr_status_t map(retained_segment *memory, apr_pool_t *process_pool, size_t size)
{
    apr_shm_t *shm = NULL;
    apr_status_t status = apr_pool_create(&memory->pool, process_pool);
    if (status == APR_SUCCESS) {
        status = apr_shm_create(&shm, size + SC_CACHE_LINE, NULL, memory->pool);
    }
    if (status == APR_SUCCESS) {
        memory->base = sc_arena_within(apr_shm_baseaddr_get(shm)).base;
    }
    return status;
}

/* APR must own the mapping, which outlives this module, and takes no address. Linux puts a mapping
 * at the top of a gap, so a second try with that top filled begins at a huge page. Should it begin
 * elsewhere, only huge pages are lost. */
static apr_status_t map_aligned(retained_segment *memory, apr_pool_t *process_pool, size_t size)
{
    size_t page = (size_t)getpagesize();
    size_t length = APR_ALIGN(size + page, page);
    size = length - page / 2; /* with what `map` and APR add, that makes `length` */
    apr_status_t status = map(memory, process_pool, size);
    char *start = (char *)memory->base - (uintptr_t)memory->base % page;
    size_t excess = (uintptr_t)start % SC_HUGE_PAGE;
    if (status != APR_SUCCESS || excess == 0) {
        return status;
    }
    release(memory);
    void *filler =
        mmap(start + length - excess, excess, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    status = map(memory, process_pool, size);
    if (filler != MAP_FAILED) {
        munmap(filler, excess);
    }
    return status;
}

static apr_status_t create(retained_segment *memory, apr_pool_t *process_pool,
                           const sc_segment_plan *plan)
{
    uint64_t seeds[2];
    apr_status_t status = apr_generate_random_bytes((unsigned char *)seeds, sizeof seeds);
    if (status == APR_SUCCESS) {
        status = map_aligned(memory, process_pool, sc_segment_size(plan));
    }
    if (status != APR_SUCCESS) {
        return status;
    }
    memory->layout = layout_of(plan);
    sc_segment segment;
    sc_segment_attach(&segment, memory->base, plan);
    sc_purge_note_broad(&segment.cache,
                        apr_time_now()); /* the purges of an earlier server are not known */
    return sc_segment_format(&segment, seeds) ? APR_SUCCESS : APR_ENOLOCK;
}

/* Returns whether the block has that layout. `*is_new` says that it has just been mapped, zeroed.
 */
static bool keep_or_map(retained_segment *memory, size_t size, uint64_t layout, server_rec *server,
                        const char *mishap, bool *is_new)
{
    *is_new = memory->layout != layout;
    if (!*is_new) {
        return true;
    }
    release(memory);
    apr_status_t status = map(memory, server->process->pool, size);
    if (status != APR_SUCCESS) {
        release(memory);
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server, "no shared memory for %s", mishap);
        return false;
    }
    memory->layout = layout;
    return true;
}

/* It is mapped once, so that the workers of all generations have it. */
static void *open_lasting_block(const char *key, size_t size, server_rec *server)
{
    retained_segment *memory = find_retained(key, sizeof *memory);
    apr_status_t status =
        memory->pool != NULL ? APR_SUCCESS : map(memory, server->process->pool, size);
    if (status != APR_SUCCESS) {
        release(memory);
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                     "no shared memory: nothing will be cached");
    }
    return memory->base;
}

/* It has a block of its own, which costs nothing where it is off, and outlasts a change of size. */
static sc_audit *open_audit(apr_pool_t *pconf, server_rec *server)
{
    retained_segment *memory = find_retained("seqcache_audit", sizeof *memory);
    sc_audit *audit = apr_palloc(pconf, sizeof *audit);
    sc_arena measure = {0};
    sc_audit_place(audit, &measure);
    bool is_new;
    if (sc_server.audit_modes == 0 ||
        !keep_or_map(memory, measure.used, sc_hash_text(SC_AUDIT_LAYOUT, measure.used), server,
                     "SeqCacheAudit: nothing will be cached under it", &is_new)) {
        return NULL;
    }
    sc_audit_place(audit, &(sc_arena){memory->base, 0});
    if (is_new && !sc_audit_format(audit)) {
        release(memory);
        ap_log_error(APLOG_MARK, APLOG_ERR, APR_ENOLOCK, server,
                     "no lock for SeqCacheAudit: nothing will be cached under it");
        return NULL;
    }
    return audit;
}

/* Likewise. Its pages take no memory until warming touches them. */
static sc_runs *open_runs(apr_pool_t *pconf, server_rec *server)
{
    retained_segment *memory = find_retained("seqcache_warming", sizeof *memory);
    sc_runs *runs = apr_palloc(pconf, sizeof *runs);
    sc_arena measure = {0};
    sc_runs_place(runs, &measure);
    bool is_new;
    if (!sc_server.is_on_anywhere ||
        !keep_or_map(memory, measure.used, sc_hash_text(SC_LAYOUT, measure.used), server,
                     "warming: nothing will be warmed", &is_new)) {
        return NULL;
    }
    sc_runs_place(runs, &(sc_arena){memory->base, 0});
    return runs;
}

static sc_segment *attach(const retained_segment *memory, const sc_segment_plan *plan,
                          apr_pool_t *pconf)
{
    sc_segment *segment = apr_pcalloc(pconf, sizeof *segment);
    sc_segment_attach(segment, memory->base, plan);
    segment->audit = the_audit;
    segment->runs = the_runs;
    segment->cache_switch = the_switch;
    segment->cache.common = the_common_block;
    segment->cache.generation = SC_GET(the_common_block->generation);
    segment->cache.layout = sc_hash_text(SC_LAYOUT, 0);
    sc_segment_configure(segment, pconf, &sc_server.policy, &sc_server.mining);
    return segment;
}

static sc_segment *make_empty(retained_segment *memory, const sc_segment_plan *plan,
                              apr_pool_t *pconf, server_rec *server)
{
    release(memory);
    apr_status_t status = create(memory, server->process->pool, plan);
    if (status != APR_SUCCESS) {
        release(memory);
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                     "no shared memory for SeqCacheSize %s: nothing will be cached",
                     sc_format_size(pconf, sc_server.size));
        return NULL;
    }
    return attach(memory, plan, pconf);
}

static void log_reload(apr_pool_t *pconf, server_rec *server, const char *outcome)
{
    ap_log_error(APLOG_MARK, APLOG_NOTICE, 0, server, "reloaded with %s and policy %s: %s",
                 sc_format_size(pconf, sc_server.size), sc_server.policy.text, outcome);
}

static sc_segment *begin(retained_segment *memory, const sc_segment_plan *plan, apr_pool_t *pconf,
                         server_rec *server)
{
    sc_segment *segment = make_empty(memory, plan, pconf, server);
    if (segment != NULL && sc_server.state.path != NULL &&
        !sc_persistence_load(segment, pconf, server)) {
        return make_empty(memory, plan, pconf, server);
    }
    return segment;
}

/* Pages stay behind, since old workers may purge them there while they would be copied. */
static sc_segment *resize(retained_segment *memory, const sc_segment_plan *old_plan,
                          const sc_segment_plan *plan, apr_pool_t *pconf, server_rec *server)
{
    retained_segment old = *memory;
    *memory = (retained_segment){0};
    sc_segment *segment = make_empty(memory, plan, pconf, server);
    bool is_carried = segment != NULL &&
                      sc_persistence_carry(attach(&old, old_plan, pconf), segment, pconf, server);
    release(&old);
    log_reload(pconf, server,
               is_carried ? "the size has changed, so learning is kept and pages are not"
                          : "the size has changed, and nothing could be kept");
    return is_carried ? segment : make_empty(memory, plan, pconf, server);
}

void sc_segment_open(apr_pool_t *pconf, server_rec *server)
{
    retained_segment *memory = find_retained("seqcache_segment", sizeof *memory);
    retained_plan *asked = find_retained("seqcache_plan", sizeof *asked);
    sc_segment_plan plan = sc_segment_plan_for(sc_server.size, sc_server.max_entries);
    sc_segment_plan old_plan =
        sc_segment_plan_for(SC_MAX(asked->size, SC_MIN_SIZE), asked->entries);
    *asked = (retained_plan){sc_server.size, sc_server.max_entries};
    the_audit = open_audit(pconf, server);
    the_runs = open_runs(pconf, server);
    the_common_block = open_lasting_block("seqcache_common", sizeof(sc_common_block), server);
    the_switch = open_lasting_block("seqcache_switch", sizeof(sc_switch_block), server);
    if (the_common_block == NULL || the_switch == NULL) {
        sc_the_segment = NULL;
        return;
    }
    if (sc_switch_is_off(the_switch)) {
        ap_log_error(APLOG_MARK, APLOG_NOTICE, 0, server,
                     "the cache stays switched off: seqcache tune cache=on turns it on");
    }

    if (memory->pool != NULL && memory->layout == layout_of(&plan)) {
        sc_the_segment = attach(memory, &plan, pconf);
        log_reload(pconf, server, "pages and learning are kept");
        return;
    }
    if (memory->pool == NULL) {
        sc_the_segment = begin(memory, &plan, pconf, server);
    } else if (memory->layout == layout_of(&old_plan)) {
        sc_the_segment = resize(memory, &old_plan, &plan, pconf, server);
    } else {
        log_reload(pconf, server, "the module's version has changed, so nothing in memory is kept");
        sc_the_segment = begin(memory, &plan, pconf, server);
    }
    if (sc_the_segment != NULL) {
        sc_cache_take_over(&sc_the_segment->cache);
    }
}
