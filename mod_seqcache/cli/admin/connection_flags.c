#include "cli/admin/connection_flags.h"

#include "base/text.h"

#include <apr_lib.h>
#include <apr_strings.h>
#include <apr_uri.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_TIMEOUT (30 * SC_SECOND)
#define LONGEST_HEADER_FILE (64 * SC_KIB)
#define EXAMPLE_URL "https://example.org/seqcache"

static bool has_control_character(const char *text)
{
    while (*text != '\0' && (*text == '\t' || !apr_iscntrl(*text))) {
        text++;
    }
    return *text != '\0';
}

static bool parse_web_url(apr_pool_t *pool, const char *text, apr_uri_t *parts)
{
    return strpbrk(text, " \t?#") == NULL && !has_control_character(text) &&
           apr_uri_parse(pool, text, parts) == APR_SUCCESS &&
           sc_span_of(parts->hostname).length > 0 &&
           (sc_span_is(sc_span_of(parts->scheme), "http") ||
            sc_span_is(sc_span_of(parts->scheme), "https"));
}

/* A URL or a header may hold a secret, so no message quotes a bad one. */
static const char *read_url(apr_pool_t *pool, const char *text, void *field)
{
    sc_admin_settings *settings = field;
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == '/') {
        length--;
    }
    settings->url = apr_pstrmemdup(pool, text, length);
    apr_uri_t parts;
    if (!parse_web_url(pool, settings->url, &parts)) {
        return "bad URL: expected http or https and no query, as in " EXAMPLE_URL;
    }
    settings->shown_url = apr_uri_unparse(pool, &parts, APR_URI_UNP_OMITUSERINFO);
    return NULL;
}

const char *sc_header_problem(const char *line)
{
    size_t name_length = strcspn(line, ": \t");
    return name_length == 0 || line[name_length] != ':' || has_control_character(line)
               ? "bad header: expected 'Name: value' on one line"
               : NULL;
}

static const char *add_header(apr_array_header_t *headers, const char *line)
{
    const char *problem = sc_header_problem(line);
    if (problem != NULL) {
        return problem;
    }
    size_t name_length = strcspn(line, ":");
    if (sc_span_trim(sc_span_of(line + name_length + 1)).length == 0) {
        return apr_psprintf(headers->pool, "%.*s has no value", (int)name_length, line);
    }
    APR_ARRAY_PUSH(headers, const char *) = line;
    return NULL;
}

static const char *read_file(apr_pool_t *pool, const char *path, sc_span *content)
{
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        return strerror(errno);
    }
    char *data = apr_palloc(pool, LONGEST_HEADER_FILE + 1);
    *content = (sc_span){data, fread(data, 1, LONGEST_HEADER_FILE + 1, file)};
    const char *problem = ferror(file) ? strerror(errno) : NULL;
    fclose(file);
    return content->length > LONGEST_HEADER_FILE ? "it is longer than 64K" : problem;
}

static const char *add_headers_from(apr_pool_t *pool, apr_array_header_t *headers, const char *path)
{
    sc_span rest = {0};
    const char *problem = read_file(pool, path, &rest);
    for (sc_span line; problem == NULL && sc_span_split(&rest, '\n', &line);) {
        line.length -= line.length > 0 && line.data[line.length - 1] == '\r';
        problem = line.length == 0 ? NULL : add_header(headers, sc_span_copy(pool, line));
    }
    return problem == NULL ? NULL : apr_psprintf(pool, "%s: %s", path, problem);
}

static const char *read_header(apr_pool_t *pool, const char *text, void *field)
{
    apr_array_header_t *headers = *(apr_array_header_t **)field;
    return text[0] == '@' ? add_headers_from(pool, headers, text + 1) : add_header(headers, text);
}

#define FIELD(name) offsetof(sc_admin_settings, name)

const char *const sc_admin_scopes[] = {"host", "server", NULL};

#define URL_FLAG                                                         \
    .option = {.name = "admin"}, .placeholder = "URL", .read = read_url, \
    .help = "of the location with SetHandler seqcache-admin\n"           \
            "(required, unless $" SC_ADMIN_VARIABLE " has it)"
#define HEADER_FLAG(flag_name)                                                                 \
    .option = {.name = (flag_name), .offset = FIELD(headers)}, .placeholder = "'NAME: VALUE'", \
    .read = read_header,                                                                       \
    .help = "send the admin handler this header, or with @FILE\nthose in a file; may be repeated"
#define CACERT_FLAG                                                                    \
    .option = {.name = "cacert", .offset = FIELD(authorities)}, .placeholder = "FILE", \
    .read = sc_flag_read_text, .help = "trust the certificates in this file"
#define TIMEOUT_FLAG                                                                    \
    .option = {"timeout", SC_VALUE_TIME, FIELD(timeout), SC_MILLISECOND, SC_DAY, NULL}, \
    .placeholder = "TIME", .help = "give up after this long (default: 30s)"

const sc_flag sc_admin_flags[] = {
    {URL_FLAG}, {HEADER_FLAG("header")}, {CACERT_FLAG}, {TIMEOUT_FLAG}, {.option = {0}}};

const sc_flag sc_admin_flags_beside_header[] = {
    {URL_FLAG}, {HEADER_FLAG("admin-header")}, {CACERT_FLAG}, {TIMEOUT_FLAG}, {.option = {0}}};

sc_admin_settings sc_admin_defaults(apr_pool_t *pool)
{
    return (sc_admin_settings){.headers = apr_array_make(pool, 1, sizeof(const char *)),
                               .timeout = DEFAULT_TIMEOUT};
}

const char *sc_admin_settle(apr_pool_t *pool, sc_admin_settings *settings)
{
    if (settings->url != NULL) {
        return NULL;
    }
    const char *text = getenv(SC_ADMIN_VARIABLE);
    if (text == NULL || text[0] == '\0') {
        return "no admin handler: give its URL, as in --admin " EXAMPLE_URL
               ", or set " SC_ADMIN_VARIABLE;
    }
    const char *problem = read_url(pool, text, settings);
    return problem == NULL ? NULL : apr_pstrcat(pool, SC_ADMIN_VARIABLE ": ", problem, NULL);
}
