#include "httpd/segment.h"

#include "base/hash.h"

#include <apr_general.h>
#include <apr_shm.h>

/* Outlives the module, which a reload unloads and may replace: never change its layout. */
typedef struct {
    apr_pool_t *pool; /* owns the mapping; NULL if there is none */
    void *base;
    uint64_t layout; /* a fingerprint */
} retained_segment;

sc_cache *sc_the_cache;

static retained_segment *find_retained(void)
{
    static const char key[] = "seqcache_segment";
    retained_segment *retained = ap_retained_data_get(key);
    return retained != NULL ? retained : ap_retained_data_create(key, sizeof *retained);
}

static uint64_t layout_of(const sc_cache_plan *plan)
{
    uint64_t parts[] = {SC_LAYOUT_VERSION, sc_cache_segment_size(plan), plan->store.capacity,
                        plan->store.entries};
    return sc_hash(parts, sizeof parts, 0);
}

/* Workers that are finishing their requests keep their own mapping of the old segment. */
static void release(retained_segment *retained)
{
    if (retained->pool != NULL) {
        apr_pool_destroy(retained->pool);
    }
    *retained = (retained_segment){0};
}

static apr_status_t create(retained_segment *retained, apr_pool_t *process_pool,
                           const sc_cache_plan *plan)
{
    uint64_t seeds[2];
    apr_shm_t *memory = NULL;
    apr_status_t status = apr_generate_random_bytes((unsigned char *)seeds, sizeof seeds);
    if (status == APR_SUCCESS) {
        status = apr_pool_create(&retained->pool, process_pool);
    }
    if (status == APR_SUCCESS) {
        status = apr_shm_create(&memory, sc_cache_segment_size(plan) + SC_CACHE_LINE, NULL,
                                retained->pool);
    }
    if (status != APR_SUCCESS) {
        return status;
    }
    char *start = apr_shm_baseaddr_get(memory);
    retained->base = start + (SC_CACHE_LINE - (uintptr_t)start % SC_CACHE_LINE);
    retained->layout = layout_of(plan);
    sc_cache cache;
    sc_cache_attach(&cache, retained->base, plan);
    return sc_cache_format(&cache, seeds) ? APR_SUCCESS : APR_ENOLOCK;
}

void sc_segment_open(apr_pool_t *pconf, server_rec *server)
{
    sc_the_cache = NULL;
    sc_cache_plan plan = sc_cache_plan_for(sc_server.size, sc_server.max_entries);
    retained_segment *retained = find_retained();
    bool is_reload = retained->pool != NULL;
    bool is_kept = is_reload && retained->layout == layout_of(&plan);
    if (!is_kept) {
        release(retained);
        apr_status_t status = create(retained, server->process->pool, &plan);
        if (status != APR_SUCCESS) {
            release(retained);
            ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                         "no shared memory for SeqCacheSize %s: nothing will be cached",
                         sc_format_size(pconf, sc_server.size));
            return;
        }
    }
    sc_the_cache = apr_pcalloc(pconf, sizeof *sc_the_cache);
    sc_cache_attach(sc_the_cache, retained->base, &plan);
    sc_cache_configure(sc_the_cache, pconf, &sc_server.policy, &sc_server.mining);
    ap_log_error(APLOG_MARK, APLOG_INFO, 0, server, "cache of %s with policy %s: %s",
                 sc_format_size(pconf, sc_server.size), sc_server.policy.text,
                 is_kept     ? "pages and learning are kept"
                 : is_reload ? "starting empty, since its size or the module has changed"
                             : "starting empty");
}
