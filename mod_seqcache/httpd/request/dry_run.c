#include "httpd/request/dry_run.h"

/* httpd sends nothing for a request that has `eos_sent`. */
int sc_dry_run_end(const sc_context *context, request_rec *r, sc_dry_end end)
{
    context->dry_run->end = end;
    context->dry_run->r = r;
    r->eos_sent = 1;
    return DONE;
}
