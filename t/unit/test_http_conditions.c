#include "unit.h"

#include "http/conditions.h"

#define EARLIER "Fri, 15 Mar 2030 12:00:00 GMT"
#define THEN "Sat, 16 Mar 2030 12:00:00 GMT"
#define LATER "Sun, 17 Mar 2030 12:00:00 GMT"

static sc_page page_with(const char *headers)
{
    return (sc_page){.status = 200, .headers = {headers_of(headers), headers_of("")}};
}

static bool is_unchanged(const char *request, const sc_page *page)
{
    sc_conditions conditions = sc_conditions_read(headers_of(request));
    return sc_conditions_say_unchanged(&conditions, page);
}

static const struct {
    const char *request, *page;
    bool is_unchanged;
} cases[] = {
    {"", "ETag: \"a\"", false},
    {"If-None-Match: \"a\"", "ETag: \"a\"", true},
    {"If-None-Match: \"A\"", "ETag: \"a\"", false},
    {"If-None-Match: \"a\"", "", false},
    {"If-None-Match: W/\"a\"", "ETag: \"a\"", true},
    {"If-None-Match: \"a\"", "ETag: W/\"a\"", true},
    {"If-None-Match: \"b\", \"a,c\"", "ETag: \"a,c\"", true},
    {"If-None-Match: \"ab\"", "ETag: \"a\"", false},
    {"If-None-Match: *", "", true},
    {"If-Modified-Since: " THEN, "Last-Modified: " THEN, true},
    {"If-Modified-Since: " LATER, "Last-Modified: " THEN, true},
    {"If-Modified-Since: " EARLIER, "Last-Modified: " THEN, false},
    {"If-Modified-Since: yesterday", "Last-Modified: " THEN, false},
    {"If-Modified-Since: " LATER, "Last-Modified: never\nDate: " THEN, false},
    {"If-Modified-Since: " THEN, "Date: " THEN, true},
    {"If-Modified-Since: " EARLIER, "Date: " THEN, false},
    {"If-Modified-Since: " THEN, "", false},
    {"If-None-Match: \"b\"\nIf-Modified-Since: " THEN, "ETag: \"a\"\nLast-Modified: " THEN, false},
    {"If-None-Match: \"a\"\nIf-Modified-Since: " THEN, "ETag: \"a\"\nLast-Modified: " LATER, true}};

TEST_EACH(a_client_that_has_the_page_is_told_so, SC_COUNT(cases))
{
    sc_page page = page_with(cases[_i].page);
    ck_assert_int_eq(is_unchanged(cases[_i].request, &page), cases[_i].is_unchanged);
}

TEST(an_error_is_never_unchanged)
{
    sc_page page = page_with("ETag: \"a\"");
    page.status = 404;
    ck_assert(!is_unchanged("If-None-Match: \"a\"", &page));
}

TEST(a_compressed_page_answers_to_both_tags_and_is_confirmed_by_its_own)
{
    sc_page page = page_with("ETag: \"a-gzip\"");
    page.own_etag = "\"a\"";
    ck_assert(is_unchanged("If-None-Match: \"a\"", &page));
    ck_assert(is_unchanged("If-None-Match: \"a-gzip\"", &page));
    ck_assert_pstr_eq(sc_conditions_for(&page).if_none_match, "\"a\"");
}

TEST(the_conditions_of_a_page_replace_those_of_the_client)
{
    apr_table_t *request = headers_of("If-None-Match: \"b\"\nIf-Modified-Since: " LATER);
    sc_page page = page_with("Last-Modified: " THEN);
    sc_conditions conditions = sc_conditions_for(&page);
    sc_conditions_write(request, &conditions);
    ck_assert_pstr_eq(apr_table_get(request, "If-None-Match"), NULL);
    ck_assert_pstr_eq(apr_table_get(request, "If-Modified-Since"), THEN);
}

TEST(preconditions_are_for_the_application)
{
    ck_assert(sc_conditions_need_origin(headers_of("If-Match: \"a\"")));
    ck_assert(sc_conditions_need_origin(headers_of("If-Unmodified-Since: " THEN)));
    ck_assert(!sc_conditions_need_origin(headers_of("If-None-Match: \"a\"\nIf-Range: \"a\"")));
}
