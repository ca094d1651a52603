/* Damage in the shared memory: it aborts by default, and is survived where there is a handler. */
#include "unit.h"

#include "store/evict.h"
#include "store/index.h"
#include "store/inflight.h"
#include "store/inventory.h"
#include "store/purge.h"
#include "store/tag_index.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define ENTRIES 64
#define STOCK 40 /* more than a sample for eviction */
#define BODY 1000
#define WILD 0x7fffffffU
#define VICTIM "7"

static sc_segment *segment;
static sc_store *store;
static sc_entry *victim;
static int reports;
static const uint32_t tag = 1;
static const sc_tag_set common_tag = {&tag, 1, SC_ALL_SCOPES};

static void count_report(const char *place, const char *condition)
{
    reports++;
}

static void survive_assertions(void)
{
    reports = 0;
    sc_assertions_handle(count_report);
}

/* Under the sanitizers all tests share a process, and the others must abort. */
static apr_status_t abort_again(void *nothing)
{
    sc_assertions_handle(NULL);
    return APR_SUCCESS;
}

static sc_put_result store_page(const char *key)
{
    char body[LONGEST_PATTERN];
    sc_record record = patterned_record(key, BODY, body);
    record.tags = common_tag;
    return put(segment, record);
}

static size_t find_page(const char *key, sc_ref refs[SC_MAX_VARIANTS])
{
    sc_name name = record_of(key, 0).name;
    return sc_store_find(store, &name, refs);
}

static uint32_t victims_group(void)
{
    return record_of(VICTIM, 0).name.group;
}

/* The purge leaves free entries and slots. */
static void stock_store(void)
{
    apr_pool_cleanup_register(pool, NULL, abort_again, apr_pool_cleanup_null);
    segment = make_segment(SC_MIB, ENTRIES, "lru");
    store = &segment->store;
    for (int i = 0; i <= STOCK; i++) {
        ck_assert_int_eq(store_page(apr_itoa(pool, i)), SC_PUT_STORED);
    }
    ck_assert_int_eq(sc_purge_group(store, record_of("0", 0).name.group, SC_REMOVE), 1);
    sc_ref refs[SC_MAX_VARIANTS];
    ck_assert_uint_eq(find_page(VICTIM, refs), 1);
    victim = &store->entries[refs[0].entry];
}

/* Operations. Each returns whether it claims success. */

static bool look_up(void)
{
    sc_ref refs[SC_MAX_VARIANTS];
    char body[LONGEST_PATTERN];
    char expected[LONGEST_PATTERN];
    if (find_page(VICTIM, refs) == 0 || !sc_store_read(store, refs, 0, refs->body_length, body)) {
        return false;
    }
    sc_store_touch(store, refs);
    ck_assert_uint_eq(refs->body_length, BODY);
    ck_assert_mem_eq(body, patterned_record(VICTIM, BODY, expected).body.data, BODY);
    return true;
}

static bool is_success(sc_put_result result)
{
    ck_assert(result == SC_PUT_STORED || result == SC_PUT_BUSY);
    return result == SC_PUT_STORED;
}

static bool replace(void)
{
    return is_success(store_page(VICTIM));
}

static bool add(void)
{
    return is_success(store_page("new"));
}

static bool evict_all(void)
{
    sc_record record = record_of("heavy", 1);
    record.weight = (uint32_t)store->limits.capacity;
    return is_success(put(segment, record));
}

static bool has_purged(int64_t count)
{
    int by_purge = reports;
    ck_assert(count == SC_PURGE_FAILED || !is_stored(segment, VICTIM));
    reports = by_purge;
    return count != SC_PURGE_FAILED;
}

static bool purge_group(void)
{
    return has_purged(sc_purge_group(store, victims_group(), SC_REMOVE));
}

static bool is_victim(void *state, const sc_ref *ref)
{
    char key;
    return ref->key_length == 1 && sc_store_read_key(store, ref, &key) && key == VICTIM[0];
}

static bool purge_matching(void)
{
    return has_purged(sc_purge_matching(store, is_victim, NULL, SC_REMOVE));
}

static bool purge_tagged(void)
{
    return has_purged(sc_purge_tagged(store, common_tag, is_victim, NULL, SC_REMOVE));
}

static bool go_on(void *state, const sc_ref *ref, const sc_standing *standing)
{
    return true;
}

static bool take_inventory(void)
{
    return sc_inventory_take(store, pool, &segment->ranker, NOW, go_on, NULL);
}

static bool (*const operations[])(void) = {
    look_up, replace, add, evict_all, purge_group, purge_matching, purge_tagged, take_inventory};

/* Kinds of damage. */

static void wild_bucket(void)
{
    SC_SET(*sc_index_bucket(store, victims_group()), WILD);
}

static void wild_next_entry(void)
{
    SC_SET(victim->next, WILD);
}

static void circle_of_entries(void)
{
    SC_SET(victim->next, sc_entry_number(store, victim));
}

static void circle_in_another_group(void)
{
    circle_of_entries();
    victim->group ^= 1;
}

static void lost_from_index(void)
{
    SC_SET(*sc_index_bucket(store, victims_group()), 0);
}

static void linked_but_free(void)
{
    SC_BUMP(victim->version, 1);
}

static void wild_first_slot(void)
{
    victim->first_slot = WILD;
}

static void wild_next_slot(void)
{
    store->slots.links[victim->first_slot] = WILD;
}

static void circle_of_slots(void)
{
    store->slots.links[victim->first_slot] = victim->first_slot;
}

static void wild_length(void)
{
    victim->body_length = WILD;
}

static void shortened(void)
{
    victim->body_length -= SC_SLOT_SIZE;
}

static void wild_weight(void)
{
    victim->weight = WILD;
}

static void wild_position(void)
{
    victim->position = WILD;
}

static void wild_roster(void)
{
    store->roster[victim->position] = WILD;
}

static void twice_in_roster(void)
{
    store->roster[0] = sc_entry_number(store, victim);
}

static void live_as_spare(void)
{
    store->roster[STOCK] = sc_entry_number(store, victim);
}

static void too_many_live(void)
{
    SC_SET(store->state->live, WILD);
}

static void none_live(void)
{
    SC_SET(store->state->live, 0);
}

static void too_many_enrolled(void)
{
    store->state->enrolled = WILD;
}

static void too_many_bytes(void)
{
    SC_SET(store->state->bytes, UINT64_MAX);
}

static void leaked_bytes(void)
{
    SC_BUMP(store->state->bytes, 1);
}

static void no_bytes(void)
{
    SC_SET(store->state->bytes, 0);
}

static void no_census(void)
{
    SC_SET(*sc_census_cell(store, victim->route), 0);
}

static void wild_free_slot(void)
{
    store->slots.state->free_head = WILD;
}

static void circle_of_free_slots(void)
{
    store->slots.links[store->slots.state->free_head] = store->slots.state->free_head;
}

static void too_many_touched(void)
{
    store->slots.state->touched = WILD;
}

static void no_slots_used(void)
{
    store->slots.state->used = 0;
}

static sc_tag_slot *victims_tags(void)
{
    return sc_slots_at(&store->slots, store->tag_chains[sc_entry_number(store, victim)]);
}

static void wild_tag_bucket(void)
{
    store->tag_buckets[0].slot = WILD;
}

static void wild_next_posting(void)
{
    victims_tags()->postings[0].next.slot = WILD;
}

static void circle_of_postings(void)
{
    victims_tags()->postings[0].next = store->tag_buckets[0];
}

static void wild_tag_chain(void)
{
    store->tag_chains[sc_entry_number(store, victim)] = WILD;
}

static void wild_tag_count(void)
{
    victims_tags()->count = WILD;
}

static const struct {
    void (*inflict)(void);
    bool (*must_notice)(void);
} damages[] = {
    {wild_bucket, look_up},
    {wild_bucket, purge_group},
    {wild_next_entry, look_up},
    {circle_of_entries, look_up},
    {circle_in_another_group, look_up},
    {lost_from_index, evict_all},
    {linked_but_free, look_up},
    {wild_first_slot, look_up},
    {wild_first_slot, purge_matching},
    {wild_next_slot, look_up},
    {circle_of_slots, look_up},
    {wild_length, purge_matching},
    {shortened, look_up},
    {wild_weight, replace},
    {wild_position, purge_group},
    {wild_roster, evict_all},
    {twice_in_roster, take_inventory},
    {live_as_spare, add},
    {too_many_live, add},
    {none_live, purge_group},
    {too_many_enrolled, purge_matching},
    {too_many_bytes, add},
    {leaked_bytes, evict_all},
    {no_bytes, replace},
    {no_census, purge_group},
    {wild_free_slot, add},
    {circle_of_free_slots, add},
    {too_many_touched, add},
    {no_slots_used, replace},
    {wild_tag_bucket, add},
    {wild_tag_bucket, purge_tagged},
    {wild_next_posting, replace},
    {circle_of_postings, purge_tagged},
    {wild_tag_chain, purge_group},
    {wild_tag_count, purge_tagged},
};

static void check_bytes_of_stock(void)
{
    for (int i = 1; i <= STOCK; i++) {
        sc_ref refs[SC_MAX_VARIANTS];
        const char *key = apr_itoa(pool, i);
        ck_assert(find_page(key, refs) == 0 || !gives_wrong_bytes(segment, key, refs));
    }
}

TEST(without_a_handler_damage_aborts_and_says_where)
{
    stock_store();
    wild_bucket();
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    pid_t pid = fork();
    ck_assert_int_ge(pid, 0);
    if (pid == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        dup2(ends[1], STDERR_FILENO);
        _exit(is_stored(segment, VICTIM));
    }
    close(ends[1]);
    int status;
    ck_assert_int_eq(waitpid(pid, &status, 0), pid);
    ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    char message[SC_KIB] = "";
    ck_assert_int_gt(read(ends[0], message, sizeof message - 1), 0);
    close(ends[0]);
    ck_assert_ptr_nonnull(strstr(message, "store/index.c:"));
    ck_assert_ptr_nonnull(strstr(message, "assertion failed: sc_entry_exists"));
}

TEST_EACH(damage_is_reported_once_and_the_next_writer_repairs_it, SC_COUNT(damages))
{
    stock_store();
    survive_assertions();
    damages[_i].inflict();
    ck_assert(!damages[_i].must_notice());
    ck_assert_int_eq(reports, 1);

    ck_assert(replace());
    ck_assert(look_up());
    ck_assert_pstr_eq(sc_store_check(store), NULL);
    /* Repair drops no more than the rest of one chain. */
    sc_store_usage usage = sc_store_measure(store);
    ck_assert_uint_gt(usage.entries + usage.evictions, STOCK - 4);
    ck_assert_uint_eq(usage.repairs, 1);
    check_bytes_of_stock();
    ck_assert_int_eq(reports, 1);
}

TEST_EACH(whichever_operation_meets_damage_fails, SC_COUNT(damages) * SC_COUNT(operations))
{
    stock_store();
    survive_assertions();
    damages[_i / SC_COUNT(operations)].inflict();
    for (size_t i = 0; i < SC_COUNT(operations); i++) {
        bool (*operation)(void) = operations[(_i + i) % SC_COUNT(operations)];
        int before = reports;
        bool has_succeeded = operation();
        /* An inventory passes over a record that it cannot read. */
        ck_assert(reports == before || !has_succeeded || operation == take_inventory);
        if (i > 0) { /* lookups would have the damage repaired before a writer met it */
            check_bytes_of_stock();
        }
    }
    ck_assert(replace() || replace());
    ck_assert(look_up());
}

TEST(a_reader_whose_record_was_replaced_reports_nothing)
{
    stock_store();
    survive_assertions();
    sc_ref refs[SC_MAX_VARIANTS];
    ck_assert_uint_eq(find_page(VICTIM, refs), 1);
    ck_assert_int_eq(put(segment, record_of(VICTIM, 1)), SC_PUT_STORED);
    char body[BODY];
    ck_assert(!sc_store_read(store, refs, 0, BODY, body));
    ck_assert_int_eq(reports, 0);
}

TEST(a_long_chain_of_full_groups_is_no_damage)
{
    enum {
        GROUPS = 10
    };
    segment = make_segment(SC_MIB, 2 * GROUPS * SC_MAX_VARIANTS, "lru");
    sc_record record = record_of("page", 1);
    for (record.name.group = 0; record.name.group < GROUPS; record.name.group++) {
        for (record.variant = 0; record.variant < SC_MAX_VARIANTS; record.variant++) {
            ck_assert_int_eq(put(segment, record), SC_PUT_STORED);
        }
    }
    ck_assert_int_eq(sc_purge_group(&segment->store, 0, SC_REMOVE), SC_MAX_VARIANTS);
    ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
}

TEST(a_wild_ref_is_not_followed)
{
    stock_store();
    survive_assertions();
    char byte;
    ck_assert(!sc_store_read(store, &(sc_ref){.entry = WILD}, 0, 1, &byte));
    ck_assert(!sc_store_touch(store, &(sc_ref){.entry = WILD}));
    ck_assert_int_eq(reports, 2);
}

TEST(the_index_does_not_change_without_the_writers_lock)
{
    stock_store();
    survive_assertions();
    ck_assert(!sc_evict_entry(store, victim));
    ck_assert_int_eq(reports, 1);
    ck_assert(look_up());
}

static sc_time still_clock(void)
{
    return NOW;
}

TEST(nobody_takes_a_seat_to_wait_for_no_fill)
{
    stock_store();
    survive_assertions();
    sc_wait_result result = sc_inflight_wait(segment->inflight_table, &(sc_inflight){0}, 1,
                                             still_clock, NOW + SC_SECOND);
    ck_assert_int_eq(result, SC_WAIT_CROWDED);
    ck_assert_int_eq(reports, 1);
}

TEST_EACH(a_ring_whose_ends_have_parted_is_emptied_and_flows_again, 2)
{
    stock_store();
    survive_assertions();
    sc_ring *ring = &segment->model.ring;
    sc_step step = step_of(1, "/", NOW);
    sc_ring_push(ring, &step);
    ck_assert(sc_ring_pop(ring, NOW, &step));
    _Atomic uint64_t *reserved = (_Atomic uint64_t *)ring->state;
    SC_SET(*reserved, _i == 0 ? WILD : 0);
    sc_ring_push(ring, &step);
    ck_assert_uint_eq(sc_ring_dropped(ring), 1);
    ck_assert(!sc_ring_pop(ring, NOW, &step));
    ck_assert_int_eq(reports, _i == 0 ? 1 : 2);

    step.session = 2;
    sc_ring_push(ring, &step);
    sc_step popped;
    ck_assert(sc_ring_pop(ring, NOW, &popped));
    ck_assert_uint_eq(popped.session, 2);
}
