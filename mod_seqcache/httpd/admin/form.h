/* The fields of an admin request. Empty ones, which a browser's form sends, are left out. */
#ifndef SC_HTTPD_ADMIN_FORM_H
#define SC_HTTPD_ADMIN_FORM_H

#include "base/text.h"
#include "httpd/config/module.h"

#define SC_MAX_FORM_LENGTH SC_MIB

typedef struct {
    int status;
    const char *why; /* NULL if all is well */
} sc_refusal;

static inline sc_refusal sc_bad_request(const char *why)
{
    return (sc_refusal){HTTP_BAD_REQUEST, why};
}

/* From the body of a POST, or else from the query. */
sc_refusal sc_form_read(request_rec *r, apr_table_t **fields);

/* Makes `*host_name` NULL for scope=server. Returns NULL, or what is wrong. */
const char *sc_form_read_scope(apr_pool_t *pool, const apr_table_t *fields, const char **host_name);

#endif
