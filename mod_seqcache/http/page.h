/* A stored response but for its body, and its form as the head of a record. */
#ifndef SC_PAGE_H
#define SC_PAGE_H

#include "http/terms.h"
#include "http/vary.h"

#define SC_MAX_HEAD_LENGTH (128 * SC_KIB)

/* httpd keeps response headers in two tables, and `Header unset` sees only one of them. */
typedef enum {
    SC_HEADERS_OUT,
    SC_ERR_HEADERS_OUT,
    SC_HEADER_TABLES
} sc_header_table;

typedef struct {
    int status;
    const char *status_line; /* these four may be NULL */
    const char *content_type;
    const char *tags;     /* separated by spaces */
    const char *own_etag; /* the application's, where compression has changed it */
    sc_terms terms;
    sc_variant variant;
    apr_table_t *headers[SC_HEADER_TABLES];
} sc_page;

/* Leaves out Set-Cookie, hop-by-hop fields, and those that each hit works out anew. */
sc_span sc_page_encode(apr_pool_t *pool, const sc_page *page);

/* The page points into `head`. Returns false if that is not a whole head. */
bool sc_page_decode(apr_pool_t *pool, sc_span head, sc_page *page);

/* The first line of a field, from either table, or NULL. */
const char *sc_page_header(const sc_page *page, const char *name);

/* Takes in the headers of a 304 (RFC 9111, section 3.2). */
void sc_page_update(sc_page *page, apr_table_t *const fresh[SC_HEADER_TABLES]);

#endif
