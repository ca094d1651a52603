#include "cli/replay/replay.h"

#include "cli/common/output.h"
#include "cli/input/feed.h"
#include "cli/replay/baselines.h"
#include "cli/replay/print_results.h"

#include <apr_strings.h>

#define BASELINE_POLICY "lru"
#define DEFAULT_SIZE (64 * SC_MIB)
#define DEFAULT_SEED 1
#define LONGEST_TTL (3650 * SC_DAY)

typedef struct {
    apr_array_header_t *policies; /* of sc_policy_choice */
    apr_array_header_t *sizes;    /* of uint64_t */
    sc_simulation_settings common;
    uint32_t seed;
    bool json;
    sc_input_settings input;
} replay_settings;

typedef struct {
    size_t count;
    sc_simulation **simulations;
    sc_replay_row *rows;
    uint64_t largest_stored; /* in any of them */
    uint64_t oversized;      /* requests in logs for pages that fit that, but not the module */
} replay;

static const char *add_policy(apr_pool_t *pool, const char *text, void *field)
{
    return sc_simulation_parse_policy(pool, text, apr_array_push(*(apr_array_header_t **)field));
}

static const char *add_size(apr_pool_t *pool, const char *text, void *field)
{
    static const sc_option size = {.kind = SC_VALUE_SIZE, .low = 1, .high = SC_MAX_SIZE};
    return sc_parse_value(pool, &size, text, apr_array_push(*(apr_array_header_t **)field));
}

static const char *read_mining(apr_pool_t *pool, const char *text, void *field)
{
    return sc_parse_option(pool, sc_mining_options, text, field);
}

static const char *read_prefetching(apr_pool_t *pool, const char *text, void *field)
{
    sc_simulation_settings *settings = field;
    settings->prefetches = true;
    return sc_parse_option(pool, sc_prefetch_options, text, &settings->prefetch);
}

#define FIELD(name) offsetof(replay_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "policy", .offset = FIELD(policies)},
     .placeholder = "NAME,...",
     .help = "as in SeqCachePolicy, or a baseline such as oracle\n"
             "(default: " BASELINE_POLICY "," SC_DEFAULT_POLICY ")",
     .read = add_policy,
     .is_list = true},
    {.option = {.name = "size", .offset = FIELD(sizes)},
     .placeholder = "SIZE,...",
     .help = "of the cache, in bytes or with K, M or G (default: 64M)",
     .read = add_size,
     .is_list = true},
    {.option = {"ttl", SC_VALUE_TIME, FIELD(common.ttl), SC_MILLISECOND, LONGEST_TTL, NULL},
     .placeholder = "TIME",
     .help = "a page's lifetime, in seconds or with ms, s, m, h or d\n(default: no expiry)"},
    {.option = {"max-object-size", SC_VALUE_SIZE, FIELD(common.max_object), 1, SC_MAX_SIZE, NULL},
     .placeholder = "SIZE",
     .help = "larger pages are not stored (default: no limit)"},
    {.option = {"max-entries", SC_VALUE_COUNT, FIELD(common.max_entries), 1, INT32_MAX, NULL},
     .placeholder = "N",
     .help = "most pages stored at once (default: from the size)"},
    {.option = {.name = "mining", .offset = FIELD(common.mining)},
     .placeholder = "OPTION=VALUE",
     .help = "as in SeqCacheMining: interval, depth, noise, support,\n"
             "confidence or half-life; several may follow",
     .read = read_mining,
     .is_list = true,
     .takes_pairs = true},
    {.option = {.name = "prefetch", .offset = FIELD(common.prefetches)},
     .help = "fetch pages ahead, as SeqCachePrefetch On does"},
    {.option = {.name = "prefetching", .offset = FIELD(common)},
     .placeholder = "OPTION=VALUE",
     .help = "the same, with confidence, budget, rate or by as in\n"
             "SeqCachePrefetch; several may follow",
     .read = read_prefetching,
     .is_list = true,
     .takes_pairs = true},
    {.option = {"purge-every", SC_VALUE_TIME, FIELD(common.purge_interval), SC_MINUTE, LONGEST_TTL,
                NULL},
     .placeholder = "TIME",
     .help = "purge everything so often, and show the waiting in\nthe five minutes after it"},
    {.option = {"warm", SC_VALUE_COUNT, FIELD(common.warm_rate), 1, SC_HIGHEST_WARM_RATE, NULL},
     .placeholder = "RATE",
     .help =
         "warm so many pages a second after those purges, as\nSeqCacheWarm does without a sitemap"},
    {.option = {"seed", SC_VALUE_COUNT, FIELD(seed), 0, UINT32_MAX, NULL},
     .placeholder = "N",
     .help = "for the sampling of victims (default: 1)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print JSON instead of a table"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0},
                                       {sc_pack_ratio_flags, FIELD(common.pack_ratio)},
                                       {sc_input_flags, FIELD(input)},
                                       {sc_session_flags, FIELD(common.mining)},
                                       {0}};

static void *make_settings(apr_pool_t *pool)
{
    replay_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (replay_settings){.policies = apr_array_make(pool, 1, sizeof(sc_policy_choice)),
                                  .sizes = apr_array_make(pool, 1, sizeof(uint64_t)),
                                  .common = {.mining = sc_mining_defaults,
                                             .pack_ratio = 1,
                                             .max_object = UINT64_MAX,
                                             .ttl = SC_NEVER,
                                             .prefetch = sc_prefetch_defaults},
                                  .seed = DEFAULT_SEED};
    return settings;
}

static void fill_empty_lists(apr_pool_t *pool, replay_settings *settings)
{
    if (apr_is_empty_array(settings->policies)) {
        add_policy(pool, BASELINE_POLICY, &settings->policies);
        add_policy(pool, SC_DEFAULT_POLICY, &settings->policies);
    }
    if (apr_is_empty_array(settings->sizes)) {
        APR_ARRAY_PUSH(settings->sizes, uint64_t) = DEFAULT_SIZE;
    }
}

static void name_policies_without(apr_pool_t *pool, const char *verb,
                                  const apr_array_header_t *policies)
{
    for (int i = 0; i < policies->nelts; i++) {
        const sc_policy_choice *policy = &APR_ARRAY_IDX(policies, i, sc_policy_choice);
        if (policy->kind == &sc_baselines[SC_ORACLE] || policy->kind == &sc_baselines[SC_STATIC]) {
            sc_say(pool, apr_psprintf(pool, "%s does not %s: its results are those without",
                                      policy->text, verb));
        }
    }
}

/* One simulation for each policy at each size. Returns NULL, or which did not fit in memory. */
static const char *start(apr_pool_t *pool, const replay_settings *settings, replay *run)
{
    size_t sizes = (size_t)settings->sizes->nelts;
    run->count = (size_t)settings->policies->nelts * sizes;
    run->simulations = apr_palloc(pool, run->count * sizeof(sc_simulation *));
    run->rows = apr_palloc(pool, run->count * sizeof *run->rows);
    for (size_t i = 0; i < run->count; i++) {
        sc_simulation_settings *one = apr_pmemdup(pool, &settings->common, sizeof *one);
        one->policy = APR_ARRAY_IDX(settings->policies, i / sizes, sc_policy_choice);
        one->size = APR_ARRAY_IDX(settings->sizes, i % sizes, uint64_t);
        run->largest_stored =
            SC_MAX(run->largest_stored, (uint64_t)((double)one->size * one->pack_ratio));
        one->seed = settings->seed;
        run->rows[i] = (sc_replay_row){.policy = one->policy.text,
                                       .size = one->size,
                                       .reports_prefetches = one->prefetches,
                                       .reports_purges = one->purge_interval > 0,
                                       .reports_warming = one->warm_rate > 0};
        run->simulations[i] = sc_simulation_make(pool, one);
        if (run->simulations[i] == NULL) {
            return apr_psprintf(pool,
                                "memory is short for %s at %s: ask for fewer or smaller caches",
                                one->policy.text, sc_format_size(pool, one->size));
        }
    }
    return NULL;
}

static void take(void *state, const sc_request *request)
{
    replay *run = state;
    run->oversized += request->is_from_log && request->cacheable &&
                      request->bytes > SC_LARGEST_PAGE && request->bytes <= run->largest_stored;
    for (size_t i = 0; i < run->count; i++) {
        sc_simulation_feed(run->simulations[i], request);
    }
}

static void tell_of_oversized(apr_pool_t *pool, uint64_t requests)
{
    const char *limit = sc_format_size(pool, SC_LARGEST_PAGE);
    sc_say(pool, apr_psprintf(pool,
                              "pages over %s, which the module does not store by default, could be "
                              "stored here and have %" APR_UINT64_T_FMT " of the requests; for the "
                              "module's results, add --max-object-size %s",
                              limit, requests, limit));
}

static sc_exit run_replay(apr_pool_t *pool, void *given, const apr_array_header_t *paths)
{
    replay_settings *settings = given;
    fill_empty_lists(pool, settings);
    if (settings->common.prefetches) {
        name_policies_without(pool, "prefetch", settings->policies);
    }
    if (settings->common.warm_rate > 0 && settings->common.purge_interval == 0) {
        sc_say(pool, "--warm has nothing to do without --purge-every");
    } else if (settings->common.warm_rate > 0) {
        name_policies_without(pool, "warm", settings->policies);
    }
    replay run = {0};
    const char *problem = start(pool, settings, &run);
    if (problem != NULL) {
        return sc_fail(pool, problem);
    }
    sc_consumer consumer = {
        .command = sc_replay_command.name, .uses_costs = true, .take = take, .state = &run};
    sc_exit status = sc_feed(pool, &settings->input, paths, &consumer);
    if (status != SC_EXIT_DONE) {
        return status;
    }
    if (run.oversized > 0 && settings->common.max_object == UINT64_MAX) {
        tell_of_oversized(pool, run.oversized);
    }
    for (size_t i = 0; i < run.count; i++) {
        run.rows[i].result = sc_simulation_finish(run.simulations[i]);
    }
    if (settings->json) {
        return sc_print_json(pool, sc_replay_json(run.rows, run.count));
    }
    sc_replay_print_table(pool, run.rows, run.count, stdout);
    return SC_EXIT_DONE;
}

const sc_command sc_replay_command = {
    .name = "replay",
    .summary = "what each policy would have saved, at each size of cache",
    .operands = "FILE...",
    .description =
        "Runs the module's own store, miner and policies on past requests, from an empty\n"
        "cache, and shows how much of their waiting the visitors would still have "
        "had.\n\n" SC_FEED_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_replay};
