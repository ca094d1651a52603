/* The state file: what comes back from it, and what a bad one does. */
#include "unit.h"

#include "cache/bodies.h"
#include "cache/dictionaries.h"
#include "pack/rewrite.h"
#include "purge/purge.h"
#include "segment/check.h"
#include "state/state.h"
#include "store/rewrite.h"

#include <apr_file_io.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>

/* When the released files were saved: in December 2026. */
#define THEN (1797811200 * SC_SECOND)
#define LONG_LIFE (10000 * SC_DAY)
#define STEPS 60

static sc_time time_now = THEN;

static sc_time read_clock(void)
{
    return time_now;
}

static apr_status_t remove_folder(void *path)
{
    unlink(path);
    unlink(apr_pstrcat(pool, path, ".unread", NULL));
    return rmdir(dirname(path));
}

static sc_state_job make_job(void)
{
    char *folder = mkdtemp(apr_pstrdup(pool, P_tmpdir "/seqcache-XXXXXX"));
    ck_assert_ptr_nonnull(folder);
    char *path = apr_pstrcat(pool, folder, "/state", NULL);
    apr_pool_cleanup_register(pool, path, remove_folder, apr_pool_cleanup_null);
    time_now = THEN;
    return (sc_state_job){path, THEN, read_clock, SC_MINUTE};
}

/* The folder stays locked for as long as the job's pool. */
static sc_state_report run_job(sc_segment *segment, const sc_state_job *job, bool loads,
                               bool with_pages)
{
    apr_pool_t *own;
    apr_pool_create(&own, pool);
    sc_state_report report =
        loads ? sc_state_load(segment, own, job) : sc_state_save(segment, own, job, with_pages);
    report.problem = apr_pstrdup(pool, report.problem);
    report.bad_file = apr_pstrdup(pool, report.bad_file);
    report.pages_note = apr_pstrdup(pool, report.pages_note);
    apr_pool_destroy(own);
    return report;
}

static void save(sc_segment *segment, const sc_state_job *job)
{
    ck_assert_pstr_eq(run_job(segment, job, false, true).problem, NULL);
}

static sc_segment *load(const sc_state_job *job, uint64_t size, const char *policy)
{
    sc_segment *segment = make_segment(size, 0, policy);
    segment->cache.header->key_seed = 99;
    sc_state_report report = run_job(segment, job, true, true);
    ck_assert_pstr_eq(report.problem, NULL);
    ck_assert_pstr_eq(report.bad_file, NULL);
    ck_assert_pstr_eq(sc_cache_check(segment), NULL);
    return segment;
}

static void write_file(const char *path, sc_span content)
{
    FILE *stream = fopen(path, "wb");
    ck_assert_ptr_nonnull(stream);
    fwrite(content.data, 1, content.length, stream);
    ck_assert_int_eq(fclose(stream), 0);
}

static sc_resource resource_of(const char *path)
{
    return (sc_resource){"shop.test", sc_span_of(path), "b=2&a=1"};
}

static sc_name name_of(const sc_segment *segment, const char *path)
{
    sc_key key = sc_key_make(pool, &(sc_key_rules){.version = "7"},
                             &(sc_key_source){.resource = resource_of(path),
                                              .scheme = "https",
                                              .headers = headers_of("Host: shop.test"),
                                              .server = 5,
                                              .file = "/srv/index.php"});
    return sc_pages_name(&segment->cache, &key);
}

/* It varies by cookie, so that finding it takes the seed. */
static uint32_t keep(sc_segment *segment, const char *path, sc_span body, sc_time lifetime)
{
    sc_page page = {.status = 200,
                    .content_type = "text/html",
                    .tags = "pets",
                    .freshness = {THEN, THEN, THEN + lifetime, {0, 0}, .is_explicit = true},
                    .headers = {headers_of("Vary: Cookie\nX-Made: yes"), headers_of("")}};
    sc_variant_make(pool, headers_of("Cookie: currency=eur"), page.headers[0],
                    segment->cache.header->key_seed, &page.variant);
    sc_name name = name_of(segment, path);
    sc_new_page new_page = {&page,
                            sc_page_encode(pool, &page),
                            body,
                            .cost = 40 * SC_MILLISECOND,
                            .purges = sc_store_purges(&segment->store),
                            .windows = {-1, -1},
                            .ranker = &segment->ranker};
    ck_assert_int_eq(sc_pages_insert(&segment->cache, pool, &name, &new_page, THEN), SC_NO_REASON);
    return sc_pages_id(&segment->cache, &name, &page);
}

static const sc_found_page *find(sc_segment *segment, const char *path)
{
    sc_found_page *found = apr_palloc(pool, sizeof *found);
    sc_name name = name_of(segment, path);
    return sc_pages_find(&segment->cache, pool, &name, headers_of("Cookie: currency=eur"),
                         SC_CODING_IDENTITY, time_now, found, &(uint32_t){0}) == SC_FOUND_PAGE
               ? found
               : NULL;
}

static const char *const paths[] = {"/home", "/list", "/item"};

/* Two sessions go round the three pages. */
static sc_segment *make_site(void)
{
    sc_segment *segment = make_segment(SC_MIN_SIZE, 0, "seq");
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    uint32_t ids[SC_COUNT(paths)];
    for (size_t i = 0; i < SC_COUNT(paths); i++) {
        ids[i] = keep(segment, paths[i], sc_span_of(paths[i]), LONG_LIFE);
    }
    for (uint32_t i = 0; i < STEPS; i++) {
        sc_step step = step_of(1 + i % 2, paths[i / 2 % 3], THEN);
        step.page = ids[i / 2 % 3];
        sc_miner_learn(miner, &step);
    }
    sc_listing *listing = sc_candidates_add(&segment->candidates, ids[2], THEN);
    listing->facts =
        (sc_page_facts){THEN, THEN + SC_HOUR, sc_prefetch_defaults, ids[2], .order_length = 5};
    sc_candidates_set_order(&segment->candidates, listing, sc_span_of("order"), THEN);
    sc_lifetimes_choose(&segment->lifetimes, ids[1], 77, &(sc_lifetime_range){SC_HOUR, 1, SC_DAY},
                        THEN);
    return segment;
}

static uint32_t id_of(sc_segment *segment, const char *path)
{
    const sc_found_page *found = find(segment, path);
    ck_assert_msg(found != NULL, "%s is missing", path);
    sc_name name = name_of(segment, path);
    return sc_pages_id(&segment->cache, &name, &found->page);
}

static double edge(const sc_segment *segment, uint32_t distance, const char *from, const char *to)
{
    const sc_node_map *map = sc_routes_map(&segment->model.routes);
    return SC_GET(*sc_graphs_edge(&segment->model.graphs, distance,
                                  sc_node_of(map, step_of(0, from, 0).route),
                                  sc_node_of(map, step_of(0, to, 0).route)));
}

static void expect_pages(sc_segment *segment)
{
    const sc_found_page *found = find(segment, "/item");
    sc_span body;
    ck_assert(found != NULL && sc_pages_read_body(&segment->cache, pool, found, &body));
    ck_assert_str_eq(sc_span_copy(pool, body), "/item");
    ck_assert_str_eq(sc_page_header(&found->page, "X-Made"), "yes");
    ck_assert_str_eq(found->page.tags, "pets");
    ck_assert_int_eq(found->page.freshness.born, THEN);
    ck_assert_int_eq(found->page.freshness.fresh_until, THEN + LONG_LIFE);
    ck_assert_uint_eq(found->ref.cost, 40 * SC_MILLISECOND);
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries, SC_COUNT(paths));
}

static void expect_learning(sc_segment *segment)
{
    const sc_model *model = &segment->model;
    ck_assert_double_eq(edge(segment, 1, "/home", "/list"), 20);
    ck_assert_double_eq(edge(segment, 2, "/list", "/home"), 18);
    ck_assert_double_eq(edge(segment, 1, "/list", "/home"), 0);
    ck_assert_uint_eq(sc_table_edition(&model->table), 1);

    sc_rule rules[SC_SUCCESSORS];
    ck_assert_uint_eq(sc_rules_from(&model->rules, id_of(segment, "/list"), 1, 0, rules), 1);
    ck_assert_uint_eq(rules[0].page, id_of(segment, "/item"));
    ck_assert_uint_eq(rules[0].support, 20);

    sc_scales scales = sc_history_scales(&model->history);
    sc_page_terms terms;
    ck_assert(sc_history_read(&model->history, &scales, id_of(segment, "/item"), &terms));
    ck_assert_float_eq_tol(terms.terms[SC_TERM_LONG], 20, 0.1);
    ck_assert_str_eq(sc_routes_at(&model->routes, terms.node)->name, "/item");

    ck_assert_mem_eq(sc_candidates_find(&segment->candidates, id_of(segment, "/item"))->piece,
                     "order", 5);
    ck_assert_int_eq(sc_lifetimes_choose(&segment->lifetimes, id_of(segment, "/list"), 0,
                                         &(sc_lifetime_range){SC_DAY, 1, SC_DAY}, THEN + 1),
                     SC_HOUR / 2);
}

static const uint64_t sizes[] = {SC_MIN_SIZE, 3 * SC_MIB, 64 * SC_MIB};

TEST_EACH(pages_and_learning_come_back_at_any_size, SC_COUNT(sizes))
{
    sc_state_job job = make_job();
    sc_segment *before = make_site();
    save(before, &job);
    sc_segment *after = load(&job, sizes[_i], "seq");
    expect_pages(after);
    expect_learning(after);
    ck_assert_mem_eq(&after->weights->seq[0].common, &before->weights->seq[0].common,
                     sizeof(sc_term_factors));
}

/* Add one for each released format, and change none. */
static const char *const released_files[] = {"state-1"};

TEST_EACH(a_file_of_each_released_format_opens_whole, SC_COUNT(released_files))
{
    sc_state_job job = make_job();
    write_file(job.path, released_file(released_files[_i]));
    sc_segment *segment = load(&job, SC_MIB, "seq");
    expect_pages(segment);
    expect_learning(segment);

    static const char entry[] = "url\0/gone\0host\0shop.test\0";
    const sc_membership *place = segment->membership;
    ck_assert(place->stream == 3 && place->applied == 4 && place->anchor == 5);
    ck_assert(sc_span_equals(sc_outbox_peek(&segment->outbox, pool).bytes,
                             (sc_span){entry, sizeof entry}));
}

TEST(pages_are_loaded_only_once_and_learning_every_time)
{
    sc_state_job job = make_job();
    save(make_site(), &job);
    load(&job, SC_MIB, "seq");
    sc_segment *again = load(&job, SC_MIB, "seq");
    ck_assert_uint_eq(sc_store_measure(&again->store).entries, 0);
    ck_assert_double_eq(edge(again, 1, "/home", "/list"), 20);
}

TEST(purged_void_and_useless_pages_stay_away_and_stale_ones_stay_stale)
{
    sc_state_job job = make_job();
    sc_segment *segment = make_site();
    keep(segment, "/brief", sc_span_of("x"), SC_MINUTE);
    sc_purge_group(&segment->store, name_of(segment, "/home").group, SC_REMOVE);
    sc_purge_group(&segment->store, name_of(segment, "/list").group, THEN);
    sc_pages_void(&segment->cache, name_of(segment, "/item").group, THEN);
    save(segment, &job);
    time_now += SC_MINUTE;
    segment = load(&job, SC_MIB, "seq");
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries, 1);
    ck_assert_int_eq(find(segment, "/list")->page.freshness.fresh_until, THEN);
}

TEST(pages_of_unknown_age_are_left_out)
{
    sc_state_job job = make_job();
    save(make_site(), &job);
    time_now -= SC_HOUR;
    ck_assert_uint_eq(sc_store_measure(&load(&job, SC_MIB, "seq")->store).entries, 0);
}

TEST(a_smaller_cache_gets_the_best_pages_and_their_order)
{
    static char body[50 * SC_KIB];
    sc_state_job job = make_job();
    sc_segment *segment = make_segment(4 * SC_MIB, 0, "lru");
    for (int i = 0; i < 40; i++) {
        keep(segment, apr_itoa(pool, i), (sc_span){body, sizeof body}, SC_DAY);
    }
    sc_store_touch(&segment->store, &find(segment, "0")->ref);
    save(segment, &job);
    segment = load(&job, SC_MIN_SIZE, "lru");
    ck_assert_uint_eq(sc_store_measure(&segment->store).entries, 10);
    ck_assert(find(segment, "0") != NULL && find(segment, "31") != NULL);
    keep(segment, "new", (sc_span){body, sizeof body}, SC_DAY);
    ck_assert(find(segment, "31") == NULL && find(segment, "32") != NULL);
}

TEST(a_smaller_cache_keeps_the_busiest_routes_and_merges_the_rest)
{
    sc_segment *large = make_segment(64 * SC_MIB, 0, "seq");
    sc_miner *miner = sc_segment_make_miner(large, pool);
    for (int route = 0; route < 200; route++) {
        for (int i = 0; i < (route < 100 ? 2 : 3); i++) {
            sc_step step = step_of(route + 1, apr_itoa(pool, route), THEN);
            sc_miner_learn(miner, &step);
        }
    }
    sc_segment *small = make_segment(SC_MIB, 0, "seq");
    ck_assert(sc_state_carry(large, small, pool, THEN));
    ck_assert_pstr_eq(sc_cache_check(small), NULL);
    ck_assert_double_eq(edge(small, 1, "199", "199"), 2);
    ck_assert_double_eq(edge(small, 1, "99", "99"), 200 - 127);
}

TEST(a_load_that_runs_out_of_time_keeps_what_is_learned)
{
    sc_state_job job = make_job();
    save(make_site(), &job);
    job.patience = 0;
    sc_segment *segment = make_segment(SC_MIB, 0, "seq");
    sc_state_report report = run_job(segment, &job, true, true);
    ck_assert_pstr_eq(report.pages_note, "time ran out for the least valuable pages");
    ck_assert_double_eq(edge(segment, 1, "/home", "/list"), 20);
}

TEST(a_server_that_stops_after_the_next_has_started_does_not_save)
{
    sc_state_job first = make_job();
    sc_state_job second = first;
    sc_segment *segment = make_site();
    run_job(segment, &first, false, false);
    second.owner = time_now += SC_SECOND;
    load(&second, SC_MIB, "seq");
    ck_assert_pstr_eq(run_job(segment, &first, false, true).problem,
                      "an httpd that started later has taken the file over");
}

static void expect_set_aside(sc_segment *segment, const sc_state_job *job, sc_span content,
                             const char *fault)
{
    const char *aside = apr_pstrcat(pool, job->path, ".unread", NULL);
    write_file(job->path, content);
    const char *message = run_job(segment, job, true, true).bad_file;
    ck_assert_msg(message != NULL && strstr(message, fault) != NULL &&
                      strstr(message, aside) != NULL,
                  "%s", message);
    ck_assert(access(job->path, F_OK) != 0 && unlink(aside) == 0);
}

/* Each try takes a write to the disk, so only some places are tried. */
TEST(a_file_that_is_cut_or_changed_anywhere_is_set_aside)
{
    sc_state_job job = make_job();
    sc_segment *segment = make_site();
    save(segment, &job);
    sc_span good = read_file(job.path);
    for (size_t at = 0; at < good.length; at += at < 45 || at + 15 > good.length ? 1 : 13) {
        char *changed = apr_pmemdup(pool, good.data, good.length);
        changed[at] ^= 4;
        expect_set_aside(segment, &job, (sc_span){changed, good.length}, "it is");
        expect_set_aside(segment, &job, (sc_span){good.data, at}, "it is cut short");
    }
}

TEST(a_newer_file_is_set_aside_by_its_version_alone)
{
    sc_state_job job = make_job();
    expect_set_aside(make_site(), &job, (sc_span){"seqcache\4\0\0\0", 12}, "newer format 4");
}

/* Packed pages. */

#define OWN_FORM (SC_FORM_PACKED + 1)
#define SHORT_TEMPLATE 300

static sc_span noise(uint64_t seed, size_t length)
{
    sc_random random = {seed};
    char *text = apr_palloc(pool, length);
    for (size_t i = 0; i < length; i++) {
        text[i] = (char)(i == 0 ? '\n' : '0' + sc_random_below(&random, 64));
    }
    return (sc_span){text, length};
}

static const char *path_of(uint32_t number)
{
    return apr_psprintf(pool, "/%u", number);
}

/* A tenth of it is its own. */
static sc_span text_of(uint32_t number, size_t template_length)
{
    sc_text text = {.pool = pool};
    sc_text_add_span(&text, noise(0, template_length));
    sc_text_add_span(&text, noise(number + 1, template_length / 10));
    return sc_text_span(&text);
}

static void pack(sc_segment *segment, const char *path, sc_span packed, sc_form form)
{
    sc_packable page;
    ck_assert(sc_packable_read(&segment->cache, pool, &find(segment, path)->ref, &page));
    sc_record content = {.name.key = page.key,
                         .head = sc_page_encode(pool, &page.found.page),
                         .body = packed,
                         .form = form,
                         .tags = sc_pages_tags(&segment->cache, pool, page.key, &page.found.page)};
    ck_assert_int_eq(
        sc_store_rewrite(&segment->store, &page.found.ref, &content, &segment->ranker, THEN),
        SC_PUT_STORED);
}

/* Page 0 is plain, page 1 is packed by itself, and the others with the template as dictionary. */
static sc_segment *make_packed_site(uint32_t pages, size_t template_length)
{
    sc_segment *segment = make_segment(16 * SC_MIB, 0, "lru");
    sc_dictionary dictionary = sc_dictionary_of(noise(0, template_length));
    sc_compressor *with = sc_compressor_make(pool, &dictionary, 3);
    sc_compressor *without = sc_compressor_make(pool, &(sc_dictionary){0}, 3);
    sc_dictionary_facts facts = {dictionary.id, .form = OWN_FORM};
    ck_assert_int_eq(
        put(segment, sc_dictionary_record(pool, &facts, sc_pack(without, pool, dictionary.text))),
        SC_PUT_STORED);
    for (uint32_t i = 0; i < pages; i++) {
        sc_span text = text_of(i, template_length);
        keep(segment, path_of(i), text, LONG_LIFE);
        if (i > 0) {
            pack(segment, path_of(i), sc_pack(i == 1 ? without : with, pool, text),
                 i == 1 ? SC_FORM_PACKED : OWN_FORM);
        }
    }
    return segment;
}

/* Returns how many are there. Each of those must be whole. */
static uint32_t read_all(sc_segment *segment, uint32_t pages, size_t template_length)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < pages; i++) {
        const sc_found_page *found = find(segment, path_of(i));
        sc_span body;
        if (found != NULL) {
            ck_assert(sc_pages_read_body(&segment->cache, pool, found, &body));
            ck_assert(sc_span_equals(body, text_of(i, template_length)));
            count++;
        }
    }
    return count;
}

static uint64_t count_of(const sc_segment *segment, sc_form form)
{
    return sc_store_measure_forms(&segment->store, form, form).entries;
}

TEST(packed_pages_come_back_packed_and_with_their_tags)
{
    sc_state_job job = make_job();
    save(make_packed_site(4, SHORT_TEMPLATE), &job);
    sc_segment *segment = load(&job, SC_MIB, "lru");
    ck_assert_uint_eq(read_all(segment, 4, SHORT_TEMPLATE), 4);
    ck_assert_uint_eq(count_of(segment, SC_FORM_PACKED), 1);
    ck_assert_uint_eq(count_of(segment, OWN_FORM), 2);
    sc_purge purge = {0};
    sc_purge_add_tags(pool, &purge, "pets");
    ck_assert_int_eq(sc_purge_run(&segment->cache, pool, &purge, THEN), 4);
}

TEST(the_recorded_file_with_packed_pages_opens_whole)
{
    sc_state_job job = make_job();
    write_file(job.path, released_file("state-3"));
    sc_segment *segment = load(&job, SC_MIB, "lru");
    ck_assert_uint_eq(read_all(segment, 4, SHORT_TEMPLATE), 4);
    ck_assert_uint_eq(count_of(segment, OWN_FORM), 2);
}

TEST(a_smaller_cache_is_filled_with_whole_packed_pages)
{
    enum {
        PAGES = 600,
        TEMPLATE = 30000
    };
    sc_state_job job = make_job();
    save(make_packed_site(PAGES, TEMPLATE), &job);
    sc_segment *segment = load(&job, SC_MIB, "lru");
    uint32_t count = read_all(segment, PAGES, TEMPLATE);
    ck_assert(count > PAGES / 3 && count < PAGES);
}

TEST(a_cache_too_small_for_a_dictionary_loads_none_of_its_pages)
{
    enum {
        TEMPLATE = 400000
    };
    sc_state_job job = make_job();
    save(make_packed_site(4, TEMPLATE), &job);
    sc_segment *segment = load(&job, SC_MIB, "lru");
    ck_assert_uint_eq(count_of(segment, SC_FORM_DICTIONARY) + count_of(segment, OWN_FORM), 0);
    ck_assert_uint_eq(read_all(segment, 4, TEMPLATE), 2);
}

/* Flips bits of a byte of its body, where it lies. */
static void damage(sc_segment *segment, const sc_ref *ref, size_t at, int bits)
{
    char byte;
    ck_assert(sc_store_read(&segment->store, ref, ref->head_length + at, 1, &byte));
    byte = (char)(byte ^ bits);
    size_t length = (size_t)ref->key_length + ref->head_length + at;
    char *bytes = apr_palloc(pool, length + 1);
    ck_assert(sc_store_read_key(&segment->store, ref, bytes));
    ck_assert(
        sc_store_read(&segment->store, ref, 0, length - ref->key_length, bytes + ref->key_length));
    bytes[length] = byte;
    ck_assert(sc_slots_write(&segment->store.slots, &(sc_cursor){ref->first_slot, 0},
                             (sc_span){bytes, length + 1}));
}

/* A few bits of a frame mean nothing, so a damaged one may still give the right text. */
TEST_EACH(a_packed_body_with_a_damaged_byte_gives_no_other_text, 2)
{
    uint32_t number = (uint32_t)_i + 1;
    sc_segment *segment = make_packed_site(3, SHORT_TEMPLATE);
    const sc_found_page *found = find(segment, path_of(number));
    sc_span text = text_of(number, SHORT_TEMPLATE);
    uint32_t misses = 0;
    for (uint32_t bit = 0; bit < 8 * found->ref.body_length; bit++) {
        sc_span body;
        damage(segment, &found->ref, bit / 8, 1 << bit % 8);
        bool is_read = sc_pages_read_body(&segment->cache, pool, found, &body);
        ck_assert(!is_read || sc_span_equals(body, text));
        misses += !is_read;
        damage(segment, &found->ref, bit / 8, 1 << bit % 8);
    }
    ck_assert_uint_gt(misses, 7 * (uint64_t)found->ref.body_length);
    ck_assert_uint_eq(read_all(segment, 3, SHORT_TEMPLATE), 3);
}

/* Its length is its own, because a process keeps any dictionary that it has once unpacked. */
TEST(a_damaged_dictionary_makes_its_pages_misses)
{
    enum {
        TEMPLATE = SHORT_TEMPLATE + 1
    };
    sc_segment *segment = make_packed_site(3, TEMPLATE);
    const sc_found_page *found = find(segment, path_of(2));
    sc_dictionary dictionary = sc_dictionary_of(noise(0, TEMPLATE));
    sc_ref ref;
    sc_span text;
    ck_assert(sc_dictionaries_find(&segment->cache, dictionary.id, &ref));
    damage(segment, &ref, ref.body_length / 2, 1);
    ck_assert(!sc_pages_read_body(&segment->cache, pool, found, &text));
    damage(segment, &ref, ref.body_length / 2, 1);
    ck_assert_uint_eq(read_all(segment, 3, TEMPLATE), 3);
}

TEST(a_dictionary_that_is_damaged_once_unpacked_gives_no_other_text)
{
    sc_span template = noise(0, SHORT_TEMPLATE);
    sc_dictionary dictionary = sc_dictionary_of(template);
    sc_span text = text_of(1, SHORT_TEMPLATE);
    sc_span packed = sc_pack(sc_compressor_make(pool, &dictionary, 3), pool, text);
    uint32_t misses = 0;
    for (size_t at = 0; at < template.length; at++) {
        char *damaged = apr_pmemdup(pool, template.data, template.length);
        damaged[at] ^= 1;
        sc_span body;
        bool is_read = sc_unpack(pool, packed, (sc_span){damaged, template.length}, &body);
        ck_assert(!is_read || sc_span_equals(body, text));
        misses += !is_read;
    }
    ck_assert_uint_gt(misses, SHORT_TEMPLATE / 2);
}
