#include "unit.h"

#include "http/freshness.h"

#define CC "Cache-Control: "
#define CDN "CDN-Cache-Control: "
#define SURROGATE "Surrogate-Control: "
#define ETAG "ETag: \"a\"\n"

#define MINUTE_AGO "Sun, 17 Mar 2030 17:45:40 GMT"
#define HOUR_AGO "Sun, 17 Mar 2030 16:46:40 GMT"
#define IN_AN_HOUR "Sun, 17 Mar 2030 18:46:40 GMT"
#define YEAR_AGO "Sat, 17 Mar 2029 17:46:40 GMT"

#define TTL 42

static const sc_lifetime_rules plain = {.ttl = TTL * SC_SECOND, .max = SC_NEVER};
static const sc_lifetime_rules capped = {.ttl = TTL * SC_SECOND, .max = 30 * SC_SECOND};
static const sc_lifetime_rules overriding = {
    .ttl = TTL * SC_SECOND, .max = SC_NEVER, .override = true};
static const sc_lifetime_rules guessing = {
    .ttl = TTL * SC_SECOND, .max = SC_NEVER, .heuristic = true};

/* `added` is what mod_headers sets. */
static sc_response response_of(int status, const char *own, const char *added)
{
    apr_table_t *final = headers_of(own);
    apr_table_overlap(final, headers_of(added), APR_OVERLAP_TABLES_ADD);
    return (sc_response){.status = status,
                         .own = headers_of(own),
                         .final = final,
                         .asked_at = NOW,
                         .answered_at = NOW};
}

static sc_reason judge(const sc_lifetime_rules *rules, sc_response response)
{
    sc_freshness freshness;
    return sc_freshness_make(pool, rules, &response, &freshness);
}

static sc_freshness terms_of(const sc_lifetime_rules *rules, sc_response response)
{
    sc_freshness freshness;
    ck_assert_int_eq(sc_freshness_make(pool, rules, &response, &freshness), SC_NO_REASON);
    return freshness;
}

static const struct {
    const sc_lifetime_rules *rules;
    const char *own, *added;
    int status, seconds_left;
} lifetimes[] = {{&plain, "", "", 200, TTL},
                 {&plain, "Age: 500", "", 404, TTL},
                 {&plain, CC "public", "", 302, TTL},
                 {&plain, CC "max-age=600", "", 503, 600},
                 {&plain, CC "max-age=5\n" CC "s-maxage=600", "", 200, 600},
                 {&plain, CC "max-age=600\nExpires: 0\nPragma: no-cache", "", 200, 600},
                 {&plain, CC "max-age=600\nAge: 100", "", 200, 500},
                 {&plain, CC "max-age=600\nDate: " MINUTE_AGO, "", 200, 540},
                 {&plain, CC "max-age=600\nAge: 10\nDate: " MINUTE_AGO, "", 200, 540},
                 {&plain, CC "max-age=600\nDate: " IN_AN_HOUR, "", 200, 600},
                 {&plain, CC "max-age=600, no-store, must-understand", "", 200, 600},
                 {&plain, "Expires: " IN_AN_HOUR, "", 200, 3600},
                 {&plain, "Expires: " IN_AN_HOUR "\nDate: " MINUTE_AGO, "", 200, 3600},
                 {&plain, ETAG CC "no-cache, max-age=600", "", 200, 0},
                 {&plain, ETAG CC "max-age=600\nAge: old", "", 200, 600},
                 {&plain, CC "max-age=600\nAge: -3", "", 200, 600},
                 {&plain, CC "max-age=600\nAge: 5, 900", "", 200, 595},
                 {&plain, CC "max-age=0, stale-while-revalidate=9", "", 200, 0},
                 {&plain, CDN "max-age=600\n" CC "no-store\nExpires: 0", "", 200, 600},
                 {&plain, CDN "max-age=5\n" SURROGATE "max-age=9\n" CC "s-maxage=600", "", 200, 5},
                 {&plain, CDN "max-age=soon\n" CC "max-age=600", "", 200, 600},
                 {&plain, SURROGATE "max-age=600\n" CC "no-cache", "", 200, 600},
                 {&plain, SURROGATE "max-age=5;edge\n" CC "max-age=600", "", 200, 600},
                 {&plain, "", CC "max-age=600", 200, 600},
                 {&plain, CC "max-age=5", "Expires: " IN_AN_HOUR, 200, 5},
                 {&plain, "Last-Modified: " HOUR_AGO, "", 200, TTL},
                 {&capped, CC "max-age=31536000", "", 200, 30},
                 {&capped, CC "max-age=5", "", 200, 5},
                 {&capped, "", "", 200, 30},
                 {&overriding, CC "max-age=600", "", 200, TTL},
                 {&overriding, CC "no-store, no-cache\nExpires: 0\nAge: 900", "", 200, TTL},
                 {&overriding, CC "max-age=5", "", 503, 5},
                 {&guessing, "", "", 200, TTL},
                 {&guessing, "Last-Modified: " HOUR_AGO, "", 200, 360},
                 {&guessing, "Last-Modified: " HOUR_AGO "\nAge: 100", "", 200, 260},
                 {&guessing, "Last-Modified: " YEAR_AGO, "", 200, 86400},
                 {&guessing, "Last-Modified: " IN_AN_HOUR, "", 200, 0},
                 {&guessing, "Last-Modified: " HOUR_AGO "\n" CC "max-age=5", "", 200, 5},
                 {&guessing, "Last-Modified: " HOUR_AGO "\n" CC "public", "", 503, 360}};

TEST_EACH(a_response_is_fresh_for_its_lifetime_less_its_age, SC_COUNT(lifetimes))
{
    sc_freshness freshness =
        terms_of(lifetimes[_i].rules,
                 response_of(lifetimes[_i].status, lifetimes[_i].own, lifetimes[_i].added));
    ck_assert_int_eq(freshness.fresh_until - NOW, lifetimes[_i].seconds_left * SC_SECOND);
}

TEST(the_wait_for_another_cache_adds_to_the_age)
{
    sc_response response = response_of(200, CC "max-age=600\nAge: 10", "");
    response.asked_at = NOW - 5 * SC_SECOND;
    ck_assert_int_eq(terms_of(&plain, response).born, NOW - 15 * SC_SECOND);
}

typedef struct {
    const char *own, *added;
    int status;
    sc_reason reason;
} refusal;

static const refusal refusals[] = {
    {CC "no-store, max-age=600", "", 200, SC_REASON_NO_STORE},
    {CC "max-age=600", CC "no-store", 200, SC_REASON_NO_STORE},
    {CC "no-store", CDN "max-age=600", 200, SC_REASON_NO_STORE},
    {CC "no-store\n" CDN "stale-if-error=60", "", 200, SC_REASON_NO_STORE},
    {CC "max-age=600\n" CDN "no-store", "", 200, SC_REASON_NO_STORE},
    {CC "max-age=600\n" CDN "no-store, max-age=", "", 200, SC_REASON_NO_STORE},
    {CC "max-age=600\n" SURROGATE "no-store", "", 200, SC_REASON_NO_STORE},
    {CC "max-age=600, must-understand", "", 299, SC_REASON_NO_STORE},
    {CC "no-cache, max-age=600", "", 200, SC_REASON_NO_CACHE},
    {CC "no-cache\n" CDN "stale-if-error=60", "", 200, SC_REASON_NO_CACHE},
    {"Pragma: no-cache", "", 200, SC_REASON_NO_CACHE},
    {CC "max-age=0", "", 200, SC_REASON_NO_LIFETIME},
    {CC "max-age=600\nAge: 600", "", 200, SC_REASON_NO_LIFETIME},
    {CC "max-age=600\nAge: 7200\nAge: 0", "", 200, SC_REASON_NO_LIFETIME},
    {ETAG CC "max-age=soon", "", 200, SC_REASON_NO_LIFETIME},
    {"Expires: 0", "", 200, SC_REASON_NO_LIFETIME},
    {"Expires: " MINUTE_AGO, "", 200, SC_REASON_NO_LIFETIME},
    {"", "", 302, SC_REASON_STATUS},
    {"", "", 403, SC_REASON_STATUS},
    {"", "", 501, SC_REASON_STATUS},
    {CC "public", "", 500, SC_REASON_STATUS},
    {"", CC "max-age=600", 500, SC_REASON_STATUS}};

TEST_EACH(a_response_that_is_not_stored_has_a_reason, SC_COUNT(refusals))
{
    const refusal *each = &refusals[_i];
    ck_assert_int_eq(judge(&plain, response_of(each->status, each->own, each->added)),
                     each->reason);
}

static const refusal vetoes[] = {
    {CC "private", "", 200, SC_REASON_PRIVATE},
    {CC "public, s-maxage=600\n" CC "Private=\"X-User\"", "", 200, SC_REASON_PRIVATE},
    {CC "max-age=600; private", "", 200, SC_REASON_PRIVATE},
    {CC "public", CC "private", 200, SC_REASON_PRIVATE},
    {CC "private\n" CDN "max-age=600", "", 200, SC_REASON_PRIVATE},
    {CC "private\n" CDN "stale-if-error=60", "", 200, SC_REASON_PRIVATE},
    {CC "private\n" SURROGATE "max-age=600", "", 200, SC_REASON_PRIVATE},
    {CDN "max-age=600", CC "private", 200, SC_REASON_PRIVATE},
    {CDN "private\n" CC "public", "", 200, SC_REASON_PRIVATE},
    {CDN "max-age=600; private", "", 200, SC_REASON_PRIVATE},
    {CDN "private, max-age=soon", "", 200, SC_REASON_PRIVATE},
    {CC "public\nSet-Cookie: a=1", "", 200, SC_REASON_SET_COOKIE},
    {CC "public\nSet-Cookie2: a=1", "", 200, SC_REASON_SET_COOKIE},
    {"Content-Type: Text/Event-Stream; charset=utf-8", "", 200, SC_REASON_STREAM},
    {CC "max-age=600", "", 101, SC_REASON_STATUS},
    {CC "max-age=600", "", 206, SC_REASON_STATUS},
    {CC "max-age=600", "", 304, SC_REASON_STATUS},
    {CC "max-age=600", "", 401, SC_REASON_STATUS},
    {CC "max-age=600", "", 421, SC_REASON_STATUS},
    {CC "max-age=600", "", 429, SC_REASON_STATUS}};

TEST_EACH(no_setting_overrides_a_veto, SC_COUNT(vetoes))
{
    sc_response response = response_of(vetoes[_i].status, vetoes[_i].own, vetoes[_i].added);
    ck_assert_int_eq(judge(&plain, response), vetoes[_i].reason);
    ck_assert_int_eq(judge(&overriding, response), vetoes[_i].reason);
}

TEST(a_cookie_from_a_module_does_not_stop_storing)
{
    ck_assert_int_eq(judge(&plain, response_of(200, "", "Set-Cookie: a=1")), SC_NO_REASON);
}

static const struct {
    const char *own, *added;
    bool is_shared;
} marks[] = {{CC "public", "", true},
             {CC "s-maxage=600", "", true},
             {CC "public, s-maxage=0", "", true},
             {CDN "max-age=600", "", true},
             {CDN "max-age=600\n" CC "no-store", "", true},
             {CC "public\n" SURROGATE "max-age=600", "", true},
             {"", "", false},
             {CC "max-age=600, must-revalidate", "", false},
             {CC "s-maxage=0", "", false},
             {CC "no-cache, no-store, max-age=0, s-maxage=0", "", false},
             {CC "public, no-store", "", false},
             {CC "public, max-age=soon", "", false},
             {CC "x=\"public\"", "", false},
             {CC "public\n" SURROGATE "no-store", "", false},
             {CDN "max-age=0", "", false},
             {CDN "max-age=600, s-maxage=0", "", false},
             {CDN "no-store, max-age=600", "", false},
             {CDN "no-cache\n" CC "public", "", false},
             {SURROGATE "public, max-age=600", "", false},
             {"", CC "public, s-maxage=600", false},
             {"", CDN "max-age=600", false}};

/* Under `override`, where the mark is all that stands between a personal page and the store. */
TEST_EACH(only_the_application_marks_a_page_as_shared, SC_COUNT(marks))
{
    sc_response response = response_of(200, marks[_i].own, marks[_i].added);
    ck_assert_int_eq(terms_of(&overriding, response).is_shared, marks[_i].is_shared);
    response.personal = SC_REASON_COOKIE;
    ck_assert_int_eq(judge(&overriding, response),
                     marks[_i].is_shared ? SC_NO_REASON : SC_REASON_COOKIE);
}

#define WINDOWS "stale-while-revalidate=10, stale-if-error=20"

static const struct {
    const char *own;
    int configured, revalidate, error;
} windows[] = {{CC "max-age=5", -1, 0, 0},
               {CC "max-age=5", 15, 15, 15},
               {CC "max-age=5, " WINDOWS, -1, 10, 20},
               {CC "max-age=5, " WINDOWS, 15, 15, 15},
               {CC "max-age=5, " WINDOWS, 0, 0, 0},
               {CC "s-maxage=5", 15, 0, 0},
               {CC "s-maxage=5, " WINDOWS, 15, 10, 15},
               {CC "max-age=5, must-revalidate, " WINDOWS, 15, 0, 0},
               {CC "max-age=5, proxy-revalidate, " WINDOWS, -1, 0, 0},
               {ETAG CC "no-cache, " WINDOWS, 15, 0, 0}};

TEST_EACH(a_page_is_served_stale_only_as_far_as_it_allows, SC_COUNT(windows))
{
    sc_freshness freshness = terms_of(&plain, response_of(200, windows[_i].own, ""));
    sc_time configured = windows[_i].configured * SC_SECOND;
    sc_stale_windows chosen =
        sc_freshness_windows(&freshness, &(sc_stale_windows){configured, configured});
    ck_assert_int_eq(chosen.revalidate, windows[_i].revalidate * SC_SECOND);
    ck_assert_int_eq(chosen.error, windows[_i].error * SC_SECOND);
}
