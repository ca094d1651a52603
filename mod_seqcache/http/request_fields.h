/* Request headers that change what an application answers, though it will not say so in Vary. */
#ifndef SC_REQUEST_FIELDS_H
#define SC_REQUEST_FIELDS_H

#include "base/basics.h"

#include <apr_tables.h>

typedef enum {
    SC_FIELD_PLAIN,
    SC_FIELD_TRUSTED,    /* frameworks take the host, scheme or path from it: part of the key */
    SC_FIELD_FORWARDED,  /* the same, but for the addresses in it */
    SC_FIELD_CREDENTIAL, /* makes the request personal */
    SC_FIELD_METHOD,     /* overrides the method */
} sc_field_role;

/* Ignores letter case, and reads all punctuation as `-`, as CGI does. */
sc_field_role sc_field_role_of(const char *name);

/* The fields that are not `name` but that a gateway could pass on as it, such as X_Lang for X-Lang,
 * with their values. NULL if there are none. */
const char *sc_field_lookalikes(apr_pool_t *pool, const apr_table_t *request, const char *name);

#endif
