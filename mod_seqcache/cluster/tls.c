#include "cluster/tls.h"

#ifdef HAVE_HIREDIS_SSL

#include <apr_strings.h>
#include <hiredis.h>
#include <hiredis_ssl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

static apr_status_t free_context(void *context)
{
    SSL_CTX_free(context);
    return APR_SUCCESS;
}

/* hiredis's own helper checks no host name, so OpenSSL is set up here. */
const char *sc_tls_prepare(apr_pool_t *pool, sc_redis_settings *settings)
{
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    if (context == NULL) {
        return "OpenSSL cannot be set up";
    }
    settings->tls = context;
    apr_pool_cleanup_register(pool, context, free_context, apr_pool_cleanup_null);
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    bool is_loaded = settings->ca_file != NULL
                         ? SSL_CTX_load_verify_locations(context, settings->ca_file, NULL)
                         : SSL_CTX_set_default_verify_paths(context);
    ERR_clear_error();
    return is_loaded ? NULL
                     : apr_psprintf(pool, "bad ca-file '%s': expected a file of PEM certificates",
                                    settings->ca_file != NULL ? settings->ca_file : "");
}

const char *sc_tls_begin(apr_pool_t *pool, struct redisContext *connection,
                         const sc_redis_settings *settings)
{
    SSL *session = SSL_new(settings->tls);
    bool is_named = session != NULL &&
                    (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), settings->host) ||
                     (SSL_set1_host(session, settings->host) &&
                      SSL_set_tlsext_host_name(session, settings->host)));
    ERR_clear_error();
    if (is_named && redisInitiateSSL(connection, session) == REDIS_OK) {
        return NULL; /* the connection owns the session now */
    }
    long verdict = is_named ? SSL_get_verify_result(session) : X509_V_OK;
    SSL_free(session);
    ERR_clear_error(); /* mod_ssl reads the same queue */
    return apr_pstrcat(
        pool,
        "TLS: ", verdict != X509_V_OK ? X509_verify_cert_error_string(verdict) : connection->errstr,
        NULL);
}

#else

#define NO_TLS \
    "the hiredis that this module was built with has no TLS: that needs hiredis 1.0, or a tunnel"

const char *sc_tls_prepare(apr_pool_t *pool, sc_redis_settings *settings)
{
    return NO_TLS;
}

const char *sc_tls_begin(apr_pool_t *pool, struct redisContext *connection,
                         const sc_redis_settings *settings)
{
    return NO_TLS;
}

#endif
