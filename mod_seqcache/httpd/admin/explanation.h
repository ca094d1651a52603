/* What a dry run has shown, as JSON. docs/not-cached.md has the fields. */
#ifndef SC_HTTPD_ADMIN_EXPLANATION_H
#define SC_HTTPD_ADMIN_EXPLANATION_H

#include "httpd/request/dry_run.h"
#include "report/json.h"

/* `result` is what the hooks returned for `first`. */
json_t *sc_explanation_json(request_rec *first, const sc_dry_run *run, int result);

#endif
