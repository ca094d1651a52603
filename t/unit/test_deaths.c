/* A process is killed at each step of an operation, and the next one must find all in order. */
#include "stepping.h"
#include "unit.h"

#ifdef CAN_STEP

#include "learn/route_name.h"
#include "segment/check.h"
#include "store/purge.h"
#include "store/rewrite.h"

#include <string.h>

#define SLOTS 16
#define ENTRIES 8
#define RING 8
#define NODES 5
#define KEY_LENGTH 2

/* Tiny, because all of it is compared after each instruction. Records are short too: from about 2K
 * on, memcpy uses an instruction that takes a step for each byte. */
static const sc_segment_plan plan = {
    .store = {SLOTS * SC_SLOT_SIZE, SLOTS, ENTRIES},
    .model = {.ring = RING, .nodes = NODES, .sessions = 8, .pages = 8, .rule_sources = 8},
    .marks = 4,
    .lifetimes = 8,
    .notices = 2,
    .listings = 8};

static sc_segment *segment;

static operation operation_of(void (*run)(void))
{
    return (operation){segment->header, sc_segment_size(&plan), run};
}

/* `fewest_steps` is about half the number in gcc's code, as compilers differ. */
static void kill_throughout(void (*run)(void), const char *(*find_fault)(void), size_t fewest_steps)
{
    operation operation = operation_of(run);
    size_t steps = kill_at_each_step(&operation, find_fault);
    ck_assert_uint_ge(steps, fewest_steps);
}

/* The store. */

/* Oldest first. Each is as long as its number of slots allows. */
static const struct {
    const char *key;
    uint32_t slots;
} stock[] = {{"a1", 2}, {"b1", 3}, {"c1", 1}, {"b2", 2}, {"a2", 3}};

static sc_ref early_refs[SC_COUNT(stock)]; /* of a reader that found them before the death */
static sc_record newcomer;
static const char *may_go, *may_expire; /* keys, joined by spaces */
static sc_time expire_at;

/* A key's letter is its group and its route. All groups share a bucket and a purge cell. */
static sc_record in_group(sc_record record)
{
    record.route = (uint32_t)(record.name.key.data[0] - 'a' + 1);
    record.name.group = record.route * SC_PURGE_CELLS;
    return record;
}

static sc_name name_of(const char *key)
{
    return in_group(record_of(key, 0)).name;
}

static sc_record page(const char *key, uint32_t slots, char body[LONGEST_PATTERN])
{
    return in_group(patterned_record(key, slots * SC_SLOT_SIZE - KEY_LENGTH, body));
}

static bool store_page(const char *key, uint32_t slots)
{
    char body[LONGEST_PATTERN];
    return put(segment, page(key, slots, body)) == SC_PUT_STORED;
}

static bool find_page(const char *key, sc_ref *ref)
{
    sc_ref refs[SC_MAX_VARIANTS];
    sc_name name = name_of(key);
    size_t count = sc_store_find(&segment->store, &name, refs);
    ck_assert_uint_le(count, 1);
    *ref = count == 1 ? refs[0] : (sc_ref){0};
    return count == 1;
}

static bool is_whole(const char *key, const sc_ref *ref)
{
    char found[KEY_LENGTH];
    return !gives_wrong_bytes(segment, key, ref) && sc_store_read_key(&segment->store, ref, found);
}

/* The purge leaves a gap, so that a newcomer gets both used and fresh slots. */
static void stock_store(const char *keys_that_may_go, const char *keys_that_may_expire)
{
    segment = make_planned_segment(&plan, "lru");
    may_go = keys_that_may_go;
    may_expire = keys_that_may_expire;
    ck_assert(store_page("d1", 2));
    for (size_t i = 0; i < SC_COUNT(stock); i++) {
        ck_assert(store_page(stock[i].key, stock[i].slots));
        ck_assert(find_page(stock[i].key, &early_refs[i]));
    }
    ck_assert_int_eq(sc_purge_group(&segment->store, name_of("d1").group, SC_REMOVE), 1);
}

static const char *find_fault_in_page(const char *key, bool may_be_gone)
{
    sc_ref ref;
    if (!find_page(key, &ref)) {
        return may_be_gone ? NULL : "a record is lost";
    }
    if (ref.expired_at != SC_NEVER && (ref.expired_at != NOW || strstr(may_expire, key) == NULL)) {
        return "a record has expired wrongly";
    }
    return is_whole(key, &ref) ? NULL : "a record is not whole";
}

static const char *find_fault_in_pages(void)
{
    const char *fault = find_fault_in_page("e1", true);
    for (size_t i = 0; fault == NULL && i < SC_COUNT(stock); i++) {
        fault = find_fault_in_page(stock[i].key, strstr(may_go, stock[i].key) != NULL);
    }
    return fault;
}

static const char *find_fault_in_refill(void)
{
    static const char *const keys[ENTRIES] = {"f1", "f2", "f3", "f4", "g1", "g2", "g3", "g4"};
    const char *fault =
        store_page("h1", SLOTS) ? find_fault_in_page("h1", false) : "slots are lost";
    for (size_t i = 0; i < ENTRIES; i++) {
        store_page(keys[i], SLOTS / ENTRIES);
    }
    for (size_t i = 0; fault == NULL && i < ENTRIES; i++) {
        fault = find_fault_in_page(keys[i], false);
    }
    return fault;
}

static const char *find_fault_in_early_refs(void)
{
    for (size_t i = 0; i < SC_COUNT(stock); i++) {
        if (gives_wrong_bytes(segment, stock[i].key, &early_refs[i])) {
            return "a slow reader gets another record's bytes";
        }
    }
    return NULL;
}

static const char *check_cache(void)
{
    return sc_cache_check(segment);
}

/* Readers do not repair, so the records are read both before the check and after it. */
static const char *find_fault_in_store(void)
{
    const char *(*const searches[])(void) = {find_fault_in_pages,      check_cache,
                                             find_fault_in_pages,      find_fault_in_refill,
                                             find_fault_in_early_refs, check_cache};
    const char *fault = NULL;
    for (size_t i = 0; fault == NULL && i < SC_COUNT(searches); i++) {
        fault = searches[i]();
    }
    return fault;
}

static void expect_newcomer(const char *key, uint32_t slots)
{
    newcomer = page(key, slots, apr_palloc(pool, LONGEST_PATTERN));
}

static void store_newcomer(void)
{
    put(segment, newcomer);
}

TEST(a_death_while_storing_loses_no_other_record)
{
    stock_store("", "");
    expect_newcomer("e1", 4);
    kill_throughout(store_newcomer, find_fault_in_store, 30);
}

TEST(a_death_while_replacing_loses_at_most_that_record)
{
    stock_store("b1", "");
    expect_newcomer("b1", 6);
    kill_throughout(store_newcomer, find_fault_in_store, 45);
}

TEST(a_death_while_evicting_loses_at_most_the_victims)
{
    stock_store("a1 b1", "");
    expect_newcomer("e1", 8);
    kill_throughout(store_newcomer, find_fault_in_store, 70);
}

static void stock_for_purge(const char *keys, bool is_soft)
{
    stock_store(is_soft ? "" : keys, is_soft ? keys : "");
    expire_at = is_soft ? NOW : SC_REMOVE;
}

static void purge_group(void)
{
    sc_purge_group(&segment->store, name_of("b1").group, expire_at);
}

TEST_EACH(a_death_while_purging_a_group_touches_no_other, 2)
{
    bool is_soft = _i == 1;
    stock_for_purge("b1 b2", is_soft);
    kill_throughout(purge_group, find_fault_in_store, is_soft ? 8 : 30);
}

static bool is_first_of_group(void *state, const sc_ref *ref)
{
    char key[KEY_LENGTH];
    return sc_store_read_key(&segment->store, ref, key) && key[1] == '1';
}

static void purge_matching(void)
{
    sc_purge_matching(&segment->store, is_first_of_group, NULL, expire_at);
}

TEST_EACH(a_death_while_purging_what_matches_touches_nothing_else, 2)
{
    bool is_soft = _i == 1;
    stock_for_purge("a1 b1 c1", is_soft);
    kill_throughout(purge_matching, find_fault_in_store, is_soft ? 12 : 45);
}

/* With tags. A key's two characters are its tags, and all tags share a bucket. */

#define TAGGED_STOCK "a1 b1 b2 a2"

static sc_record tagged_page(const char *key, uint32_t slots)
{
    uint32_t *hashes = apr_palloc(pool, KEY_LENGTH * sizeof *hashes);
    for (size_t i = 0; i < KEY_LENGTH; i++) {
        hashes[i] = (uint8_t)key[i];
    }
    sc_record record = page(key, slots, apr_palloc(pool, LONGEST_PATTERN));
    record.tags = sc_tag_set_of(hashes, KEY_LENGTH, SC_ALL_SCOPES);
    return record;
}

/* Each takes as many slots as before. */
static void tag_stock(void)
{
    for (size_t i = 0; i < SC_COUNT(stock); i++) {
        bool has_tags = strstr(TAGGED_STOCK, stock[i].key) != NULL;
        ck_assert(has_tags
                      ? put(segment, tagged_page(stock[i].key, stock[i].slots - 1)) == SC_PUT_STORED
                      : store_page(stock[i].key, stock[i].slots));
        ck_assert(find_page(stock[i].key, &early_refs[i]));
    }
}

static bool is_any(void *state, const sc_ref *ref)
{
    return true;
}

static int64_t purge_tag(uint32_t tag, sc_time moment)
{
    return sc_purge_tagged(&segment->store, (sc_tag_set){&tag, 1, SC_ALL_SCOPES}, is_any, NULL,
                           moment);
}

/* The purge is the first to write after the death. */
static const char *find_fault_in_tags(void)
{
    sc_ref ref;
    const char *fault = find_fault_in_pages();
    int64_t expected = find_page("a1", &ref) + find_page("b1", &ref) + find_page("e1", &ref);
    if (fault == NULL && purge_tag('1', SC_REMOVE) != expected) {
        return "a tag does not lead to its records";
    }
    fault = fault != NULL ? fault : check_cache();
    return fault != NULL ? fault : find_fault_in_refill();
}

TEST_EACH(after_a_death_while_storing_each_tag_leads_to_its_records, 3)
{
    static const struct {
        const char *key, *may_go;
        uint32_t slots;
    } cases[] = {{"e1", "", 2}, {"b1", "b1", 4}, {"e1", "a1 b1", 7}};
    stock_store(cases[_i].may_go, "");
    tag_stock();
    newcomer = tagged_page(cases[_i].key, cases[_i].slots);
    kill_throughout(store_newcomer, find_fault_in_tags, 30);
}

static void purge_by_tag(void)
{
    purge_tag('b', expire_at);
}

TEST_EACH(a_death_while_purging_a_tag_touches_nothing_else, 2)
{
    bool is_soft = _i == 1;
    stock_for_purge("b1 b2", is_soft);
    tag_stock();
    kill_throughout(purge_by_tag, find_fault_in_tags, is_soft ? 8 : 30);
}

/* Rewriting. It is always of "b1", which takes 3 slots of the 11 that are used. */

static const sc_ref *const rewritten = &early_refs[1];

static void rewrite_page(void)
{
    sc_ref ref = *rewritten;
    sc_store_rewrite(&segment->store, &ref, &newcomer, &segment->ranker, NOW);
}

static const char *find_fault_in_rewritten(void)
{
    sc_ref ref;
    if (!find_page("b1", &ref)) {
        return "the record is lost";
    }
    bool is_old = ref.form == rewritten->form && ref.body_length == rewritten->body_length;
    bool is_new = ref.form == newcomer.form && ref.body_length == newcomer.body.length;
    if (!is_old && !is_new) {
        return "the record is neither the old one nor the new";
    }
    if (ref.expired_at != NOW) {
        return "a purge is undone";
    }
    return newcomer.tags.count > 0 ? find_fault_in_tags() : find_fault_in_store();
}

TEST_EACH(a_death_while_rewriting_leaves_the_old_record_or_the_new, 4)
{
    bool has_tags = _i % 2 == 1;
    bool must_evict = _i / 2 == 1;
    stock_store(must_evict ? "a1" : "", "b1 b2");
    if (has_tags) {
        tag_stock();
    }
    ck_assert_int_eq(sc_purge_group(&segment->store, name_of("b1").group, NOW), 2);
    uint32_t slots = must_evict ? 7 - has_tags : 1;
    newcomer =
        has_tags ? tagged_page("b1", slots) : page("b1", slots, apr_palloc(pool, LONGEST_PATTERN));
    newcomer.form = SC_FORM_PACKED;
    kill_throughout(rewrite_page, find_fault_in_rewritten, 45);
}

static void finalise_page(void)
{
    sc_store_finalise(&segment->store, rewritten);
}

TEST(a_death_while_finalising_loses_nothing)
{
    stock_store("", "");
    kill_throughout(finalise_page, find_fault_in_store, 12);
}

static const char *find_fault_after_sweep(void)
{
    sc_ref ref;
    sc_store_forget_sweeps(&segment->store);
    if (!find_page("b2", &ref) || sc_store_rewrite(&segment->store, &ref, &newcomer,
                                                   &segment->ranker, NOW) != SC_PUT_STORED) {
        return "nothing can be rewritten";
    }
    return find_fault_in_store();
}

TEST(rewriting_goes_on_after_a_death_while_sweeping)
{
    stock_for_purge("a1 b1 c1", false);
    expect_newcomer("b2", 1);
    kill_throughout(purge_matching, find_fault_after_sweep, 45);
}

static void repair(void)
{
    if (sc_store_begin_writing(&segment->store)) {
        sc_store_end_writing(&segment->store);
    }
}

TEST(a_death_while_repairing_is_repaired_too)
{
    stock_store("b1", "");
    expect_newcomer("b1", 6);
    operation first_death = operation_of(store_newcomer);
    kill_halfway(&first_death);
    kill_throughout(repair, find_fault_in_store, 30);
}

TEST(a_death_while_listing_the_tags_anew_is_repaired_too)
{
    stock_store("b1", "");
    tag_stock();
    newcomer = tagged_page("b1", 4);
    operation first_death = operation_of(store_newcomer);
    kill_halfway(&first_death);
    kill_throughout(repair, find_fault_in_tags, 30);
}

/* The ring. Its steps are told apart by their sessions. */

enum {
    EARLIER = 1,
    DYING,
    LATER
};

static void push(uint64_t session, const char *route)
{
    sc_step step = step_of(session, route, NOW);
    step.page = step.route;
    sc_ring_push(&segment->model.ring, &step);
}

static void push_dying(void)
{
    push(DYING, "/");
}

/* Returns the session, or 0. */
static uint64_t pop_patiently(void)
{
    sc_ring *ring = &segment->model.ring;
    sc_step step;
    bool has_popped =
        sc_ring_pop(ring, NOW, &step) || sc_ring_pop(ring, NOW + SC_RING_PATIENCE, &step);
    return has_popped && strcmp(step.route_name, "/") == 0 ? step.session : 0;
}

static bool carries_a_full_load(void)
{
    for (uint64_t i = 0; i < RING; i++) {
        push(LATER + i, "/");
    }
    bool is_in_order = true;
    for (uint64_t i = 0; i < RING; i++) {
        is_in_order &= pop_patiently() == LATER + i;
    }
    return is_in_order;
}

static const char *find_fault_in_ring(void)
{
    push(LATER, "/");
    if (pop_patiently() != EARLIER) {
        return "an earlier step is lost";
    }
    uint64_t next = pop_patiently();
    if ((next == DYING ? pop_patiently() : next) != LATER) {
        return "a later step is lost";
    }
    return carries_a_full_load() ? check_cache() : "the ring has lost room";
}

TEST(the_ring_flows_again_after_a_death_while_pushing)
{
    segment = make_planned_segment(&plan, "lru");
    push(EARLIER, "/");
    kill_throughout(push_dying, find_fault_in_ring, 3);
}

/* The miner. */

static const char *const routes[] = {"/a", "/b", "/c", "/d", "/e"};
static sc_miner *dying_miner;
static const sc_sheet *old_table, *new_table;

static void visit(const char *letters)
{
    for (; *letters != '\0'; letters++) {
        push(1, routes[*letters - 'a']);
    }
}

static void mine(sc_miner *miner, int interval)
{
    sc_miner_run(miner, NOW + interval * segment->mining.interval);
}

static const sc_sheet *read_table(void)
{
    sc_sheet *copy = sc_table_blank_copy(&segment->model.table, pool);
    sc_table_refresh(&segment->model.table, copy);
    return copy;
}

static bool is_same_table(const sc_sheet *a, const sc_sheet *b)
{
    return a->nodes == b->nodes &&
           memcmp(a, b, sizeof *a + sizeof *a->kctpg * a->nodes * a->nodes) == 0;
}

static void mine_and_die(void)
{
    mine(dying_miner, 2);
}

/* Both sheets of the table have been used, and `last_visit` waits in the ring. */
static void prepare_miner(const char *first_visit, const char *last_visit)
{
    segment = make_planned_segment(&plan, "seq");
    dying_miner = sc_segment_make_miner(segment, pool);
    visit(first_visit);
    mine(dying_miner, 0);
    visit("ab");
    mine(dying_miner, 1);
    visit(last_visit);
    old_table = read_table();

    size_t size = sc_segment_size(&plan);
    const void *original = apr_pmemdup(pool, segment->header, size);
    mine(sc_segment_make_miner(segment, pool), 2);
    new_table = read_table();
    memcpy(segment->header, original, size);
    ck_assert_uint_eq(new_table->edition, old_table->edition + 1);
}

static uint32_t node_in(const sc_sheet *table, const char *route)
{
    return sc_node_of(&table->map, sc_route_id(sc_span_of(route)));
}

static bool has_one_route_on_each_node(const sc_sheet *table)
{
    uint32_t routes_on[SC_MAX_NODES] = {0};
    for (size_t i = 0; i < SC_COUNT(routes); i++) {
        routes_on[node_in(table, routes[i])]++;
    }
    bool has_one = table->nodes == NODES;
    for (size_t node = 1; node < NODES; node++) {
        has_one &= routes_on[node] == 1;
    }
    return has_one && node_in(table, "/a") == node_in(old_table, "/a") &&
           node_in(table, "/b") == node_in(old_table, "/b");
}

/* The next miner goes before the check, so that it is the one to inherit the lock. */
static const char *find_fault_in_model(void)
{
    const sc_sheet *left = read_table();
    if (!is_same_table(left, old_table) && !is_same_table(left, new_table)) {
        return "the table is neither the old one nor the new";
    }
    visit("bacd");
    mine(sc_segment_make_miner(segment, pool), 3);
    const sc_sheet *next = read_table();
    if (next->edition != left->edition + 1) {
        return "the next miner publishes nothing";
    }
    return has_one_route_on_each_node(next) ? check_cache() : "a route lost its node, or has two";
}

TEST(a_death_while_mining_a_new_route_leaves_a_whole_table)
{
    prepare_miner("aba", "c");
    ck_assert_uint_eq(new_table->nodes, old_table->nodes + 1);
    kill_throughout(mine_and_die, find_fault_in_model, 60);
}

TEST(a_death_while_a_route_takes_over_a_node_leaves_a_whole_table)
{
    prepare_miner("abacdee", "e");
    ck_assert_uint_eq(node_in(old_table, "/e"), SC_OTHER_NODE);
    ck_assert_uint_ne(node_in(new_table, "/e"), SC_OTHER_NODE);
    kill_throughout(mine_and_die, find_fault_in_model, 75);
}

#endif
