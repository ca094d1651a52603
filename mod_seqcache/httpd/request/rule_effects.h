/* httpd's rules see the request as sent, so they may pass a stripped value on to the application:
 * by copying it into a variable or a header, or by setting one only when they find it. */
#ifndef SC_HTTPD_REQUEST_RULE_EFFECTS_H
#define SC_HTTPD_REQUEST_RULE_EFFECTS_H

#include "httpd/request/context.h"

/* Whether nothing has set this entry of the table since. */
bool sc_snapshot_has(const sc_snapshot *snapshot, const apr_table_entry_t *entry);

/* A hash of the variables, and of the headers outside the key that fixups have set. 0 for none. */
uint64_t sc_rule_effects_of(const sc_context *context, const request_rec *last);

/* Whether a variable or another header holds a value of these sc_parts. */
bool sc_rule_effects_hold(const sc_context *context, const request_rec *last, unsigned parts);

#endif
