/* A request that is only to be explained. It takes the path of any other, and each step that would
 * act notes that and ends it. */
#ifndef SC_HTTPD_REQUEST_DRY_RUN_H
#define SC_HTTPD_REQUEST_DRY_RUN_H

#include "httpd/request/lookup.h"

typedef enum {
    SC_END_IN_HTTPD, /* no handler was reached */
    SC_END_PASSED,   /* to the application, with the cache out of the way */
    SC_END_SERVED,
    SC_END_ASKED,   /* the application, for an answer that the cache looks at */
    SC_END_REFUSED, /* by the cache */
} sc_dry_end;

typedef struct sc_dry_run {
    sc_dry_end end;
    const request_rec *r; /* that reached a handler */
    sc_lookup *lookup;    /* NULL if it ended before its key was made */
} sc_dry_run;

/* The outcome is the context's. Returns what a handler should. */
int sc_dry_run_end(const sc_context *context, request_rec *r, sc_dry_end end);

#endif
