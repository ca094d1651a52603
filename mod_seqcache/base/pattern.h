/* PCRE2 patterns, with a bound on the work that one match may take. */
#ifndef SC_BASE_PATTERN_H
#define SC_BASE_PATTERN_H

#include "base/basics.h"

#include <apr_pools.h>

#define SC_PATTERN_MAX_STEPS 100000

typedef struct sc_pattern sc_pattern;

typedef enum {
    SC_MATCH_ANYWHERE,
    SC_MATCH_WHOLE,
} sc_pattern_scope;

typedef enum {
    SC_NO_MATCH,
    SC_MATCH,
    SC_MATCH_GAVE_UP, /* the caller takes whichever answer is safe */
} sc_match;

/* Returns NULL, or a message that names the pattern and its fault. It lives as long as `pool`. */
const char *sc_pattern_compile(apr_pool_t *pool, const char *source, sc_pattern_scope scope,
                               const sc_pattern **pattern);

const char *sc_pattern_source(const sc_pattern *pattern);

/* Safe to call from many threads. */
sc_match sc_pattern_match(const sc_pattern *pattern, sc_span subject);

/* A pattern for just this text, of characters that mean nothing in httpd's configuration. */
const char *sc_pattern_quote(apr_pool_t *pool, sc_span text);

#endif
