/* Running a request's handler a second time, as if the first had not happened. */
#ifndef SC_HTTPD_FETCH_RERUN_H
#define SC_HTTPD_FETCH_RERUN_H

#include "httpd/config/module.h"

typedef struct sc_checkpoint sc_checkpoint;

/* Call it before the handler, and before any filter is added for it. */
sc_checkpoint *sc_checkpoint_take(request_rec *r);

/* Nothing of the first response may have left. Returns OK, or a filter's objection. */
int sc_checkpoint_restore(const sc_checkpoint *checkpoint, request_rec *r);

#endif
