#include "cli/admin/audit.h"

#include "base/utf8.h"
#include "cli/admin/client.h"
#include "cli/admin/tables.h"

#include <apr_escape.h>
#include <apr_strings.h>
#include <string.h>
#include <time.h>

typedef struct {
    const char *dismissed; /* an id or "all"; NULL to list */
    uint32_t scope;        /* in sc_admin_scopes */
    bool json;
    sc_admin_settings admin;
} audit_settings;

/* A second value would silently take the place of the first, and an empty one is a script's unset
 * variable. */
static const char *read_dismissed(apr_pool_t *pool, const char *text, void *field)
{
    if (*(const char **)field != NULL) {
        return "given twice";
    }
    return sc_span_is_blank(sc_span_of(text)) ? "the value is empty"
                                              : sc_flag_read_text(pool, text, field);
}

#define FIELD(name) offsetof(audit_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "dismiss", .offset = FIELD(dismissed)},
     .placeholder = "ID|all",
     .help = "forget this finding, or all, and undo its action",
     .read = read_dismissed},
    {.option = {"scope", SC_VALUE_CHOICE, FIELD(scope), 0, 0, sc_admin_scopes},
     .placeholder = "host|server",
     .help = "the host name that is asked, or all (default: host)"},
    {.option = {.name = "json", .offset = FIELD(json)}, .help = "print the handler's answer"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0}, {sc_admin_flags, FIELD(admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    audit_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (audit_settings){.admin = sc_admin_defaults(pool)};
    return settings;
}

static const char *text_in(apr_pool_t *pool, const json_t *object, const char *key)
{
    return sc_cell_text(pool, json_object_get(object, key));
}

static const char *joined(apr_pool_t *pool, const json_t *list, const char *separator)
{
    sc_text text = {.pool = pool};
    for (size_t i = 0; i < json_array_size(list); i++) {
        sc_text_addf(&text, "%s%s", i == 0 ? "" : separator,
                     sc_cell_text(pool, json_array_get(list, i)));
    }
    return sc_text_string(&text);
}

static const char *time_found(apr_pool_t *pool, const json_t *object)
{
    time_t moment = (time_t)json_integer_value(json_object_get(object, "found_at"));
    struct tm parts;
    char text[sizeof "2000-01-01 00:00 UTC"];
    bool is_written = gmtime_r(&moment, &parts) != NULL &&
                      strftime(text, sizeof text, "%Y-%m-%d %H:%M UTC", &parts) > 0;
    return is_written ? apr_pstrdup(pool, text) : "-";
}

/* The dashboard's audit.js has the same words. One that this table lacks is shown as it came. */
static const char *in_plain_words(const char *word)
{
    static const struct {
        const char *word, *plain;
    } phrases[] = {{"body", "the content"},
                   {"status", "the status"},
                   {"type", "the content type"},
                   {"location", "the redirect"},
                   {"key", "Each kind of visitor now gets its own copy."},
                   {"bypass-url", "This URL now goes past the cache."},
                   {"bypass-route", "The whole route now goes past the cache."},
                   {"none", "None. Only SeqCacheAudit Protect acts on a finding."}};
    for (size_t i = 0; i < SC_COUNT(phrases); i++) {
        if (strcmp(word, phrases[i].word) == 0) {
            return phrases[i].plain;
        }
    }
    return word;
}

static const char *cause_of(apr_pool_t *pool, const json_t *finding)
{
    const char *cause = text_in(pool, finding, "cause");
    const json_t *kinds = json_object_get(finding, "kinds");
    if (json_array_size(kinds) > 0) {
        return apr_psprintf(pool, "%s: %s", cause, joined(pool, kinds, " and "));
    }
    return strcmp(cause, "address") == 0 ? "the visitor's address" : cause;
}

static void add_row(sc_grid *grid, const char *label, const char *text)
{
    sc_grid_add(grid, "%s", label);
    sc_grid_add(grid, "%s", text);
}

/* On one line each, so that the two can be compared by eye. */
static const char *without_breaks(apr_pool_t *pool, const json_t *excerpt)
{
    char *text = apr_pstrdup(pool, sc_cell_text(pool, excerpt));
    for (char *at = text; (at = strpbrk(at, "\t\r\n")) != NULL;) {
        *at = ' ';
    }
    return text[0] != '\0' ? text : "-";
}

static void add_excerpts(apr_pool_t *pool, sc_grid *grid, const json_t *finding)
{
    static const char *const sides[] = {"one page", "the other"};
    const json_t *excerpts = json_object_get(finding, "excerpts");
    if (joined(pool, excerpts, "")[0] == '\0') {
        return;
    }
    for (size_t i = 0; i < SC_COUNT(sides); i++) {
        const char *kind = json_string_value(json_array_get(json_object_get(finding, "kinds"), i));
        add_row(grid, kind != NULL ? apr_pstrcat(pool, "for ", kind, NULL) : sides[i],
                without_breaks(pool, json_array_get(excerpts, i)));
    }
}

static void print_finding(apr_pool_t *pool, const json_t *finding)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    add_row(&grid, "finding", text_in(pool, finding, "id"));
    add_row(&grid, "host", text_in(pool, finding, "host"));
    add_row(&grid, "route", text_in(pool, finding, "route"));
    add_row(&grid, "url", text_in(pool, finding, "url"));
    add_row(&grid, "found", time_found(pool, finding));
    add_row(&grid, "cause", cause_of(pool, finding));
    add_row(&grid, "differs in", in_plain_words(text_in(pool, finding, "difference")));
    add_excerpts(pool, &grid, finding);
    if (sc_number_in(finding, "wrong") > 0) {
        add_row(&grid, "wrong pages", text_in(pool, finding, "wrong"));
    }
    add_row(&grid, "action", in_plain_words(text_in(pool, finding, "action")));
    sc_grid_add(&grid, "remedy");
    sc_grid_add_lines(&grid, text_in(pool, finding, "remedy"));
    putchar('\n');
    sc_grid_print(&grid, stdout);
}

static void print_verdict(apr_pool_t *pool, const json_t *answer)
{
    size_t findings = json_array_size(json_object_get(answer, "findings"));
    if (!json_is_true(json_object_get(answer, "enabled"))) {
        puts("The audit is off. To see whether visitors who share a page would get the same one, "
             "add: SeqCacheAudit Shadow");
        return;
    }
    printf("%s in %s.\n",
           findings == 0 ? "No differences" : sc_counted(pool, (double)findings, "finding"),
           sc_counted(pool, sc_number_in(answer, "checks"), "check"));
    if (sc_number_in(answer, "doubts") > 0) {
        printf("Still to be confirmed: %s.\n",
               sc_counted(pool, sc_number_in(answer, "doubts"), "possible difference"));
    }
}

static void print_shadow(apr_pool_t *pool, const json_t *shadow)
{
    if (!json_is_object(shadow)) {
        return;
    }
    printf("Shadow: %.0f of %s would have hit (%.0f%%), and saved %.1f s; ",
           sc_number_in(shadow, "hits"),
           sc_counted(pool, sc_number_in(shadow, "requests"), "request"),
           100 * sc_number_in(shadow, "hit_ratio"), sc_number_in(shadow, "saved_seconds"));
    if (sc_number_in(shadow, "wrong") > 0) {
        printf("at least %.0f would have got a wrong page.\n", sc_number_in(shadow, "wrong"));
    } else {
        puts("no page was seen to be wrong.");
    }
}

static void print_outdated(apr_pool_t *pool, const json_t *pages)
{
    if (json_array_size(pages) == 0) {
        return;
    }
    sc_grid grid = sc_grid_make(pool, "lll");
    sc_grid_add_headings(&grid, "found\thost\tchanged with no purge");
    for (size_t i = 0; i < json_array_size(pages); i++) {
        const json_t *page = json_array_get(pages, i);
        sc_grid_add(&grid, "%s", time_found(pool, page));
        sc_grid_add(&grid, "%s", text_in(pool, page, "host"));
        sc_grid_add(&grid, "%s", text_in(pool, page, "url"));
    }
    putchar('\n');
    sc_grid_print(&grid, stdout);
}

static void print_cookies(apr_pool_t *pool, const json_t *cookies)
{
    if (json_array_size(cookies) == 0) {
        return;
    }
    putchar('\n');
    for (size_t i = 0; i < json_array_size(cookies); i++) {
        const json_t *cookie = json_array_get(cookies, i);
        const json_t *changes = json_object_get(cookie, "changes");
        if (json_array_size(changes) > 0) {
            const char *said = apr_psprintf(pool, "%s changes %s", text_in(pool, cookie, "name"),
                                            joined(pool, changes, ", "));
            puts(sc_utf8_printable(pool, sc_span_of(said)));
        }
    }
    sc_print_list(pool, cookies, "lrrl", "cookie\tsame page\tdifferent\tremedy",
                  "name\tsame\tdifferent\tremedy");
}

static void print_audit(apr_pool_t *pool, const json_t *answer)
{
    const json_t *findings = json_object_get(answer, "findings");
    print_verdict(pool, answer);
    print_shadow(pool, json_object_get(answer, "shadow"));
    for (size_t i = 0; i < json_array_size(findings); i++) {
        print_finding(pool, json_array_get(findings, i));
    }
    print_outdated(pool, json_object_get(answer, "outdated"));
    print_cookies(pool, json_object_get(answer, "cookies"));
}

static bool has_findings(const json_t *answer)
{
    return json_is_array(json_object_get(answer, "findings"));
}

static bool has_count(const json_t *answer)
{
    return json_is_integer(json_object_get(answer, "dismissed"));
}

static sc_admin_request request_for(apr_pool_t *pool, const audit_settings *settings)
{
    const char *scope = apr_pstrcat(pool, "scope=", sc_admin_scopes[settings->scope], NULL);
    if (settings->dismissed == NULL) {
        return (sc_admin_request){.route = apr_pstrcat(pool, "/audit?", scope, NULL),
                                  .longest_answer = SC_LONGEST_LISTING,
                                  .is_expected = has_findings};
    }
    const char *id = apr_pescape_urlencoded(pool, settings->dismissed);
    return (sc_admin_request){.route = "/audit",
                              .form = apr_pstrcat(pool, "dismiss=", id, "&", scope, NULL),
                              .longest_answer = SC_LONGEST_LISTING,
                              .is_expected = has_count,
                              .may_not_find = true};
}

/* The counts are the whole server's, so asking as localhost could pass for a clean result. */
static void warn_of_other_hosts(apr_pool_t *pool, const audit_settings *settings,
                                const json_t *answer)
{
    if (settings->scope == SC_SCOPE_HOST && json_is_true(json_object_get(answer, "enabled")) &&
        sc_number_in(answer, "mismatches") > 0 &&
        json_array_size(json_object_get(answer, "findings")) == 0) {
        sc_say(pool, "this covers only the host name that was asked: if visitors use another, "
                     "add --header 'Host: NAME' or --scope server");
    }
}

static sc_exit run_audit(apr_pool_t *pool, void *given, const apr_array_header_t *operands)
{
    audit_settings *settings = given;
    const char *problem =
        operands->nelts > 0
            ? "expected only options: give the URL with --admin, and an id with --dismiss"
            : sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_audit_command.name, problem);
    }
    sc_admin_request request = request_for(pool, settings);
    json_t *answer = NULL;
    sc_exit status = sc_admin_ask(pool, &settings->admin, &request, &answer);
    if (status != SC_EXIT_DONE || settings->json) {
        return status != SC_EXIT_DONE ? status : sc_print_json(pool, answer);
    }
    if (settings->dismissed != NULL) {
        printf("Dismissed %s.\n", sc_counted(pool, sc_number_in(answer, "dismissed"), "finding"));
    } else {
        print_audit(pool, answer);
        warn_of_other_hosts(pool, settings, answer);
    }
    json_decref(answer);
    return SC_EXIT_DONE;
}

const sc_command sc_audit_command = {
    .name = "audit",
    .summary = "the pages that a running server found to differ between visitors",
    .operands = "",
    .description = "Asks a server's admin handler what SeqCacheAudit has found: pages that differ\n"
                   "between visitors, and which cookies change pages.\n\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_audit};
