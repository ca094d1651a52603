/* One request for a page, as a worker reports it to the miner. It holds nothing that names the
 * visitor: sessions are keyed hashes. */
#ifndef SC_LEARN_STEP_H
#define SC_LEARN_STEP_H

#include "base/basics.h"

/* With the NUL. Longer names are cut for display; their hashes still differ. */
#define SC_ROUTE_NAME_SIZE 74

typedef enum {
    SC_STEP_UNCACHEABLE,
    SC_STEP_MISS, /* and the answer could have been stored */
    SC_STEP_HIT,
} sc_step_kind;

typedef struct {
    sc_time time;
    uint64_t session;
    uint64_t former_session; /* what it was known by before it gained a cookie, or 0 */
    uint32_t page;           /* 0 if it is not cacheable */
    uint32_t route;          /* sc_route_id of the name */
    uint32_t cost;           /* microseconds spent, or saved by a hit */
    uint32_t size;
    float lifetime; /* in seconds, where a miss was given an adaptive one */
    uint8_t kind;   /* an sc_step_kind */
    bool is_aside;  /* a cached asset or error page: counted for eviction, but in no session */
    char route_name[SC_ROUTE_NAME_SIZE];
} sc_step;

/* Names the step's page in the rules. The route stands in for a page without a name. */
static inline uint32_t sc_step_source(const sc_step *step)
{
    return step->page != 0 ? step->page : step->route | 1;
}

#endif
