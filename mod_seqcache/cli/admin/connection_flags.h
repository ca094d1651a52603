/* Where the admin handler is and how to be let in: the flags that all its clients share. */
#ifndef SC_CLI_ADMIN_CONNECTION_FLAGS_H
#define SC_CLI_ADMIN_CONNECTION_FLAGS_H

#include "cli/common/flags.h"

#define SC_ADMIN_VARIABLE "SEQCACHE_ADMIN"

#define SC_ADMIN_DESCRIPTION                                                            \
    "The exit status is 3 if the server refuses, 4 if it cannot be reached or fails,\n" \
    "and 5 if the answer is not the admin handler's.\n"

#define SC_ADMIN_NO_MATCH                                                         \
    "no stored page matched under the host name that was asked: if visitors use " \
    "another, add --header 'Host: NAME' or --scope server"

enum {
    SC_SCOPE_HOST,
    SC_SCOPE_SERVER,
};

extern const char *const sc_admin_scopes[];

typedef struct {
    const char *url;             /* without a slash at its end */
    const char *shown_url;       /* without a user and a password either */
    apr_array_header_t *headers; /* of lines like "Name: value" */
    const char *authorities;
    sc_time timeout;
} sc_admin_settings;

/* Into an sc_admin_settings. */
extern const sc_flag sc_admin_flags[];

/* The same with --admin-header, for a command that has a --header of its own. */
extern const sc_flag sc_admin_flags_beside_header[];

/* NULL if `line` is like "Name: value", where the value may be empty. */
const char *sc_header_problem(const char *line);

sc_admin_settings sc_admin_defaults(apr_pool_t *pool);

/* Takes the URL from the environment if no flag gave it. Returns NULL, or what is wrong. */
const char *sc_admin_settle(apr_pool_t *pool, sc_admin_settings *settings);

#endif
