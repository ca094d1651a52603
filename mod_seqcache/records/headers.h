/* The headers of a derived answer, and their comparison with the application's. */
#ifndef SC_RECORDS_HEADERS_H
#define SC_RECORDS_HEADERS_H

#include "base/text.h"
#include "http/page.h"

/* Turns a source's page into that of an answer with this body. A slice keeps the paging headers. */
void sc_headers_derive(apr_pool_t *pool, sc_page *page, sc_span body, bool is_slice);

/* Names the first header that a client needs and that differs, or returns NULL. */
const char *sc_headers_compare(apr_pool_t *pool, const sc_page *ours, const sc_page *theirs);

/* The length of the whole list, as a header such as X-Total-Count gives it, or -1. */
int64_t sc_headers_total(const sc_page *page);

#endif
