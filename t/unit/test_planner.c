#include "unit.h"

#include "http/fetch_request.h"

#define TTL SC_MINUTE
#define COST (100 * SC_MILLISECOND)

static sc_segment *segment;
static sc_miner *miner;
static sc_planner *planner;
static sc_prefetch_rules rules;
static sc_time now;

static void start(sc_prefetch_source by)
{
    segment = make_segment(SC_MIB, 0, "seq");
    miner = sc_segment_make_miner(segment, pool);
    planner = sc_planner_make(pool, &segment->candidates, miner, &segment->store, &segment->ranker);
    rules = sc_prefetch_defaults;
    rules.by = by;
    now = NOW;
}

static sc_name name_of(char page)
{
    return record_of(apr_pstrndup(pool, &page, 1), 0).name;
}

static void tell(char page, sc_notice_kind kind, uint32_t cost)
{
    sc_name name = name_of(page);
    sc_notice notice = {{now, now + TTL, rules, name.hash, name.group, 0, cost, .size = 1000},
                        kind,
                        .order = {&page, 1}};
    sc_notice_send(&segment->candidates.notices, &notice);
    sc_planner_read_notices(planner, now);
}

/* One session misses each page in turn. */
static void miss(uint64_t session, const char *pages, uint32_t cost)
{
    for (; *pages != '\0'; pages++) {
        put(segment, record_of(apr_pstrndup(pool, pages, 1), 1000));
        tell(*pages, SC_NOTICE_MADE, cost);
        sc_step step = step_of(session, "/", now);
        step.kind = SC_STEP_MISS;
        step.page = name_of(*pages).hash;
        step.cost = cost;
        sc_ring_push(&segment->model.ring, &step);
        sc_miner_run(miner, now);
    }
}

/* Visitors walk a path, each after the pages have expired. The planner is not asked meanwhile. */
static void teach(const char *path, uint32_t cost)
{
    for (uint64_t session = 1; session <= 12; session++) {
        miss(session, path, cost);
        now += 2 * TTL;
    }
}

static sc_job job;

static char next_page(bool may_prefetch)
{
    return sc_planner_next(planner, now, may_prefetch, &job) ? job.order.data[0] : '-';
}

TEST(the_page_after_a_sessions_own_is_fetched_once)
{
    start(SC_BY_RULES);
    teach("ab", COST);
    ck_assert_int_eq(next_page(true), '-');
    miss(99, "a", COST);
    ck_assert_int_eq(next_page(false), '-');
    ck_assert_int_eq(next_page(true), 'b');
    miss(100, "a", COST);
    now += SC_SECOND;
    ck_assert_int_eq(next_page(true), '-');
}

TEST(a_path_that_was_learned_from_hits_alone_is_followed_on_a_small_overdraft)
{
    start(SC_BY_BOTH);
    miss(1, "ab", COST);
    for (uint32_t i = 0; i < 20; i++) {
        sc_step step = step_of(2 + i / 2, "/", now);
        step.page = name_of(i % 2 == 0 ? 'a' : 'b').hash;
        sc_miner_learn(miner, &step);
    }
    now += 2 * TTL;
    ck_assert_int_eq(next_page(true), '-');
    miss(99, "a", COST);
    ck_assert_int_eq(next_page(true), 'b');
}

TEST(the_greatest_saving_goes_first_and_the_next_waits_for_the_rate)
{
    start(SC_BY_RULES);
    rules.rate = 1;
    rules.budget = 10;
    teach("ab", COST);
    teach("xy", 2 * COST);
    miss(98, "a", COST);
    miss(99, "x", 2 * COST);
    ck_assert_int_eq(next_page(true), 'y');
    ck_assert_int_eq(next_page(true), '-');
    now += SC_SECOND;
    ck_assert_int_eq(next_page(true), 'b');
}

TEST(nothing_is_fetched_ahead_without_budget_but_a_stale_page_is_refreshed)
{
    start(SC_BY_BOTH);
    rules.budget = 0;
    teach("ab", COST);
    miss(99, "a", COST);
    ck_assert_int_eq(next_page(true), '-');
    tell('s', SC_NOTICE_STALE, COST);
    ck_assert_int_eq(next_page(false), 's');
}

TEST(a_slow_application_pauses_prefetch_for_a_while)
{
    start(SC_BY_RULES);
    teach("abcdef", COST);
    miss(98, "cdef", 20 * COST);
    miss(99, "a", 20 * COST);
    ck_assert_int_eq(next_page(true), '-');
    now += 2 * TTL;
    miss(100, "a", COST);
    ck_assert_int_eq(next_page(true), 'b');
}

TEST(a_page_that_refuses_maintenance_is_forgotten)
{
    start(SC_BY_RULES);
    teach("ab", COST);
    miss(99, "a", COST);
    ck_assert_int_eq(next_page(true), 'b');
    sc_planner_finish(planner, &job, SC_JOB_REFUSED, now);
    now += 2 * TTL;
    miss(100, "a", COST);
    ck_assert_int_eq(next_page(true), '-');
}

TEST(a_new_planner_renews_a_popular_page_just_before_it_expires)
{
    start(SC_BY_REFRESH);
    for (uint64_t session = 1; session <= 50; session++) {
        miss(session, "p", COST);
    }
    planner = sc_planner_make(pool, &segment->candidates, miner, &segment->store, &segment->ranker);
    now += TTL - SC_SECOND;
    ck_assert_int_eq(next_page(true), '-');
    now += SC_SECOND - 2 * COST;
    ck_assert_int_eq(next_page(true), 'p');
}

static const char *headers_for(const char *request, const char *vary)
{
    sc_span headers;
    if (!sc_fetch_request_headers(pool, &(sc_key_rules){0}, headers_of(request),
                                  &(sc_variant){.names = vary}, &headers)) {
        return NULL;
    }
    sc_fetch_request order = {"::1", 8443, true, "/a?b", headers};
    ck_assert(sc_fetch_request_decode(sc_fetch_request_encode(pool, &order), &order));
    ck_assert(order.port == 8443 && order.is_tls && strcmp(order.target, "/a?b") == 0);
    const char *lines = "";
    for (sc_span line; sc_span_split(&order.headers, '\0', &line);) {
        lines = apr_pstrcat(pool, lines, line.length > 0 ? line.data : NULL, "|", NULL);
    }
    return lines;
}

TEST(an_order_names_the_variant_and_never_the_visitor)
{
    const char *request = "Host: a\nCookie: s=1\nAccept-Language: de\nReferer: b\n"
                          "X-Forwarded-For: 127.0.0.1\nForwarded: for=127.0.0.1;proto=https";
    ck_assert_pstr_eq(headers_for(request, "accept-language"),
                      "Host: a|Accept-Language: de|Forwarded: for=unknown;proto=https|");
    ck_assert_pstr_eq(headers_for("Host: a", "user-agent"), "Host: a|User-Agent: |");
    ck_assert_pstr_eq(headers_for(request, "cookie"), NULL);
    ck_assert_pstr_eq(headers_for(request, "x-forwarded-for"), NULL);
}
