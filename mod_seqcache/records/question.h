/* What a URL asks for, and how it stands to the URL of a source. URLs are spelled as in keys. */
#ifndef SC_RECORDS_QUESTION_H
#define SC_RECORDS_QUESTION_H

#include "base/text.h"
#include "records/rules.h"

/* A part of a list. */
typedef struct {
    uint64_t list; /* a hash of the path and the other parameters */
    uint32_t offset;
    uint32_t limit; /* 0 if the URL has none */
    bool has_offset;
} sc_list_window;

/* The id, decoded: the parameter, else `captured`, which may be NULL, else the end of the path.
 * Returns false if there is none, or the parameter comes twice or is not `captured`. */
bool sc_question_id(apr_pool_t *pool, sc_span url, const char *param, const char *captured,
                    sc_span *id);

/* Whether the source has each parameter of `url` but `param`, with the same value, and none is for
 * paging: that would page the list there, and something else here. */
bool sc_question_fits(sc_span url, const char *param, sc_span source);

/* A hash of the URL without the id and without paging. It is equal for URLs of one kind. */
uint64_t sc_question_kind(apr_pool_t *pool, sc_span url, sc_span id, uint64_t seed);

/* Returns false if the offset or the limit is not one plain number. */
bool sc_question_window(apr_pool_t *pool, sc_span url, const sc_slice *rule, uint64_t seed,
                        sc_list_window *window);

#endif
