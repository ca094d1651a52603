#include "cli/admin/explain.h"

#include "base/text.h"
#include "cli/admin/client.h"
#include "cli/admin/explain_report.h"
#include "cli/admin/tables.h"

#include <apr_cstr.h>
#include <apr_escape.h>

typedef struct {
    apr_array_header_t *headers, *cookies; /* of the request that is explained */
    bool is_browser, json;
    sc_admin_settings admin;
} explain_settings;

static const char *const plain_headers[] = {"Accept: */*",
                                            "User-Agent: " SC_PROGRAM "/" PACKAGE_VERSION, NULL};

static const char *const browser_headers[] = {
    "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
    "Accept-Encoding: gzip, deflate, br, zstd",
    "User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", NULL};

static const char *read_header(apr_pool_t *pool, const char *text, void *field)
{
    APR_ARRAY_PUSH(*(apr_array_header_t **)field, const char *) = text;
    return sc_header_problem(text);
}

/* curl would take a value without an equals sign for the name of a file. */
static const char *read_cookies(apr_pool_t *pool, const char *text, void *field)
{
    APR_ARRAY_PUSH(*(apr_array_header_t **)field, const char *) = text;
    return strchr(text, '=') == NULL ? "bad cookie: expected 'name=value', and no file" : NULL;
}

#define FIELD(name) offsetof(explain_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "header", .offset = FIELD(headers)},
     .letter = 'H',
     .placeholder = "'NAME: VALUE'",
     .help = "or -H: a header of the request; may be repeated.\n"
             "One without a value removes the usual one",
     .read = read_header},
    {.option = {.name = "cookie", .offset = FIELD(cookies)},
     .letter = 'b',
     .placeholder = "'A=1; B=2'",
     .help = "or -b: cookies of the request; may be repeated",
     .read = read_cookies},
    {.option = {.name = "browser", .offset = FIELD(is_browser)},
     .help = "with a browser's Accept, Accept-Encoding and\nUser-Agent (default: as curl asks)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print the handler's answer"},
    {.option = {0}}};

static const sc_flag_group groups[] = {
    {flags, 0}, {sc_admin_flags_beside_header, FIELD(admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    explain_settings *settings = apr_pcalloc(pool, sizeof *settings);
    settings->headers = apr_array_make(pool, 1, sizeof(const char *));
    settings->cookies = apr_array_make(pool, 1, sizeof(const char *));
    settings->admin = sc_admin_defaults(pool);
    return settings;
}

static bool is_replaced(const char *usual, const apr_array_header_t *given)
{
    size_t length = strcspn(usual, ":") + 1;
    for (int i = 0; i < given->nelts; i++) {
        if (apr_cstr_casecmpn(usual, APR_ARRAY_IDX(given, i, const char *), length) == 0) {
            return true;
        }
    }
    return false;
}

static void add_field(sc_text *route, const char *start, const char *value)
{
    sc_text_addf(route, "%s=%s", start, apr_pescape_urlencoded(route->pool, value));
}

static const char *route_for(apr_pool_t *pool, const explain_settings *settings, const char *url)
{
    sc_text route = {.pool = pool};
    add_field(&route, "/explain?url", url);
    for (const char *const *usual = settings->is_browser ? browser_headers : plain_headers;
         *usual != NULL; usual++) {
        if (!is_replaced(*usual, settings->headers)) {
            add_field(&route, "&header", *usual);
        }
    }
    for (int i = 0; i < settings->headers->nelts; i++) {
        const char *line = APR_ARRAY_IDX(settings->headers, i, const char *);
        if (sc_span_trim(sc_span_of(line + strcspn(line, ":") + 1)).length > 0) {
            add_field(&route, "&header", line);
        }
    }
    for (int i = 0; i < settings->cookies->nelts; i++) {
        add_field(&route, "&cookie", APR_ARRAY_IDX(settings->cookies, i, const char *));
    }
    return sc_text_string(&route);
}

static bool is_explanation(const json_t *answer)
{
    return json_is_string(json_object_get(answer, "next")) &&
           json_is_array(json_object_get(answer, "parts"));
}

static sc_exit run_explain(apr_pool_t *pool, void *given, const apr_array_header_t *operands)
{
    explain_settings *settings = given;
    const char *problem = operands->nelts != 1 ? "expected one URL, or a path such as /item?id=7"
                                               : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_explain_command.name, problem);
    }
    sc_admin_request request = {route_for(pool, settings, APR_ARRAY_IDX(operands, 0, const char *)),
                                .longest_answer = SC_LONGEST_LISTING,
                                .is_expected = is_explanation};
    json_t *explanation = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &explanation);
    if (status != SC_EXIT_DONE) {
        return status;
    }
    if (settings->json) {
        return sc_print_json(pool, explanation);
    }
    sc_explanation_print(pool, explanation);
    json_decref(explanation);
    return SC_EXIT_DONE;
}

const sc_command sc_explain_command = {
    .name = "explain",
    .summary = "what a running server would do with a request, and why",
    .operands = "URL",
    .description = "Asks a server's admin handler what the cache would do with a GET of this path\n"
                   "or whole URL. The application is not run, and the cache does not "
                   "change.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_explain};
