#include "unit.h"

#include "http/vary.h"

#define SEED 7

static sc_variant variant_of(const char *request, const char *response)
{
    sc_variant variant;
    ck_assert(sc_variant_make(pool, headers_of(request), headers_of(response), SEED, &variant));
    return variant;
}

static const struct {
    const char *response, *names;
    sc_coding coding;
} variants[] = {
    {"", "", SC_CODING_UNKNOWN},
    {"Vary: B, a\nVary: ,b", "a,b", SC_CODING_UNKNOWN},
    {"Vary: Accept-Encoding, a", "a", SC_CODING_IDENTITY},
    {"Content-Encoding: gzip", "", SC_CODING_GZIP},
    {"Content-Encoding: compress", "accept-encoding", SC_CODING_UNKNOWN},
    {"Content-Encoding: gzip\nContent-Encoding: br", "accept-encoding", SC_CODING_UNKNOWN}};

TEST_EACH(a_variant_has_names_and_a_coding, SC_COUNT(variants))
{
    sc_variant variant = variant_of("Accept-Encoding: gzip", variants[_i].response);
    ck_assert_str_eq(variant.names, variants[_i].names);
    ck_assert_int_eq(variant.coding, variants[_i].coding);
    ck_assert_uint_eq(variant.offered, SC_CODING_IDENTITY | SC_CODING_GZIP);
}

static const char *const unmatchable[] = {
    "Vary: *",         "Vary: a, *",          "Vary: a\nVary: *",     "Vary: \"Cookie\"",
    "Vary: a; Cookie", "Vary: Origin Cookie", "Vary: X-Forwarded-For"};

TEST_EACH(a_vary_that_cannot_be_matched_gives_no_variant, SC_COUNT(unmatchable))
{
    sc_variant variant;
    ck_assert(!sc_variant_make(pool, headers_of(""), headers_of(unmatchable[_i]), SEED, &variant));
}

static const struct {
    const char *vary, *first, *second;
    bool match;
} pairs[] = {{"A", "A: 1\nB: 1", "a: 1\nB: 2", true},
             {"A", "", "B: 1", true},
             {"A", "A: 1", "A: 2", false},
             {"A", "A: x", "A: X", false},
             {"A", "A:", "", false},
             {"A", "A: 1\nA: 2", "A: 1", false},
             {"A, B", "A: 1", "B: 1", false},
             {"A, B", "A: 1\nB: 2", "B: 2\nA: 1", true},
             {"X-Lang", "X_Lang: de", "", false},
             {"X-Lang", "X_Lang: de", "X-Lang: de", false},
             {"X-Lang", "X-Lang: en\nX_Lang: de", "X-Lang: en", false},
             {"Cookie", "Cookie: a=1", "Cookie: a=1", true},
             {"Cookie", "Cookie: a=1", "Cookie: a=2", false},
             {"Accept", "Accept: a/b, c/d", "Accept: a/b,c/d", true},
             {"Accept-Language", "Accept-Language: en-GB, de", "Accept-Language: en-gb,DE", true},
             {"Accept-Language", "Accept-Language: en, de", "Accept-Language: de, en", false},
             {"Accept-Encoding", "Accept-Encoding: gzip, br", "Accept-Encoding: br,gzip", true}};

TEST_EACH(requests_match_on_the_named_headers, SC_COUNT(pairs))
{
    sc_variant stored =
        variant_of(pairs[_i].first, apr_pstrcat(pool, "Vary: ", pairs[_i].vary, NULL));
    const char *wanted = sc_vary_select(pool, stored.names, headers_of(pairs[_i].second), SEED);
    ck_assert_int_eq(strcmp(wanted, stored.selection) == 0, pairs[_i].match);
}

TEST(cookies_and_credentials_are_kept_only_as_hashes)
{
    sc_variant variant =
        variant_of("Cookie: sesame\nAuthorization: sesame\nX-Api-Key: sesame\nX_Api_Key: sesame",
                   "Vary: Cookie, Authorization, X-Api-Key");
    ck_assert_ptr_null(strstr(variant.selection, "sesame"));
}

TEST(variants_hash_apart)
{
    ck_assert_uint_eq(sc_variant_hash("", SC_CODING_UNKNOWN, SC_FOR_ALL, SEED), 0);
    ck_assert_uint_ne(sc_variant_hash("", SC_CODING_GZIP, SC_FOR_ALL, SEED),
                      sc_variant_hash("", SC_CODING_IDENTITY, SC_FOR_ALL, SEED));
    ck_assert_uint_ne(sc_variant_hash("a:1\n", SC_CODING_GZIP, SC_FOR_ALL, SEED),
                      sc_variant_hash("a:2\n", SC_CODING_GZIP, SC_FOR_ALL, SEED));
}
