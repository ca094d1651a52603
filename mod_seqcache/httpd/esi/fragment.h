/* The request for one fragment: a secondary one, with the visitor's credentials. It has no line in
 * the access log. */
#ifndef SC_HTTPD_ESI_FRAGMENT_H
#define SC_HTTPD_ESI_FRAGMENT_H

#include "httpd/esi/hold.h"

/* What the fragments of one page have in common. */
typedef struct {
    const sc_context *context;
    const request_rec *r;           /* the frame's */
    const apr_table_t *headers;     /* the visitor's, as far as fragments get them */
    int (*log)(request_rec *first); /* this module's log hook */
} sc_fragment_source;

typedef struct {
    sc_fragment_state state; /* what the rest of the module sees of it */
    const sc_fragment_source *source;
    request_rec *r;
    sc_held held;
    int status;
} sc_fragment;

sc_fragment_source sc_fragment_source_of(const sc_context *context, const request_rec *r,
                                         bool takes_gzip, int (*log)(request_rec *first));

/* `target` is a path and a query. Destroy the pool of `r` to be rid of it. */
sc_fragment *sc_fragment_make(const sc_fragment_source *source, conn_rec *connection,
                              const char *target, sc_fragment_state state);

/* It may run in another thread than the frame's request, which must outlast it. */
void sc_fragment_run(sc_fragment *fragment);

/* Returns NULL, or why it has failed. */
const char *sc_fragment_body(const sc_fragment *fragment, sc_esi_body *body);

#endif
