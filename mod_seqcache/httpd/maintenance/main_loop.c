#include "httpd/maintenance/main_loop.h"

#include "httpd/maintenance/notify.h"
#include "httpd/process/persistence.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/process/workers.h"
#include "httpd/request/own_request.h"
#include "prefetch/fetcher.h"

#include <ap_listen.h>
#include <arpa/inet.h>
#include <time.h>

/* Fetches take at most one in this many workers, and a prefetch begins only while as many are idle.
 */
#define WORKERS_PER_FETCH 4

struct sc_maintenance {
    server_rec *server;
    apr_pool_t *scratch;
    const apr_array_header_t *listeners; /* of apr_sockaddr_t pointers */
    sc_miner *miner;
    sc_planner *planner;
    sc_fetcher *fetcher; /* NULL without libcurl */
    sc_time next_round;
    apr_pool_t *tuned; /* holds the miner and the ranker after a tuning */
    uint32_t edition;  /* of that */
};

apr_array_header_t *sc_maintenance_list_listeners(apr_pool_t *pool)
{
    apr_array_header_t *listeners = apr_array_make(pool, 2, sizeof(apr_sockaddr_t *));
    for (const ap_listen_rec *listener = ap_listeners; listener != NULL;
         listener = listener->next) {
        APR_ARRAY_PUSH(listeners, apr_sockaddr_t *) = listener->bind_addr;
    }
    return listeners;
}

sc_maintenance *sc_maintenance_make(apr_pool_t *pool, server_rec *server,
                                    const apr_array_header_t *listeners)
{
    sc_segment *segment = sc_the_segment;
    sc_maintenance *maintenance = apr_pcalloc(pool, sizeof *maintenance);
    maintenance->server = server;
    maintenance->listeners = listeners;
    maintenance->miner = sc_segment_make_miner(segment, pool);
    apr_pool_create(&maintenance->tuned, pool);
    if (apr_pool_create(&maintenance->scratch, pool) == APR_SUCCESS && sc_own_request_start()) {
        maintenance->fetcher = sc_fetcher_make(pool);
        maintenance->planner = sc_planner_make(pool, &segment->candidates, maintenance->miner,
                                               &segment->store, &segment->ranker);
    }
    sc_hinter hinter = {&segment->hints, &segment->cache, &segment->candidates, NULL};
    if (maintenance->planner != NULL && sc_server.speculating_hosts != NULL &&
        apr_pool_create(&hinter.scratch, pool) == APR_SUCCESS) {
        sc_planner_give_hints(maintenance->planner, &hinter);
    }
    return maintenance;
}

static bool is_this_machine(const apr_sockaddr_t *address, apr_pool_t *pool)
{
    apr_socket_t *probe;
    if (apr_socket_create(&probe, address->family, SOCK_DGRAM, 0, pool) != APR_SUCCESS) {
        return false;
    }
    bool can_bind = apr_socket_bind(probe, (apr_sockaddr_t *)address) == APR_SUCCESS;
    apr_socket_close(probe);
    return can_bind;
}

/* An order comes through memory that the site's code can write, so its address is checked. */
static bool is_own_listener(const sc_maintenance *maintenance, const sc_fetch_request *order)
{
    struct in6_addr number;
    apr_sockaddr_t *address;
    if ((inet_pton(AF_INET, order->address, &number) != 1 &&
         inet_pton(AF_INET6, order->address, &number) != 1) ||
        apr_sockaddr_info_get(&address, order->address, APR_UNSPEC, 0, 0, maintenance->scratch) !=
            APR_SUCCESS) {
        return false;
    }
    for (int i = 0; i < maintenance->listeners->nelts; i++) {
        const apr_sockaddr_t *listener = APR_ARRAY_IDX(maintenance->listeners, i, apr_sockaddr_t *);
        if (listener->port == order->port &&
            (apr_sockaddr_is_wildcard(listener) ? is_this_machine(address, maintenance->scratch)
                                                : apr_sockaddr_equal(listener, address))) {
            return true;
        }
    }
    return false;
}

static void finish(sc_maintenance *maintenance, const sc_job *job, sc_job_result result)
{
    sc_time now = apr_time_now();
    sc_fetch_request order = {.target = "?"};
    sc_fetch_request_decode((sc_span){job->notice.order, job->notice.facts.order_length}, &order);
    ap_log_error(APLOG_MARK, APLOG_DEBUG, 0, maintenance->server, "%s of %s: %s",
                 job->notice.kind == SC_NOTICE_STALE ? "refresh" : "prefetch", order.target,
                 result == SC_JOB_DONE     ? "done"
                 : result == SC_JOB_FAILED ? "the application failed"
                                           : "left to visitors' own requests");
    if (result == SC_JOB_REFUSED) {
        sc_notify_unfetchable(job->notice.facts.page, now);
    }
    sc_planner_finish(maintenance->planner, job, result, now);
}

static void begin(sc_maintenance *maintenance, const sc_job *job)
{
    sc_fetch_request order;
    apr_pool_clear(maintenance->scratch);
    if (!sc_fetch_request_decode((sc_span){job->notice.order, job->notice.facts.order_length},
                                 &order) ||
        !is_own_listener(maintenance, &order) ||
        !sc_fetcher_begin(maintenance->fetcher, job, &order,
                          sc_own_request_mark(maintenance->scratch, job))) {
        finish(maintenance, job, SC_JOB_REFUSED);
    }
}

static void begin_fetches(sc_maintenance *maintenance, sc_time now)
{
    if (sc_planner_wake_time(maintenance->planner) > now) {
        return;
    }
    uint32_t workers = sc_workers_most();
    uint32_t share = SC_MAX(workers / WORKERS_PER_FETCH, 1);
    bool has_idle_workers = sc_workers_busy() + share < workers;
    sc_job job;
    while (sc_fetcher_running(maintenance->fetcher) < share &&
           sc_planner_next(maintenance->planner, now, has_idle_workers, &job)) {
        begin(maintenance, &job);
    }
}

static void follow_tuning(sc_maintenance *maintenance)
{
    uint32_t edition = sc_tuned_edition();
    if (edition == maintenance->edition || maintenance->tuned == NULL) {
        return;
    }
    sc_settings settings = sc_tuned_settings();
    apr_pool_clear(maintenance->tuned);
    sc_segment *segment = sc_tuned_segment(maintenance->tuned, &settings);
    maintenance->miner = sc_segment_make_miner(segment, maintenance->tuned);
    maintenance->edition = edition;
    if (maintenance->planner != NULL) {
        sc_planner_tune(maintenance->planner, maintenance->miner, &segment->ranker,
                        &settings.prefetch);
    }
}

static void run_round(sc_maintenance *maintenance, sc_time now)
{
    follow_tuning(maintenance);
    SC_SET(sc_the_segment->header->miner_seen_at, now);
    sc_timeline_sample(sc_the_segment->timeline, sc_the_segment->counters, now);
    if (maintenance->fetcher != NULL) {
        SC_SET(sc_the_segment->header->fetcher_seen_at, now);
    }
    if (maintenance->planner != NULL) {
        sc_planner_read_notices(maintenance->planner, now);
    }
    sc_miner_run(maintenance->miner, now);
    if (sc_server.state.path != NULL && maintenance->scratch != NULL) {
        sc_persistence_save_learning(sc_the_segment, maintenance->scratch, maintenance->server,
                                     now);
    }
    maintenance->next_round = now + SC_MINER_PERIOD;
}

void sc_maintenance_work(sc_maintenance *maintenance)
{
    sc_time now = apr_time_now();
    if (now >= maintenance->next_round || maintenance->next_round - now > SC_MINER_PERIOD) {
        run_round(maintenance, now);
    }
    sc_time patience = maintenance->next_round - now;
    if (maintenance->fetcher == NULL) {
        nanosleep(&(struct timespec){.tv_nsec = patience * 1000}, NULL);
        return;
    }
    begin_fetches(maintenance, now);
    sc_job job;
    sc_job_result result;
    if (sc_fetcher_work(maintenance->fetcher, patience, &job, &result)) {
        finish(maintenance, &job, result);
    }
}
