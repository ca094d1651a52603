/* Telling one visitor's session from another's, and pages from what they embed. */
#ifndef SC_HTTP_SESSION_H
#define SC_HTTP_SESSION_H

#include "http/key/names.h"

#include <apr_tables.h>

typedef enum {
    SC_SESSION_BY_COOKIE,
    SC_SESSION_BY_HEADER,
    SC_SESSION_BY_CLIENT,
} sc_session_source;

typedef struct {
    sc_session_source source;
    const sc_names *cookies; /* NULL for `common_cookies` */
    const sc_name_set *common_cookies;
    const char *header;
} sc_session_rules;

/* Keyed hashes, never 0 but for an absent `former`. */
typedef struct {
    uint64_t current;
    uint64_t former;
} sc_session_id;

/* A request without the cookie or header is known by its address and User-Agent. */
sc_session_id sc_session_of(const sc_session_rules *rules, const apr_table_t *request,
                            const char *address, uint64_t seed);

/* Moves on to the session that a response's Set-Cookie starts, if any. */
void sc_session_follow(const sc_session_rules *rules, const apr_table_t *response, uint64_t seed,
                       sc_session_id *id);

/* Images, styles, scripts, fonts and media. `content_type` may be NULL. */
bool sc_is_asset(sc_span path, const char *content_type);

#endif
