#include "cluster/settings.h"

#include "base/values.h"
#include "http/fields/fields.h"
#include "http/key/query.h"

#include <apr_strings.h>
#include <apr_uri.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>

#define DEFAULT_PORT 6379
#define LONGEST_NAMESPACE 64
#define LONGEST_PASSWORD 1024
#define LONGEST_HOST 253

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"
#define BAD_URL                                                                                \
    "bad URL: expected redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], the same with rediss, " \
    "valkey or valkeys, or unix://[USER:PASSWORD@]/PATH[?db=DATABASE]"

static bool is_name(const char *text, const char *characters, size_t longest)
{
    size_t length = strspn(text, characters);
    return length > 0 && length <= longest && text[length] == '\0';
}

/* apr_uri_parse would take a port with a sign, and wrap one that is too large. */
static bool read_number(const char *text, int64_t least, uint32_t *number)
{
    int64_t value = sc_delta_seconds(sc_span_of(text));
    *number = (uint32_t)value;
    return value >= least && value <= UINT16_MAX;
}

static bool read_host(const apr_uri_t *uri, bool has_query, sc_redis_settings *settings)
{
    const char *database = uri->path == NULL ? "" : uri->path + strlen("/");
    settings->host = uri->hostname;
    return uri->hostname != NULL && is_name(uri->hostname, NAME_CHARACTERS ":", LONGEST_HOST) &&
           uri->fragment == NULL &&
           (uri->port_str == NULL || read_number(uri->port_str, 1, &settings->port)) &&
           (database[0] == '\0' || (!has_query && read_number(database, 0, &settings->database)));
}

/* A # is a part of the file's name. */
static bool read_socket(apr_pool_t *pool, const apr_uri_t *uri, sc_redis_settings *settings)
{
    if (uri->path == NULL || (uri->hostinfo != NULL && uri->hostinfo[0] != '\0')) {
        return false;
    }
    settings->path =
        apr_pstrcat(pool, uri->path, uri->fragment == NULL ? "" : "#", uri->fragment, NULL);
    return strlen(settings->path) < sizeof((struct sockaddr_un){0}.sun_path);
}

/* A word alone is the password, as for redis-cli, unless a file gives that. */
static void read_credentials(apr_pool_t *pool, sc_span rest, sc_redis_settings *settings)
{
    sc_span user = {0};
    if (sc_span_has(rest, ':') || settings->password != NULL) {
        sc_span_split(&rest, ':', &user);
    }
    settings->user = user.length > 0 ? sc_url_decode(pool, user, false).data : NULL;
    if (settings->password == NULL && rest.length > 0) {
        settings->password = sc_url_decode(pool, rest, false).data;
    }
}

/* Returns the URL without them, or NULL. They reach to the last @, so that a password needs no
 * escapes; apr_uri_parse would end them at the first / ? or #. */
static const char *take_credentials(apr_pool_t *pool, const char *url, sc_redis_settings *settings)
{
    const char *colon = strchr(url, ':');
    if (colon == NULL || colon[1] != '/') {
        return NULL;
    }
    const char *rest = colon + (colon[2] == '/' ? strlen("://") : 1);
    const char *at = rest[0] == '/' ? NULL : strrchr(rest, '@');
    if (at != NULL) {
        read_credentials(pool, (sc_span){rest, (size_t)(at - rest)}, settings);
        rest = at + 1;
    }
    return apr_psprintf(pool, "%.*s://%s", (int)(colon - url), url, rest);
}

static bool read_query(const char *query, sc_redis_settings *settings)
{
    return sc_span_starts_with(sc_span_of(query), "?db=") &&
           read_number(query + strlen("?db="), 0, &settings->database);
}

static bool read_url(apr_pool_t *pool, const char *url, sc_redis_settings *settings)
{
    settings->shown = take_credentials(pool, url, settings);
    if (settings->shown == NULL) {
        return false;
    }
    apr_uri_t uri;
    const char *query = strchr(settings->shown, '?');
    const char *rest = apr_pstrndup(pool, settings->shown, strcspn(settings->shown, "?"));
    if (apr_uri_parse(pool, rest, &uri) != APR_SUCCESS || uri.scheme == NULL ||
        (query != NULL && !read_query(query, settings))) {
        return false;
    }
    sc_span scheme = sc_span_of(uri.scheme);
    if (sc_span_is(scheme, "unix") || sc_span_is(scheme, "redis+unix")) {
        return read_socket(pool, &uri, settings);
    }
    settings->has_tls = sc_span_is(scheme, "rediss") || sc_span_is(scheme, "valkeys");
    return (settings->has_tls || sc_span_is(scheme, "redis") || sc_span_is(scheme, "valkey") ||
            sc_span_is(scheme, "tcp")) &&
           read_host(&uri, query != NULL, settings);
}

/* Its first line, without a byte order mark and the line end. */
static const char *read_password(apr_pool_t *pool, const char *path, sc_redis_settings *settings)
{
    FILE *file = fopen(path, "re");
    char *line = apr_pcalloc(pool, LONGEST_PASSWORD + 2);
    bool is_read = file != NULL && (fgets(line, LONGEST_PASSWORD + 2, file) || !ferror(file));
    const char *fault = is_read ? NULL : strerror(errno);
    if (file != NULL) {
        fclose(file);
    }
    line[strcspn(line, "\r\n")] = '\0';
    if (fault == NULL && (line[0] == '\0' || strlen(line) > LONGEST_PASSWORD)) {
        fault = apr_psprintf(pool, "expected a first line of 1 to %d bytes", LONGEST_PASSWORD);
    }
    settings->password = sc_span_without_mark(sc_span_of(line)).data;
    return fault == NULL ? NULL : apr_psprintf(pool, "bad password-file '%s': %s", path, fault);
}

static const char *read_option(apr_pool_t *pool, const char *root, const char *word,
                               sc_redis_settings *settings)
{
    static const sc_option options[] = {
        {"share", SC_VALUE_SWITCH, offsetof(sc_redis_settings, shares), 0, 0, NULL},
        {"timeout", SC_VALUE_TIME, offsetof(sc_redis_settings, timeout), SC_MILLISECOND,
         10 * SC_SECOND, NULL},
        {"history", SC_VALUE_COUNT, offsetof(sc_redis_settings, history), 1, 100000000, NULL},
        {0}};
    sc_span name;
    sc_span value;
    sc_pair_split(sc_span_of(word), &name, &value);
    const char *text = sc_span_copy(pool, value);
    const char *path = text[0] == '/' ? text : apr_pstrcat(pool, root, "/", text, NULL);
    if (sc_span_is(name, "password-file")) {
        return read_password(pool, path, settings);
    }
    if (sc_span_is(name, "ca-file")) {
        settings->ca_file = path;
        return NULL;
    }
    if (sc_span_is(name, "namespace")) {
        settings->space = text;
        return is_name(text, NAME_CHARACTERS, LONGEST_NAMESPACE)
                   ? NULL
                   : apr_psprintf(pool, "bad option '%s': expected 1 to %d letters, digits or _.-",
                                  word, LONGEST_NAMESPACE);
    }
    for (const sc_option *each = options; each->name != NULL; each++) {
        if (sc_span_is(name, each->name)) {
            return sc_parse_option(pool, options, word, settings);
        }
    }
    /* A stray word may be the password, or a part of it. */
    bool may_show = value.data != NULL && is_name(sc_span_copy(pool, name), NAME_CHARACTERS, 20);
    return apr_psprintf(pool,
                        "bad option '%s...': expected namespace=, share=, password-file=, "
                        "ca-file=, timeout= or history=",
                        may_show ? apr_pstrcat(pool, sc_span_copy(pool, name), "=", NULL) : "");
}

const char *sc_redis_settings_read(apr_pool_t *pool, const char *root, int count,
                                   char *const words[], sc_redis_settings *settings)
{
    *settings = (sc_redis_settings){.port = DEFAULT_PORT,
                                    .space = "default",
                                    .timeout = 100 * SC_MILLISECOND,
                                    .history = 100000};
    const char *problem = NULL;
    for (int i = 1; i < count && problem == NULL; i++) {
        problem = read_option(pool, root, words[i], settings);
    }
    if (problem == NULL && !read_url(pool, words[0], settings)) {
        return BAD_URL;
    }
    if (problem == NULL && settings->user != NULL && settings->password == NULL) {
        return "the URL has a user and no password: expected one there or in password-file=";
    }
    if (problem == NULL && settings->ca_file != NULL && !settings->has_tls) {
        return "bad option 'ca-file=': expected only with a rediss:// URL";
    }
    return problem;
}
