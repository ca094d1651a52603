/* Request headers that change what an application answers, though it will not say so in Vary. */
#ifndef SC_HTTP_FIELDS_REQUEST_FIELDS_H
#define SC_HTTP_FIELDS_REQUEST_FIELDS_H

#include "base/basics.h"

#include <apr_tables.h>

typedef enum {
    SC_FIELD_PLAIN,
    SC_FIELD_TRUSTED,   /* frameworks take the host, scheme or path from it: part of the key */
    SC_FIELD_FORWARDED, /* the same, but for the addresses in it */
    SC_FIELD_SELECTING, /* asks for another answer than the page: part of the key */
    SC_FIELD_ACCEPT,    /* the same, unless it asks for a page or for anything */
    SC_FIELD_PURPOSE,   /* says that a browser is fetching ahead: never part of the key */
    SC_FIELD_CONNECTION,
    SC_FIELD_CREDENTIAL, /* makes the request personal */
    SC_FIELD_METHOD,     /* overrides the method */
} sc_field_role;

/* Ignores letter case, and reads all punctuation as `-`, as CGI does. */
sc_field_role sc_field_role_of(const char *name);

/* Whether Connection names a field that a proxy would drop, after the key was made from it. */
bool sc_connection_names_field(const char *connection);

/* The fields that are not `name` but that a gateway could pass on as it, such as X_Lang for X-Lang,
 * with their values. NULL if there are none. */
const char *sc_field_lookalikes(apr_pool_t *pool, const apr_table_t *request, const char *name);

#endif
