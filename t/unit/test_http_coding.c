#include "unit.h"

#include "http/fields/coding.h"

enum {
    PLAIN = SC_CODING_IDENTITY,
    DEFLATE = SC_CODING_DEFLATE,
    GZIP = SC_CODING_GZIP,
    ZSTD = SC_CODING_ZSTD,
    BROTLI = SC_CODING_BROTLI
};

typedef struct {
    const char *field;
    unsigned codings;
} reading;

static const reading contents[] = {{NULL, PLAIN},   {"", PLAIN},
                                   {" GZip", GZIP}, {"x-gzip", GZIP},
                                   {"br", BROTLI},  {"gzip,br", SC_CODING_UNKNOWN},
                                   {"zstd", ZSTD},  {"compress", SC_CODING_UNKNOWN}};

TEST_EACH(content_encoding_names_one_coding, SC_COUNT(contents))
{
    ck_assert_uint_eq(sc_coding_of(contents[_i].field), contents[_i].codings);
}

static const reading offers[] = {
    {NULL, PLAIN},
    {"", PLAIN},
    {"gzip, deflate, br, zstd", PLAIN | GZIP | DEFLATE | BROTLI | ZSTD},
    {"BR;q=0.001 ,GZIP ; Q=1.0", PLAIN | GZIP | BROTLI},
    {"gzip;q=0, br;q=0.000", PLAIN},
    {"gzip;q=0;level=1", PLAIN},
    {"gzip;level=1;q=0", PLAIN},
    {"gzip;q=-1, br;q=, zstd;q=high", PLAIN},
    {"gzip, gzip;q=0", PLAIN},
    {"gzip, identity;q=0", GZIP},
    {"gzip, *;q=0", GZIP},
    {"*, br;q=0", PLAIN | GZIP | DEFLATE | ZSTD},
    {"gzipped, sdch", PLAIN}};

TEST_EACH(accept_encoding_names_a_set, SC_COUNT(offers))
{
    ck_assert_uint_eq(sc_codings_accepted(offers[_i].field), offers[_i].codings);
}

static const struct {
    sc_coding coding;
    unsigned offered, accepted;
    bool suits;
} matches[] = {{SC_CODING_GZIP, PLAIN | GZIP, PLAIN | GZIP | BROTLI, true},
               {SC_CODING_GZIP, PLAIN | GZIP, PLAIN | BROTLI, false},
               {SC_CODING_BROTLI, PLAIN | BROTLI, PLAIN, false},
               {SC_CODING_IDENTITY, PLAIN, PLAIN, true},
               {SC_CODING_IDENTITY, PLAIN, PLAIN | GZIP, false},
               {SC_CODING_IDENTITY, PLAIN | GZIP, PLAIN | GZIP | BROTLI, true},
               {SC_CODING_IDENTITY, PLAIN | GZIP, PLAIN, true},
               {SC_CODING_IDENTITY, PLAIN | GZIP, GZIP, false},
               {SC_CODING_IDENTITY, GZIP, GZIP, true}};

TEST_EACH(a_client_gets_only_a_coding_that_suits_it, SC_COUNT(matches))
{
    ck_assert_int_eq(sc_coding_suits(matches[_i].coding, matches[_i].offered, matches[_i].accepted),
                     matches[_i].suits);
}
