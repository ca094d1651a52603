/* Comparing two responses. */
#include "audit/noise.h"
#include "audit/probes.h"
#include "unit.h"

static sc_tokens page_of(const char *body)
{
    return sc_tokens_of(pool, &(sc_answer){200, "text/html", NULL, sc_span_of(body)});
}

static const sc_hunk *only_hunk(const char *a, const char *b)
{
    const apr_array_header_t *hunks = sc_diff(pool, (sc_tokens[]){page_of(a), page_of(b)});
    ck_assert_int_eq(hunks->nelts, 1);
    return (const sc_hunk *)hunks->elts;
}

static const char *random_page(sc_random *random)
{
    static const char *const pieces[] = {"<p>", "</p>", "<li class='a'>", "a", "b", "1", " ", "<"};
    sc_text text = {.pool = pool};
    for (uint32_t left = sc_random_below(random, 40); left > 0; left--) {
        sc_text_add(&text, pieces[sc_random_below(random, SC_COUNT(pieces))]);
    }
    return sc_text_string(&text);
}

TEST(all_that_lies_between_the_hunks_is_equal)
{
    sc_random random = {1};
    for (int round = 0; round < 500; round++) {
        sc_tokens pages[2] = {page_of(random_page(&random)), page_of(random_page(&random))};
        apr_array_header_t *hunks = sc_diff(pool, pages);
        APR_ARRAY_PUSH(hunks, sc_hunk) = (sc_hunk){.start = {pages[0].count, pages[1].count}};
        uint32_t a = 0;
        uint32_t b = 0;
        for (int i = 0; i < hunks->nelts; i++) {
            const sc_hunk *hunk = &APR_ARRAY_IDX(hunks, i, sc_hunk);
            ck_assert(hunk->start[0] >= a && hunk->start[0] - a == hunk->start[1] - b);
            while (a < hunk->start[0]) {
                ck_assert(pages[0].tokens[a++].hash == pages[1].tokens[b++].hash);
            }
            a += hunk->length[0];
            b += hunk->length[1];
        }
    }
}
END_TEST

TEST(only_in_a_comment_is_a_date_or_a_time_no_difference)
{
    only_hunk("<!-- on 2030-01-31 23:59:59 --><p>10:00:00</p>",
              "<!-- on 2030-02-01 00:00:01 --><p>10:00:01</p>");
    only_hunk("<!-- user 1234-56 -->", "<!-- user 1234-57 -->");
}
END_TEST

TEST(a_place_is_the_same_on_another_page_of_the_template)
{
    ck_assert_uint_eq(only_hunk("<h1>Hat</h1><input name='nonce' value='a1'>",
                                "<h1>Hat</h1><input name='nonce' value='b2'>")
                          ->place.id,
                      only_hunk("<h1>Red scarf</h1><input name='nonce' value='c3'>",
                                "<h1>Red scarf</h1><input name='nonce' value='d4'>")
                          ->place.id);
}
END_TEST

TEST(a_value_beside_a_nonce_has_another_place)
{
    const char *page = "{\"nonce\":\"a1\",\"price\":\"10\"}";
    ck_assert_uint_ne(only_hunk(page, "{\"nonce\":\"b2\",\"price\":\"10\"}")->place.id,
                      only_hunk(page, "{\"nonce\":\"a1\",\"price\":\"20\"}")->place.id);
}
END_TEST

TEST(a_time_is_one_place_whichever_part_of_it_changes)
{
    const char *page = "<p>Made at 13:59:58.120.</p>";
    ck_assert_uint_eq(only_hunk(page, "<p>Made at 13:59:58.871.</p>")->place.id,
                      only_hunk(page, "<p>Made at 14:00:03.120.</p>")->place.id);
}
END_TEST

TEST(a_probe_tells_which_page_a_third_is_like)
{
    sc_tokens pages[2] = {page_of("<p>Old: 20</p><p>Now: 10</p>"),
                          page_of("<p>Old: 20</p><p>Now: 20</p>")};
    sc_probes probes;
    sc_probes_make(&probes, pages, sc_diff(pool, pages), "");
    const char *const thirds[] = {"<b>!</b><p>Now: 10</p>", "<p>Old: 20</p><p>Now: 20</p><hr>",
                                  "<p>Old: 20</p><p>Now: 30</p>"};
    ck_assert_uint_eq(probes.count, 1);
    for (sc_likeness likeness = 0; likeness < SC_COUNT(thirds); likeness++) {
        sc_tokens third = page_of(thirds[likeness]);
        ck_assert_uint_eq(sc_likeness_at(sc_probes_read(&probes, &third), 0), likeness);
    }
}
END_TEST
