#include "httpd/process/tuned.h"

#include "httpd/process/segment.h"

#include <pthread.h>

/* The lock guards the other three. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static apr_pool_t *own_pool;
static const sc_segment *tuned_segment;
static uint32_t own_edition;

/* With an allocator of its own, since any thread may use it. */
void sc_tuned_start(apr_pool_t *child_pool, server_rec *server)
{
    if (apr_pool_create_unmanaged(&own_pool) != APR_SUCCESS) {
        own_pool = NULL;
    }
}

uint32_t sc_tuned_generation(void)
{
    return (uint32_t)ap_state_query(AP_SQ_CONFIG_GEN);
}

uint32_t sc_tuned_edition(void)
{
    return sc_tuning_edition(sc_the_segment->tuning, sc_tuned_generation());
}

sc_settings sc_tuned_configured(void)
{
    sc_settings settings = {.mining = sc_server.mining, .prefetch = sc_prefetch_untuned};
    apr_cpystrn(settings.policy, sc_server.policy.text, sizeof settings.policy);
    return settings;
}

sc_settings sc_tuned_settings(void)
{
    sc_settings settings = sc_tuned_configured();
    sc_tuning_read(sc_the_segment->tuning, sc_tuned_generation(), &settings);
    return settings;
}

sc_segment *sc_tuned_segment(apr_pool_t *pool, const sc_settings *settings)
{
    sc_segment *segment = apr_pmemdup(pool, sc_the_segment, sizeof *segment);
    sc_policy_choice policy;
    if (sc_policy_parse(pool, settings->policy, &policy) == NULL) {
        sc_segment_configure(segment, pool, &policy, &settings->mining);
    }
    return segment;
}

const sc_ranker *sc_tuned_ranker_take(void)
{
    uint32_t edition = sc_tuned_edition();
    if (edition == 0 || own_pool == NULL) {
        return &sc_the_segment->ranker;
    }
    pthread_mutex_lock(&lock);
    if (edition != own_edition) {
        sc_settings settings = sc_tuned_settings();
        apr_pool_clear(own_pool);
        tuned_segment = sc_tuned_segment(own_pool, &settings);
        own_edition = edition;
    }
    return &tuned_segment->ranker;
}

void sc_tuned_ranker_give_back(const sc_ranker *ranker)
{
    if (ranker != &sc_the_segment->ranker) {
        pthread_mutex_unlock(&lock);
    }
}
