/* Threads that do all that workers and the maintenance process do, at once and on one cache.
 * `build/test threads` runs this under ThreadSanitizer. */
#include "unit.h"

#include "report/figures.h"
#include "segment/check.h"
#include "store/purge.h"
#include "store/rewrite.h"

#include <pthread.h>
#include <string.h>

/* All threads begin each lap together, so that none is done before another starts. */
#define LAPS 100

#define KEYS 200
#define KEY_SIZE 16
#define VARIANTS 2
#define ROUTES 24
#define SESSIONS 100
#define FLIGHTS 2
#define SLOTS 1024

/* Too small for the keys, routes and sessions, so that every table has to forget. */
static const sc_segment_plan plan = {
    .store = {SLOTS * SC_SLOT_SIZE, SLOTS, 96},
    .model = {.ring = 256, .nodes = 16, .sessions = 64, .pages = 128, .rule_sources = 64},
    .marks = 64,
    .lifetimes = 8,
    .notices = 2,
    .listings = 8};

typedef struct actor {
    pthread_t thread;
    const struct role *role;
    sc_random random;
    sc_time now;
    sc_miner *miner;
    sc_sheet *sheet;
    const char *fault; /* Check's assertions are for the main thread */
} actor;

typedef struct role {
    const char *(*act)(actor *actor); /* returns a fault, or NULL */
    int actors;
    int acts_per_lap;
} role;

static sc_segment *segment;
static pthread_barrier_t lap_start;
static _Atomic uint64_t hits, steps_pushed, flights_owned, tables_read, rewrites;
static uint64_t flown[FLIGHTS]; /* each guarded by nothing but its in-flight fill */

/* Low numbers are the popular ones. */
static uint32_t draw_key(actor *actor, char key[KEY_SIZE])
{
    uint32_t number = sc_random_below(&actor->random, 1 + sc_random_below(&actor->random, KEYS));
    apr_snprintf(key, KEY_SIZE, "%u", number);
    return number;
}

static sc_step step_to(actor *actor, uint32_t key_number)
{
    char route[KEY_SIZE];
    apr_snprintf(route, sizeof route, "/%u", key_number % ROUTES);
    return step_of(1 + sc_random_below(&actor->random, SESSIONS), route, actor->now);
}

static size_t find_variants(const char *key, sc_ref refs[SC_MAX_VARIANTS])
{
    sc_name name = record_of(key, 0).name;
    return sc_store_find(&segment->store, &name, refs);
}

static const char *read_page(actor *actor)
{
    char key[KEY_SIZE];
    draw_key(actor, key);
    sc_ref refs[SC_MAX_VARIANTS];
    size_t count = find_variants(key, refs);
    for (size_t i = 0; i < count; i++) {
        if (gives_wrong_bytes(segment, key, &refs[i])) {
            return "a record has wrong bytes";
        }
        sc_store_touch(&segment->store, &refs[i]);
        sc_counters_add(segment->counters, SC_COUNT_HITS, 1);
        SC_ADD(hits, 1);
    }
    return count <= VARIANTS ? NULL : "a variant is stored twice";
}

/* A record's cost tells a purger when it was begun. */
static uint32_t cost_after(uint64_t purges)
{
    return (uint32_t)(SC_MILLISECOND + purges);
}

/* A record's one tag is the hash of its key. */
static sc_tag_set tag_of(sc_name *name)
{
    return (sc_tag_set){&name->hash, 1, SC_ALL_SCOPES};
}

static const char *write_page(actor *actor)
{
    char key[KEY_SIZE];
    char body[LONGEST_PATTERN];
    uint64_t purges = sc_store_purges(&segment->store);
    uint32_t route = step_to(actor, draw_key(actor, key)).route;
    sc_record record = patterned_record(key, sc_random_below(&actor->random, sizeof body), body);
    record.route = route;
    record.tags = tag_of(&record.name);
    record.purges = purges;
    record.cost = cost_after(purges);
    record.variant = sc_random_below(&actor->random, VARIANTS);
    record.ahead = sc_random_below(&actor->random, 8) == 0;
    sc_store_put(&segment->store, &record, &segment->ranker, actor->now);
    return NULL;
}

static sc_put_result rewrite(const char *key, sc_ref *ref, size_t size, sc_time now)
{
    char body[LONGEST_PATTERN];
    sc_record content = patterned_record(key, size, body);
    content.form = SC_FORM_PACKED;
    content.tags = tag_of(&content.name);
    return sc_store_rewrite(&segment->store, ref, &content, &segment->ranker, now);
}

/* It often takes a sweep for dead that is not. */
static const char *rewrite_page(actor *actor)
{
    char key[KEY_SIZE];
    draw_key(actor, key);
    sc_ref refs[SC_MAX_VARIANTS];
    size_t size = sc_random_below(&actor->random, LONGEST_PATTERN);
    if (sc_random_below(&actor->random, 2) == 0) {
        sc_store_forget_sweeps(&segment->store);
    }
    if (find_variants(key, refs) > 0) {
        SC_ADD(rewrites, rewrite(key, &refs[0], size, actor->now) == SC_PUT_STORED);
    }
    return NULL;
}

static bool has_key(void *key, const sc_ref *ref)
{
    char found[KEY_SIZE] = {0};
    return sc_store_read_key(&segment->store, ref, found) && strcmp(found, key) == 0;
}

static int64_t purge_any_way(actor *actor, char *key, sc_time expire_at)
{
    sc_name name = record_of(key, 0).name;
    switch (sc_random_below(&actor->random, 4)) {
    case 0:
        return sc_purge_matching(&segment->store, has_key, key, expire_at);
    case 1:
        return sc_purge_tagged(&segment->store, tag_of(&name), has_key, key, expire_at);
    default:
        return sc_purge_group(&segment->store, name.group, expire_at);
    }
}

/* On a busy machine a lock's holder may stand still for long enough to fail a purge. */
static const char *purge_page(actor *actor)
{
    char key[KEY_SIZE];
    draw_key(actor, key);
    sc_time expire_at = sc_random_below(&actor->random, 2) == 0 ? SC_REMOVE : NOW;
    uint32_t highest_cost_before = cost_after(sc_store_purges(&segment->store));
    if (purge_any_way(actor, key, expire_at) == SC_PURGE_FAILED) {
        return NULL;
    }
    sc_ref refs[SC_MAX_VARIANTS];
    size_t count = find_variants(key, refs);
    for (size_t i = 0; i < count; i++) {
        if (refs[i].cost <= highest_cost_before && refs[i].expired_at != expire_at) {
            return "a record has outlived a purge";
        }
    }
    return NULL;
}

static const char *push_step(actor *actor)
{
    char key[KEY_SIZE];
    sc_step step = step_to(actor, draw_key(actor, key));
    step.page = sc_page_id(record_of(key, 0).name.hash, 0);
    step.cost = SC_MILLISECOND;
    step.size = LONGEST_PATTERN / 2;
    sc_ring_push(&segment->model.ring, &step);
    SC_ADD(steps_pushed, 1);
    return NULL;
}

static const char *mine(actor *actor)
{
    sc_miner_run(actor->miner, actor->now);
    return NULL;
}

static const char *read_table(actor *actor)
{
    const sc_sheet *sheet = actor->sheet;
    SC_ADD(tables_read, sc_table_refresh(&segment->model.table, actor->sheet));
    for (uint32_t node = 1; node < sheet->nodes; node++) {
        if (sc_node_of(&sheet->map, sheet->map.ids[node]) != node) {
            return "a table is not whole";
        }
    }
    return NULL;
}

static sc_time stopped_clock(void)
{
    return NOW;
}

static const char *fly(actor *actor)
{
    uint32_t hash = sc_random_below(&actor->random, FLIGHTS);
    sc_inflight inflight;
    if (sc_inflight_begin(segment->inflight_table, hash, NOW, NOW + SC_MINUTE, &inflight) !=
        SC_INFLIGHT_OURS) {
        sc_inflight_wait(segment->inflight_table, &inflight, 1, stopped_clock, NOW + SC_MINUTE);
        return NULL;
    }
    uint64_t before = flown[hash];
    const char *fault = write_page(actor);
    flown[hash] = before + 1;
    SC_ADD(flights_owned, 1);
    (before % 2 == 0 ? sc_inflight_end : sc_inflight_pass_on)(&inflight);
    return fault;
}

static const char *count_bypass(actor *actor)
{
    char cookie[KEY_SIZE];
    uint64_t hash = sc_mix(draw_key(actor, cookie));
    sc_counters_add_cookie(segment->counters, sc_span_of(cookie));
    sc_counters_add_reason(segment->counters, hash % SC_REASON_END);
    if (!sc_marks_has(&segment->uncacheable, hash, actor->now)) {
        sc_marks_set(&segment->uncacheable, hash, actor->now + SC_MINUTE);
    }
    return NULL;
}

static const char *read_status(actor *actor)
{
    double values[SC_FIGURE_END];
    sc_cookie_count cookies[SC_COUNTED_COOKIES];
    sc_route routes[SC_MAX_NODES];
    sc_figures_read(segment, actor->now, values);
    sc_counters_get_cookies(segment->counters, cookies);
    sc_routes_copy(&segment->model.routes, routes);
    return values[SC_FIGURE_Bytes] <= values[SC_FIGURE_Size] ? NULL : "the store is over its size";
}

/* Two miners overlap at a reload. */
static const role roles[] = {{read_page, 2, 200},   {write_page, 2, 50},   {purge_page, 2, 5},
                             {push_step, 2, 100},   {mine, 2, 10},         {read_table, 1, 100},
                             {fly, 3, 20},          {count_bypass, 2, 50}, {read_status, 1, 10},
                             {rewrite_page, 1, 100}};

/* A lap's clock moves by less than SC_RING_PATIENCE, so no producer is given up on. */
static void *play(void *argument)
{
    actor *actor = argument;
    for (int lap = 0; lap < LAPS; lap++) {
        pthread_barrier_wait(&lap_start);
        for (int i = 0; actor->fault == NULL && i < actor->role->acts_per_lap; i++) {
            actor->now = NOW + lap * SC_SECOND + i * SC_MILLISECOND;
            actor->fault = actor->role->act(actor);
        }
    }
    return NULL;
}

static apr_array_header_t *cast(void)
{
    apr_array_header_t *actors = apr_array_make(pool, 1, sizeof(actor));
    for (const role *role = roles; role < roles + SC_COUNT(roles); role++) {
        for (int i = 0; i < role->actors; i++) {
            actor next = {.role = role,
                          .random = {(uint64_t)actors->nelts},
                          .miner = sc_segment_make_miner(segment, pool),
                          .sheet = sc_table_blank_copy(&segment->model.table, pool)};
            APR_ARRAY_PUSH(actors, actor) = next;
        }
    }
    return actors;
}

static void perform(actor *actors, int count)
{
    ck_assert_int_eq(pthread_barrier_init(&lap_start, NULL, count), 0);
    for (int i = 0; i < count; i++) {
        ck_assert_int_eq(pthread_create(&actors[i].thread, NULL, play, &actors[i]), 0);
    }
    for (int i = 0; i < count; i++) {
        ck_assert_int_eq(pthread_join(actors[i].thread, NULL), 0);
    }
    pthread_barrier_destroy(&lap_start);
    for (int i = 0; i < count; i++) {
        ck_assert_pstr_eq(actors[i].fault, NULL);
    }
}

static void assert_that_all_adds_up(void)
{
    double values[SC_FIGURE_END];
    sc_miner_run(sc_segment_make_miner(segment, pool), NOW + LAPS * SC_SECOND);
    sc_figures_read(segment, NOW, values);
    ck_assert_uint_eq(values[SC_FIGURE_Hits], hits);
    ck_assert_uint_eq(values[SC_FIGURE_Steps] + values[SC_FIGURE_StepsDropped], steps_pushed);
    ck_assert_uint_eq(flown[0] + flown[1], flights_owned);
    ck_assert_uint_eq(values[SC_FIGURE_Repairs], 0);
    ck_assert_uint_gt(values[SC_FIGURE_Evictions], LAPS);
    ck_assert_uint_gt(hits, LAPS);
    ck_assert_uint_gt(rewrites, LAPS);
    ck_assert_uint_gt(tables_read, LAPS / 10);
}

TEST(threads_in_every_role_leave_the_cache_in_order)
{
    segment = make_planned_segment(&plan, "seq");
    segment->mining.interval = SC_MILLISECOND;
    apr_array_header_t *actors = cast();
    perform((actor *)actors->elts, actors->nelts);
    ck_assert_pstr_eq(sc_cache_check(segment), NULL);
    assert_that_all_adds_up();
}

#define MOVES 20000

static _Atomic bool has_moved_enough;

static void *keep_moving(void *key)
{
    sc_ref refs[SC_MAX_VARIANTS];
    for (size_t i = 0; i < MOVES && find_variants(key, refs) == 1; i++) {
        SC_ADD(rewrites, rewrite(key, &refs[0], i % LONGEST_PATTERN, NOW) == SC_PUT_STORED);
    }
    has_moved_enough = true;
    return NULL;
}

TEST(a_record_that_is_being_rewritten_is_never_absent_or_wrong)
{
    static char key[] = "moving";
    pthread_t mover;
    segment = make_planned_segment(&plan, "lru");
    ck_assert_int_eq(put(segment, record_of(key, 0)), SC_PUT_STORED);
    ck_assert_int_eq(pthread_create(&mover, NULL, keep_moving, key), 0);
    size_t absent = 0;
    size_t wrong = 0;
    while (!has_moved_enough) {
        sc_ref refs[SC_MAX_VARIANTS];
        bool is_found = find_variants(key, refs) == 1;
        absent += !is_found;
        wrong += is_found && gives_wrong_bytes(segment, key, &refs[0]);
    }
    ck_assert_int_eq(pthread_join(mover, NULL), 0);
    ck_assert_uint_eq(absent, 0);
    ck_assert_uint_eq(wrong, 0);
    ck_assert_uint_gt(rewrites, MOVES / 2);
    ck_assert_pstr_eq(sc_cache_check(segment), NULL);
}
