#include "purge/dialects.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "purge/tag_pattern.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

typedef struct {
    apr_pool_t *pool;
    const sc_purge_message *message;
    sc_purge_reading *reading;
    sc_purge *purge;
    bool is_path_pattern;
} work;

/* Returns NULL, or what is wrong with the value. */
typedef const char *header_reader(work *work, const char *value);

static const char *read_tags(work *work, const char *value)
{
    int before = sc_count_of(work->purge->tags);
    sc_purge_add_tags(work->pool, work->purge, value);
    return sc_count_of(work->purge->tags) > before ? NULL : "it names no tag";
}

static const char *read_soft_tags(work *work, const char *value)
{
    work->purge->is_soft |= apr_table_get(work->message->headers, "xkey-purge") == NULL;
    return read_tags(work, value);
}

static const char *read_tag_pattern(work *work, const char *value)
{
    return sc_purge_add_tag_pattern(work->pool, work->purge, value);
}

/* With PURGETAGS it is a list, in whose tags anything may stand. */
static const char *read_tags_or_pattern(work *work, const char *value)
{
    return strcmp(work->message->method, "PURGETAGS") == 0 ? read_tags(work, value)
                                                           : read_tag_pattern(work, value);
}

static const char *tag_of(apr_pool_t *pool, const sc_tag_field *field, const char *value)
{
    sc_text tag = {.pool = pool};
    sc_tags_add(&tag, field, value);
    return sc_text_string(&tag);
}

static const char *read_groups(work *work, const char *value)
{
    return read_tags(work, tag_of(work->pool, &(sc_tag_field){.syntax = SC_TAGS_QUOTED}, value));
}

static const char *read_page_id(work *work, const char *value)
{
    return read_tags(
        work, tag_of(work->pool, &(sc_tag_field){"TYPO3-Pid", SC_TAGS_BY_NAME, false}, value));
}

static const char *narrow(work *work, sc_purge_aspect aspect, const char *source)
{
    return strcmp(source, ".*") == 0 ? NULL
                                     : sc_pattern_compile(work->pool, source, SC_MATCH_ANYWHERE,
                                                          &work->purge->only[aspect]);
}

static const char *read_site_name(work *work, const char *value)
{
    const char *tag =
        tag_of(work->pool, &(sc_tag_field){"TYPO3-Sitename", SC_TAGS_BY_NAME, false}, value);
    return narrow(
        work, SC_ASPECT_TAG,
        apr_pstrcat(work->pool, "^", sc_pattern_quote(work->pool, sc_span_of(tag)), "$", NULL));
}

/* These three mean something to a BAN alone: proxies send headers of such names too. */
static bool is_ban(const work *work)
{
    return strcmp(work->message->method, "BAN") == 0;
}

static const char *read_hosts(work *work, const char *value)
{
    work->reading->names_hosts = is_ban(work);
    return is_ban(work) ? narrow(work, SC_ASPECT_HOST, value) : NULL;
}

static const char *read_urls(work *work, const char *value)
{
    return is_ban(work) ? narrow(work, SC_ASPECT_URL, value) : NULL;
}

static const char *read_types(work *work, const char *value)
{
    return is_ban(work) ? narrow(work, SC_ASPECT_TYPE, value) : NULL;
}

static bool is_on(const char *value)
{
    return strcmp(value, "0") != 0 && apr_cstr_casecmp(value, "false") != 0;
}

static const char *read_all(work *work, const char *value)
{
    work->purge->all |= is_on(value);
    return NULL;
}

static const char *read_soft(work *work, const char *value)
{
    work->purge->is_soft |= is_on(value);
    return NULL;
}

/* Keys spell their escapes in capitals. */
static const char *read_url_pattern(work *work, const char *value)
{
    char *source = apr_pstrdup(work->pool, value);
    for (char *at = source; (at = strchr(at, '%')) != NULL; at++) {
        if (apr_isxdigit(at[1]) && apr_isxdigit(at[2])) {
            at[1] = (char)apr_toupper(at[1]);
            at[2] = (char)apr_toupper(at[2]);
        }
    }
    return sc_pattern_compile(work->pool, source, SC_MATCH_ANYWHERE,
                              sc_push(work->pool, &work->purge->patterns, sizeof(sc_pattern *)));
}

static const char *read_method(work *work, const char *value)
{
    bool is_plain =
        apr_cstr_casecmp(value, "default") == 0 || apr_cstr_casecmp(value, "exact") == 0;
    work->is_path_pattern |= apr_cstr_casecmp(value, "regex") == 0;
    return is_plain || work->is_path_pattern || !sc_purge_is_empty(work->purge)
               ? NULL
               : "expected default, exact or regex";
}

static const struct {
    const char *header;
    header_reader *read;
} dialects[] = {{"Surrogate-Key", read_tags},       /* Fastly's clients, Souin's, API Platform */
                {"Cache-Tag", read_tags},           /* Cloudflare's clients */
                {"xkey", read_tags},                /* Shopware, API Platform */
                {"xkey-purge", read_tags},          /* FOSHttpCache, TYPO3 */
                {"xkey-softpurge", read_soft_tags}, /* FOSHttpCache */
                {"Cache-Group-Invalidation", read_groups},    /* RFC 9875 */
                {"X-Magento-Tags-Pattern", read_tag_pattern}, /* Magento */
                {"Cache-Tags", read_tag_pattern},             /* Drupal's varnish_purge */
                {"Purge-Cache-Tags", read_tag_pattern},       /* Drupal's generic purger */
                {"ApiPlatform-Ban-Regex", read_tag_pattern},  /* API Platform */
                {"X-Cache-Tags", read_tags_or_pattern},       /* FOSHttpCache */
                {"X-Host", read_hosts},                       /* FOSHttpCache */
                {"X-Url", read_urls},                         /* FOSHttpCache */
                {"X-Content-Type", read_types},               /* FOSHttpCache */
                {"Clear-Cache", read_all},               /* FOSHttpCache, for Symfony's cache */
                {"Varnish-Ban-All", read_all},           /* TYPO3 */
                {"Varnish-Ban-TYPO3-Pid", read_page_id}, /* TYPO3 */
                {"Varnish-Ban-TYPO3-Sitename", read_site_name}, /* TYPO3 */
                {"X-Purge-Regex", read_url_pattern},            /* WordPress */
                {"X-Purge-Soft", read_soft},
                {"Fastly-Soft-Purge", read_soft},
                {"X-Purge-Method", read_method}, /* WordPress; after all that names pages */
                {"X-VC-Purge-Method", read_method}};

bool sc_is_purge_method(const char *method)
{
    return strcmp(method, "PURGE") == 0 || strcmp(method, "BAN") == 0 ||
           strcmp(method, "PURGEKEYS") == 0 || strcmp(method, "PURGETAGS") == 0;
}

static bool has_word(const char *name, const char *words)
{
    sc_span rest = sc_span_of(name);
    for (sc_span word; sc_span_split(&rest, '-', &word);) {
        sc_span others = sc_span_of(words);
        for (sc_span other; sc_span_split(&others, ' ', &other);) {
            if (word.length == other.length &&
                apr_cstr_casecmpn(word.data, other.data, word.length) == 0) {
                return true;
            }
        }
    }
    return false;
}

/* A secret for SeqCacheAdminIf may have any name. */
static bool is_unknown_criterion(const char *name)
{
    for (size_t i = 0; i < SC_COUNT(dialects); i++) {
        if (apr_cstr_casecmp(name, dialects[i].header) == 0) {
            return false;
        }
    }
    return has_word(name, "tag tags keys xkey groups pattern regex regexp wildcard ban") &&
           !has_word(name, "key secret token auth password");
}

static const char *read_headers(work *work)
{
    const apr_table_t *headers = work->message->headers;
    SC_EACH_FIELD (field, headers) {
        if (is_unknown_criterion(field->key)) {
            return apr_psprintf(work->pool,
                                "unknown header %s: nothing was purged; expected tags in "
                                "Surrogate-Key, or a pattern in X-Purge-Regex",
                                field->key);
        }
    }
    for (size_t i = 0; i < SC_COUNT(dialects); i++) {
        const char *value = sc_field(work->pool, headers, dialects[i].header);
        const char *problem = value == NULL ? NULL : dialects[i].read(work, value);
        if (problem != NULL) {
            return apr_psprintf(work->pool, "bad %s '%.100s': %s", dialects[i].header, value,
                                problem);
        }
    }
    return NULL;
}

/* Some HTTP clients escape the signs of a pattern. */
static const char *unescape_signs(apr_pool_t *pool, const char *target)
{
    sc_text out = {.pool = pool};
    for (const char *at = target; *at != '\0'; at++) {
        bool is_escape = at[0] == '%' && apr_isxdigit(at[1]) && apr_isxdigit(at[2]);
        char sign = (char)(is_escape ? apr_strtoi64((char[]){at[1], at[2], '\0'}, NULL, 16) : 0);
        bool is_sign = sign != '\0' && strchr("[]\\^|{}", sign) != NULL;
        sc_text_add_char(&out, is_sign ? sign : *at);
        at += is_sign ? 2 : 0;
    }
    return sc_text_string(&out);
}

static bool looks_like_pattern(const char *target)
{
    return strstr(target, ".*") != NULL || strstr(target, "]*") != NULL ||
           strstr(target, "]+") != NULL || strstr(target, "\\.") != NULL;
}

static const char *pattern_of_wildcards(apr_pool_t *pool, const char *target)
{
    sc_text out = {.pool = pool};
    sc_span rest = sc_span_of(target);
    for (sc_span piece; sc_span_split(&rest, '*', &piece);) {
        for (size_t i = 0; i < piece.length; i++) {
            sc_text_add(&out, piece.data[i] == '%'
                                  ? "%"
                                  : sc_pattern_quote(pool, (sc_span){piece.data + i, 1}));
        }
        sc_text_add(&out, rest.data != NULL ? ".*" : "");
    }
    return sc_text_string(&out);
}

/* Plone's is /VirtualHostBase/https/HOST:PORT/site/VirtualHostRoot/_vh_folder/page. */
static void leave_virtual_host(work *work, sc_resource *resource)
{
    const char *path = sc_span_copy(work->pool, resource->path);
    const char *root = strstr(path, "/VirtualHostRoot");
    if (!sc_span_starts_with(resource->path, "/VirtualHostBase/") || root == NULL) {
        return;
    }
    const char *host = strchr(path + strlen("/VirtualHostBase/"), '/');
    if (host == NULL || host >= root) {
        return;
    }
    sc_text public = {.pool = work->pool};
    const char *at = root + strlen("/VirtualHostRoot");
    for (size_t length; strncmp(at, "/_vh_", strlen("/_vh_")) == 0; at += length) {
        at += strlen("/_vh_");
        length = strcspn(at, "/");
        sc_text_add_char(&public, '/');
        sc_text_add_bytes(&public, at, length);
    }
    sc_text_add(&public, public.length == 0 && *at == '\0' ? "/" : at);
    resource->path = sc_text_span(&public);
    work->purge->host_name =
        sc_span_lower_case(work->pool, (sc_span){host + 1, strcspn(host + 1, ":/")});
}

/* A client of nginx may send PURGE /purge/PAGE, which could also be a page itself. */
static void add_page_behind_location(work *work)
{
    sc_resource page = work->message->resource;
    const char *path = sc_dialect_purge_path(sc_span_copy(work->pool, page.path));
    if (path != NULL && strcmp(work->message->method, "PURGE") == 0) {
        page.path = sc_span_of(path);
        *(sc_resource *)sc_push(work->pool, &work->purge->urls, sizeof page) = page;
    }
}

/* A path that may be a pattern is also purged as the URL that it may be. */
static const char *read_path(work *work)
{
    const char *target = work->message->target;
    const char *pattern = unescape_signs(work->pool, target);
    if (strcmp(target, is_ban(work) ? "/" : "/purgeall") == 0) {
        work->purge->all = true;
        return NULL;
    }
    sc_resource *resource = sc_push(work->pool, &work->purge->urls, sizeof *resource);
    *resource = work->message->resource;
    leave_virtual_host(work, resource);
    add_page_behind_location(work);
    if (!looks_like_pattern(pattern)) {
        bool has_wildcards =
            strcmp(work->message->method, "PURGE") != 0 && strchr(target, '*') != NULL;
        pattern = has_wildcards ? pattern_of_wildcards(work->pool, target) : NULL;
    }
    return pattern == NULL
               ? NULL
               : read_url_pattern(work, apr_pstrcat(work->pool, "^", pattern, "$", NULL));
}

static const char *read_rest(work *work)
{
    const sc_purge_message *message = work->message;
    if (work->is_path_pattern && work->purge->patterns == NULL) {
        return read_url_pattern(work, message->target);
    }
    if (!sc_purge_is_empty(work->purge)) {
        return NULL;
    }
    if (strcmp(message->method, "PURGEKEYS") == 0 || strcmp(message->method, "PURGETAGS") == 0) {
        return "nothing to purge: expected xkey-purge, xkey-softpurge or X-Cache-Tags";
    }
    return read_path(work);
}

sc_purge_reading sc_dialect_read(apr_pool_t *pool, const sc_purge_message *message)
{
    sc_purge_reading reading = {.purge = {.host_name = message->resource.host_name}};
    work work = {pool, message, &reading, &reading.purge, false};
    const char *problem = read_headers(&work);
    reading.problem = problem != NULL ? problem : read_rest(&work);
    return reading;
}

const char *sc_dialect_purge_path(const char *target)
{
    return strncmp(target, "/purge/", strlen("/purge/")) == 0 ? target + strlen("/purge") : NULL;
}

bool sc_dialect_asks_refresh(const apr_table_t *headers)
{
    const char *refresh = apr_table_get(headers, "X-Refresh");
    return (refresh != NULL && is_on(refresh)) ||
           sc_list_has(apr_table_get(headers, "Cache-Control"), "no-cache");
}

bool sc_is_cache_address(const char *host_name)
{
    return strchr(host_name, '.') == NULL || strchr(host_name, ':') != NULL ||
           host_name[strspn(host_name, "0123456789.")] == '\0';
}
