/* TLS to Redis, where hiredis has it. Both functions return NULL, or what is wrong. */
#ifndef SC_CLUSTER_TLS_H
#define SC_CLUSTER_TLS_H

#include "cluster/settings.h"

struct redisContext;

/* Loads the authorities that are trusted into `settings->tls`. */
const char *sc_tls_prepare(apr_pool_t *pool, sc_redis_settings *settings);

/* The handshake. The certificate must be for the host in the URL. */
const char *sc_tls_begin(apr_pool_t *pool, struct redisContext *connection,
                         const sc_redis_settings *settings);

#endif
