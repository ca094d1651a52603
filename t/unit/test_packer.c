/* The packer beside a stream of pages: whatever came before, a new theme gets its dictionary. */
#include "unit.h"

#include "cache/dictionaries.h"
#include "pack/packer.h"
#include "store/entries.h"
#include "store/purge.h"
#include "store/usage.h"

#include <string.h>

#define LENGTH 8000

/* Pages of one theme have the same template, and the rest of each is its own. */
typedef struct {
    uint64_t seed;
    size_t template_length;
} theme;

static const theme first = {1, LENGTH * 95 / 100};
static const theme second = {2, LENGTH * 95 / 100};

static sc_segment *segment;
static sc_packer *packer;
static apr_pool_t *scratch;
static sc_time now;
static uint32_t pages;

static const sc_ranker *take_ranker(void)
{
    return &segment->ranker;
}

static void give_ranker_back(const sc_ranker *ranker)
{
}

/* As after a reload, or the death of the maintenance process. */
static void start_packer(void)
{
    packer = sc_packer_make(pool, &segment->cache,
                            (sc_ranker_source){take_ranker, give_ranker_back}, true);
    ck_assert_ptr_nonnull(packer);
}

static void start(void)
{
    segment = make_segment(SC_MIB, 0, "lru");
    apr_pool_create(&scratch, pool);
    now = NOW;
    pages = 0;
    start_packer();
}

/* By itself it packs to three quarters, or not at all if it has all 256 `letters`. */
static void fill(char *text, size_t length, uint64_t seed, uint32_t letters)
{
    sc_random random = {seed};
    for (size_t i = 0; i < length; i++) {
        text[i] = (char)sc_random_below(&random, letters);
    }
}

static void add_page(theme theme, uint32_t letters)
{
    char text[LENGTH];
    fill(text, LENGTH, sc_hash(&pages, sizeof pages, 0), letters);
    fill(text, theme.template_length, theme.seed, letters);
    apr_pool_clear(scratch);
    sc_page page = {.status = 200,
                    .content_type = "text/html",
                    .freshness = {now, now, now + SC_DAY, {0, 0}},
                    .headers = {apr_table_make(scratch, 1), apr_table_make(scratch, 1)}};
    sc_variant_make(scratch, page.headers[0], page.headers[0], 0, &page.variant);
    sc_resource resource = {"shop.test", sc_span_of(apr_psprintf(scratch, "/%u", pages++)), ""};
    sc_key key = sc_key_make(scratch, &(sc_key_rules){.version = ""},
                             &(sc_key_source){.resource = resource,
                                              .scheme = "http",
                                              .file = "/index.php",
                                              .headers = page.headers[0]});
    sc_name name = sc_pages_name(&segment->cache, &key);
    sc_new_page new_page = {&page,
                            sc_page_encode(scratch, &page),
                            {text, LENGTH},
                            .purges = sc_store_purges(&segment->store),
                            .windows = {-1, -1},
                            .ranker = &segment->ranker};
    ck_assert_int_eq(sc_pages_insert(&segment->cache, scratch, &name, &new_page, now),
                     SC_NO_REASON);
}

static void serve(theme theme, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        add_page(theme, 64);
        while (sc_packer_work(packer, now) == 0) {
        }
    }
}

/* The least that a page of that theme is packed to, as a share of its text. */
static double share_of(theme theme)
{
    uint64_t least = LENGTH;
    for (uint32_t number = 1; number <= segment->store.state->enrolled; number++) {
        sc_ref ref;
        sc_packable page;
        sc_span text;
        char start[16];
        fill(start, sizeof start, theme.seed, 64);
        if (sc_entries_ref(&segment->store, number, &ref) && ref.form > SC_FORM_PACKED &&
            sc_packable_read(&segment->cache, scratch, &ref, &page) &&
            sc_pages_read_text(&segment->cache, scratch, &page.found, &text) &&
            memcmp(text.data, start, sizeof start) == 0) {
            least = SC_MIN(least, ref.body_length);
        }
    }
    return (double)least / LENGTH;
}

static bool matches_all(void *state, const sc_ref *ref)
{
    return true;
}

static void purge_all(void)
{
    sc_purge_matching(&segment->store, matches_all, NULL, SC_REMOVE);
}

static uint64_t count_of(sc_form form)
{
    return sc_store_measure_forms(&segment->store, form, form).entries;
}

/* With a template of a quarter, no page can pack half as badly again as the first ones. */
TEST_EACH(a_new_theme_gets_a_dictionary_however_little_the_last_one_saved, 4)
{
    start();
    serve(_i % 2 == 0 ? first : (theme){first.seed, LENGTH / 4}, 150);
    ck_assert_uint_eq(count_of(SC_FORM_DICTIONARY), 1);
    if (_i / 2 == 1) {
        start_packer();
    }
    serve(second, 200);
    ck_assert_double_lt(share_of(second), 0.1);
}

TEST_EACH(a_new_theme_does_not_wait_for_the_pause_after_vain_tries, 2)
{
    start();
    serve(first, 150);
    serve((theme){first.seed, LENGTH * 85 / 100}, 1100);
    if (_i == 1) {
        purge_all();
    }
    serve(second, 200);
    ck_assert_double_lt(share_of(second), 0.1);
}

TEST(a_dictionary_that_serves_well_stays_the_only_one)
{
    start();
    serve(first, 300);
    start_packer();
    serve(first, 300);
    ck_assert_uint_eq(count_of(SC_FORM_DICTIONARY), 1);
}

static void burst(theme theme)
{
    for (size_t bytes = 0; bytes < 2 * SC_MIB; bytes += LENGTH) {
        add_page(theme, 64);
    }
}

TEST(a_dictionary_without_pages_gives_up_its_room_before_the_packer_rests)
{
    static char text[SC_MIB / 6];
    sc_dictionary_facts facts = {.id = 1, .form = SC_FORM_PACKED + 1};
    start();
    put(segment, sc_dictionary_record(pool, &facts, (sc_span){text, sizeof text}));
    start_packer();
    burst(first);
    while (sc_packer_work(packer, now) == 0) {
    }
    ck_assert_double_lt(share_of(first), 0.1);
}

TEST(a_new_dictionary_outlasts_its_first_pages_while_others_wait)
{
    start();
    burst(first);
    sc_packer_work(packer, now);
    ck_assert_uint_eq(count_of(SC_FORM_DICTIONARY), 1);
    purge_all();
    burst(first);
    while (sc_packer_work(packer, now) == 0) {
        ck_assert_uint_eq(count_of(SC_FORM_PACKED), 0);
    }
    ck_assert_double_lt(share_of(first), 0.1);
}

/* Every other page is one that packing does not shrink, so that no rewrite is tried. */
TEST(packing_goes_on_after_a_purge_has_died_while_sweeping)
{
    start();
    SC_SET(segment->store.state->sweeps, 1);
    for (uint32_t i = 0; i < 400; i++, now += 20 * SC_MILLISECOND) {
        add_page(i % 2 == 0 ? first : (theme){0}, i % 2 == 0 ? 64 : 256);
        sc_packer_work(packer, now);
    }
    ck_assert_uint_gt(sc_store_measure_forms(&segment->store, SC_FORM_PACKED, SC_FORMS - 1).entries,
                      0);
}
