#include "cli/admin/purge.h"

#include "base/text.h"
#include "cli/admin/client.h"
#include "cli/common/output.h"

#include <apr_escape.h>
#include <apr_strings.h>

#define LONGEST_ANSWER (8 * SC_MIB) /* a refusal may quote a whole form, escaped */

typedef struct {
    sc_text form;
    bool all, is_soft;
    uint32_t scope; /* in sc_admin_scopes */
    bool json;
    sc_admin_settings admin;
} purge_settings;

/* The handler skips an empty field, which would hide a script's unset variable. */
static const char *add_field(sc_text *form, const char *name, const char *value)
{
    if (sc_span_trim(sc_span_of(value)).length == 0) {
        return "the value is empty";
    }
    sc_text_add(form, apr_pstrcat(form->pool, form->length > 0 ? "&" : "", name, "=",
                                  apr_pescape_urlencoded(form->pool, value), NULL));
    return NULL;
}

static const char *add_url(apr_pool_t *pool, const char *text, void *form)
{
    return add_field(form, "url", text);
}

static const char *add_prefix(apr_pool_t *pool, const char *text, void *form)
{
    return add_field(form, "prefix", text);
}

static const char *add_pattern(apr_pool_t *pool, const char *text, void *form)
{
    return add_field(form, "pattern", text);
}

static const char *add_tag(apr_pool_t *pool, const char *text, void *form)
{
    return add_field(form, "tag", text);
}

static const char *add_route(apr_pool_t *pool, const char *text, void *form)
{
    return add_field(form, "route", text);
}

#define FIELD(name) offsetof(purge_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "url", .offset = FIELD(form)},
     .placeholder = "URL",
     .help = "one page, by its path or whole URL, as an operand is",
     .read = add_url},
    {.option = {.name = "prefix", .offset = FIELD(form)},
     .placeholder = "PATH",
     .help = "pages whose path and query begin so",
     .read = add_prefix},
    {.option = {.name = "pattern", .offset = FIELD(form)},
     .placeholder = "PATTERN",
     .help = "pages in whose path and query this PCRE2 pattern\nmatches",
     .read = add_pattern},
    {.option = {.name = "tag", .offset = FIELD(form)},
     .placeholder = "TAG",
     .help = "pages with this tag",
     .read = add_tag},
    {.option = {.name = "route", .offset = FIELD(form)},
     .placeholder = "NAME",
     .help = "pages of this route, named as on the status page",
     .read = add_route},
    {.option = {.name = "all", .offset = FIELD(all)}, .help = "all pages"},
    {.option = {.name = "soft", .offset = FIELD(is_soft)}, .help = "only make them stale"},
    {.option = {"scope", SC_VALUE_CHOICE, FIELD(scope), 0, 0, sc_admin_scopes},
     .placeholder = "host|server",
     .help = "the host name that is asked, or all (default: host)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print the handler's answer"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0}, {sc_admin_flags, FIELD(admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    purge_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (purge_settings){.form = {.pool = pool}, .admin = sc_admin_defaults(pool)};
    return settings;
}

/* Returns NULL, or what is wrong. */
static const char *complete_form(purge_settings *settings, const apr_array_header_t *urls)
{
    sc_text *form = &settings->form;
    for (int i = 0; i < urls->nelts; i++) {
        if (add_field(form, "url", APR_ARRAY_IDX(urls, i, const char *)) != NULL) {
            return "a URL is empty";
        }
    }
    if (settings->all) {
        add_field(form, "all", "1");
    }
    if (form->length == 0) {
        return "nothing to purge: expected a URL, --prefix, --pattern, --tag, --route or --all";
    }
    if (settings->is_soft) {
        add_field(form, "soft", "1");
    }
    return add_field(form, "scope", sc_admin_scopes[settings->scope]);
}

/* Negative if the answer has none. */
static json_int_t count_in(const json_t *answer)
{
    const json_t *count = json_object_get(answer, "purged");
    return json_is_integer(count) ? json_integer_value(count) : -1;
}

static bool has_count(const json_t *answer)
{
    return count_in(answer) >= 0;
}

/* Releases the answer. */
static sc_exit report(apr_pool_t *pool, const purge_settings *settings, json_t *answer)
{
    json_int_t count = count_in(answer);
    const char *cluster = json_string_value(json_object_get(answer, "cluster"));
    if (cluster != NULL) {
        sc_say(pool, strcmp(cluster, "sent") == 0
                         ? "the other servers have been told; the count is this one's"
                         : "Redis is away, so the other servers will be told when it is back");
    } else if (count == 0 && settings->scope == SC_SCOPE_HOST) {
        sc_say(pool, SC_ADMIN_NO_MATCH);
    }
    if (settings->json) {
        return sc_print_json(pool, answer);
    }
    json_decref(answer);
    printf("%s %" JSON_INTEGER_FORMAT " page%s%s.\n", settings->is_soft ? "Made" : "Purged", count,
           count == 1 ? "" : "s", settings->is_soft ? " stale" : "");
    return SC_EXIT_DONE;
}

static sc_exit run_purge(apr_pool_t *pool, void *given, const apr_array_header_t *urls)
{
    purge_settings *settings = given;
    const char *problem = complete_form(settings, urls);
    problem = problem != NULL ? problem : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_purge_command.name, problem);
    }
    sc_admin_request request = {.route = "/purge",
                                .form = sc_text_string(&settings->form),
                                .longest_answer = LONGEST_ANSWER,
                                .is_expected = has_count};
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &answer);
    return status == SC_EXIT_DONE ? report(pool, settings, answer) : status;
}

const sc_command sc_purge_command = {
    .name = "purge",
    .summary = "remove pages from the cache of a running server",
    .operands = "[URL...]",
    .description =
        "Asks a server's admin handler to purge pages. URLs and the options from --url to\n"
        "--route may be repeated, and a page goes if it meets any of "
        "them.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_purge};
