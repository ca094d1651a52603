#include "cli/admin/tune.h"

#include "base/text.h"
#include "cli/admin/client.h"
#include "cli/admin/tables.h"

#include <apr_escape.h>
#include <apr_strings.h>

#define NUMBER_SIZE 32

typedef struct {
    sc_admin_settings admin;
    bool json;
} tune_settings;

static const sc_flag flags[] = {
    {.option = {.name = "json", .offset = offsetof(tune_settings, json)},
     .help = "print the settings as JSON"},
    {.option = {0}}};

static const sc_flag_group groups[] = {
    {flags, 0}, {sc_admin_flags, offsetof(tune_settings, admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(tune_settings){.admin = sc_admin_defaults(pool)},
                       sizeof(tune_settings));
}

/* The server judges names and values, but would pass over an empty value in silence. */
static const char *write_form(const apr_array_header_t *operands, sc_text *form)
{
    apr_pool_t *pool = form->pool;
    for (int i = 0; i < operands->nelts; i++) {
        const char *word = APR_ARRAY_IDX(operands, i, const char *);
        size_t length = strcspn(word, "=");
        if (length == 0 || word[length] == '\0' || word[length + 1] == '\0') {
            return apr_psprintf(pool, "bad setting '%s': expected NAME=VALUE, as in cache=off",
                                word);
        }
        sc_text_addf(form, "%s%s=%s", i == 0 ? "" : "&",
                     apr_pescape_urlencoded(pool, apr_pstrmemdup(pool, word, length)),
                     apr_pescape_urlencoded(pool, word + length + 1));
    }
    return NULL;
}

/* POST /tune answers with them alone, and GET /stats has them among much else. */
static json_t *settings_in(const json_t *answer)
{
    json_t *inner = json_object_get(answer, "settings");
    return inner != NULL ? inner : (json_t *)answer;
}

static bool has_settings(const json_t *answer)
{
    return json_is_string(json_object_get(settings_in(answer), "half-life"));
}

static void print_settings(apr_pool_t *pool, json_t *in_force)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    const char *name;
    json_t *value;
    json_object_foreach(in_force, name, value)
    {
        sc_grid_add(&grid, "%s", name);
        if (json_is_number(value)) {
            char number[NUMBER_SIZE]; /* APR would print .05 */
            snprintf(number, sizeof number, "%.15g", json_number_value(value));
            sc_grid_add(&grid, "%s", number);
        } else {
            sc_grid_add(&grid, "%s",
                        json_is_null(value) ? "as each location has it"
                                            : sc_cell_text(pool, value));
        }
    }
    sc_grid_print(&grid, stdout);
}

static sc_exit report(apr_pool_t *pool, json_t *in_force, bool as_json)
{
    if (strcmp(sc_cell_text(pool, json_object_get(in_force, "cache")), "off") == 0) {
        sc_say(pool, "the cache is off, also after a reload, until cache=on or a stop of httpd");
    }
    if (as_json) {
        return sc_print_json(pool, json_incref(in_force));
    }
    print_settings(pool, in_force);
    return SC_EXIT_DONE;
}

static sc_exit run_tune(apr_pool_t *pool, void *given, const apr_array_header_t *operands)
{
    tune_settings *settings = given;
    sc_text form = {.pool = pool};
    const char *problem = write_form(operands, &form);
    problem = problem != NULL ? problem : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_tune_command.name, problem);
    }
    sc_admin_request request = {form.length > 0 ? "/tune" : "/stats",
                                form.length > 0 ? sc_text_string(&form) : NULL, SC_LONGEST_LISTING,
                                .is_expected = has_settings};
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &answer);
    if (status == SC_EXIT_DONE) {
        status = report(pool, settings_in(answer), settings->json);
        json_decref(answer);
    }
    return status;
}

const sc_command sc_tune_command = {
    .name = "tune",
    .summary = "turn the cache of a running server off or on, or change its settings",
    .operands = "[NAME=VALUE...]",
    .description =
        "Changes settings of a running server, and prints those in force.\n\n"
        "cache=off sends every request to the application at once. Purges still apply.\n"
        "It holds until cache=on or a stop of httpd, also across reloads.\n\n"
        "The others hold until the next reload, or until reset=1: policy; interval,\n"
        "depth, noise, support, confidence and half-life of SeqCacheMining; prefetch=off\n"
        "or on; and prefetch-confidence, budget, rate and by of "
        "SeqCachePrefetch.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_tune};
