/* What the fuzz targets share. */
#ifndef SC_FUZZ_H
#define SC_FUZZ_H

#include "base/text.h"
#include "http/key/key_rules.h"
#include "segment/segment.h"

#include <apr_strings.h>
#include <apr_tables.h>
#include <assert.h>
#include <string.h>

/* Each target defines this. It reports a finding by failing an assertion. */
void fuzz(sc_span input);

/* Lives as long as one input. ASan knows the bounds of what apr_palloc takes from a pool. */
extern apr_pool_t *pool;

/* Lives as long as the process. */
extern apr_pool_t *lasting_pool;

/* A copy with no byte to spare, not even a NUL. */
sc_span exact(sc_span text);

/* A copy that ends at the first NUL, with no byte after that. */
const char *exact_string(sc_span text);

/* The next line as an exact string. Past the end it is empty. */
const char *take_line(sc_span *rest);

/* From the next lines of "Name: value", up to an empty one. */
apr_table_t *take_headers(sc_span *rest);

/* An empty part is within anything. */
bool is_within(sc_span part, sc_span whole);

/* Either may be NULL. */
bool is_same_string(const char *a, const char *b);

bool starts_with(sc_span text, const char *start);

/* The list that a directive with these words makes, in the lasting pool. */
const sc_names *names_of(const char *words, bool are_patterns);

sc_key_rules default_rules(void);

/* Of the smallest size. It lives as long as one input. */
sc_segment *empty_cache(void);

#endif
