#include "test_http_rules.h"

#include "http/session.h"

#define SEED 7
#define HOME "192.0.2.1"
#define AWAY "192.0.2.2"

static sc_session_rules rules_for(sc_session_source source, const char *cookies)
{
    return (sc_session_rules){.source = source,
                              .cookies = names_of(cookies, false),
                              .common_cookies = sc_built_in_compile(pool, SC_SESSION_COOKIES),
                              .header = "X-Visit"};
}

static sc_session_id session_of(const sc_session_rules *rules, const char *request,
                                const char *address)
{
    return sc_session_of(rules, headers_of(request), address, SEED);
}

/* The first request of each pair comes from HOME. */
static const struct {
    const char *cookies, *first, *second, *address;
    sc_session_source source;
    bool is_same;
} pairs[] = {
    {NULL, "Cookie: PHPSESSID=1", "Cookie: a=b; PHPSESSID=1", AWAY, SC_SESSION_BY_COOKIE, true},
    {NULL, "Cookie: PHPSESSID=1", "Cookie: PHPSESSID=2", HOME, SC_SESSION_BY_COOKIE, false},
    {NULL, "Cookie: PHPSESSID=", "Cookie: PHPSESSID=", AWAY, SC_SESSION_BY_COOKIE, false},
    {NULL, "Cookie: a=1", "Cookie: a=2", HOME, SC_SESSION_BY_COOKIE, true},
    {NULL, "User-Agent: a", "User-Agent: b", HOME, SC_SESSION_BY_COOKIE, false},
    {"sid", "Cookie: sid=1", "Cookie: sid=1", AWAY, SC_SESSION_BY_COOKIE, true},
    {"sid", "Cookie: PHPSESSID=1", "Cookie: PHPSESSID=2", HOME, SC_SESSION_BY_COOKIE, true},
    {NULL, "X-Visit: 1", "X-Visit: 1", AWAY, SC_SESSION_BY_HEADER, true},
    {NULL, "X-Visit: 1", "X-Visit: 2", HOME, SC_SESSION_BY_HEADER, false},
    {NULL, "Cookie: PHPSESSID=1", "Cookie: PHPSESSID=2", HOME, SC_SESSION_BY_CLIENT, true},
    {NULL, "", "", AWAY, SC_SESSION_BY_CLIENT, false}};

TEST_EACH(sessions_are_told_apart, SC_COUNT(pairs))
{
    sc_session_rules rules = rules_for(pairs[_i].source, pairs[_i].cookies);
    ck_assert_int_eq(session_of(&rules, pairs[_i].first, HOME).current ==
                         session_of(&rules, pairs[_i].second, pairs[_i].address).current,
                     pairs[_i].is_same);
}

TEST(a_visitor_who_gains_a_cookie_stays_one_session)
{
    sc_session_rules rules = rules_for(SC_SESSION_BY_COOKIE, NULL);
    sc_session_id id = session_of(&rules, "", HOME);
    uint64_t anonymous = id.current;
    sc_session_follow(&rules, headers_of("Set-Cookie: a=1\nSet-Cookie: PHPSESSID=1; Path=/"), SEED,
                      &id);
    ck_assert_uint_eq(id.former, anonymous);
    ck_assert_uint_eq(id.current, session_of(&rules, "Cookie: PHPSESSID=1", AWAY).current);
}

static const char *const no_new_session[] = {"", "Set-Cookie: a=1", "Set-Cookie: PHPSESSID=1",
                                             "Set-Cookie: PHPSESSID=; Path=/",
                                             "Set-Cookie: PHPSESSID=deleted; Max-Age=0; Path=/"};

TEST_EACH(other_responses_leave_the_session, SC_COUNT(no_new_session))
{
    sc_session_rules rules = rules_for(SC_SESSION_BY_COOKIE, NULL);
    sc_session_id before = session_of(&rules, "Cookie: PHPSESSID=1", HOME);
    sc_session_id after = before;
    sc_session_follow(&rules, headers_of(no_new_session[_i]), SEED, &after);
    ck_assert_mem_eq(&after, &before, sizeof before);
}

static const struct {
    const char *path, *type;
    bool is_asset;
} resources[] = {{"/a.CSS", NULL, true},
                 {"/a.css/b", NULL, false},
                 {"/a.php", NULL, false},
                 {"", NULL, false},
                 {"/thumbnail", "Image/png", true},
                 {"/wiki/File:A.png", "text/html; charset=utf-8", false},
                 {"/a.woff2", "application/octet-stream", true},
                 {"/api", "application/json", false}};

TEST_EACH(assets_are_known_by_type_and_then_by_name, SC_COUNT(resources))
{
    ck_assert_int_eq(sc_is_asset(sc_span_of(resources[_i].path), resources[_i].type),
                     resources[_i].is_asset);
}
