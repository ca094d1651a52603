/* Reading header fields that are lists (RFC 9110, section 5.6.1). */
#ifndef SC_HTTP_FIELDS_FIELDS_H
#define SC_HTTP_FIELDS_FIELDS_H

#include "base/text.h"

#include <apr_tables.h>

/* Loops over the entries of an APR table. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `field` is a name to declare. */
#define SC_EACH_FIELD(field, table)                                                               \
    for (const apr_table_entry_t *field = (const apr_table_entry_t *)apr_table_elts(table)->elts, \
                                 *field##_end = field + apr_table_elts(table)->nelts;             \
         field < field##_end; field++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* All lines of a field joined by commas, or NULL if it is absent. */
const char *sc_field(apr_pool_t *pool, const apr_table_t *headers, const char *name);

/* The lines of both, in a table that shares no memory with them. */
apr_table_t *sc_fields_join(apr_pool_t *pool, const apr_table_t *a, const apr_table_t *b);

/* Makes `value` its only line. NULL removes the field. */
void sc_field_set(apr_table_t *headers, const char *name, const char *value);

/* Moves the next member from `rest` to `member`, trimmed. Skips empty members, and commas within
 * quotes. */
bool sc_list_next(sc_span *rest, sc_span *member);

/* Ignores letter case. `list` may be NULL. */
bool sc_list_has(const char *list, const char *name);

/* Splits `name=value` at the first `=`. Without one, `value` has no data. */
void sc_pair_split(sc_span pair, sc_span *name, sc_span *value);

/* RFC 9110, section 5.6.2. */
bool sc_is_token(sc_span text);

/* Digits only, capped at 2^31 (RFC 9111, section 1.2.2). Returns -1 for anything else. */
int64_t sc_delta_seconds(sc_span text);

#define SC_BAD_DATE INT64_MIN

/* An HTTP-date in one of its three forms and in any letter case, or SC_BAD_DATE, also for NULL. */
sc_time sc_http_date(const char *text);

/* Whether this is a Content-Security-Policy, enforced or reported, that names a nonce. */
bool sc_field_has_nonce(const apr_table_entry_t *field);

#endif
