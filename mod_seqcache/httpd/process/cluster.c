#include "httpd/process/cluster.h"

#include "base/hash.h"
#include "cluster/purge_stream.h"
#include "cluster/sync.h"
#include "httpd/process/segment.h"
#include "httpd/process/subprocess.h"

#include <apr_general.h>
#include <pthread.h>
#include <signal.h>

#define MOST_IDLE_LINKS 8
#define CATCH_UP_PATIENCE (3 * SC_SECOND)

static pthread_mutex_t idle_lock = PTHREAD_MUTEX_INITIALIZER;
static sc_link idle_links[MOST_IDLE_LINKS];
static size_t idle_count;

static pthread_t sync_thread;
static _Atomic bool is_sync_wanted;

static void log_news(void *server, bool is_trouble, const char *message)
{
    ap_log_error(APLOG_MARK, is_trouble ? APLOG_WARNING : APLOG_NOTICE, 0, (server_rec *)server,
                 "Redis at %s %s", sc_server.redis->shown, message);
}

static sc_sync *make_sync(apr_pool_t *pool, server_rec *server)
{
    return sc_sync_make(
        pool, &(sc_sync_job){sc_the_segment, sc_server.redis, apr_time_now, log_news, server});
}

static bool catch_up(void *server, apr_pool_t *pool)
{
    sc_sync *sync = make_sync(pool, server);
    if (sync != NULL) {
        sc_sync_catch_up(sync, CATCH_UP_PATIENCE);
    }
    return true;
}

/* An older state file does not say. Its position's time is by Redis's clock, which may be ahead. */
static sc_time last_caught_up(const sc_membership *shared)
{
    sc_position applied = atomic_load(&shared->applied);
    sc_time known = SC_GET(shared->caught_up_at);
    return applied == 0 ? apr_time_now()
                        : SC_MIN(known != 0 ? known : sc_position_time(applied), apr_time_now());
}

void sc_cluster_join(apr_pool_t *pconf, server_rec *server)
{
    sc_membership *shared = sc_the_segment->membership;
    if (sc_server.redis == NULL) {
        SC_SET(shared->state, SC_REDIS_UNUSED);
        return;
    }
    uint64_t stream = sc_hash_text(sc_server.redis->space, sc_server.redis->database);
    if (shared->stream != stream) {
        shared->stream = stream;
        atomic_store(&shared->applied, 0);
        atomic_store(&shared->anchor, 0);
    }
    if (SC_GET(shared->state) == SC_REDIS_UNUSED) {
        SC_SET(shared->state, SC_REDIS_UP);
        SC_SET(shared->caught_up_at, last_caught_up(shared));
        apr_generate_random_bytes((unsigned char *)&shared->server, sizeof shared->server);
    }
    int status;
    pid_t pid = sc_subprocess_start(&(sc_subprocess){server, pconf, SIG_IGN, catch_up, server});
    if (pid > 0) {
        sc_subprocess_await(pid, 2 * CATCH_UP_PATIENCE, &status);
    }
}

void sc_cluster_warn_of_unsent(server_rec *server)
{
    if (sc_server.redis != NULL && sc_outbox_length(&sc_the_segment->outbox) > 0) {
        log_news(server, true,
                 "has not taken this server's latest purges, and without SeqCacheStateFile they "
                 "are lost: purge again on another server");
    }
}

static void *run_sync(void *sync)
{
    while (atomic_load(&is_sync_wanted)) {
        sc_sync_work(sync);
    }
    return NULL;
}

/* Its pool has an allocator of its own, since the maintenance process's is not safe for two
 * threads. */
void sc_cluster_start_sync(server_rec *server)
{
    apr_pool_t *pool;
    if (sc_server.redis == NULL) {
        return;
    }
    sc_sync *sync =
        apr_pool_create_unmanaged(&pool) == APR_SUCCESS ? make_sync(pool, server) : NULL;
    atomic_store(&is_sync_wanted, true);
    if (sync == NULL || pthread_create(&sync_thread, NULL, run_sync, sync) != 0) {
        atomic_store(&is_sync_wanted, false);
        log_news(server, true, "is not followed until a reload: no thread could be started");
    }
}

void sc_cluster_stop_sync(void)
{
    if (atomic_exchange(&is_sync_wanted, false)) {
        sc_membership_ring_bell(sc_the_segment->membership);
        pthread_join(sync_thread, NULL);
    }
}

sc_member sc_cluster_borrow(void)
{
    sc_member member = {.link = {.settings = sc_server.redis}, .segment = sc_the_segment};
    pthread_mutex_lock(&idle_lock);
    if (idle_count > 0) {
        member.link = idle_links[--idle_count];
    }
    pthread_mutex_unlock(&idle_lock);
    return member;
}

void sc_cluster_give_back(sc_member *member)
{
    pthread_mutex_lock(&idle_lock);
    bool is_kept = member->link.connection != NULL && idle_count < MOST_IDLE_LINKS;
    if (is_kept) {
        idle_links[idle_count++] = member->link;
    }
    pthread_mutex_unlock(&idle_lock);
    if (!is_kept) {
        sc_link_close(&member->link);
    }
}

bool sc_cluster_spread(apr_pool_t *pool, const sc_purge *purge)
{
    if (sc_server.redis == NULL) {
        return true;
    }
    sc_member member = sc_cluster_borrow();
    bool is_sent = sc_stream_spread(&member, pool, purge);
    sc_cluster_give_back(&member);
    return is_sent;
}
