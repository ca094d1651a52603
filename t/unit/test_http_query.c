#include "test_http_rules.h"

#include "http/key/query.h"

static const struct {
    const char *key_params, *query, *shown, *stripped;
} divisions[] = {
    {NULL, NULL, NULL, NULL},
    {NULL, "", "", NULL},
    {NULL, "b=1&&a", "b=1&&a", NULL},
    {NULL, "utm_source=x", NULL, "utm_source=x"},
    {NULL, "gclid=1&id=2&fbclid", "id=2", "gclid=1&fbclid"},
    {NULL, "id=utm_source&xgclid=1", "id=utm_source&xgclid=1", NULL},
    {NULL, "gclid=1;id=2", "gclid=1;id=2", NULL},
    {"id", "x=1&id=2&ids=3", "id=2", "x=1&ids=3"},
    {"id", "ID=1&%69d=2&id[]=3&+id=4&id%00x=5", "ID=1&%69d=2&id[]=3&+id=4&id%00x=5", NULL},
    {"id", "x=1;id=2", "x=1;id=2", NULL},
    {"a_b", "a.b=1&a+b=2&a[b=3&a-b=4", "a.b=1&a+b=2&a[b=3", "a-b=4"},
    {"gclid", "gclid=1", "gclid=1", NULL},
    {"none", "id=1", NULL, "id=1"}};

TEST_EACH(a_parameter_is_shown_or_hidden, SC_COUNT(divisions))
{
    sc_key_rules rules = default_rules();
    rules.key_params = names_of(divisions[_i].key_params, false);
    sc_query_parts parts = sc_query_divide(pool, &rules, divisions[_i].query);
    ck_assert_pstr_eq(parts.shown, divisions[_i].shown);
    ck_assert_pstr_eq(parts.stripped, divisions[_i].stripped);
}

static const char *canonical(const char *query)
{
    sc_text out = {.pool = pool};
    sc_query_add_canonical(&out, sc_span_of(query));
    return sc_text_string(&out);
}

static const struct {
    const char *query, *canonical;
} spellings[] = {{"b=2&a=1", "a=1&b=2"},
                 {"b=1&a=2&a=1", "a=2&a=1&b=1"},
                 {"q=%c3%a9&p=%2f", "p=%2F&q=%C3%A9"},
                 {"q=%zf%a", "q=%zf%a"},
                 {"z&id[b]=1&ID=2&%69d=3&id[a]=4", "id[b]=1&ID=2&%69d=3&id[a]=4&z"},
                 {"a_b=1&a.b=2", "a_b=1&a.b=2"},
                 {"b=1&a=1;c=%2f", "b=1&a=1;c=%2F"},
                 {"id=1&[id]=2", "id=1&[id]=2"},
                 {"id]=1&id=2", "id]=1&id=2"},
                 {"%C3%A9=1&%C3%89=2", "%C3%A9=1&%C3%89=2"}};

TEST_EACH(a_query_is_sorted_where_no_application_can_tell, SC_COUNT(spellings))
{
    ck_assert_str_eq(canonical(spellings[_i].query), spellings[_i].canonical);
}

TEST(a_query_that_an_application_would_cut_short_keeps_its_order)
{
    sc_text query = {.pool = pool};
    for (int i = 0; i < 1000; i++) {
        sc_text_add(&query, "x&");
    }
    sc_text_add(&query, "id=1");
    ck_assert(strcmp(canonical(sc_text_string(&query)), sc_text_string(&query)) == 0);
}

TEST(a_parameter_is_found_under_any_spelling)
{
    ck_assert(sc_query_has(pool, sc_span_of("a=1&UTM.source"), sc_span_of("utm_source")));
    ck_assert(!sc_query_has(pool, sc_span_of("a=b"), sc_span_of("b")));
    ck_assert(!sc_query_has(pool, sc_span_of(NULL), sc_span_of("b")));
}
