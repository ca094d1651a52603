/* The maintenance process's requests to this server: how they are marked, and how they are known.
 */
#ifndef SC_HTTPD_REQUEST_OWN_REQUEST_H
#define SC_HTTPD_REQUEST_OWN_REQUEST_H

#include "http/fields/cache_status.h"
#include "httpd/config/module.h"
#include "warm/warmer.h"

/* Where they seem to come from: an address that is set aside for examples (RFC 5737), and that no
 * access rule or application has reason to trust. */
#define SC_OWN_REQUEST_ADDRESS "192.0.2.1"

typedef struct {
    sc_origin origin;
    uint32_t page; /* that it is meant to make */

    /* For warming. */
    uint32_t ticket;
    sc_warm_room room;
    bool is_requested;
} sc_purpose;

/* Makes the secret, or finds it again after a reload. Returns false if there is none. */
bool sc_own_request_start(void);

/* The header line that marks a request. */
const char *sc_own_request_mark(apr_pool_t *pool, const sc_purpose *purpose);

/* The first hook of all. It removes the mark, true or forged, before any other can see it. */
int sc_own_request_recognise(request_rec *r);

sc_purpose sc_own_request_purpose(const request_rec *first);

#endif
