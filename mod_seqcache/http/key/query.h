/* Query strings: which parameters name the page, and one spelling for equivalent queries.
 *
 * Applications disagree on what a query means. PHP reads `a.b` as `a_b` and `id[]` as `id`, others
 * ignore letter case or split at `;`. Wherever some application could tell two queries apart, or
 * could take a parameter for one that names the page, the difference stays in the key. */
#ifndef SC_HTTP_KEY_QUERY_H
#define SC_HTTP_KEY_QUERY_H

#include "base/text.h"
#include "http/key/key_rules.h"

/* Each is NULL if it would have no parameters, and keeps the order and spelling as sent. */
typedef struct {
    const char *shown; /* the very string that was given, if nothing is stripped */
    const char *stripped;
    unsigned parts; /* the sc_parts that `stripped` has */
} sc_query_parts;

sc_query_parts sc_query_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *query);

/* The same, but only these sc_parts are stripped. */
sc_query_parts sc_query_strip(apr_pool_t *pool, const sc_key_rules *rules, const char *query,
                              unsigned parts);

/* Undoes escapes, and in a query reads `+` as a space. The copy ends in a NUL. */
sc_span sc_url_decode(apr_pool_t *pool, sc_span text, bool is_in_query);

/* Adds `text` with the hex digits of its escapes in upper case. */
void sc_url_add_normal(sc_text *out, sc_span text);

/* Adds the parameters in order of name. Those that could be one name keep their order, and so does
 * all of a query that is very long, has a `;`, or has a name on which parsers disagree. */
void sc_query_add_canonical(sc_text *out, sc_span query);

/* Whether any application could find a parameter of this name in the query. */
bool sc_query_has(apr_pool_t *pool, sc_span query, sc_span name);

#endif
