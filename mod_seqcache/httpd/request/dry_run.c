#include "httpd/request/dry_run.h"

#define KEY "seqcache-dry-run"

void sc_dry_run_attach(request_rec *r, sc_dry_run *run)
{
    apr_pool_userdata_setn(run, KEY, NULL, r->pool);
}

sc_dry_run *sc_dry_run_of(const request_rec *first)
{
    void *run = NULL;
    if (first->connection->master != NULL) {
        apr_pool_userdata_get(&run, KEY, first->pool);
    }
    return run;
}

/* httpd sends nothing for a request that has `eos_sent`. */
int sc_dry_run_end(const sc_context *context, request_rec *r, sc_dry_end end)
{
    context->dry_run->end = end;
    context->dry_run->r = r;
    r->eos_sent = 1;
    return DONE;
}
