#include "httpd/request/own_request.h"

#include <apr_crypto.h>
#include <apr_escape.h>
#include <apr_general.h>

/* APR-util can be built without its cryptography. httpd has the same function from 2.4.64. */
#if APU_HAVE_CRYPTO
#define equals_in_constant_time apr_crypto_equals
#elif AP_MODULE_MAGIC_AT_LEAST(20120211, 142)
#define equals_in_constant_time ap_memeq_timingsafe
#else
#error "either APR-util built --with-crypto or httpd 2.4.64 is needed"
#endif

#define MARK_FIELD "SeqCache-Fetch"
#define PURPOSE_NOTE "seqcache-fetch"
#define SECRET_BYTES 16
#define SECRET_LENGTH (2 * (size_t)SECRET_BYTES)

/* A mark is the secret, a letter for the origin, and the other parts of the purpose in hex. Workers
 * of an earlier release take any letter but `r` for a prefetch of the page that follows it. */
static const char letters[] = {[SC_FROM_PREFETCH] = 'p',
                               [SC_FROM_REFRESH] = 'r',
                               [SC_FROM_WARMING] = 'w',
                               [SC_FROM_SITEMAP] = 's'};

/* It outlives a reload, or an old worker would take the new maintenance process for a local
 * visitor. */
static const char *secret;

bool sc_own_request_start(void)
{
    static const char key[] = "seqcache_secret";
    char *retained = ap_retained_data_get(key);
    retained = retained != NULL ? retained : ap_retained_data_create(key, SECRET_LENGTH + 1);
    unsigned char bytes[SECRET_BYTES];
    if (retained[0] == '\0' && apr_generate_random_bytes(bytes, sizeof bytes) == APR_SUCCESS) {
        apr_escape_hex(retained, bytes, sizeof bytes, 0, NULL);
    }
    secret = retained[0] != '\0' ? retained : NULL;
    return secret != NULL;
}

const char *sc_own_request_mark(apr_pool_t *pool, const sc_purpose *purpose)
{
    return apr_psprintf(pool, MARK_FIELD ": %s%c%x.%x.%x.%x", secret, letters[purpose->origin],
                        purpose->page, purpose->ticket, purpose->room, purpose->is_requested);
}

static bool holds_secret(const char *mark)
{
    return secret != NULL && strlen(mark) > SECRET_LENGTH &&
           equals_in_constant_time(mark, secret, SECRET_LENGTH);
}

static bool disown_address(request_rec *r)
{
    conn_rec *connection = r->connection;
    apr_sockaddr_t *address;
    if (apr_sockaddr_info_get(&address, SC_OWN_REQUEST_ADDRESS, APR_INET,
                              connection->client_addr->port, 0, connection->pool) != APR_SUCCESS) {
        return false;
    }
    r->useragent_addr = connection->client_addr = address;
    r->useragent_ip = connection->client_ip = apr_pstrdup(connection->pool, SC_OWN_REQUEST_ADDRESS);

    /* It has no name, and nobody need ask for one. */
    r->useragent_host = connection->remote_host = apr_pstrdup(connection->pool, "");
    r->double_reverse = connection->double_reverse = -1;
    return true;
}

int sc_own_request_recognise(request_rec *r)
{
    const char *mark = apr_table_get(r->headers_in, MARK_FIELD);
    if (mark == NULL) {
        return DECLINED;
    }
    apr_table_unset(r->headers_in, MARK_FIELD);
    if (!holds_secret(mark)) {
        return DECLINED;
    }
    apr_table_setn(r->notes, PURPOSE_NOTE, mark + SECRET_LENGTH);
    return disown_address(r) ? DECLINED : HTTP_CONFLICT;
}

static uint32_t next_number(const char **rest)
{
    char *end = NULL;
    uint32_t number = **rest == '\0' ? 0 : (uint32_t)apr_strtoi64(*rest + 1, &end, 16);
    *rest = end != NULL ? end : *rest;
    return number;
}

sc_purpose sc_own_request_purpose(const request_rec *first)
{
    const char *note = apr_table_get(first->notes, PURPOSE_NOTE);
    if (note == NULL) {
        return (sc_purpose){.origin = SC_FROM_VISITOR};
    }
    const char *letter = memchr(letters, note[0], sizeof letters);
    sc_purpose purpose = {.origin =
                              letter == NULL ? SC_FROM_PREFETCH : (sc_origin)(letter - letters)};
    purpose.page = next_number(&note);
    purpose.ticket = next_number(&note);
    purpose.room = next_number(&note);
    purpose.is_requested = next_number(&note) != 0;
    return purpose;
}
