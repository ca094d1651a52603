#include "cli/admin/entries.h"

#include "cli/admin/client.h"
#include "cli/admin/tables.h"
#include "report/entries.h"

#include <apr_escape.h>
#include <apr_strings.h>

typedef struct {
    sc_entries_query query;
    uint32_t scope; /* in sc_admin_scopes */
    bool json;
    sc_admin_settings admin;
} entries_settings;

#define FIELD(name) offsetof(entries_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "search", .offset = FIELD(query.search)},
     .placeholder = "TEXT",
     .help = "only pages with this in their URL, as an operand does",
     .read = sc_flag_read_text},
    {.option = {.name = "route", .offset = FIELD(query.route)},
     .placeholder = "NAME",
     .help = "only pages of this route",
     .read = sc_flag_read_text},
    {.option = {"offset", SC_VALUE_COUNT, FIELD(query.offset), 0, INT32_MAX, NULL},
     .placeholder = "N",
     .help = "skip this many (default: 0)"},
    {.option = {"limit", SC_VALUE_COUNT, FIELD(query.limit), 0, SC_MOST_ENTRIES, NULL},
     .placeholder = "N",
     .help = "show at most this many, up to 1000 (default: 100)"},
    {.option = {"scope", SC_VALUE_CHOICE, FIELD(scope), 0, 0, sc_admin_scopes},
     .placeholder = "host|server",
     .help = "the host name that is asked, or all (default: host)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print the handler's answer"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0}, {sc_admin_flags, FIELD(admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    entries_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (entries_settings){{.search = "", .route = "", .limit = SC_USUAL_ENTRIES},
                                   .admin = sc_admin_defaults(pool)};
    return settings;
}

static bool has_entries(const json_t *answer)
{
    return json_is_array(json_object_get(answer, "entries"));
}

static void print_entries(apr_pool_t *pool, const entries_settings *settings, const json_t *answer)
{
    const json_t *entries = json_object_get(answer, "entries");
    json_int_t total = json_integer_value(json_object_get(answer, "total"));
    size_t end = settings->query.offset + json_array_size(entries);
    sc_print_list(pool, entries, "rrrrrll", "status\tbytes\tcost (ms)\tuses\tttl (s)\thost\turl",
                  "status\tbytes\tcost_ms\tuses\tttl\thost\turl");
    if (total == 0 && settings->scope == SC_SCOPE_HOST) {
        sc_say(pool, SC_ADMIN_NO_MATCH);
    } else if ((json_int_t)end < total) {
        sc_say(pool, apr_psprintf(pool, "there are %.0f in all: --offset %.0f shows the next",
                                  (double)total, (double)end));
    }
}

static sc_exit run_entries(apr_pool_t *pool, void *given, const apr_array_header_t *operands)
{
    entries_settings *settings = given;
    const sc_entries_query *query = &settings->query;
    const char *problem = operands->nelts + (query->search[0] != '\0') > 1
                              ? "expected at most one text to search for"
                              : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_entries_command.name, problem);
    }
    const char *search = operands->nelts == 1 ? APR_ARRAY_IDX(operands, 0, char *) : query->search;
    const char *route = apr_psprintf(
        pool, "/entries?search=%s&route=%s&offset=%u&limit=%u&scope=%s",
        apr_pescape_urlencoded(pool, search), apr_pescape_urlencoded(pool, query->route),
        query->offset, query->limit, sc_admin_scopes[settings->scope]);
    sc_admin_request request = {
        .route = route, .longest_answer = SC_LONGEST_LISTING, .is_expected = has_entries};
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &answer);
    if (status != SC_EXIT_DONE || settings->json) {
        return status != SC_EXIT_DONE ? status : sc_print_json(pool, answer);
    }
    print_entries(pool, settings, answer);
    json_decref(answer);
    return SC_EXIT_DONE;
}

const sc_command sc_entries_command = {
    .name = "entries",
    .summary = "the pages in the cache of a running server",
    .operands = "[TEXT]",
    .description =
        "Asks a server's admin handler which pages it has stored.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_entries};
