/* What passes between servers, without Redis. */
#include "unit.h"

#include "cluster/page_value.h"
#include "cluster/pooling.h"
#include "cluster/purge_text.h"

#include <apr_cstr.h>

static const char *read_settings(const char *line, sc_redis_settings *settings)
{
    apr_array_header_t *words = apr_cstr_split(line, " ", false, pool);
    return sc_redis_settings_read(pool, "/", words->nelts, (char **)words->elts, settings);
}

static const struct {
    const char *url, *host, *path, *user, *password, *shown;
    uint32_t port, database;
} urls[] = {
    {"redis://cache", "cache", NULL, NULL, NULL, "redis://cache", 6379, 0},
    {"redis://[::1]:7000/2", "::1", NULL, NULL, NULL, "redis://[::1]:7000/2", 7000, 2},
    {"redis://word@h/", "h", NULL, NULL, "word", "redis://h/", 6379, 0},
    {"rediss://me:a@b:%2F+@h:1", "h", NULL, "me", "a@b:/+", "rediss://h:1", 1, 0},
    {"unix:///run/a@b", NULL, "/run/a@b", NULL, NULL, "unix:///run/a@b", 6379, 0},
    {"unix://:word@/run/r", NULL, "/run/r", NULL, "word", "unix:///run/r", 6379, 0},
    {"redis://:a/b?c#d@h/3", "h", NULL, NULL, "a/b?c#d", "redis://h/3", 6379, 3},
    {"redis://:100%@h", "h", NULL, NULL, "100%", "redis://h", 6379, 0},
    {"redis://m%40e:%zz%3a@h", "h", NULL, "m@e", "%zz:", "redis://h", 6379, 0},
    {"redis://me:[x]@[::1]", "::1", NULL, "me", "[x]", "redis://[::1]", 6379, 0},
    {"redis://@h", "h", NULL, NULL, NULL, "redis://h", 6379, 0},
    {"redis://:@h", "h", NULL, NULL, NULL, "redis://h", 6379, 0},
    {"ReDiS://Me:Word@My_Host", "My_Host", NULL, "Me", "Word", "ReDiS://My_Host", 6379, 0},
    {"redis://h:065535/065535", "h", NULL, NULL, NULL, "redis://h:065535/065535", 65535, 65535},
    {"unix:/run/r", NULL, "/run/r", NULL, NULL, "unix:///run/r", 6379, 0},
    {"UNIX:////r%20#1", NULL, "//r%20#1", NULL, NULL, "UNIX:////r%20#1", 6379, 0},
    {"valkey://:a?db=1@h?db=2", "h", NULL, NULL, "a?db=1", "valkey://h?db=2", 6379, 2},
    {"valkeys://h:1/?db=2", "h", NULL, NULL, NULL, "valkeys://h:1/?db=2", 1, 2},
    {"tcp://h:1", "h", NULL, NULL, NULL, "tcp://h:1", 1, 0},
    {"unix:///r#1?db=2", NULL, "/r#1", NULL, NULL, "unix:///r#1?db=2", 6379, 2},
    {"redis+unix://me:a/b@/r", NULL, "/r", "me", "a/b", "redis+unix:///r", 6379, 0}};

TEST_EACH(a_url_is_taken_apart, SC_COUNT(urls))
{
    sc_redis_settings settings;
    ck_assert_pstr_eq(read_settings(urls[_i].url, &settings), NULL);
    ck_assert_pstr_eq(settings.host, urls[_i].host);
    ck_assert_pstr_eq(settings.path, urls[_i].path);
    ck_assert_pstr_eq(settings.user, urls[_i].user);
    ck_assert_pstr_eq(settings.password, urls[_i].password);
    ck_assert_str_eq(settings.shown, urls[_i].shown);
    ck_assert_uint_eq(settings.port, urls[_i].port);
    ck_assert_uint_eq(settings.database, urls[_i].database);
    ck_assert_int_eq(settings.timeout, 100 * SC_MILLISECOND);
}

static const char *const bad_urls[] = {"secret",
                                       "h:6379",
                                       "redis:h",
                                       "redis:/h",
                                       "redis://",
                                       "//h",
                                       "http://:secret@h",
                                       "redis://:secret@",
                                       "redis://:secret",
                                       "redis://me:secret/0",
                                       "redis://:secret@h:",
                                       "redis://:secret@h:0",
                                       "redis://h:65536",
                                       "redis://h:+1",
                                       "redis://h:4294967297",
                                       "redis://h:1:2",
                                       "redis://::1",
                                       "redis://[::1",
                                       "redis://[::1]7000",
                                       "redis://[]",
                                       "redis://[fe80::1%25lo]",
                                       "redis://h/65536",
                                       "redis://h/-1",
                                       "redis://h//",
                                       "redis://h/1/",
                                       "redis://h?",
                                       "redis://h/0?password=secret",
                                       "redis://h#",
                                       "redis://h/1?db=2",
                                       "redis://h?db=",
                                       "redis://h?db=-1",
                                       "redis://h?db=1&password=secret",
                                       "redis:///secret@h",
                                       "unix://r",
                                       "unix://:secret@r",
                                       "unix:///r?password=secret"};

TEST_EACH(a_bad_url_is_refused_without_being_quoted, SC_COUNT(bad_urls))
{
    const char *problem = read_settings(bad_urls[_i], &(sc_redis_settings){0});
    ck_assert_ptr_nonnull(problem);
    ck_assert(sc_span_starts_with(sc_span_of(problem), "bad URL: expected redis://"));
    ck_assert_ptr_null(strstr(problem, "secret"));
}

TEST(positions_keep_the_order_of_ids)
{
    static const char *const ids[] = {"0-1", "9-1048575", "10-0", "1797811200000-7"};
    for (size_t i = 0; i < SC_COUNT(ids); i++) {
        sc_position position = sc_position_read(sc_span_of(ids[i]));
        ck_assert_str_eq(sc_position_write(pool, position), ids[i]);
        ck_assert_int_gt(position, i == 0 ? 0 : sc_position_read(sc_span_of(ids[i - 1])));
    }
    static const char *const bad[] = {"",   "1", "1-", "-1", "1-1048576", "99999999999999999999-0",
                                      "1-x"};
    for (size_t i = 0; i < SC_COUNT(bad); i++) {
        ck_assert_int_eq(sc_position_read(sc_span_of(bad[i])), 0);
    }
}

TEST(the_outbox_keeps_what_comes_while_the_rest_is_sent)
{
    sc_outbox *outbox = &make_segment(SC_MIB, 0, "lru")->outbox;
    sc_outbox_add(outbox, sc_span_of("first"));
    sc_unsent unsent = sc_outbox_peek(outbox, pool);
    sc_outbox_add(outbox, sc_span_of("second"));
    sc_outbox_add(outbox, (sc_span){apr_pcalloc(pool, outbox->room), outbox->room});
    sc_outbox_drop(outbox, &unsent);
    ck_assert(!unsent.has_overflowed);

    unsent = sc_outbox_peek(outbox, pool);
    ck_assert_str_eq(unsent.bytes.data, "second");
    ck_assert(unsent.has_overflowed);
    sc_outbox_drop(outbox, &unsent);
    ck_assert_uint_eq(sc_outbox_length(outbox), 0);
}

static sc_page make_page(const char *headers)
{
    return (sc_page){
        .status = 200,
        .content_type = "text/html",
        .tags = "red blue",
        .freshness = {.born = NOW - SC_SECOND, .stored_at = NOW, .fresh_until = NOW + SC_HOUR},
        .variant = {"", ""},
        .headers = {headers_of(headers), headers_of("X-Always: 2")}};
}

static sc_span value_of(const sc_page *page)
{
    return sc_page_value_write(pool, &(sc_shared_page){false, 77, 1234, 5, sc_span_of("key"),
                                                       sc_page_encode(pool, page),
                                                       .body = sc_span_of("body")});
}

TEST(a_page_that_this_cache_could_not_have_stored_is_refused)
{
    sc_shared_page found;
    sc_page page = make_page("X-Own: 1");
    sc_span whole = value_of(&page);
    ck_assert(sc_page_value_read(pool, whole, &found));
    for (size_t length = 0; length < whole.length; length++) {
        ck_assert(!sc_page_value_read(pool, (sc_span){whole.data, length}, &found));
    }
    sc_page bad[] = {page, page, make_page("X-Own: 1\rSet-Cookie: a=b"), make_page("X Own: 1")};
    bad[0].status = 101;
    bad[1].content_type = "text/html\n";
    for (size_t i = 0; i < SC_COUNT(bad); i++) {
        ck_assert(!sc_page_value_read(pool, value_of(&bad[i]), &found));
    }
}

static void visit(sc_segment *segment, int times)
{
    static uint64_t session;
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    for (int i = 0; i < times; i++) {
        session++;
        sc_step steps[] = {step_of(session, "/a", NOW), step_of(session, "/b", NOW)};
        sc_miner_learn(miner, &steps[0]);
        sc_miner_learn(miner, &steps[1]);
    }
}

static double count_in(const sc_segment *segment)
{
    const sc_model *model = &segment->model;
    uint32_t from = sc_node_of(sc_routes_map(&model->routes), step_of(0, "/a", 0).route);
    uint32_t to = sc_node_of(sc_routes_map(&model->routes), step_of(0, "/b", 0).route);
    return SC_GET(*sc_graphs_edge(&model->graphs, 1, from, to)) / sc_graphs_unit(&model->graphs);
}

TEST(each_step_is_pooled_once_and_outlives_the_pool)
{
    sc_segment *caches[] = {make_segment(SC_MIB, 0, "seq"), make_segment(SC_MIB, 0, "seq")};
    sc_pooling *poolings[] = {sc_pooling_make(pool, caches[0]), sc_pooling_make(pool, caches[1])};
    visit(caches[0], 3);
    visit(caches[1], 4);
    sc_span value = {0};
    for (int turn = 0; turn < 6; turn++) {
        value = sc_pooling_merge(poolings[turn % 2], pool, value, NOW);
    }
    ck_assert_double_eq_tol(count_in(caches[0]), 7, 1e-6);
    ck_assert_double_eq_tol(count_in(caches[1]), 7, 1e-6);

    value = sc_pooling_merge(poolings[0], pool, sc_span_of("lost"), NOW);
    visit(caches[1], 1);
    sc_pooling_merge(poolings[0], pool, sc_pooling_merge(poolings[1], pool, value, NOW), NOW);
    ck_assert_double_eq_tol(count_in(caches[0]), 8, 1e-6);
}

TEST(the_released_values_are_read)
{
    sc_shared_page found;
    ck_assert(sc_page_value_read(pool, released_file("redis-1/page"), &found));
    ck_assert(found.position == 77 && found.cost == 1234 && found.route == 5);
    ck_assert(sc_span_is(found.key, "key") && sc_span_is(found.body, "body"));
    ck_assert(found.page.freshness.born == NOW - SC_SECOND &&
              found.page.freshness.fresh_until == NOW + SC_HOUR);
    ck_assert_str_eq(found.page.tags, "red blue");
    ck_assert_str_eq(sc_page_header(&found.page, "X-Always"), "2");

    sc_segment *segment = make_segment(SC_MIB, 0, "seq");
    sc_pooling_merge(sc_pooling_make(pool, segment), pool, released_file("redis-1/graphs"), NOW);
    ck_assert_double_eq_tol(count_in(segment), 7, 1e-6);
}
