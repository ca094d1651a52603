#include "cli/admin/warm.h"

#include "cli/admin/tables.h"
#include "cli/admin/warm_report.h"
#include "cli/admin/warm_run.h"
#include "cli/input/lines.h"

#include <apr_escape.h>
#include <apr_strings.h>
#include <signal.h>
#include <string.h>

#define LONGEST_FORM SC_MIB /* that the handler takes */

typedef struct {
    apr_array_header_t *sitemaps, *lists;
    bool no_wait, json;
    sc_admin_settings admin;
} warm_settings;

/* An empty value is a script's unset variable, and would warm the whole site. */
static const char *add_value(apr_pool_t *pool, const char *text, void *field)
{
    APR_ARRAY_PUSH(*(apr_array_header_t **)field, const char *) = text;
    return sc_span_is_blank(sc_span_of(text)) ? "the value is empty" : NULL;
}

#define FIELD(name) offsetof(warm_settings, name)

static const sc_flag flags[] = {
    {.option = {.name = "sitemap", .offset = FIELD(sitemaps)},
     .placeholder = "PATH|URL",
     .help = "the pages in this sitemap on the server;\nmay be repeated",
     .read = add_value},
    {.option = {.name = "list", .offset = FIELD(lists)},
     .placeholder = "FILE",
     .help = "the URLs in this file, one on each line, or with -\n"
             "on standard input; may be repeated",
     .read = add_value},
    {.option = {.name = "no-wait", .offset = FIELD(no_wait)},
     .help = "end once the server has taken the last run"},
    {.option = {.name = "json", .offset = FIELD(json)},
     .help = "print the handler's account of the run"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0}, {sc_admin_flags, FIELD(admin)}, {0}};

static void *make_settings(apr_pool_t *pool)
{
    warm_settings *settings = apr_palloc(pool, sizeof *settings);
    *settings = (warm_settings){.sitemaps = apr_array_make(pool, 1, sizeof(const char *)),
                                .lists = apr_array_make(pool, 1, sizeof(const char *)),
                                .admin = sc_admin_defaults(pool)};
    return settings;
}

/* `forms` has an sc_text for each run. */
static sc_text *add_form(apr_array_header_t *forms)
{
    sc_text *form = apr_array_push(forms);
    *form = (sc_text){.pool = forms->pool};
    return form;
}

static void add_url(apr_array_header_t *forms, sc_span url)
{
    const char *value =
        apr_pescape_urlencoded(forms->pool, sc_span_copy(forms->pool, sc_span_trim(url)));
    sc_text *form = forms->nelts > 0 ? &APR_ARRAY_IDX(forms, forms->nelts - 1, sc_text) : NULL;
    if (form == NULL || form->length + strlen("&url=") + strlen(value) > LONGEST_FORM) {
        form = add_form(forms);
    }
    sc_text_addf(form, "%surl=%s", form->length > 0 ? "&" : "", value);
}

static bool is_url(sc_span text)
{
    sc_span scheme;
    return sc_span_starts_with(text, "/") ||
           (sc_span_split(&text, ':', &scheme) && sc_span_starts_with(text, "//") &&
            (sc_span_is(scheme, "http") || sc_span_is(scheme, "https")));
}

static const char *check_line(apr_pool_t *pool, const sc_line *line)
{
    if (line->is_cut) {
        return "is longer than 64K";
    }
    if (sc_span_starts_with(line->text, "<")) {
        return "is markup, not a URL: name a sitemap by its path on the server, with --sitemap";
    }
    if (sc_span_has(line->text, '\0') || sc_span_has(sc_span_trim(line->text), '\t') ||
        !is_url(line->text)) {
        return apr_psprintf(pool, "is not one path or whole URL: '%.80s'",
                            sc_span_copy(pool, line->text));
    }
    return NULL;
}

/* Returns NULL, or what is wrong, in words that can follow the file's name. */
static const char *add_list(apr_pool_t *pool, apr_array_header_t *forms, const char *path)
{
    sc_stream *stream = sc_stream_open(pool, path);
    sc_lines *lines = sc_lines_make(pool, stream);
    bool has_url = false;
    for (sc_line line; sc_lines_next(lines, &line) && sc_stream_problem(stream) == NULL;) {
        if (sc_span_starts_with(line.text, "#")) {
            continue;
        }
        const char *problem = check_line(pool, &line);
        if (problem != NULL) {
            return apr_psprintf(pool, "line %" APR_UINT64_T_FMT " %s", line.number, problem);
        }
        add_url(forms, line.text);
        has_url = true;
    }
    const char *problem = sc_stream_problem(stream);
    return problem != NULL || has_url ? problem : "there is no URL in it";
}

static sc_exit make_forms(apr_pool_t *pool, const warm_settings *settings,
                          const apr_array_header_t *urls, apr_array_header_t *forms)
{
    for (int i = 0; i < urls->nelts; i++) {
        const char *url = APR_ARRAY_IDX(urls, i, const char *);
        if (!is_url(sc_span_of(url))) {
            return sc_fail_usage(
                pool, sc_warm_command.name,
                apr_psprintf(pool, "'%s' is not a path or a whole URL; a file needs --list", url));
        }
        add_url(forms, sc_span_of(url));
    }
    for (int i = 0; i < settings->lists->nelts; i++) {
        const char *path = APR_ARRAY_IDX(settings->lists, i, const char *);
        const char *problem = add_list(pool, forms, path);
        if (problem != NULL) {
            const char *name = strcmp(path, SC_STANDARD_INPUT) == 0 ? "standard input" : path;
            return sc_fail(pool, apr_pstrcat(pool, name, ": ", problem, NULL));
        }
    }
    for (int i = 0; i < settings->sitemaps->nelts; i++) {
        const char *sitemap = APR_ARRAY_IDX(settings->sitemaps, i, const char *);
        sc_text_addf(add_form(forms), "sitemap=%s", apr_pescape_urlencoded(pool, sitemap));
    }
    if (forms->nelts == 0) {
        sc_text_add(add_form(forms), "sitemap=auto");
    }
    return SC_EXIT_DONE;
}

static sc_exit do_run(apr_pool_t *pool, const warm_settings *settings, apr_array_header_t *forms,
                      int place, json_t **run)
{
    const char *form = sc_text_string(&APR_ARRAY_IDX(forms, place, sc_text));
    sc_exit status = sc_run_start(pool, &settings->admin, form, run);
    if (status != SC_EXIT_DONE || (settings->no_wait && place == forms->nelts - 1)) {
        return status;
    }
    const char *label =
        forms->nelts > 1 ? apr_psprintf(pool, "run %d of %d", place + 1, forms->nelts) : NULL;
    return sc_run_follow(pool, &settings->admin, label, run);
}

/* Makes `*sum` the last run that the server took, with the counts of all. A run that fails does not
 * keep the next from starting. */
static sc_exit do_runs(apr_pool_t *pool, const warm_settings *settings, apr_array_header_t *forms,
                       json_t **sum)
{
    sc_exit verdict = SC_EXIT_DONE;
    for (int i = 0; i < forms->nelts && !sc_run_is_interrupted() && !sc_run_is(*sum, "cancelled");
         i++) {
        json_t *run = NULL;
        sc_exit status = do_run(pool, settings, forms, i, &run);
        if (status != SC_EXIT_DONE) {
            json_decref(run);
            return status;
        }
        verdict = sc_run_judge(pool, run) == SC_EXIT_DONE ? verdict : SC_EXIT_FAILED;
        sc_run_add(pool, run, *sum);
        json_decref(*sum);
        *sum = run;
    }
    return verdict;
}

/* Releases the sum. */
static sc_exit report(apr_pool_t *pool, const warm_settings *settings, json_t *sum)
{
    if (settings->json) {
        return sc_print_json(pool, sum);
    }
    if (sc_run_has_ended(sum)) {
        sc_run_print(pool, sum);
    } else {
        printf("Started run %.0f. The dashboard shows its progress.\n", sc_number_in(sum, "id"));
    }
    json_decref(sum);
    return SC_EXIT_DONE;
}

static sc_exit run_warm(apr_pool_t *pool, void *given, const apr_array_header_t *urls)
{
    warm_settings *settings = given;
    const char *problem = sc_admin_settle(pool, &settings->admin);
    if (problem != NULL) {
        return sc_fail_usage(pool, sc_warm_command.name, problem);
    }
    apr_array_header_t *forms = apr_array_make(pool, 1, sizeof(sc_text));
    sc_exit status = make_forms(pool, settings, urls, forms);
    if (status != SC_EXIT_DONE) {
        return status;
    }
    json_t *sum = NULL;
    sc_run_catch_interrupt();
    status = do_runs(pool, settings, forms, &sum);
    sc_exit printed = sum != NULL ? report(pool, settings, sum) : SC_EXIT_DONE;
    if (sc_run_is_interrupted()) {
        fflush(stdout);
        raise(SIGINT); /* so that a shell stops its script too */
    }
    return status != SC_EXIT_DONE ? status : printed;
}

const sc_command sc_warm_command = {
    .name = "warm",
    .summary = "have a running server store pages before visitors ask for them",
    .operands = "[URL...]",
    .description = "Asks a server's admin handler to make and store pages, at the rate that\n"
                   "SeqCacheWarm allows. With no URL, list or sitemap, it takes the sitemaps that\n"
                   "robots.txt names. It shows the progress, and then what was stored and why the\n"
                   "rest was not. Ctrl-C cancels the run.\n\n"
                   "It ends with status 1 if a sitemap gave no page because of a problem, if the\n"
                   "application failed on a page, or if the run was cancelled on the "
                   "server.\n" SC_ADMIN_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_warm};
