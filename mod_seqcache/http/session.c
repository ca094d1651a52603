#include "http/session.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/set_cookie.h"

#include <apr_cstr.h>
#include <string.h>

static uint64_t hash_of(sc_span text, uint64_t seed)
{
    return sc_hash(text.data, text.length, seed) | 1;
}

static bool is_session_cookie(const sc_session_rules *rules, const sc_cookie *cookie)
{
    const sc_name_set *common = rules->cookies == NULL ? rules->common_cookies : NULL;
    return cookie->value.length > 0 &&
           sc_names_match(rules->cookies, common, cookie->name) == SC_MATCH;
}

static sc_span find_token(const sc_session_rules *rules, const apr_table_t *request)
{
    if (rules->source == SC_SESSION_BY_HEADER) {
        return sc_span_of(apr_table_get(request, rules->header));
    }
    if (rules->source == SC_SESSION_BY_COOKIE) {
        sc_span rest = sc_span_of(apr_table_get(request, "Cookie"));
        for (sc_cookie cookie; sc_cookie_next(&rest, &cookie);) {
            if (is_session_cookie(rules, &cookie)) {
                return cookie.text;
            }
        }
    }
    return (sc_span){0};
}

sc_session_id sc_session_of(const sc_session_rules *rules, const apr_table_t *request,
                            const char *address, uint64_t seed)
{
    uint64_t client = hash_of(sc_span_of(apr_table_get(request, "User-Agent")),
                              hash_of(sc_span_of(address), seed));
    sc_span token = find_token(rules, request);
    if (token.length == 0) {
        return (sc_session_id){client, 0};
    }
    return (sc_session_id){hash_of(token, seed), client};
}

/* PHP deletes a cookie with the value `deleted`, which would be one session for all who log out. */
void sc_session_follow(const sc_session_rules *rules, const apr_table_t *response, uint64_t seed,
                       sc_session_id *id)
{
    if (rules->source != SC_SESSION_BY_COOKIE || apr_table_get(response, "Set-Cookie") == NULL) {
        return;
    }
    SC_EACH_FIELD (field, response) {
        if (apr_cstr_casecmp(field->key, "Set-Cookie") != 0 ||
            sc_set_cookie_deletes(field->val, 0)) {
            continue;
        }
        sc_cookie cookie = sc_cookie_set_by(field->val);
        if (is_session_cookie(rules, &cookie) && hash_of(cookie.text, seed) != id->current) {
            *id = (sc_session_id){hash_of(cookie.text, seed), id->current};
            return;
        }
    }
}

static bool has_asset_extension(sc_span path)
{
    static const char *const extensions[] = {
        "css", "js",  "mjs",  "map",  "png",   "jpg", "jpeg", "gif", "webp", "avif", "svg",
        "ico", "bmp", "wasm", "woff", "woff2", "ttf", "otf",  "eot", "mp3",  "mp4",  "webm"};
    const char *dot = path.length == 0 ? NULL : memrchr(path.data, '.', path.length);
    for (size_t i = 0; dot != NULL && i < SC_COUNT(extensions); i++) {
        if (sc_span_is((sc_span){dot + 1, path.data + path.length - dot - 1}, extensions[i])) {
            return true;
        }
    }
    return false;
}

bool sc_is_asset(sc_span path, const char *content_type)
{
    static const char *const types[] = {"image/",
                                        "font/",
                                        "audio/",
                                        "video/",
                                        "text/css",
                                        "text/javascript",
                                        "application/javascript",
                                        "application/x-javascript"};
    if (content_type == NULL) {
        return has_asset_extension(path);
    }
    if (apr_cstr_casecmpn(content_type, "text/html", strlen("text/html")) == 0) {
        return false;
    }
    for (size_t i = 0; i < SC_COUNT(types); i++) {
        if (apr_cstr_casecmpn(content_type, types[i], strlen(types[i])) == 0) {
            return true;
        }
    }
    return has_asset_extension(path);
}
