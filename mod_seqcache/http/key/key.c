#include "http/key/key.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/accept.h"
#include "http/key/query.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <endian.h>
#include <string.h>

static void add_part(sc_text *out, sc_span text)
{
    sc_text_add_span(out, text);
    sc_text_add_char(out, '\0');
}

static void add_lower_case(sc_text *out, const char *text)
{
    size_t start = out->length;
    sc_text_add(out, text);
    for (size_t i = start; i < out->length; i++) {
        out->data[i] = apr_tolower(out->data[i]);
    }
}

static void add_url(sc_text *out, sc_span path, sc_span query)
{
    sc_url_add_normal(out, path);
    if (query.data != NULL) {
        sc_text_add_char(out, '?');
        sc_query_add_canonical(out, query);
    }
    sc_text_add_char(out, '\0');
}

void sc_key_add_resource(sc_text *out, const sc_resource *resource)
{
    add_part(out, sc_span_of(resource->host_name));
    add_url(out, resource->path, sc_span_of(resource->query));
}

const char *sc_resource_target(apr_pool_t *pool, const sc_resource *resource)
{
    return apr_pstrcat(pool, sc_span_copy(pool, resource->path),
                       resource->query != NULL ? "?" : NULL, resource->query, NULL);
}

/* The addresses in Forwarded differ for each visitor, and name no page. */
static void add_forwarded(sc_text *out, const char *value)
{
    sc_span elements = sc_span_of(value);
    for (sc_span element; sc_list_next(&elements, &element);) {
        for (sc_span pair, name, content; sc_span_split(&element, ';', &pair);) {
            sc_pair_split(sc_span_trim(pair), &name, &content);
            bool is_address = sc_span_is(name, "for") || sc_span_is(name, "by");
            if (!is_address || sc_span_has(content, '=')) {
                sc_text_add_span(out, pair);
                sc_text_add_char(out, ';');
            }
        }
        sc_text_add_char(out, ',');
    }
}

static void add_header(sc_text *out, const char *name, const char *value, sc_field_role role)
{
    add_lower_case(out, name);
    sc_text_add_char(out, ':');
    if (role == SC_FIELD_FORWARDED) {
        add_forwarded(out, value);
    } else if (role == SC_FIELD_ACCEPT) {
        sc_span rest = sc_span_of(value);
        for (sc_span member; sc_list_next(&rest, &member); sc_text_add_char(out, ',')) {
            sc_text_add_span(out, member);
        }
    } else {
        sc_text_add(out, value);
    }
    sc_text_add_char(out, '\0');
}

static void add_headers(sc_text *out, const sc_key_rules *rules, const apr_table_t *headers,
                        sc_key *key)
{
    SC_EACH_NAME (name, rules->key_headers) {
        const char *value = sc_field(out->pool, headers, name->text);
        if (value != NULL) {
            add_header(out, name->text, value, SC_FIELD_PLAIN);
        }
        add_part(out, sc_span_of(sc_field_lookalikes(out->pool, headers, name->text)));
    }
    SC_EACH_FIELD (field, headers) {
        sc_field_role role = sc_field_role_of(field->key);
        if (role == SC_FIELD_TRUSTED || role == SC_FIELD_FORWARDED || role == SC_FIELD_SELECTING ||
            (role == SC_FIELD_ACCEPT && sc_accept_kind_of(field->val) == SC_ACCEPTS_OTHER)) {
            add_header(out, field->key, field->val, role);
        } else if (role == SC_FIELD_PURPOSE) {
            key->has_purpose = true;
        } else if (role == SC_FIELD_CONNECTION && sc_connection_names_field(field->val)) {
            key->bypass = SC_REASON_CONNECTION;
        } else if (role == SC_FIELD_CREDENTIAL) {
            key->has_credentials = true;
        } else if (role == SC_FIELD_METHOD) {
            key->bypass = SC_REASON_METHOD_OVERRIDE;
        }
    }
    sc_text_add_char(out, '\0');
}

/* A proxied file is a URL, which may carry the query. Any other is a decoded path. */
static void add_file(sc_text *out, const char *file)
{
    sc_span rest = sc_span_of(file);
    sc_span path = rest;
    if (file == NULL || strncmp(file, "proxy:", strlen("proxy:")) != 0) {
        add_part(out, path);
        return;
    }
    sc_span_split(&rest, '?', &path);
    add_url(out, path, rest);
}

void sc_key_add_destination(sc_text *out, const sc_key_source *source)
{
    add_file(out, source->file);
    add_url(out, sc_span_of(source->path_info), sc_span_of(source->arguments));
}

uint64_t sc_key_fingerprint(const sc_key_rules *rules, uint64_t server)
{
    uint64_t parts[] = {sc_names_fingerprint(rules->key_params),
                        sc_names_fingerprint(rules->ignored_params),
                        sc_names_fingerprint(rules->key_cookies),
                        sc_names_fingerprint(rules->key_headers),
                        sc_names_fingerprint(rules->ignored_cookies),
                        sc_names_fingerprint(rules->bypass_cookies),
                        rules->version == NULL ? 0 : sc_hash_text(rules->version, 0)};
    for (size_t i = 0; i < SC_COUNT(parts); i++) {
        parts[i] = htole64(parts[i]);
    }
    uint64_t protocols = 2 * (uint64_t)rules->esi + rules->is_litespeed;
    return sc_hash(parts, sizeof parts,
                   server + sc_names_fingerprint(rules->passed_cookies) +
                       (protocols == 0 ? 0 : sc_mix(protocols)));
}

/* Servlet containers and PHP carry a session in the URL for visitors without cookies. */
static bool url_has_credentials(sc_span url)
{
    static const char *const marks[] = {"jsessionid=", "phpsessid=", "access_token="};
    if (!sc_span_has(url, '=')) {
        return false;
    }
    for (size_t at = 0; at < url.length; at++) {
        bool starts_pair = url.data[at] == ';' || url.data[at] == '?' || url.data[at] == '&';
        for (size_t i = 0; starts_pair && i < SC_COUNT(marks); i++) {
            if (apr_cstr_casecmpn(url.data + at + 1, marks[i], strlen(marks[i])) == 0) {
                return true;
            }
        }
    }
    return false;
}

sc_key sc_key_make(apr_pool_t *pool, const sc_key_rules *rules, const sc_key_source *source)
{
    sc_text out = {.pool = pool};
    sc_key_add_resource(&out, &source->resource);
    sc_key key = {.resource_length = out.length,
                  .has_credentials = url_has_credentials(sc_text_span(&out))};

    add_part(&out, sc_span_of(source->scheme));
    add_lower_case(&out, apr_table_get(source->headers, "Host"));
    sc_text_add_char(&out, '\0');
    add_part(&out, source->authority);
    add_part(&out, source->keyed_cookies);
    add_headers(&out, rules, source->headers, &key);

    size_t audience_end = out.length;
    sc_key_add_destination(&out, source);
    uint64_t settings = htole64(sc_key_fingerprint(rules, source->server));
    sc_text_add_bytes(&out, &settings, sizeof settings);

    key.text = sc_text_span(&out);
    key.audience = (sc_span){out.data + key.resource_length, audience_end - key.resource_length};
    if (out.length > SC_MAX_KEY_LENGTH) {
        key.bypass = SC_REASON_KEY_TOO_LONG;
    }
    return key;
}

sc_key sc_key_for_handler(apr_pool_t *pool, const sc_key *key, uint64_t handler)
{
    char *text = apr_pmemdup(pool, key->text.data, key->text.length);
    char *end = text + key->text.length - sizeof(uint64_t);
    uint64_t settings = htole64(sc_hash(end, sizeof settings, handler));
    memcpy(end, &settings, sizeof settings);
    sc_key other = *key;
    other.text.data = text;
    other.audience.data = text + key->resource_length;
    return other;
}

bool sc_key_leads_to(apr_pool_t *pool, sc_span key, const sc_key_source *source)
{
    sc_text end = {.pool = pool};
    sc_text_add_char(&end, '\0');
    sc_key_add_destination(&end, source);
    size_t length = end.length + sizeof(uint64_t);
    return length <= key.length &&
           memcmp(key.data + key.length - length, end.data, end.length) == 0;
}

bool sc_key_read(sc_span text, sc_key *key)
{
    sc_span rest = text;
    sc_span part;
    sc_span_split(&rest, '\0', &part);
    sc_span_split(&rest, '\0', &part);
    *key = (sc_key){.text = text, .resource_length = text.length - rest.length};
    return rest.data != NULL && text.length <= SC_MAX_KEY_LENGTH;
}

sc_span sc_key_url(sc_span key, sc_span *host_name)
{
    sc_span url = {0};
    sc_span_split(&key, '\0', host_name);
    sc_span_split(&key, '\0', &url);
    return url;
}

static void add_named_parts(apr_table_t *parts, apr_pool_t *pool, sc_span text,
                            const char *const *names, size_t count)
{
    sc_span part;
    for (size_t i = 0; sc_span_split(&text, '\0', &part); i++) {
        const char *name = names[SC_MIN(i, count - 1)];
        if (part.length > 0 && name != NULL) {
            apr_table_addn(parts, name, sc_span_copy(pool, part));
        }
    }
}

apr_table_t *sc_key_parts(apr_pool_t *pool, const sc_key *key)
{
    static const char *const asked[] = {NULL,        "url",     "scheme", "host",
                                        "authority", "cookies", "header"};
    static const char *const destination[] = {"file", "path_info"};
    size_t length = key->resource_length + key->audience.length;
    apr_table_t *parts = apr_table_make(pool, SC_COUNT(asked));
    add_named_parts(parts, pool, (sc_span){key->text.data, length}, asked, SC_COUNT(asked));
    add_named_parts(
        parts, pool,
        (sc_span){key->text.data + length, key->text.length - length - sizeof(uint64_t)},
        destination, SC_COUNT(destination));
    return parts;
}
