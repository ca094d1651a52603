#include "cli/replay/baselines.h"

#include "policy/classic.h"

#include <apr_hash.h>
#include <apr_tables.h>
#include <stdlib.h>

/* The whole log in memory. */

#define NO_REQUEST UINT64_MAX

typedef struct {
    uint64_t url;
    uint32_t number;
    uint32_t bytes;
    uint64_t request;  /* while adding, its latest; afterwards, its next */
    uint64_t saveable; /* the cost of all its requests but the first */
    bool is_chosen;
} page;

typedef struct {
    sc_fetch fetch;
    page *page;
    uint64_t next; /* request for the same page */
} request;

struct sc_future {
    apr_pool_t *pool;
    apr_hash_t *by_url;
    apr_array_header_t *pages; /* of pointers, by number less one */
    request *requests;
    uint64_t count, room;
    uint64_t done;
};

static apr_status_t free_requests(void *future)
{
    free(((sc_future *)future)->requests);
    return APR_SUCCESS;
}

sc_future *sc_future_make(apr_pool_t *pool)
{
    sc_future *future = apr_pcalloc(pool, sizeof *future);
    future->pool = pool;
    future->by_url = apr_hash_make(pool);
    future->pages = apr_array_make(pool, 1024, sizeof(page *));
    apr_pool_cleanup_register(pool, future, free_requests, apr_pool_cleanup_null);
    return future;
}

static page *find_page(sc_future *future, const sc_fetch *fetch)
{
    page *found = apr_hash_get(future->by_url, &fetch->url, sizeof fetch->url);
    if (found == NULL) {
        found = apr_palloc(future->pool, sizeof *found);
        *found = (page){fetch->url, future->pages->nelts + 1, fetch->bytes, .request = NO_REQUEST};
        apr_hash_set(future->by_url, &found->url, sizeof found->url, found);
        APR_ARRAY_PUSH(future->pages, page *) = found;
    }
    return found;
}

bool sc_future_add(sc_future *future, const sc_fetch *fetch)
{
    if (future->count == future->room) {
        uint64_t room = SC_MAX(2 * future->room, 1024);
        request *larger = realloc(future->requests, room * sizeof *larger);
        if (larger == NULL) {
            return false;
        }
        future->requests = larger;
        future->room = room;
    }
    page *page = find_page(future, fetch);
    if (page->request != NO_REQUEST) {
        future->requests[page->request].next = future->count;
        page->saveable += fetch->cost;
    }
    page->request = future->count;
    future->requests[future->count++] = (request){*fetch, page, NO_REQUEST};
    return true;
}

static int most_saving_first(const void *a, const void *b)
{
    const page *left = *(page *const *)a;
    const page *right = *(page *const *)b;
    double difference =
        (double)right->saveable / right->bytes - (double)left->saveable / left->bytes;
    return difference != 0 ? (difference > 0) - (difference < 0)
                           : (left->number > right->number) - (left->number < right->number);
}

void sc_future_choose(sc_future *future, uint64_t size, uint64_t max_object)
{
    apr_array_header_t *sorted = apr_array_copy(future->pool, future->pages);
    qsort(sorted->elts, sorted->nelts, sizeof(page *), most_saving_first);
    for (int i = 0; i < sorted->nelts; i++) {
        page *each = APR_ARRAY_IDX(sorted, i, page *);
        each->is_chosen = each->bytes <= SC_MIN(size, max_object);
        size -= each->is_chosen ? each->bytes : 0;
    }
}

const sc_fetch *sc_future_next(sc_future *future)
{
    if (future->done == future->count) {
        return NULL;
    }
    request *next = &future->requests[future->done++];
    next->page->request = next->next;
    return &next->fetch;
}

bool sc_future_is_chosen(const sc_future *future)
{
    return future->requests[future->done - 1].page->is_chosen;
}

uint32_t sc_future_page(const sc_future *future)
{
    return future->requests[future->done - 1].page->number;
}

uint64_t sc_future_wait(const sc_future *future, uint32_t number)
{
    uint64_t next = APR_ARRAY_IDX(future->pages, number - 1, page *)->request;
    return next == NO_REQUEST ? UINT64_MAX : next - future->done + 1;
}

/* The policies. */

/* More than any count of uses, so that it orders by size first. */
#define SIZE_CLASS_STEP 0x1p33

static void note_newcomer(void *wanted, const sc_candidate *newcomer)
{
    *(uint32_t *)wanted = newcomer->size;
}

/* LRU-MIN and LFU-MIN take a victim at least as large as the newcomer; failing that, one at least
 * half as large, and so on. */
static double halvings_needed(const uint32_t *wanted, const sc_candidate *page)
{
    int halvings = 0;
    while (((uint64_t)page->size << halvings) < *wanted) {
        halvings++;
    }
    return halvings * SIZE_CLASS_STEP;
}

static double rank_lru_min(void *wanted, const sc_candidate *page)
{
    return halvings_needed(wanted, page) - page->idle;
}

static double rank_lfu_min(void *wanted, const sc_candidate *page)
{
    return halvings_needed(wanted, page) + page->uses;
}

static sc_ranker lru_min_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){apr_palloc(pool, sizeof(uint32_t)), note_newcomer, .rank = rank_lru_min};
}

static sc_ranker lfu_min_ranker(apr_pool_t *pool, const sc_policy_context *context)
{
    return (sc_ranker){apr_palloc(pool, sizeof(uint32_t)), note_newcomer, .rank = rank_lfu_min};
}

static double rank_oracle(void *future, const sc_candidate *page)
{
    uint64_t wait = sc_future_wait(future, page->page);
    return wait == UINT64_MAX ? 0 : sc_cost_per_byte(page) / (double)wait;
}

sc_ranker sc_oracle_ranker(sc_future *future)
{
    return (sc_ranker){future, .rank = rank_oracle, .may_refuse = true};
}

/* The oracle's ranker is put in once the future is known. `static` stores only pages that fit
 * together, and so evicts only under a limit on entries. */
const sc_policy_kind sc_baselines[SC_BASELINES + 1] = {
    [SC_ORACLE] = {"oracle", sc_no_options, .make_ranker = sc_lfu_ranker},
    [SC_STATIC] = {"static", sc_no_options, .make_ranker = sc_lfu_ranker},
    [SC_LRU_MIN] = {"lru-min", sc_no_options, .make_ranker = lru_min_ranker},
    [SC_LFU_MIN] = {"lfu-min", sc_no_options, .make_ranker = lfu_min_ranker}};
