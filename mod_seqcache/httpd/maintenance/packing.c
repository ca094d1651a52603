#include "httpd/maintenance/packing.h"

#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "pack/packer.h"
#include "segment/huge_pages.h"

#include <pthread.h>

/* What the thread keeps of the memory that a step has freed. */
#define MOST_FREE_MEMORY (4 * SC_MIB)

static pthread_t thread;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t stopped = PTHREAD_COND_INITIALIZER;
static bool is_wanted;
static sc_huge_pages *huge_pages;

/* Returns whether to go on. */
static bool rest(sc_time duration)
{
    sc_time end = apr_time_now() + duration;
    pthread_mutex_lock(&lock);
    if (is_wanted && duration > 0) {
        pthread_cond_timedwait(&stopped, &lock,
                               &(struct timespec){apr_time_sec(end), apr_time_usec(end) * 1000});
    }
    bool goes_on = is_wanted;
    pthread_mutex_unlock(&lock);
    return goes_on;
}

static void *run(void *packer)
{
    while (rest(sc_packer_work(packer, apr_time_now()))) {
        sc_huge_pages_work(huge_pages);
    }
    return NULL;
}

void sc_packing_start(server_rec *server)
{
    apr_pool_t *pool;
    sc_packer *packer = NULL;
    sc_tuned_start(NULL, server);
    if (apr_pool_create_unmanaged(&pool) == APR_SUCCESS) {
        apr_allocator_max_free_set(apr_pool_allocator_get(pool), MOST_FREE_MEMORY);
        huge_pages = sc_huge_pages_make(pool, sc_the_segment);
        packer = sc_packer_make(pool, &sc_the_segment->cache,
                                (sc_ranker_source){sc_tuned_ranker_take, sc_tuned_ranker_give_back},
                                sc_server.packs);
    }
    is_wanted = true;
    if (packer == NULL || pthread_create(&thread, NULL, run, packer) != 0) {
        is_wanted = false;
        ap_log_error(APLOG_MARK, APLOG_ERR, 0, server,
                     "nothing is packed until a reload: no thread could be started");
    }
}

void sc_packing_stop(void)
{
    pthread_mutex_lock(&lock);
    bool was_wanted = is_wanted;
    is_wanted = false;
    pthread_cond_signal(&stopped);
    pthread_mutex_unlock(&lock);
    if (was_wanted) {
        pthread_join(thread, NULL);
    }
}
