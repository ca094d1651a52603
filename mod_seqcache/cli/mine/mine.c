#include "cli/mine/mine.h"

#include "cli/common/output.h"
#include "cli/input/feed.h"
#include "cli/mine/page_names.h"
#include "cli/mine/print_graph.h"
#include "learn/route_name.h"
#include "report/graph_json.h"

#include <stdlib.h>

#define MOST_SUPPORT 1000000000

/* Far more than a cache has, so that counts are exact for most logs. Steps skip the ring, and the
 * history of pages serves only eviction. */
static const sc_model_limits limits = {.ring = 1,
                                       .nodes = SC_MAX_NODES,
                                       .sessions = 1 << 18,
                                       .pages = SC_ASSOC_WAYS,
                                       .rule_sources = 1 << 17,
                                       .successors = SC_SUCCESSORS};

typedef struct {
    sc_mining mining;
    bool json, dot;
    sc_input_settings input;
} mine_settings;

typedef struct {
    sc_model model;
    sc_miner *miner;
    sc_page_names *names;
} mine;

#define FIELD(name) offsetof(mine_settings, name)

static const sc_flag flags[] = {
    {.option = {"depth", SC_VALUE_COUNT, FIELD(mining.depth), 1, SC_MAX_DEPTH, NULL},
     .placeholder = "K",
     .help = "the farthest distance in steps, and the KCTPG's K:\n1 to 6 (default: 2)"},
    {.option = {"noise", SC_VALUE_NUMBER, FIELD(mining.noise), 0, 1, NULL},
     .placeholder = "X",
     .help = "smaller probabilities are left out of the KCTPG and\nthe drawing (default: 0.05)"},
    {.option = {"support", SC_VALUE_COUNT, FIELD(mining.support), 1, MOST_SUPPORT, NULL},
     .placeholder = "N",
     .help = "how often a rule must have held (default: 2)"},
    {.option = {"confidence", SC_VALUE_NUMBER, FIELD(mining.confidence), 0, 1, NULL},
     .placeholder = "X",
     .help = "a rule's least share of the steps from its page\n(default: 0.05)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print everything as JSON"},
    {.option = {.name = "dot", .offset = FIELD(dot)},
     .help = "print the transitions between routes for Graphviz"},
    {.option = {0}}};

static const sc_flag_group groups[] = {
    {flags, 0}, {sc_input_flags, FIELD(input)}, {sc_session_flags, FIELD(mining)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    mine_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (mine_settings){.mining = sc_mining_defaults};
    settings->mining.half_life = 0;
    return settings;
}

static apr_status_t release(void *memory)
{
    free(memory);
    return APR_SUCCESS;
}

/* calloc, unlike a pool, leaves untouched what a small log does not need. */
static bool make_model(apr_pool_t *pool, sc_model *model)
{
    sc_arena measure = {0};
    sc_model_place(model, &measure, &limits);
    char *memory = calloc(1, measure.used + SC_CACHE_LINE);
    if (memory == NULL) {
        return false;
    }
    apr_pool_cleanup_register(pool, memory, release, apr_pool_cleanup_null);
    sc_arena arena = {memory + SC_CACHE_LINE - (uintptr_t)memory % SC_CACHE_LINE, 0};
    sc_model_place(model, &arena, &limits);
    return sc_model_format(model);
}

static void take(void *state, const sc_request *request)
{
    mine *run = state;
    sc_step step = {.time = request->time,
                    .session = request->session,
                    .former_session = request->former_session,
                    .page = request->cacheable ? sc_page_names_add(run->names, request->url) : 0,
                    .cost = request->cost,
                    .size = request->bytes,
                    .kind = request->cacheable ? SC_STEP_MISS : SC_STEP_UNCACHEABLE};
    sc_step_set_route(&step, request->route);
    sc_miner_learn(run->miner, &step);
}

static void add_rules_from(const mine *run, uint32_t page, apr_array_header_t *rules)
{
    const sc_mining *mining = &run->miner->settings;
    sc_rule found[SC_SUCCESSORS];
    size_t count =
        sc_rules_from(&run->model.rules, page, mining->support, mining->confidence, found);
    for (size_t i = 0; i < count; i++) {
        sc_named_rule rule = {sc_page_names_find(run->names, page),
                              sc_page_names_find(run->names, found[i].page), found[i].support,
                              found[i].confidence};
        if (rule.from != NULL && rule.to != NULL) {
            APR_ARRAY_PUSH(rules, sc_named_rule) = rule;
        }
    }
}

static sc_graph_view view_of(apr_pool_t *pool, const mine *run)
{
    sc_graph_view view = sc_graph_view_of(pool, run->miner);
    const sc_assoc_table *sources = &run->model.rules.assoc;
    for (uint32_t place = 0; place < sc_assoc_places(sources); place++) {
        add_rules_from(run, SC_GET(sources->ids[place]), view.rules);
    }
    sc_graph_view_sort_rules(&view);
    return view;
}

static sc_exit report(apr_pool_t *pool, const mine_settings *settings, const mine *run)
{
    sc_graph_view view = view_of(pool, run);
    if (sc_routes_at(&run->model.routes, SC_OTHER_NODE)->steps > 0) {
        sc_say(pool, "there are more routes than nodes, so the rarest share " SC_OTHER_NAME);
    }
    if (settings->json) {
        return sc_print_json(pool, sc_graph_json(&view));
    }
    (settings->dot ? sc_graph_print_dot : sc_graph_print_summary)(pool, &view, stdout);
    return SC_EXIT_DONE;
}

static sc_exit run_mine(apr_pool_t *pool, void *given, const apr_array_header_t *paths)
{
    const mine_settings *settings = given;
    if (settings->json && settings->dot) {
        return sc_fail_usage(pool, sc_mine_command.name, "choose one of --json and --dot");
    }
    mine *run = apr_pcalloc(pool, sizeof *run);
    if (!make_model(pool, &run->model)) {
        return sc_fail(pool, "memory is short");
    }
    run->miner = sc_miner_make(pool, &run->model, &settings->mining);
    run->names = sc_page_names_make(pool, &run->model.rules);
    sc_consumer consumer = {.command = sc_mine_command.name, .take = take, .state = run};
    sc_exit status = sc_feed(pool, &settings->input, paths, &consumer);
    return status == SC_EXIT_DONE ? report(pool, settings, run) : status;
}

const sc_command sc_mine_command = {
    .name = "mine",
    .summary = "how visitors move through the site",
    .operands = "FILE...",
    .description =
        "Shows what the module's miner learns from past requests, with nothing forgotten:\n"
        "the transitions between routes, and the rules between URLs.\n\n" SC_FEED_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_mine};
