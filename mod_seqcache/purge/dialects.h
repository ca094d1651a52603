/* The requests by which the clients of Varnish, nginx and Symfony's cache purge. */
#ifndef SC_PURGE_DIALECTS_H
#define SC_PURGE_DIALECTS_H

#include "purge/purge.h"

typedef struct {
    const char *method;
    const char *target;   /* the path and query as sent */
    sc_resource resource; /* the same, as it names a page */
    const apr_table_t *headers;
} sc_purge_message;

typedef struct {
    sc_purge purge;      /* its host name is the message's, unless the path names another */
    bool names_hosts;    /* by a pattern, so it is meant for more than its own */
    const char *problem; /* NULL if it was understood */
} sc_purge_reading;

bool sc_is_purge_method(const char *method);

sc_purge_reading sc_dialect_read(apr_pool_t *pool, const sc_purge_message *message);

/* For a GET: the page that it asks to purge under /purge/, or NULL. */
const char *sc_dialect_purge_path(const char *target);

/* Whether a GET asks for its own page to be made anew. */
bool sc_dialect_asks_refresh(const apr_table_t *headers);

/* Whether a host name is one by which clients reach a cache, rather than a site. */
bool sc_is_cache_address(const char *host_name);

#endif
