/* A stored response but for its body, and its form as the head of a record. */
#ifndef SC_HTTP_PAGE_H
#define SC_HTTP_PAGE_H

#include "http/freshness.h"
#include "http/key/traits.h"
#include "http/vary.h"

#define SC_MAX_HEAD_LENGTH (128 * SC_KIB)

/* httpd keeps response headers in two tables, and `Header unset` sees only one of them. */
typedef enum {
    SC_HEADERS_OUT,
    SC_ERR_HEADERS_OUT,
    SC_HEADER_TABLES
} sc_header_table;

/* How the server made a page, as far as that is not in its key. */
typedef struct {
    bool is_known;         /* false for a page of the first release */
    bool is_proxied;       /* its handler is a backend's URL */
    bool shows_forwarding; /* it may follow what a proxy in front said of the request */
    uint64_t handler;      /* a hash of the name */
    uint32_t filters;      /* a fingerprint of those that changed its text */
    bool is_recodable;     /* it may be sent in another coding than it came in */
    bool is_recoded;       /* its gzip was made by the cache, and is not the same each time */
    bool is_litespeed;     /* it was made under SeqCacheLiteSpeed */
    bool has_extras; /* under Shadow: it may show cookies or parameters that are not in its key */
    sc_visitor visitor; /* for whom; zeroed unless it was under SeqCacheAudit */
} sc_provenance;

typedef struct {
    int status;
    const char *status_line; /* these five may be NULL */
    const char *content_type;
    const char *tags;     /* separated by spaces */
    const char *own_etag; /* the application's, where compression has changed it */
    const char *pieces;   /* the index of its body: see esi/frame.h */
    sc_freshness freshness;
    sc_variant variant;
    sc_provenance made;
    apr_table_t *headers[SC_HEADER_TABLES];
} sc_page;

/* The index of a frame begins so, and may have nothing more. */
#define SC_FRAME_MARK "F"

/* Whether its body has ESI tags, and so is not what a visitor gets. */
static inline bool sc_page_is_frame(const sc_page *page)
{
    return page->pieces != NULL && page->pieces[0] == SC_FRAME_MARK[0];
}

/* Leaves out Set-Cookie, hop-by-hop fields, and those that each hit works out anew. */
sc_span sc_page_encode(apr_pool_t *pool, const sc_page *page);

/* The page points into `head`. Returns false if that is not a whole head. */
bool sc_page_decode(apr_pool_t *pool, sc_span head, sc_page *page);

/* The first line of a field, from either table, or NULL. */
const char *sc_page_header(const sc_page *page, const char *name);

/* Its tags, also those in headers that the first release did not read. May be NULL. */
const char *sc_page_tags(apr_pool_t *pool, const sc_page *page);

/* Whether the first release stored it with a header that now keeps a page out. */
bool sc_page_is_refused(const sc_page *page);

/* Takes in the headers of a 304 (RFC 9111, section 3.2), but for those that would change what the
 * body means or who may have it. */
void sc_page_update(apr_pool_t *pool, sc_page *page, apr_table_t *const fresh[SC_HEADER_TABLES]);

#endif
