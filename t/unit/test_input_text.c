#include "unit.h"

#include "base/utf8.h"
#include "cli/input/trace.h"
#include "cli/input/unescape.h"

#define HEADER "time_ms\tsession\turl\tbytes\tcost_us\tcacheable"

static const struct {
    const char *logged, *spelled;
} spellings[] = {
    {"/caf\\xc3\\xa9", "/café"},  {"/caf\\xe9", "/café"},
    {"/caf\xe9s", "/cafés"},      {"/😀", "/😀"},
    {"\\\"\\\\x41", "\"\\x41"},   {"\\x00\\x1b\\n\\x4", "\\x00\\x1b\\n\\x4"},
    {"\xc0\xaf", "À¯"},           /* a slash in two bytes */
    {"\xed\xa1\xa1", "í¡¡"},      /* a surrogate */
    {"\xf7\xa1\xa1\xa1", "÷¡¡¡"}, /* beyond Unicode */
};

TEST_EACH(a_field_comes_out_as_valid_utf8, SC_COUNT(spellings))
{
    sc_text out = {.pool = pool};
    sc_text_add(&out, "host");
    sc_unescape_field(&out, sc_span_of(spellings[_i].logged), true);
    ck_assert_str_eq(sc_text_string(&out), apr_pstrcat(pool, "host", spellings[_i].spelled, NULL));
}

TEST(controls_are_spelled_out_for_a_terminal)
{
    ck_assert_str_eq(sc_utf8_printable(pool, sc_span_of("é\n\x7f\x9b\xc2\x9b")),
                     "é\\x0a\\x7f\\x9b\\x9b");
}

TEST(a_cut_drops_only_an_incomplete_character)
{
    ck_assert_uint_eq(sc_utf8_without_stump((sc_span){"a😀", 4}).length, 1);
    ck_assert_uint_eq(sc_utf8_without_stump((sc_span){"a😀", 5}).length, 5);
}

TEST(a_traces_header_must_name_every_column)
{
    sc_trace_layout layout;
    ck_assert(!sc_trace_read_header(sc_span_of("time_ms\tsession\turl\tbytes\tbytes"), &layout));
}

static bool read_row(const char *row, sc_facts *facts)
{
    sc_trace_layout layout;
    ck_assert(sc_trace_read_header(sc_span_of(HEADER), &layout));
    return sc_trace_read_row(&layout, sc_span_of(row), facts);
}

TEST(a_traces_first_moment_is_above_zero)
{
    sc_facts first;
    sc_facts later;
    ck_assert(read_row("0\t1\t/a\t10\t20\t1", &first));
    ck_assert(read_row("2.5\t1\t/a\t10\t20\t0", &later));
    ck_assert_int_gt(first.time, 0);
    ck_assert_int_eq(later.time - first.time, 2500);
}

TEST(a_traces_numbers_may_have_exponents)
{
    sc_facts facts;
    ck_assert(read_row("0\t1\t/a\t1e+05\t1.332E3\t1", &facts));
    ck_assert_uint_eq(facts.bytes, 100000);
    ck_assert_int_eq(facts.cost, 1332);
}

TEST(a_number_with_an_overlong_exponent_is_refused)
{
    ck_assert(!read_row(apr_psprintf(pool, "0e%057d\t1\t/a\t10\t20\t1", 0), &(sc_facts){0}));
}

static const char *const bad_rows[] = {
    "0\t1\t/a\t2.784\t20\t1", "1e999\t1\t/a\t10\t20\t1", "0\t1\t/a\t10\t20",
    "-1\t1\t/a\t10\t20\t1",   "0\t1\t\t10\t20\t1",       "0\t1\t/a\t1,0\t20\t1",
    "0\t1\t/a\t10\t\t1",      "0\t1\t/a\t10\t20\t2",     "999999999999999999\t1\t/a\t10\t20\t1"};

TEST_EACH(a_bad_row_is_refused, SC_COUNT(bad_rows))
{
    ck_assert(!read_row(bad_rows[_i], &(sc_facts){0}));
}
