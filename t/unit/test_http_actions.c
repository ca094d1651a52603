#include "unit.h"

#include "http/key/actions.h"

static const struct {
    const char *path, *query;
    sc_url_kind kind;
} urls[] = {{"/item", "id=5&page=2", SC_URL_PAGE},
            {"/blog/how-to-reset-a-password", NULL, SC_URL_PAGE},
            {"/index.php", "title=A&action=history", SC_URL_PAGE},
            {"/", "add-to-cart=5", SC_URL_ACTION},
            {"/", "add%5FTo%5FCart=5", SC_URL_ACTION},
            {"/a", "reset_token=1", SC_URL_ACTION},
            {"/a", "do=logout", SC_URL_ACTION},
            {"/cart/add/5", NULL, SC_URL_ACTION},
            {"/unsubscribe.php", "id=1", SC_URL_ACTION},
            {"/a", "key=1", SC_URL_SECRET},
            {"/l/9f86d081884c7d65", NULL, SC_URL_SECRET},
            {"/a", "u=12345678-1234-1234-1234-123456789012", SC_URL_SECRET}};

TEST_EACH(a_url_that_may_have_effects_is_told_from_a_page, SC_COUNT(urls))
{
    sc_resource resource = {"a", sc_span_of(urls[_i].path), urls[_i].query};
    ck_assert_int_eq(sc_url_kind_of(pool, &resource), urls[_i].kind);
}

TEST(a_query_s_shape_has_its_names_and_the_value_of_a_verb)
{
    uint64_t shape = sc_query_shape(pool, "id=1&action=view");
    ck_assert_uint_eq(sc_query_shape(pool, "action=view&id=2"), shape);
    ck_assert_uint_ne(sc_query_shape(pool, "id=1&action=send"), shape);
    ck_assert_uint_ne(sc_query_shape(pool, "id=1&action=view&x"), shape);
}
