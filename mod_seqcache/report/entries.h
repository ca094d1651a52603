/* What is stored, as JSON. Of a key it shows the host and the URL, and never a cookie. */
#ifndef SC_REPORT_ENTRIES_H
#define SC_REPORT_ENTRIES_H

#include "report/graph_view.h"
#include "report/json.h"
#include "segment/segment.h"

#define SC_USUAL_ENTRIES 100
#define SC_MOST_ENTRIES 1000
#define SC_MOST_RULES 10000

typedef struct {
    const char *host_name; /* NULL for all hosts */
    const char *search;    /* a part of the URL; this and the next may be NULL */
    const char *route;
    uint32_t offset, limit;
} sc_entries_query;

json_t *sc_entries_json(apr_pool_t *pool, const sc_segment *segment, const sc_entries_query *query,
                        sc_time now);

/* All variants of a key's `resource`. Each also says whether it has `key`, and is the `chosen` one.
 * That may be NULL. */
json_t *sc_entries_of_url_json(apr_pool_t *pool, sc_segment *segment, sc_span resource, sc_span key,
                               const sc_ref *chosen, sc_time now);

/* Adds the best rules between pages that are stored now, since only those have a name. */
void sc_entries_add_rules(apr_pool_t *pool, const sc_segment *segment, const sc_mining *mining,
                          const char *host_name, sc_graph_view *view);

#endif
