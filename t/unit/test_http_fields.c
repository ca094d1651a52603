#include "unit.h"

#include "http/fields/fields.h"

static const struct {
    const char *field, *members;
} lists[] = {{NULL, ""},
             {" , ,,", ""},
             {"a", "<a>"},
             {" a ,\tb,,c, ", "<a><b><c>"},
             {"a=\"x, y\", b", "<a=\"x, y\"><b>"},
             {"a=\"x\\\", y\", b", "<a=\"x\\\", y\"><b>"},
             {"a=\"x, b", "<a=\"x, b>"},
             {"a=\"\\", "<a=\"\\>"}};

TEST_EACH(a_list_splits_at_commas_outside_quotes, SC_COUNT(lists))
{
    const char *found = "";
    sc_span rest = sc_span_of(lists[_i].field);
    for (sc_span member; sc_list_next(&rest, &member);) {
        found = apr_pstrcat(pool, found, "<", sc_span_copy(pool, member), ">", NULL);
    }
    ck_assert_str_eq(found, lists[_i].members);
}

TEST(the_lines_of_a_field_are_joined)
{
    apr_table_t *headers = headers_of("Vary: a\nAge: 1\nvary: b");
    ck_assert_pstr_eq(sc_field(pool, headers, "VARY"), "a,b");
    ck_assert_pstr_eq(sc_field(pool, headers, "Date"), NULL);
}

TEST(an_empty_value_differs_from_none)
{
    sc_span name;
    sc_span value;
    sc_pair_split(sc_span_of("a=b=c"), &name, &value);
    ck_assert(sc_span_is(name, "a") && sc_span_is(value, "b=c"));
    sc_pair_split(sc_span_of("a="), &name, &value);
    ck_assert(value.data != NULL && value.length == 0);
    sc_pair_split(sc_span_of("a"), &name, &value);
    ck_assert(sc_span_is(name, "a") && value.data == NULL);
}

static const struct {
    const char *text;
    bool is_token;
} tokens[] = {{"max-age", true}, {"X_1.~!", true}, {"", false},      {"a b", false},
              {"a\tb", false},   {"a;b", false},   {"\"a\"", false}, {"\xc3\xa9", false}};

TEST_EACH(a_token_has_no_delimiters, SC_COUNT(tokens))
{
    ck_assert_int_eq(sc_is_token(sc_span_of(tokens[_i].text)), tokens[_i].is_token);
}

static const struct {
    const char *text;
    int64_t seconds;
} deltas[] = {{"0", 0},    {"0060", 60}, {"2147483649", 2147483648},
              {"", -1},    {"-1", -1},   {"99999999999999999999999", 2147483648},
              {"+1", -1},  {"1.0", -1},  {"1 ", -1},
              {"60s", -1}, {NULL, -1}};

TEST_EACH(seconds_are_digits_with_a_cap, SC_COUNT(deltas))
{
    ck_assert_int_eq(sc_delta_seconds(sc_span_of(deltas[_i].text)), deltas[_i].seconds);
}

static const struct {
    const char *text;
    sc_time time;
} dates[] = {{"Sun, 17 Mar 2030 17:46:40 GMT", NOW},
             {"Sunday, 17-Mar-30 17:46:40 GMT", NOW},
             {"Sun Mar 17 17:46:40 2030", NOW},
             {"Thu Mar  7 17:46:40 2030", NOW - 10 * SC_DAY},
             {"Sun, 17 Mar 2030 17:46:40 CET", SC_BAD_DATE},
             {"Sun, 17 Mar 2030 17:46:40 +0100", SC_BAD_DATE},
             {"Sun, 17 Mar 2030 17:46:40 GMT; length=5", SC_BAD_DATE},
             {"Sun, 31 Feb 2030 17:46:40 GMT", SC_BAD_DATE},
             {"Sun, 17 Mar 2030 24:46:40 GMT", SC_BAD_DATE},
             {"2030-03-17T17:46:40Z", SC_BAD_DATE},
             {"0", SC_BAD_DATE},
             {"", SC_BAD_DATE},
             {NULL, SC_BAD_DATE}};

TEST_EACH(a_date_has_one_of_three_forms, SC_COUNT(dates))
{
    ck_assert_int_eq(sc_http_date(dates[_i].text), dates[_i].time);
}
