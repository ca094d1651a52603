#include "unit.h"

#include "cli/input/layout/log_line.h"

#include <stdlib.h>
#include <string.h>

#define STAMP "[10/Oct/2000:13:55:36 -0700]"
#define STAMP_TIME (971211336 * SC_SECOND)
#define COMMON "%h %l %u %t \"%r\" %>s %b"
#define COMMON_LINE "192.0.2.1 - - " STAMP " \"GET /a?b=1 HTTP/1.1\" 200 2326"

static bool try_reading(const char *format_text, const char *line, sc_facts *facts)
{
    sc_log_format format;
    sc_span surplus;
    ck_assert_pstr_eq(sc_log_format_compile(pool, format_text, NULL, &format), NULL);
    return sc_log_line_read(&format, sc_span_of(line), facts, &surplus);
}

static sc_facts facts_of(const char *format_text, const char *line)
{
    sc_facts facts;
    ck_assert(try_reading(format_text, line, &facts));
    return facts;
}

static const char *text(sc_span span)
{
    return sc_span_copy(pool, span);
}

static const char *const spellings[] = {"common", COMMON, "%h %l %u %t \\\"%r\\\" %>s %b",
                                        "\"%h %l %u %t \\\"%r\\\" %>s %O\"",
                                        "  LogFormat \"%h %l %u %t \\\"%r\\\" %>s %b\" common"};

TEST_EACH(a_format_may_be_named_typed_or_pasted, SC_COUNT(spellings))
{
    sc_facts facts = facts_of(spellings[_i], COMMON_LINE);
    ck_assert_str_eq(text(facts.client), "192.0.2.1");
    ck_assert_int_eq(facts.time, STAMP_TIME);
    ck_assert_str_eq(text(facts.method), "GET");
    ck_assert_str_eq(text(facts.target), "/a?b=1");
    ck_assert_uint_eq(facts.status, 200);
    ck_assert_uint_eq(facts.bytes, 2326);
}

static const struct {
    const char *format, *line, *target;
} targets[] = {
    {"\"%r\" %s", "\"GET /a\" 200", "/a"},
    {"\"%r\" %s", "\"GET /a b HTTP/1.0\" 200", "/a b"},
    {"\"%r\" %s", "\"GET /a\\\" 404 HTTP/1.0\" 200", "/a\\\" 404"},
    {"\"%r\" %s", "\"GET /a\" b HTTP/1.0\" 200", "/a\" b"},
    {"\"%r\" %s", "\"GET /a\\\\\" 200", "/a\\\\"},
    {"%r %s %b", "GET /a HTTP/1.1 200 5", "/a"},
    {"%m %U%q %H", "GET /a?b=1 HTTP/2.0", "/a?b=1"},
    {"%U%q%m", "/About?b=1GET", "/About?b=1"},
    {"%v%U%q", "shop.example/a?b=1", "/a?b=1"},
    {"%U %q", "/a ", "/a"},
    {"%h\\t%U\\t%s", "x\t/a\t200", "/a"},
    {"%u %t %U", "Jane Doe " STAMP " /a", "/a"},
    {"%{User-Agent}i %s %U", "Some Browser 1.0 200 /a", "/a"},
    {"%400,501{Referer}i %!200t %^FB 100%% %U", "- - 12 100% /a", "/a"},
    {"{\"url\":\"%U%q\",\"status\":%>s}", "{\"url\":\"/a\",\"status\":200}", "/a"},
};

TEST_EACH(the_target_is_found_however_it_is_set_off, SC_COUNT(targets))
{
    ck_assert_str_eq(text(facts_of(targets[_i].format, targets[_i].line).target),
                     targets[_i].target);
}

static const struct {
    const char *format, *stamp;
    sc_time after_stamp;
} times[] = {
    {"%{sec}t", "971211336", 0},
    {"%{begin:msec}t", "971211336250", 250000},
    {"%{usec}t", "971211336000007", 7},
    {"%{sec}t.%{msec_frac}t", "971211336.025", 25000},
    {"%t %{usec_frac}t", STAMP " 000025", 25},
    {"%{%Y-%m-%dT%H:%M:%S%z}t", "2000-10-11T02:25:36+05:30", 0},
    {"[%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t]", "[10/Oct/2000 13:55:36.500 -0700]", 500000},
    {"%{%F}t %{%R}t", "2000-10-10 20:55", -36 * SC_SECOND},
    {"%{%D %r}t", "10/10/00 08:55:36 PM", 0},
    {"%{%c}t", "Mon Oct  9 20:55:36 2000", -SC_DAY},
    {"%{%A, %-d %B %Y %X %Z}t", "Tuesday, 10 October 2000 20:55:36 GMT", 0},
    {"%{%F %T}t", "2000-02-29 20:55:36", -224 * SC_DAY},
    {"%{end:sec}t %T", "971211338 2", 0},
    {"%{end:usec}t %t", "971211399000000 " STAMP, 0},
};

TEST_EACH(times_are_read_in_every_form, SC_COUNT(times))
{
    sc_facts facts = facts_of(apr_pstrcat(pool, times[_i].format, " %U", NULL),
                              apr_pstrcat(pool, times[_i].stamp, " /a", NULL));
    ck_assert_int_eq(facts.time - STAMP_TIME, times[_i].after_stamp);
}

static const struct {
    const char *format, *line;
    sc_time cost;
} costs[] = {{"%U %D", "/ 1500", 1500},        {"%U %T", "/ 2", 2000000},
             {"%U %T", "/ 0.125", 125000},     {"%U %{ms}T", "/ 15", 15000},
             {"%U %{us}Tus", "/ 15us", 15},    {"%U %T/%D", "/ 1/1500000", 1500000},
             {"%U %{ms}T", "/ 0", 500},        {"%U %T", "/ 0", SC_ASSUMED_COST},
             {"%U %D", "/ -", SC_ASSUMED_COST}};

TEST_EACH(the_finest_logged_time_is_the_cost, SC_COUNT(costs))
{
    ck_assert_int_eq(facts_of(costs[_i].format, costs[_i].line).cost, costs[_i].cost);
}

TEST(the_final_status_and_the_size_of_the_body_are_preferred)
{
    sc_facts facts = facts_of("%U %s %>s %O %b", "/ 200 404 1300 1000");
    ck_assert_uint_eq(facts.status, 404);
    ck_assert_uint_eq(facts.bytes, 1000);
}

TEST(behind_a_proxy_the_client_is_the_first_forwarded_address)
{
    const char *format = "%h %{X-Forwarded-For}i %U";
    ck_assert_str_eq(text(facts_of(format, "proxy 192.0.2.1, 192.0.2.2 /").client), "192.0.2.1");
    ck_assert_str_eq(text(facts_of(format, "proxy - /").client), "proxy");
}

static const char *const misfits[] = {"x - - [31/Feb/2000:13:55:36 -0700] \"GET / HTTP/1.1\" 200 1",
                                      "x - - [10/Okt/2000:13:55:36 -0700] \"GET / HTTP/1.1\" 200 1",
                                      "x - - [10/Oct/2000:24:55:36 -0700] \"GET / HTTP/1.1\" 200 1",
                                      "x - - " STAMP " \"GET / HTTP/1.1\" OK 1",
                                      "x - - " STAMP " \"GET / HTTP/1.1\" 2326 200",
                                      "x - - " STAMP " \"GET / HTTP/1.1\" 200 99999999999999999999",
                                      "shop.example:80 " COMMON_LINE};

TEST_EACH(a_line_that_does_not_fit_is_refused, SC_COUNT(misfits))
{
    ck_assert(!try_reading(COMMON, misfits[_i], &(sc_facts){0}));
}

#define NO_SUCH_DATE (-1)

static const struct {
    const char *line;
    int64_t days; /* since 1970 */
} dates[] = {{"1970-01-01 /", 0},
             {"1999-12-31 /", 10956},
             {"2000-02-29 /", 11016},
             {"2024-02-29 /", 19782},
             {"2038-01-31 /", 24867},
             {"2100-03-01 /", 47541},
             {"9999-12-31 /", 2932896},
             {"1969-12-31 /", NO_SUCH_DATE},
             {"2023-02-29 /", NO_SUCH_DATE},
             {"2100-02-29 /", NO_SUCH_DATE},
             {"2024-04-31 /", NO_SUCH_DATE},
             {"2024-12-32 /", NO_SUCH_DATE},
             {"2024-01-00 /", NO_SUCH_DATE},
             {"2024-00-10 /", NO_SUCH_DATE},
             {"2024-13-01 /", NO_SUCH_DATE}};

TEST_EACH(a_date_must_be_in_the_calendar, SC_COUNT(dates))
{
    sc_facts facts;
    bool is_read = try_reading("%{%Y-%m-%d}t %U", dates[_i].line, &facts);
    ck_assert_int_eq(is_read ? facts.time / SC_DAY : NO_SUCH_DATE, dates[_i].days);
}

/* The copy has no NUL, so that the sanitizers see a read past its end. */
TEST(every_start_of_a_line_is_refused)
{
    const char whole[] = COMMON_LINE " \"-\" \"Browser\"";
    sc_log_format format;
    sc_log_format_compile(pool, "combined", NULL, &format);
    for (size_t length = 1; length < strlen(whole); length++) {
        char *start = malloc(length);
        sc_span line = {memcpy(start, whole, length), length};
        bool is_read = sc_log_line_read(&format, line, &(sc_facts){0}, &(sc_span){0});
        free(start);
        ck_assert(!is_read);
    }
}

TEST(a_line_with_countless_readings_is_given_up)
{
    char *spaces = apr_pcalloc(pool, 60000);
    memset(spaces, ' ', 60000 - 1);
    ck_assert(!try_reading("%{A}i %{B}i %{C}i %{D}i %U %s", spaces, &(sc_facts){0}));
}

static const char *const bad_formats[] = {"",      "fancy", "%h %t", "%U %", "%U %{Referer",
                                          "%U %{", "%{",    "%U % b"};

TEST_EACH(a_bad_format_is_named, SC_COUNT(bad_formats))
{
    const char *problem = sc_log_format_compile(pool, bad_formats[_i], NULL, &(sc_log_format){0});
    ck_assert_ptr_nonnull(problem);
    ck_assert_ptr_nonnull(strstr(problem, apr_psprintf(pool, "'%s': expected", bad_formats[_i])));
}
