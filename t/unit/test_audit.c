/* The audit on a simulated clock, with visitors and an application of its own. */
#include "audit/verdict.h"
#include "cluster/shared_findings.h"
#include "unit.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define DESKTOP "User-Agent: Mozilla/5.0 (X11)"
#define PHONE "User-Agent: Mozilla/5.0 (iPhone) Mobile"

static sc_audit *make_audit(void)
{
    sc_audit *audit = apr_palloc(pool, sizeof *audit);
    sc_arena arena = {0};
    sc_audit_place(audit, &arena);
    sc_audit_place(audit, &(sc_arena){shared_memory(arena.used), 0});
    ck_assert(sc_audit_format(audit));
    return audit;
}

static sc_audit_case request_of(const sc_audit *audit, const char *lines)
{
    static const sc_audit_rules rules = {SC_AUDIT_PROTECT, 0.02};
    sc_span resource = sc_span_of("/page");
    sc_audit_case request = {&rules,
                             headers_of(lines),
                             "198.51.100.1",
                             sc_audit_route_id("", 1),
                             sc_audit_url_id(resource),
                             .is_whole = true};
    sc_audit_look_up(audit, &request, resource);
    return request;
}

static sc_answer answer_of(const char *body)
{
    return (sc_answer){200, "text/html", NULL, sc_span_of(body)};
}

/* The stored page is a desktop's, and says "wide". */
static sc_verdict check(sc_audit *audit, const char *lines, const char *body, sc_time now)
{
    sc_audit_case maker = request_of(audit, DESKTOP);
    sc_audit_case request = request_of(audit, lines);
    sc_audited_page page = {1, NOW - 1, sc_audit_visitor(&maker), false};
    return sc_audit_judge(audit, pool,
                          &(sc_check){&request, &page, answer_of("wide"), answer_of(body),
                                      .host_name = "", .target = "/page",
                                      .route_name = sc_span_of("/page"), .location = "/page"},
                          now);
}

static uint32_t standing(const sc_audit *audit)
{
    return SC_GET(audit->findings.state->standing);
}

static sc_audit *with_finding(void)
{
    sc_audit *audit = make_audit();
    for (int round = 0; round <= SC_CONFIRMATIONS; round++) {
        ck_assert_uint_eq(standing(audit), 0);
        check(audit, DESKTOP, "wide", NOW);
        check(audit, PHONE, "small", NOW);
    }
    ck_assert_uint_eq(standing(audit), 1);
    return audit;
}

static bool retest(sc_audit *audit, const char *lines, const char *body, sc_time now)
{
    sc_audit_case request = request_of(audit, lines);
    sc_answer answer = answer_of(body);
    bool is_due = sc_audit_retests(audit, &request, now);
    if (is_due) {
        sc_audit_judge_retest(audit, pool, &request, &answer, now);
    }
    return is_due;
}

TEST_EACH(a_finding_is_lifted_only_once_both_kinds_get_one_page, 2)
{
    sc_audit *audit = with_finding();
    ck_assert(!retest(audit, PHONE, "wide", NOW + SC_MINUTE));
    for (int round = 1; round <= SC_AGREEMENTS_TO_LIFT; round++) {
        sc_time now = NOW + round * SC_RETEST_AFTER;
        ck_assert_uint_eq(standing(audit), 1);
        ck_assert(retest(audit, DESKTOP, "wide", now));
        ck_assert(!retest(audit, DESKTOP, "wide", now + 1));
        ck_assert(retest(audit, PHONE, _i == 0 ? "wide" : "small", now));
    }
    ck_assert_uint_eq(standing(audit), _i);
    ck_assert_uint_eq(request_of(audit, PHONE).effects & SC_EFFECT_TRAITS, _i << SC_TRAIT_DEVICE);
}
END_TEST

TEST(a_coin_is_seldom_taken_for_a_difference)
{
    sc_random random = {1};
    uint32_t findings = 0;
    for (int site = 0; site < 300; site++) {
        sc_audit *audit = make_audit();
        for (int visit = 0; visit < 16; visit++) {
            check(audit, visit % 2 == 0 ? PHONE : DESKTOP,
                  sc_random_below(&random, 2) == 0 ? "wide" : "small", NOW);
        }
        findings += standing(audit);
    }
    ck_assert_uint_le(findings, 3);
}
END_TEST

TEST(servers_end_up_with_the_later_version_of_a_finding)
{
    sc_audit *first = with_finding();
    sc_audit *second = make_audit();
    sc_span found = sc_shared_findings_merge(first, pool, (sc_span){0}, NOW);
    ck_assert_ptr_null(sc_shared_findings_merge(second, pool, found, NOW).data);
    ck_assert_uint_eq(standing(second), 1);

    /* Its clock is behind, and the old value comes again. */
    ck_assert_int_eq(sc_audit_dismiss(second, NULL, NULL, NOW - SC_HOUR), 1);
    sc_span dismissed = sc_shared_findings_merge(second, pool, found, NOW);
    sc_shared_findings_merge(first, pool, dismissed, NOW);
    ck_assert_uint_eq(standing(first) + standing(second), 0);
}
END_TEST

TEST(findings_outlive_a_process_that_dies_with_the_lock)
{
    sc_audit *audit = with_finding();
    pid_t child = fork();
    if (child == 0) {
        sc_audit_take(audit);
        sc_audit_open_doubt(audit, 1, 1, NOW)->lead = INT32_MAX;
        SC_SET(audit->findings.state->standing, 0);
        raise(SIGKILL);
    }
    waitpid(child, NULL, 0);
    ck_assert(!check(audit, DESKTOP, "wide", NOW).differs);
    ck_assert_uint_eq(standing(audit), 1);
    ck_assert_uint_eq(sc_audit_view_of(pool, audit, NOW).doubts, 0);
}
END_TEST

TEST(the_oldest_finding_makes_room)
{
    sc_audit *audit = make_audit();
    for (uint32_t i = 1; i <= SC_MOST_FINDINGS + 1; i++) {
        ck_assert(sc_audit_put(audit, &(sc_finding_record){4 * i + 1, 4 * i + 2, SC_CAUSE_ADDRESS,
                                                           .changed_at = NOW + i}));
    }
    for (uint32_t i = 1; i <= SC_MOST_FINDINGS + 1; i++) {
        ck_assert_int_eq((sc_findings_effect(&audit->findings, 4 * i + 2) & SC_EFFECT_BYPASS) != 0,
                         i > 1);
    }
}
END_TEST

TEST_EACH(urls_of_one_odd_visitor_do_not_take_their_route_with_them, 2)
{
    sc_audit *audit = make_audit();
    for (uint32_t i = 1; i <= SC_URLS_OF_A_ROUTE; i++) {
        sc_audit_put(audit, &(sc_finding_record){1, 4 * i + 2, SC_CAUSE_UNKNOWN,
                                                 .lone_network = (uint16_t)(7 + _i * (i % 2))});
    }
    ck_assert_uint_eq(sc_findings_effect(&audit->findings, 1), _i * SC_EFFECT_BYPASS);
}
END_TEST

TEST(its_memory_is_within_the_stated_limit)
{
    sc_arena arena = {0};
    sc_audit_place(&(sc_audit){0}, &arena);
    ck_assert_uint_le(arena.used, 5 * SC_MIB);
}
END_TEST
