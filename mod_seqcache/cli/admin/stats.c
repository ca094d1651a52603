#include "cli/admin/stats.h"

#include "cli/admin/client.h"
#include "cli/admin/tables.h"

#include <apr_strings.h>

typedef struct {
    bool json;
    sc_admin_settings admin;
} stats_settings;

static const sc_flag flags[] = {
    {.option = {.name = "json", .offset = offsetof(stats_settings, json)},
     .help = "print the handler's answer"},
    {.option = {0}}};

static const sc_flag_group groups[] = {
    {flags, 0}, {sc_admin_flags, offsetof(stats_settings, admin)}, {0}};

/* The lists of the answer. One that is empty or absent is left out. */
static const struct {
    const char *name, *alignment, *headings, *keys;
} tables[] = {{"routes", "lrrrrr", "route\tsteps\thits\tmisses\tcost (ms)\tsaved (s)",
               "name\tsteps\thits\tmisses\tmean_cost_ms\tsaved_seconds"},
              {"reasons", "lrl", "not stored\tcount\tremedy", "reason\tcount\tremedy"},
              {"cookies", "lrl", "cookie\tcount\tremedy", "name\tcount\tremedy"}};

static void *make_settings(apr_pool_t *pool)
{
    stats_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (stats_settings){.admin = sc_admin_defaults(pool)};
    return settings;
}

static bool has_counters(const json_t *answer)
{
    return json_is_object(json_object_get(answer, "counters"));
}

static void print_stats(apr_pool_t *pool, json_t *answer)
{
    sc_grid grid = sc_grid_make(pool, "lr");
    sc_grid_add(&grid, "policy");
    sc_grid_add(&grid, "%s", sc_cell_text(pool, json_object_get(answer, "policy")));
    json_t *counters = json_object_get(answer, "counters");
    for (void *at = json_object_iter(counters); at != NULL;
         at = json_object_iter_next(counters, at)) {
        sc_grid_add(&grid, "%s", json_object_iter_key(at));
        sc_grid_add(&grid, "%s", sc_cell_text(pool, json_object_iter_value(at)));
    }
    sc_grid_print(&grid, stdout);
    for (size_t i = 0; i < SC_COUNT(tables); i++) {
        const json_t *list = json_object_get(answer, tables[i].name);
        if (json_array_size(list) > 0) {
            putchar('\n');
            sc_print_list(pool, list, tables[i].alignment, tables[i].headings, tables[i].keys);
        }
    }
}

static sc_exit run_stats(apr_pool_t *pool, void *given, const apr_array_header_t *operands)
{
    stats_settings *settings = given;
    const char *problem = operands->nelts > 0 ? "expected only options: give the URL with --admin"
                                              : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_stats_command.name, problem);
    }
    sc_admin_request request = {
        .route = "/stats", .longest_answer = SC_LONGEST_LISTING, .is_expected = has_counters};
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &answer);
    if (status != SC_EXIT_DONE || settings->json) {
        return status != SC_EXIT_DONE ? status : sc_print_json(pool, answer);
    }
    print_stats(pool, answer);
    json_decref(answer);
    return SC_EXIT_DONE;
}

const sc_command sc_stats_command = {
    .name = "stats",
    .summary = "the counters, routes and reasons of a running server",
    .operands = "",
    .description = "Asks a server's admin handler for its figures.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_stats};
