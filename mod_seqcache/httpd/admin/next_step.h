/* What would happen to a request that has had a dry run, and why, in words. */
#ifndef SC_HTTPD_ADMIN_NEXT_STEP_H
#define SC_HTTPD_ADMIN_NEXT_STEP_H

#include "httpd/request/dry_run.h"

typedef struct {
    const char *cache_status; /* NULL if the response would have none */
    bool is_certain;          /* it does not depend on the application's answer */
    const char *next;
    const char *remedy; /* or NULL */
} sc_next_step;

/* `result` is what the hooks returned for `first`. */
sc_next_step sc_next_step_of(request_rec *first, const sc_dry_run *run, int result);

#endif
