/* A page as a value in Redis. This is a released format: see docs/cluster.md. */
#ifndef SC_CLUSTER_PAGE_VALUE_H
#define SC_CLUSTER_PAGE_VALUE_H

#include "base/text.h"
#include "http/page.h"
#include "segment/membership.h"

typedef struct {
    bool is_signpost;     /* it only says, in `head`, which headers the page varies on */
    sc_position position; /* the newest purge before the page was begun */
    uint32_t cost, route;
    sc_span key, head, body;
    sc_page page; /* read from the head */
} sc_shared_page;

sc_span sc_page_value_write(apr_pool_t *pool, const sc_shared_page *page);

/* Returns false unless it is whole, and a response that this cache could have stored itself. */
bool sc_page_value_read(apr_pool_t *pool, sc_span value, sc_shared_page *page);

#endif
