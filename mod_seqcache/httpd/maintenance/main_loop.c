#include "httpd/maintenance/main_loop.h"

#include "httpd/maintenance/fetches.h"
#include "httpd/maintenance/listeners.h"
#include "httpd/maintenance/warm_sites.h"
#include "httpd/process/persistence.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/request/own_request.h"

#include <time.h>

struct sc_maintenance {
    server_rec *server;
    apr_pool_t *scratch;
    sc_miner *miner;
    sc_planner *planner;
    const sc_ranker *ranker;
    sc_warmer *warmer;
    sc_fetches *fetches; /* NULL without libcurl */
    sc_time next_round;
    apr_pool_t *tuned; /* holds the miner and the ranker after a tuning */
    uint32_t edition;  /* of that */
};

static sc_warmer *make_warmer(apr_pool_t *pool, server_rec *server,
                              const apr_array_header_t *listeners, sc_planner *planner)
{
    sc_segment *segment = sc_the_segment;
    sc_warmer_settings settings = {segment->runs,
                                   planner,
                                   &segment->cache,
                                   &segment->candidates,
                                   &segment->model.history,
                                   sc_config_warm_rate(),
                                   sc_server.version,
                                   sc_server.warms,
                                   sc_warm_sites_of(pool, server, listeners)};
    return segment->runs == NULL || !sc_can_fetch ? NULL : sc_warmer_make(pool, &settings);
}

sc_maintenance *sc_maintenance_make(apr_pool_t *pool, server_rec *server,
                                    const apr_array_header_t *listeners)
{
    sc_segment *segment = sc_the_segment;
    sc_maintenance *maintenance = apr_pcalloc(pool, sizeof *maintenance);
    maintenance->server = server;
    maintenance->ranker = &segment->ranker;
    maintenance->miner = sc_segment_make_miner(segment, pool);
    apr_pool_create(&maintenance->tuned, pool);
    if (apr_pool_create(&maintenance->scratch, pool) == APR_SUCCESS && sc_own_request_start()) {
        sc_listeners_update_orders(listeners, maintenance->scratch, &segment->candidates,
                                   apr_time_now());
        maintenance->planner = sc_planner_make(pool, &segment->candidates, maintenance->miner,
                                               &segment->store, &segment->ranker);
        maintenance->warmer = make_warmer(pool, server, listeners, maintenance->planner);
        maintenance->fetches =
            sc_fetches_make(pool, server, listeners, maintenance->planner, maintenance->warmer);
    }
    sc_hinter hinter = {&segment->hints, &segment->cache, &segment->candidates, NULL};
    if (maintenance->planner != NULL && sc_server.speculating_hosts != NULL &&
        apr_pool_create(&hinter.scratch, pool) == APR_SUCCESS) {
        sc_planner_give_hints(maintenance->planner, &hinter);
    }
    return maintenance;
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
    maintenance->ranker = &segment->ranker;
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
    if (maintenance->fetches != NULL) {
        SC_SET(sc_the_segment->header->fetcher_seen_at, now);
    }
    if (maintenance->planner != NULL) {
        sc_planner_read_notices(maintenance->planner, now);
    }
    sc_miner_run(maintenance->miner, now);
    if (maintenance->warmer != NULL) {
        sc_warmer_update(maintenance->warmer, sc_fetches_may_go_ahead, now);
    }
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
    if (maintenance->fetches == NULL) {
        nanosleep(&(struct timespec){.tv_nsec = patience * 1000}, NULL);
        return;
    }
    sc_fetches_work(maintenance->fetches, maintenance->ranker, maintenance->next_round);
}
