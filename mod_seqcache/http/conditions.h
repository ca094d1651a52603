/* Conditional requests (RFC 9110, section 13; RFC 9111, section 4.3). */
#ifndef SC_HTTP_CONDITIONS_H
#define SC_HTTP_CONDITIONS_H

#include "http/page.h"

/* The conditions that a cache may evaluate. Either may be NULL. */
typedef struct {
    const char *if_none_match;
    const char *if_modified_since;
} sc_conditions;

sc_conditions sc_conditions_read(const apr_table_t *request);

/* Makes the request's conditions these, and no others. */
void sc_conditions_write(apr_table_t *request, const sc_conditions *conditions);

/* Those that ask the application whether `page` is still good. */
sc_conditions sc_conditions_for(const sc_page *page);

/* Whether the client has this page already, and should get a 304. */
bool sc_conditions_say_unchanged(const sc_conditions *conditions, const sc_page *page);

/* Whether it has conditions that only the application may evaluate. */
bool sc_conditions_need_origin(const apr_table_t *request);

#endif
