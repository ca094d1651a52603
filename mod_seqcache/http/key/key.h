/* The key of a page: all that the application sees of a request and could answer differently to.
 *
 * A key is a run of parts, each ending in a NUL, which none can contain. The first two, the host
 * name and the canonical URL, are its resource: what a POST or a purge removes.
 *
 * State files hold keys, so a change to how one is made leaves every saved page behind. A new part
 * must be absent from the keys of ordinary requests. */
#ifndef SC_HTTP_KEY_KEY_H
#define SC_HTTP_KEY_KEY_H

#include "http/fields/reasons.h"
#include "http/key/cookies.h"

#include <apr_tables.h>

#define SC_MAX_KEY_LENGTH (16 * SC_KIB)

typedef struct {
    const char *host_name; /* in lower case, without a port */
    sc_span path;          /* as sent, escapes and all */
    const char *query;     /* what the application is shown of it, or NULL */
} sc_resource;

typedef struct {
    sc_resource resource;
    const char *scheme;
    sc_span authority; /* what precedes the path in a request line with a whole URL */
    const apr_table_t *headers;
    sc_span keyed_cookies;

    /* What the server made of the request. */
    uint64_t server; /* a fingerprint of the virtual host and the listener */
    const char *file, *path_info, *arguments;
} sc_key_source;

typedef struct {
    sc_span text;
    size_t resource_length;
    sc_span audience; /* the parts that follow the resource and come from the request */
    bool has_credentials, has_purpose;
    sc_reason bypass; /* SC_NO_REASON if the key may be used */
} sc_key;

void sc_key_add_resource(sc_text *out, const sc_resource *resource);

/* The path and the query, as in a request line. */
const char *sc_resource_target(apr_pool_t *pool, const sc_resource *resource);

/* Of the settings that shape keys. It is the same on every machine. */
uint64_t sc_key_fingerprint(const sc_key_rules *rules, uint64_t server);

sc_key sc_key_make(apr_pool_t *pool, const sc_key_rules *rules, const sc_key_source *source);

/* The key for a second handler that answers the same request. */
sc_key sc_key_for_handler(apr_pool_t *pool, const sc_key *key, uint64_t handler);

/* The parts for `file`, `path_info` and `arguments`. */
void sc_key_add_destination(sc_text *out, const sc_key_source *source);

/* Whether a stored key has the `file`, `path_info` and `arguments` of `source`. */
bool sc_key_leads_to(apr_pool_t *pool, sc_span key, const sc_key_source *source);

/* From the text of a stored key. Returns false if that has no resource. */
bool sc_key_read(sc_span text, sc_key *key);

/* The parts of a key that has just been made, for people: `url`, `host`, `scheme`, `cookies`, a
 * `header` for each that counts, and the `file` and `path_info`, with its query, that httpd has led
 * it to.
 * Empty ones are left out. */
apr_table_t *sc_key_parts(apr_pool_t *pool, const sc_key *key);

/* The first two parts of a key's text. */
sc_span sc_key_url(sc_span key, sc_span *host_name);

#endif
