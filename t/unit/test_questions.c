#include "unit.h"

#include "records/question.h"

static const char *const ids[][2] = {{"/book?id=a+b%2F", "a b/"}, {"/books/a+b/", "a+b"},
                                     {"/books/7?x=1", "7"},       {"/books/7?id=8", "8"},
                                     {"/book?id=1&id=2", NULL},   {"/book?id=1&ID=2", NULL},
                                     {"/books/7?id[]=2", NULL},   {"/book?id=1;id=2", NULL},
                                     {"/book?id=", NULL},         {"/", NULL}};

TEST_EACH(the_id_is_what_every_application_would_take_it_for, SC_COUNT(ids))
{
    sc_span id;
    bool is_found = sc_question_id(pool, sc_span_of(ids[_i][0]), "id", NULL, &id);
    ck_assert_pstr_eq(is_found ? sc_span_copy(pool, id) : NULL, ids[_i][1]);
}

static uint64_t kind_of(const char *url, const char *id)
{
    return sc_question_kind(pool, sc_span_of(url), sc_span_of(id), 1);
}

TEST(urls_are_of_one_kind_but_for_the_id_and_paging)
{
    ck_assert(kind_of("/books/7.json", "7") == kind_of("/books/81.json", "81"));
    ck_assert(kind_of("/book-7", "7") == kind_of("/book-81", "81"));
    ck_assert(kind_of("/Books(7)", "7") == kind_of("/Books(81)", "81"));
    ck_assert(kind_of("/v7/books", "7") != kind_of("/v8/books", "8"));
    ck_assert(kind_of("/books?page=2", "7") == kind_of("/books", "8"));
    ck_assert(kind_of("/books?shop=2", "7") != kind_of("/books?shop=3", "7"));
    ck_assert(kind_of("/shops/2/books", "7") != kind_of("/shops/3/books", "7"));
    ck_assert(kind_of("/books/7.json", "7") != kind_of("/books/7.xml", "7"));
}

TEST(a_source_fits_if_it_has_the_other_parameters)
{
    sc_span url = sc_span_of("/book?id=7&lang=de");
    ck_assert(sc_question_fits(url, "id", sc_span_of("/books?lang=de&page=2")));
    ck_assert(!sc_question_fits(url, "id", sc_span_of("/books?lang=den")));
    ck_assert(!sc_question_fits(url, "id", sc_span_of("/books")));
    ck_assert(!sc_question_fits(sc_span_of("/books/7/reviews?page=2"), "id",
                                sc_span_of("/books?page=2")));
}

TEST(a_parameter_that_contradicts_the_path_gives_no_id)
{
    sc_span id;
    ck_assert(sc_question_id(pool, sc_span_of("/books/7/title?id=7"), "id", "7", &id));
    ck_assert(!sc_question_id(pool, sc_span_of("/books/7/title?id=9"), "id", "7", &id));
}
