#include "unit.h"

#include "http/reuse.h"

#define HANDLER 7
#define SEED 99

/* With a lifetime of 100 s, made for a request with these headers. */
static sc_page page_for(const char *request, const char *response)
{
    sc_page page = {.status = 200,
                    .freshness = {NOW, NOW, .fresh_until = NOW + 100 * SC_SECOND},
                    .made = {.is_known = true, .handler = HANDLER},
                    .headers = {headers_of(response), headers_of("")}};
    ck_assert(
        sc_variant_make(pool, headers_of(request), headers_of(response), SEED, &page.variant));
    return page;
}

static sc_reuse_request request_of(const char *lines)
{
    const apr_table_t *headers = headers_of(lines);
    return (sc_reuse_request){headers, SEED, sc_client_control_read(headers), HANDLER,
                              .longest_life = SC_DAY};
}

static sc_reuse decide(const sc_reuse_request *request, sc_page page, int age)
{
    return sc_reuse_decide(pool, request, &page, 0, NOW + age * SC_SECOND);
}

static const struct {
    const char *request;
    int age;
    bool must_revalidate, is_accepted;
} cases[] = {{"", 99, false, true},
             {"", 100, false, false},
             {"Cache-Control: no-cache", 0, false, false},
             {"Cache-Control: no-store", 0, false, false},
             {"Pragma: no-cache", 0, false, false},
             {"Pragma: no-cache\nCache-Control: max-age=50", 0, false, true},
             {"Pragma: no-store", 0, false, true},
             {"Cache-Control: max-age=0", 0, false, false},
             {"Cache-Control: max-age=50", 49, false, true},
             {"Cache-Control: max-age=50", 51, false, false},
             {"Cache-Control: max-age=500", 101, false, false},
             {"Cache-Control: min-fresh=30", 69, false, true},
             {"Cache-Control: min-fresh=30", 71, false, false},
             {"Cache-Control: max-stale=30", 129, false, true},
             {"Cache-Control: max-stale=30", 131, false, false},
             {"Cache-Control: max-stale", 100000, false, true},
             {"Cache-Control: max-stale", 101, true, false},
             {"Cache-Control: max-stale, max-age=110", 120, false, false}};

TEST_EACH(a_client_says_how_old_a_page_it_takes, SC_COUNT(cases))
{
    sc_reuse_request request = request_of(cases[_i].request);
    sc_page page = page_for("", "");
    page.freshness.must_revalidate = cases[_i].must_revalidate;
    sc_reuse refusal = cases[_i].age < 100 ? SC_REUSE_TOO_OLD : SC_REUSE_STALE;
    ck_assert_int_eq(decide(&request, page, cases[_i].age),
                     cases[_i].is_accepted ? SC_REUSE_YES : refusal);
}

TEST(a_personal_request_gets_only_a_shared_page_that_was_never_private)
{
    sc_reuse_request request = request_of("");
    sc_page page = page_for("", "");
    request.is_personal = true;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_NOT_THEIRS);
    page.freshness.is_shared = true;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_YES);
    request.was_private = true;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_NOT_THEIRS);
}

TEST(a_page_is_for_the_variant_that_it_was_made_for)
{
    sc_page page = page_for("X-Shop: north", "Vary: X-Shop");
    sc_reuse_request north = request_of("X-Shop: north");
    sc_reuse_request south = request_of("X-Shop: south");
    sc_reuse_request neither = request_of("");
    ck_assert_int_eq(decide(&north, page, 0), SC_REUSE_YES);
    ck_assert_int_eq(decide(&south, page, 0), SC_REUSE_NOT_THEIRS);
    ck_assert_int_eq(decide(&neither, page, 0), SC_REUSE_NOT_THEIRS);
}

TEST(a_page_for_browsers_is_not_for_other_clients)
{
    sc_page page = page_for("", "");
    page.variant.clients = SC_FOR_BROWSERS;
    sc_reuse_request browser = request_of("Accept: text/html,application/xhtml+xml,*/*;q=0.8");
    sc_reuse_request script = request_of("Accept: */*");
    ck_assert_int_eq(decide(&browser, page, 0), SC_REUSE_YES);
    ck_assert_int_eq(decide(&script, page, 0), SC_REUSE_NOT_THEIRS);
}

TEST(a_page_is_for_its_own_handler_unless_that_is_unknown)
{
    sc_reuse_request request = request_of("");
    sc_page page = page_for("", "");
    request.handler++;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_NOT_THEIRS);
    page.made.is_known = false;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_YES);
}

TEST(a_page_that_would_write_into_a_session_is_not_reused)
{
    sc_reuse_request request = request_of("");
    request.session_header = "X-Replace";
    ck_assert_int_eq(decide(&request, page_for("", "X-Replace: a=1"), 0), SC_REUSE_NOT_THEIRS);
    ck_assert_int_eq(decide(&request, page_for("", "X-Other: a=1"), 0), SC_REUSE_YES);
}

TEST(a_redirect_would_lose_parameters_that_are_not_in_the_key)
{
    sc_reuse_request request = request_of("");
    sc_page page = page_for("", "");
    request.has_unkeyed_params = true;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_YES);
    page.status = 301;
    ck_assert_int_eq(decide(&request, page, 0), SC_REUSE_LOSES_PARAMS);
}

TEST(some_conditions_are_for_the_application)
{
    sc_reuse_request request = request_of("");
    request.needs_origin = true;
    ck_assert_int_eq(decide(&request, page_for("", ""), 0), SC_REUSE_NEEDS_ORIGIN);
}

TEST(a_lowered_longest_life_holds_for_stored_pages)
{
    sc_reuse_request request = request_of("");
    request.longest_life = 30 * SC_SECOND;
    ck_assert_int_eq(decide(&request, page_for("", ""), 29), SC_REUSE_YES);
    ck_assert_int_eq(decide(&request, page_for("", ""), 30), SC_REUSE_STALE);
}

TEST(grace_lengthens_the_life_but_not_the_audience)
{
    sc_reuse_request request = request_of("");
    sc_page page = page_for("", "");
    sc_time grace = 20 * SC_SECOND;
    sc_time late = NOW + 119 * SC_SECOND;
    ck_assert_int_eq(sc_reuse_decide(pool, &request, &page, grace, late), SC_REUSE_YES);
    ck_assert_int_eq(sc_reuse_decide(pool, &request, &page, grace, late + SC_SECOND),
                     SC_REUSE_STALE);
    request.is_personal = true;
    ck_assert_int_eq(sc_reuse_decide(pool, &request, &page, grace, late), SC_REUSE_NOT_THEIRS);
}
