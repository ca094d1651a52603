/* Pages in Redis. No purge removes one: whoever fetches it checks it against all purges since it
 * was begun, so the order in which uploads and purges arrive does not matter. */
#ifndef SC_CLUSTER_SHARED_PAGES_H
#define SC_CLUSTER_SHARED_PAGES_H

#include "cluster/member.h"
#include "cluster/page_value.h"

/* A larger body would hold Redis up, and run into the time-out. */
#define SC_LARGEST_SHARED_BODY (4 * SC_MIB)

/* A key without what differs between servers. */
typedef struct {
    sc_span key; /* the resource and the audience of sc_key, then `origin` */
    uint32_t common_length;
    uint64_t origin; /* a hash of what the server made of the request, equal on all servers */
    uint64_t hash;
} sc_shared_name;

sc_shared_name sc_shared_name_of(apr_pool_t *pool, sc_span common, uint64_t origin);

typedef struct {
    sc_shared_name name;
    const apr_table_t *request;
    uint64_t longest_body;
    sc_time claim_for; /* to claim the making of the page for so long; else 0 */

    /* Set by the search. */
    sc_position position; /* for a page that is begun now; 0 if Redis could not be asked */
    bool has_claim, is_claimed_elsewhere;
} sc_shared_search;

/* Returns whether Redis has a fresh page for the request that no purge has covered. */
bool sc_shared_fetch(sc_member *member, apr_pool_t *pool, sc_shared_search *search, sc_time now,
                     sc_shared_page *found);

/* For a worker: hands the upload to the maintenance process. */
void sc_shared_offer(sc_segment *segment, const sc_upload *upload);

/* For the maintenance process. */
void sc_shared_upload(sc_member *member, apr_pool_t *pool, const sc_upload *upload, sc_time now);

#endif
