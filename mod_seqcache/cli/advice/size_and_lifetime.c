/* The lifetime, the size and prefetch, each chosen by replaying the traffic. */
#include "base/text.h"
#include "cli/advice/advice.h"

/* What a page's key and headers take, which a log does not count. */
#define OVERHEAD_BYTES 640

/* Of what the longest lifetime, and the largest size, would save. */
#define ENOUGH_OF_LIFETIME 0.9
#define ENOUGH_OF_SIZE 0.98

#define SMALLEST_ADVISED (16 * SC_MIB)
#define LARGEST_TRIED (16 * SC_GIB)
#define MOST_SIZES 10

/* Prefetch pays if it leaves no more than this of the waiting. */
#define WORTH_PREFETCHING 0.9

static const sc_time lifetimes[] = {SC_MINUTE, 5 * SC_MINUTE, 15 * SC_MINUTE, SC_LONGEST_LIFETIME};

static bool run(apr_pool_t *pool, const sc_traffic *traffic, const sc_simulation_settings *settings,
                sc_simulation_result *result)
{
    apr_pool_t *own;
    apr_pool_create(&own, pool);
    sc_simulation *simulation = sc_simulation_make(own, settings);
    for (int i = 0; simulation != NULL && i < traffic->requests->nelts; i++) {
        const sc_seen_request *seen = &APR_ARRAY_IDX(traffic->requests, i, sc_seen_request);
        sc_simulation_feed(
            simulation,
            &(sc_request){seen->time, seen->session, seen->former_session, seen->page->url,
                          sc_span_of(seen->page->route->name),
                          SC_MIN(seen->bytes, UINT32_MAX - OVERHEAD_BYTES) + OVERHEAD_BYTES,
                          seen->cost, .cacheable = seen->cacheable && seen->page->is_cached});
    }
    if (simulation != NULL) {
        *result = sc_simulation_finish(simulation);
    }
    apr_pool_destroy(own);
    return simulation != NULL;
}

/* A power of two. */
static uint64_t size_for_all(const sc_traffic *traffic, double pack_ratio)
{
    uint64_t bytes = 0;
    SC_EACH_ITEM (at, traffic->pages) {
        const sc_seen_page *page = apr_hash_this_val(at);
        bytes += page->is_cached ? SC_MIN(page->bytes, SC_LARGEST_PAGE) + OVERHEAD_BYTES : 0;
    }
    uint64_t size = 4 * SC_MIB;
    while ((double)size * pack_ratio < (double)bytes && size < LARGEST_TRIED) {
        size *= 2;
    }
    return size;
}

/* The first that saves `enough` of what the last does. */
static uint64_t choose(const apr_array_header_t *list, double enough)
{
    const sc_setting_trial *trial = (const sc_setting_trial *)list->elts;
    double wanted = enough * sc_saved_share(&trial[list->nelts - 1].result);
    while (sc_saved_share(&trial->result) < wanted) {
        trial++;
    }
    return trial->value;
}

static sc_simulation_result *add_trial(apr_array_header_t *trials, uint64_t value)
{
    sc_setting_trial *trial = apr_array_push(trials);
    trial->value = value;
    return &trial->result;
}

bool sc_advise_settings(apr_pool_t *pool, sc_advice *advice)
{
    const sc_traffic *traffic = advice->traffic;
    uint64_t ample = size_for_all(traffic, advice->pack_ratio);
    sc_simulation_settings settings = {.mining = sc_mining_defaults,
                                       .size = ample,
                                       .pack_ratio = advice->pack_ratio,
                                       .max_object = SC_LARGEST_PAGE + OVERHEAD_BYTES,
                                       .seed = 1,
                                       .prefetch = sc_prefetch_defaults};
    sc_policy_parse(pool, SC_DEFAULT_POLICY, &settings.policy);
    advice->lifetimes = apr_array_make(pool, 1, sizeof(sc_setting_trial));
    advice->sizes = apr_array_make(pool, 1, sizeof(sc_setting_trial));
    bool fits = true;
    for (size_t i = 0; i < SC_COUNT(lifetimes); i++) {
        settings.ttl = lifetimes[i];
        fits &= run(pool, traffic, &settings, add_trial(advice->lifetimes, (uint64_t)settings.ttl));
    }
    advice->lifetime = settings.ttl = (sc_time)choose(advice->lifetimes, ENOUGH_OF_LIFETIME);

    for (settings.size = SC_MAX(ample >> (MOST_SIZES - 1), SC_MIN_SIZE); settings.size <= ample;
         settings.size *= 2) {
        fits &= run(pool, traffic, &settings, add_trial(advice->sizes, settings.size));
    }
    advice->enough_size = choose(advice->sizes, ENOUGH_OF_SIZE);
    advice->size = settings.size = SC_MAX(2 * advice->enough_size, SMALLEST_ADVISED);

    fits &= run(pool, traffic, &settings, &advice->plain);
    settings.prefetches = true;
    fits &= run(pool, traffic, &settings, &advice->prefetching);
    advice->prefetches = (double)advice->prefetching.waited_time <
                         WORTH_PREFETCHING * (double)advice->plain.waited_time;
    return fits;
}
