#include "unit.h"

#include "http/fields/cache_control.h"

static void add_flag(sc_text *out, const char *name, bool is_set)
{
    if (is_set) {
        sc_text_add(out, out->length == 0 ? "" : " ");
        sc_text_add(out, name);
    }
}

static void add_seconds(sc_text *out, const char *name, int64_t seconds)
{
    add_flag(out, apr_psprintf(pool, "%s=%" APR_INT64_T_FMT, name, seconds),
             seconds != SC_UNSTATED);
}

static const char *describe(sc_cache_control control)
{
    sc_text out = {.pool = pool};
    add_flag(&out, "doubtful", control.doubtful);
    add_flag(&out, "private", control.is_private);
    add_flag(&out, "public", control.is_public);
    add_flag(&out, "no-store", control.no_store);
    add_flag(&out, "no-cache", control.no_cache);
    add_flag(&out, "must-revalidate", control.must_revalidate);
    add_flag(&out, "must-understand", control.must_understand);
    add_flag(&out, "only-if-cached", control.only_if_cached);
    add_seconds(&out, "max-age", control.max_age);
    add_seconds(&out, "s-maxage", control.s_maxage);
    add_seconds(&out, "swr", control.stale_while_revalidate);
    add_seconds(&out, "sie", control.stale_if_error);
    add_seconds(&out, "max-stale", control.max_stale);
    add_seconds(&out, "min-fresh", control.min_fresh);
    return sc_text_string(&out);
}

typedef struct {
    const char *field, *meaning;
} reading;

static const reading general[] = {
    {NULL, ""},
    {"PUBLIC,Max-Age=60", "public max-age=60"},
    {"max-age=\"60\", s-maxage=5", "max-age=60 s-maxage=5"},
    {"max-age=60, max-age=5, max-age=9", "max-age=5"},
    {"no-cache, no-store, must-understand", "no-store no-cache must-understand"},
    {"proxy-revalidate", "must-revalidate"},
    {"private=\"X-User, X-Id\", max-age=1", "private max-age=1"},
    {"no-cache=\"Set-Cookie\"", "no-cache"},
    {"stale-while-revalidate=1, stale-if-error=2", "swr=1 sie=2"},
    {"stale-if-error=soon, max-age=1", "max-age=1"},
    {"only-if-cached, max-stale=3, min-fresh=4", "only-if-cached max-stale=3 min-fresh=4"},
    {"max-stale", "max-stale=2147483647"},
    {"immutable, post-check=0, x=\"public, max-age=9\"", ""},
    {"x=\"a\\\"b\", max-age=1", "max-age=1"},
    {"max-age", "doubtful"},
    {"max-age=-1", "doubtful"},
    {"s-maxage=1.5", "doubtful"},
    {"max-age =60", "doubtful"},
    {"max-age=60; private", "doubtful private"},
    {"public private", "doubtful private"},
    {"public\tprivate", "doubtful private"},
    {"x=1 private", "doubtful private"},
    {"x=\"a\" private \"b\"", "doubtful private"},
    {"x=\"a, private", "doubtful private"},
    {"no-cache no-store", "doubtful no-store"}};

TEST_EACH(cache_control_is_read, SC_COUNT(general))
{
    ck_assert_str_eq(describe(sc_cache_control_parse(general[_i].field)), general[_i].meaning);
}

static void check_replacement(bool (*parse)(const char *, sc_cache_control *), reading expected)
{
    sc_cache_control control = sc_cache_control_parse("only-if-cached");
    ck_assert_int_eq(parse(expected.field, &control), expected.meaning != NULL);
    ck_assert_str_eq(describe(control),
                     expected.meaning != NULL ? expected.meaning : "only-if-cached");
}

static const reading targeted[] = {{"max-age=60", "max-age=60"},
                                   {"max-age=60;x=1, public=?1", "public max-age=60"},
                                   {"max-age=60, public=?0", "max-age=60"},
                                   {"none", ""},
                                   {NULL, NULL},
                                   {"", NULL},
                                   {"max-age=\"60\"", NULL},
                                   {"max-age=60, &&", NULL},
                                   {"max-age =60", NULL},
                                   {"max-age=60, x= 1", NULL}};

TEST_EACH(cdn_cache_control_counts_if_it_is_a_dictionary, SC_COUNT(targeted))
{
    check_replacement(sc_targeted_control_parse, targeted[_i]);
}

static const reading surrogate[] = {{"max-age=60", "max-age=60"},
                                    {"MAX-AGE=60+30, content=\"ESI/1.0\"", "max-age=60"},
                                    {"max-age=60, stale-if-error=5", "max-age=60 sie=5"},
                                    {"no-store", "no-store"},
                                    {"max-age=5, max-age=60;seqcache", "max-age=60"},
                                    {"max-age=5;edge, max-age=60", "max-age=60"},
                                    {NULL, NULL},
                                    {"max-age=60;edge", NULL},
                                    {"max-age=soon", NULL},
                                    {"no-store-remote", NULL},
                                    {"content=\"ESI/1.0\"", NULL}};

TEST_EACH(surrogate_control_counts_if_it_is_for_this_cache, SC_COUNT(surrogate))
{
    check_replacement(sc_surrogate_control_parse, surrogate[_i]);
}
