/* What SeqCacheRedis says. No message from here holds the password. */
#ifndef SC_CLUSTER_SETTINGS_H
#define SC_CLUSTER_SETTINGS_H

#include "base/basics.h"

#include <apr_pools.h>

typedef struct {
    const char *host; /* NULL for a Unix socket */
    uint32_t port;
    const char *path;
    bool has_tls;
    void *tls;                   /* from sc_link_prepare */
    const char *user, *password; /* each may be NULL */
    uint32_t database;
    const char *shown; /* the URL without user and password */

    const char *space; /* the namespace */
    const char *ca_file;
    bool shares;
    sc_time timeout;
    uint32_t history; /* purges that the stream holds */
} sc_redis_settings;

/* From the URL and the options. Relative paths begin at `root`. Returns NULL, or what is wrong. */
const char *sc_redis_settings_read(apr_pool_t *pool, const char *root, int count,
                                   char *const words[], sc_redis_settings *settings);

#endif
