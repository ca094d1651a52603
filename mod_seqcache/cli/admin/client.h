/* Asks a route of the admin handler, and tells its answer from everything else that may come. */
#ifndef SC_CLI_ADMIN_CLIENT_H
#define SC_CLI_ADMIN_CLIENT_H

#include "cli/admin/connection_flags.h"
#include "cli/common/messages.h"

#include <jansson.h>

typedef struct {
    const char *route; /* as in "/purge" */
    const char *form;  /* the body of a POST; NULL for a GET */
    size_t longest_answer;
    bool (*is_expected)(const json_t *answer);
    bool may_not_find; /* a 404 with a reason is a refusal, and no sign of a wrong URL */
    bool will_retry;   /* so nothing is said of SC_EXIT_UNANSWERED */
} sc_admin_request;

/* Gives an answer for the caller to release, or says why there is none. */
sc_exit sc_admin_ask(apr_pool_t *pool, const sc_admin_settings *settings,
                     const sc_admin_request *request, json_t **answer);

#endif
