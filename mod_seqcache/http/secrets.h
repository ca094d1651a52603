/* What is meant for one visitor in a response, other than a cookie. */
#ifndef SC_HTTP_SECRETS_H
#define SC_HTTP_SECRETS_H

#include "base/basics.h"

#include <apr_tables.h>

/* Whether a header's name suggests a token or a session. */
bool sc_has_secret_header(const apr_table_t *response);

/* Whether httpd has made a cookie or such a header from a value in the application's headers. */
bool sc_secret_is_copied(const apr_table_t *own, const apr_table_t *final);

/* Adds to `*traces`, which may be NULL, the spellings by which a parameter or a cookie would show
 * in a text. A value of one or two characters shows only with its name. */
void sc_traces_add(apr_pool_t *pool, apr_array_header_t **traces, sc_span pair);
void sc_traces_add_value(apr_pool_t *pool, apr_array_header_t **traces, sc_span value);

/* A short trace counts only as a word of its own. `traces` may be NULL. */
bool sc_traces_show_in(const apr_array_header_t *traces, sc_span text);
bool sc_traces_show_in_fields(const apr_array_header_t *traces, const apr_table_t *fields);

#endif
