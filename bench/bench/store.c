/* Fills a store, then looks pages up or stores new ones. Under callgrind, count the instructions
 * of `measured_lookups` or `measured_stores`.
 *
 * It also prints the times for which they hold a lock, at most.
 *
 * usage: bench-store POLICY ENTRIES OPERATIONS [BODY_BYTES] */
#include "base/hash.h"
#include "learn/route_name.h"
#include "segment/segment.h"

#include <apr_time.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#define ROUTES 8
#define LARGEST_BODY (128 * SC_KIB)
#define NOW SC_DAY

static size_t body_size = 1000;

static sc_record record_for(const uint64_t *number)
{
    static const char body[LARGEST_BODY];
    uint64_t hash = sc_hash(number, sizeof *number, 0);
    char route = (char)('a' + *number % ROUTES);
    return (sc_record){
        .name = {{(const char *)number, sizeof *number}, (uint32_t)hash, (uint32_t)(hash >> 32)},
        .body = {body, body_size},
        .cost = 1000 + (uint32_t)(hash % 1000),
        .route = sc_route_id((sc_span){&route, 1}),
        .useless_at = SC_NEVER};
}

static uint64_t store_pages(sc_segment *segment, uint64_t first, uint64_t count,
                            uint32_t cost_factor)
{
    uint64_t stored = 0;
    for (uint64_t number = first; number < first + count; number++) {
        sc_record record = record_for(&number);
        record.cost *= cost_factor;
        stored += sc_store_put(&segment->store, &record, &segment->ranker, NOW) == SC_PUT_STORED;
    }
    return stored;
}

/* The newcomers are dear, so that no policy refuses them. */
__attribute__((noinline)) static uint64_t measured_stores(sc_segment *segment, uint64_t entries,
                                                          uint64_t count)
{
    return store_pages(segment, entries, count, 1000);
}

__attribute__((noinline)) static uint64_t measured_lookups(sc_segment *segment, uint64_t entries,
                                                           uint64_t count)
{
    uint64_t hits = 0;
    for (sc_random random = {1}; count > 0; count--) {
        uint64_t number = sc_random_below(&random, (uint32_t)entries);
        sc_name name = record_for(&number).name;
        sc_ref refs[SC_MAX_VARIANTS];
        static char body[LARGEST_BODY];
        if (sc_store_find(&segment->store, &name, refs) > 0 &&
            sc_store_read(&segment->store, &refs[0], 0, body_size, body)) {
            sc_store_touch(&segment->store, &refs[0]);
            hits++;
        }
    }
    return hits;
}

static void search(sc_segment *segment, uint64_t entries, uint64_t count)
{
    for (sc_random random = {2}; count > 0; count--) {
        uint64_t number = sc_random_below(&random, (uint32_t)entries);
        sc_name name = record_for(&number).name;
        sc_ref refs[SC_MAX_VARIANTS];
        sc_store_find(&segment->store, &name, refs);
    }
}

static void learn_routes(sc_segment *segment, apr_pool_t *pool)
{
    sc_miner *miner = sc_miner_make(pool, &segment->model, &segment->mining);
    for (sc_random random = {1}; SC_GET(segment->model.state->steps) < 1000;) {
        char route = (char)('a' + sc_random_below(&random, ROUTES));
        sc_step step = {.time = NOW, .session = 1, .kind = SC_STEP_HIT};
        sc_step_set_route(&step, (sc_span){&route, 1});
        sc_miner_learn(miner, &step);
    }
    sc_miner_publish(miner);
}

int main(int argc, char **argv)
{
    apr_pool_t *pool;
    sc_policy_choice policy;
    if (argc < 4 || apr_initialize() != APR_SUCCESS ||
        apr_pool_create(&pool, NULL) != APR_SUCCESS ||
        sc_policy_parse(pool, argv[1], &policy) != NULL) {
        fputs("usage: bench-store POLICY ENTRIES OPERATIONS [BODY_BYTES]\n", stderr);
        return EXIT_FAILURE;
    }
    uint32_t entries = (uint32_t)strtoul(argv[2], NULL, 10);
    uint64_t operations = strtoul(argv[3], NULL, 10);
    if (argc > 4) {
        body_size = SC_MIN(strtoul(argv[4], NULL, 10), LARGEST_BODY);
    }
    uint64_t room = (uint64_t)(sc_slots_for(body_size) + 1) * SC_SLOT_SIZE;
    sc_segment_plan plan = sc_segment_plan_for(entries * room, entries);
    void *memory = mmap(NULL, sc_segment_size(&plan), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        perror("bench-store");
        return EXIT_FAILURE;
    }
    sc_segment segment;
    sc_segment_attach(&segment, memory, &plan);
    sc_segment_format(&segment, (uint64_t[]){1, 2});
    sc_segment_configure(&segment, pool, &policy, &sc_mining_defaults);
    learn_routes(&segment, pool);
    store_pages(&segment, 0, entries, 1);

    uint64_t hits = measured_lookups(&segment, entries, operations);
    apr_time_t start = apr_time_now();
    search(&segment, entries, operations);
    apr_time_t searched = apr_time_now();
    uint64_t stores = measured_stores(&segment, entries, operations);
    printf("{\"search_us\": %.3f, \"store_us\": %.3f, ", (double)(searched - start) / operations,
           (double)(apr_time_now() - searched) / operations);
    sc_store_usage usage = sc_store_measure(&segment.store);
    printf("\"entries\": %lu, \"hits\": %lu, \"stores\": %lu, \"evictions\": %lu}\n",
           (unsigned long)usage.entries, (unsigned long)hits, (unsigned long)stores,
           (unsigned long)usage.evictions);
    return EXIT_SUCCESS;
}
