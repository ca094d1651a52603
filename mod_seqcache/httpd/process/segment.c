#include "httpd/process/segment.h"

#include "base/hash.h"
#include "httpd/process/persistence.h"
#include "purge/purge.h"

#include <apr_general.h>
#include <apr_shm.h>

/* These two outlive the module, which a reload unloads and may replace: never change them. */
typedef struct {
    apr_pool_t *pool; /* owns the mapping; NULL if there is none */
    void *base;
    uint64_t layout; /* a fingerprint */
} retained_segment;

typedef struct {
    uint64_t size, entries;
} retained_plan;

sc_cache *sc_the_cache;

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
static void release(retained_segment *segment)
{
    if (segment->pool != NULL) {
        apr_pool_destroy(segment->pool);
    }
    *segment = (retained_segment){0};
}

static apr_status_t create(retained_segment *segment, apr_pool_t *process_pool,
                           const sc_segment_plan *plan)
{
    uint64_t seeds[2];
    apr_shm_t *memory = NULL;
    apr_status_t status = apr_generate_random_bytes((unsigned char *)seeds, sizeof seeds);
    if (status == APR_SUCCESS) {
        status = apr_pool_create(&segment->pool, process_pool);
    }
    if (status == APR_SUCCESS) {
        status =
            apr_shm_create(&memory, sc_segment_size(plan) + SC_CACHE_LINE, NULL, segment->pool);
    }
    if (status != APR_SUCCESS) {
        return status;
    }
    segment->base = sc_arena_within(apr_shm_baseaddr_get(memory)).base;
    segment->layout = layout_of(plan);
    sc_cache cache;
    sc_segment_attach(&cache, segment->base, plan);
    sc_purge_note_broad(&cache, apr_time_now()); /* the purges of an earlier server are not known */
    return sc_segment_format(&cache, seeds) ? APR_SUCCESS : APR_ENOLOCK;
}

static sc_cache *attach(const retained_segment *segment, const sc_segment_plan *plan,
                        apr_pool_t *pconf)
{
    sc_cache *cache = apr_pcalloc(pconf, sizeof *cache);
    sc_segment_attach(cache, segment->base, plan);
    sc_segment_configure(cache, pconf, &sc_server.policy, &sc_server.mining);
    return cache;
}

static sc_cache *make_empty(retained_segment *segment, const sc_segment_plan *plan,
                            apr_pool_t *pconf, server_rec *server)
{
    release(segment);
    apr_status_t status = create(segment, server->process->pool, plan);
    if (status != APR_SUCCESS) {
        release(segment);
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                     "no shared memory for SeqCacheSize %s: nothing will be cached",
                     sc_format_size(pconf, sc_server.size));
        return NULL;
    }
    return attach(segment, plan, pconf);
}

static void log_reload(apr_pool_t *pconf, server_rec *server, const char *outcome)
{
    ap_log_error(APLOG_MARK, APLOG_NOTICE, 0, server, "reloaded with %s and policy %s: %s",
                 sc_format_size(pconf, sc_server.size), sc_server.policy.text, outcome);
}

static sc_cache *begin(retained_segment *segment, const sc_segment_plan *plan, apr_pool_t *pconf,
                       server_rec *server)
{
    sc_cache *cache = make_empty(segment, plan, pconf, server);
    if (cache != NULL && sc_server.state.path != NULL &&
        !sc_persistence_load(cache, pconf, server)) {
        return make_empty(segment, plan, pconf, server);
    }
    return cache;
}

/* Pages stay behind, since old workers may still purge them there. */
static sc_cache *resize(retained_segment *segment, const sc_segment_plan *old_plan,
                        const sc_segment_plan *plan, apr_pool_t *pconf, server_rec *server)
{
    retained_segment old = *segment;
    *segment = (retained_segment){0};
    sc_cache *cache = make_empty(segment, plan, pconf, server);
    bool is_carried =
        cache != NULL && sc_persistence_carry(attach(&old, old_plan, pconf), cache, pconf, server);
    release(&old);
    log_reload(pconf, server,
               is_carried ? "the size has changed, so learning is kept and pages are not"
                          : "the size has changed, and nothing could be kept");
    return is_carried ? cache : make_empty(segment, plan, pconf, server);
}

void sc_segment_open(apr_pool_t *pconf, server_rec *server)
{
    retained_segment *segment = find_retained("seqcache_segment", sizeof *segment);
    retained_plan *asked = find_retained("seqcache_plan", sizeof *asked);
    sc_segment_plan plan = sc_segment_plan_for(sc_server.size, sc_server.max_entries);
    sc_segment_plan old_plan =
        sc_segment_plan_for(SC_MAX(asked->size, SC_MIN_SIZE), asked->entries);
    *asked = (retained_plan){sc_server.size, sc_server.max_entries};

    if (segment->pool == NULL) {
        sc_the_cache = begin(segment, &plan, pconf, server);
    } else if (segment->layout == layout_of(&plan)) {
        sc_the_cache = attach(segment, &plan, pconf);
        log_reload(pconf, server, "pages and learning are kept");
    } else if (segment->layout == layout_of(&old_plan)) {
        sc_the_cache = resize(segment, &old_plan, &plan, pconf, server);
    } else {
        log_reload(pconf, server, "the module's version has changed, so nothing in memory is kept");
        sc_the_cache = begin(segment, &plan, pconf, server);
    }
}
