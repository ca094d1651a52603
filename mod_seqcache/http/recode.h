/* One stored body for all content codings: which one a client gets, and the headers that go with
 * it. */
#ifndef SC_HTTP_RECODE_H
#define SC_HTTP_RECODE_H

#include "http/page.h"

/* For a page with its variant. `headers` are those that the visitor gets. */
bool sc_may_recode(apr_pool_t *pool, const sc_page *page, const apr_table_t *headers);

/* The coding that names the page's variant, whichever it has. */
static inline sc_coding sc_page_variant_coding(const sc_page *page)
{
    return page->made.is_recodable ? SC_CODING_GZIP : page->variant.coding;
}

/* As sc_variant_suits, in any coding that the page can be given. */
bool sc_page_suits(const sc_page *page, const char *selection, sc_accepted accepted);

/* The coding of its variant, unless a client that accepts these is to get gzip or plain text
 * instead. */
static inline sc_coding sc_coding_for(const sc_page *page, unsigned accepted)
{
    sc_coding own = page->variant.coding;
    if (!page->made.is_recodable || (own != SC_CODING_IDENTITY && (accepted & own) != 0)) {
        return own;
    }
    return (accepted & SC_CODING_GZIP) != 0 ? SC_CODING_GZIP : SC_CODING_IDENTITY;
}

/* Makes its headers those of its text in gzip that is made anew, or in no coding. The bytes of the
 * first can differ each time, so it has no strong validator and no ranges. */
void sc_page_recode(apr_pool_t *pool, sc_page *page, sc_coding coding);

#endif
