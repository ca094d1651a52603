#include "unit.h"

#include "base/pattern.h"

static const sc_option size = {.kind = SC_VALUE_SIZE, .low = 1, .high = 4 * SC_GIB};
static const sc_option duration = {.kind = SC_VALUE_TIME, .high = 2 * SC_DAY};

static const struct {
    const sc_option *option;
    const char *text;
    int64_t value;
} good[] = {
    {&size, "100", 100},          {&size, "512K", 524288},         {&size, "64m", 67108864},
    {&size, "1.5G", 1610612736},  {&duration, "90", 90000000},     {&duration, "250ms", 250000},
    {&duration, "5m", 300000000}, {&duration, "0.5h", 1800000000}, {&duration, "2d", 172800000000},
    {&duration, "0", 0}};

TEST_EACH(values_are_read_with_their_units, SC_COUNT(good))
{
    int64_t value = -1;
    ck_assert_pstr_eq(sc_parse_value(pool, good[_i].option, good[_i].text, &value), NULL);
    ck_assert_int_eq(value, good[_i].value);
}

TEST(a_time_below_whole_milliseconds_is_written_exactly)
{
    sc_time value = 0;
    ck_assert_pstr_eq(sc_parse_value(pool, &duration, "00.009031000", &value), NULL);
    ck_assert_str_eq(sc_format_time(pool, value), "9.031ms");
}

static const char *const bad[] = {
    "",    "-1",  "+1",    "K", "1 K", "1KB", "0x10",
    "1e3", "inf", "1.2.3", ".", "5G",  "0",   "99999999999999999999999"};

TEST_EACH(a_bad_size_is_named_with_what_is_allowed, SC_COUNT(bad))
{
    uint64_t value = 7;
    ck_assert_pstr_eq(sc_parse_value(pool, &size, bad[_i], &value),
                      apr_psprintf(pool,
                                   "bad value '%s': expected a size from 1 to 4G, in bytes or with "
                                   "K, M or G",
                                   bad[_i]));
    ck_assert_uint_eq(value, 7);
}

TEST(options_set_their_fields)
{
    sc_mining mining = sc_mining_defaults;
    ck_assert_pstr_eq(sc_parse_option(pool, sc_mining_options, "depth=4", &mining), NULL);
    ck_assert_pstr_eq(sc_parse_option(pool, sc_mining_options, "noise=.25", &mining), NULL);
    ck_assert_uint_eq(mining.depth, 4);
    ck_assert_double_eq(mining.noise, 0.25);
    ck_assert_pstr_eq(sc_parse_option(pool, sc_mining_options, "depth=1.5", &mining),
                      "depth=1.5: bad value '1.5': expected a whole number from 1 to 6");
    ck_assert_ptr_nonnull(strstr(sc_parse_option(pool, sc_mining_options, "depth", &mining),
                                 "expected one of interval=TIME, depth=N"));
}

TEST(a_whole_pattern_matches_no_part_of_a_name)
{
    const sc_pattern *pattern;
    ck_assert_pstr_eq(sc_pattern_compile(pool, "a|ab", SC_MATCH_WHOLE, &pattern), NULL);
    ck_assert_int_eq(sc_pattern_match(pattern, sc_span_of("ab")), SC_MATCH);
    ck_assert_int_eq(sc_pattern_match(pattern, sc_span_of("abc")), SC_NO_MATCH);
    ck_assert_int_eq(sc_pattern_match(pattern, sc_span_of("a\n")), SC_NO_MATCH);
    ck_assert_ptr_nonnull(sc_pattern_compile(pool, "a)|(b", SC_MATCH_WHOLE, &pattern));
}

TEST(a_runaway_pattern_gives_up)
{
    const sc_pattern *pattern;
    sc_pattern_compile(pool, "(a+)+[bc]", SC_MATCH_WHOLE, &pattern);
    sc_span subject = sc_span_of("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!");
    ck_assert_int_eq(sc_pattern_match(pattern, subject), SC_MATCH_GAVE_UP);
}
