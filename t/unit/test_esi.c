#include "unit.h"

#include "esi/frame.h"

#include <zlib.h>

typedef struct {
    const char *text, *pieces;
} reading;

/* Includes are written in braces, and inlines in brackets. */
static const reading readings[] = {
    {"", ""},
    {"a<b>c", "a<b>c"},
    {"a<esi:include src=\"/x\"/>b", "a{/x}b"},
    {"<esi:include\n  alt='/y' src = '/x?a&amp;b&c>' onerror=\"continue\" ></esi:include>",
     "{/x?a&b&c> /y ?}"},
    {"<esi:include data-src='/no' src='/a b'/>", "{/a%20b}"},
    {"a<esi:include/>b<esi:include src=/>c<esi:include src=''/>", "abc"},
    {"<esi:include src=/x?a=b alt=y/>", "{/x?a=b y}"},
    {"<esi:include src='/x?a&#038;b&#10;c'/>", "{/x?a&b%0Ac}"},
    {"<esi:include src='/x?&#0;&#;&#200;&#99999999999;&#38'/>",
     "{/x?&#0;&#;&#200;&#99999999999;&#38}"},
    {"a<esi:remove><!-- </esi:remove> -->b</esi:remove>c", "ac"},
    {"a<esi:includes src='/x'/>b", "ab"},
    {"a<esi:remove>b<esi:include src='/x'/></esi:remove>c", "ac"},
    {"a<esi:remove/>b", "ab"},
    {"a<esi:remove>b", "a"},
    {"a<esi:comment text='>'/>b", "ab"},
    {"a<!--esi b<esi:include src='/x'/> -->c", "a b{/x} c"},
    {"<!--esi <esi:include src='/x?-->'/>-->c-->", " {/x?-->}c-->"},
    {"<!--esi a", " a"},
    {"<!-- <esi:include src='/x'/> --><esi:include src='/y'/>",
     "<!-- <esi:include src='/x'/> -->{/y}"},
    {"<!--><esi:include src='/x'/>", "<!-->{/x}"},
    {"<![CDATA[<esi:include src='/x'/>]]>", "<![CDATA[<esi:include src='/x'/>]]>"},
    {"a<esi:include src='/x", "a<esi:include src='/x"},
    {"a<esi:inline name='/x'>b</esi:inline>c", "a[/x b]c"},
    {"<esi:vars>$(HTTP_COOKIE)</esi:vars>", "$(HTTP_COOKIE)"},
    {"<<esi:comment/>esi:include src='/x'/>", "<esi:include src='/x'/>"}};

static sc_span inflated(const sc_piece *piece)
{
    sc_text gzip = {.pool = pool};
    char trailer[SC_GZIP_TRAILER_LENGTH];
    sc_gzip_trailer(piece->sum, trailer);
    sc_text_add_span(&gzip, sc_gzip_header);
    sc_text_add_span(&gzip, piece->bytes);
    sc_text_add_bytes(&gzip, trailer, sizeof trailer);
    sc_span text;
    ck_assert(sc_decompress(pool, SC_CODING_GZIP, sc_text_span(&gzip), SC_MIB, &text));
    return text;
}

static const char *described(const apr_array_header_t *pieces)
{
    sc_text out = {.pool = pool};
    for (int i = 0; i < pieces->nelts; i++) {
        const sc_piece *piece = &APR_ARRAY_IDX(pieces, i, sc_piece);
        if (piece->kind == SC_PIECE_INCLUDE) {
            sc_text_addf(&out, "{%s%s%s%s}", piece->url, piece->alt != NULL ? " " : "",
                         piece->alt != NULL ? piece->alt : "", piece->may_fail ? " ?" : "");
        } else if (piece->kind == SC_PIECE_INLINE) {
            sc_text_addf(&out, "[%s %s]", piece->url, sc_span_copy(pool, piece->bytes));
        } else {
            sc_text_add_span(&out, piece->kind == SC_PIECE_BLOCKS ? inflated(piece) : piece->bytes);
        }
    }
    return sc_text_string(&out);
}

static sc_span gzipped(sc_span text, int level)
{
    z_stream stream = {.next_in = (Bytef *)text.data, .avail_in = (uInt)text.length};
    ck_assert_int_eq(
        deflateInit2(&stream, level, Z_DEFLATED, MAX_WBITS + 16, 1, Z_DEFAULT_STRATEGY), Z_OK);
    stream.avail_out = (uInt)deflateBound(&stream, text.length);
    char *bytes = apr_palloc(pool, stream.avail_out);
    stream.next_out = (Bytef *)bytes;
    ck_assert_int_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return (sc_span){bytes, stream.total_out};
}

TEST_EACH(markup_is_read, SC_COUNT(readings))
{
    ck_assert_str_eq(described(sc_esi_parse(pool, sc_span_of(readings[_i].text), false)),
                     readings[_i].pieces);
}

TEST_EACH(a_stored_frame_reads_alike_by_its_index_and_without, 2 * SC_COUNT(readings))
{
    const reading *reading = &readings[_i / 2];
    bool is_gzip = _i % 2 == 1;
    sc_page page = {
        .pieces = SC_FRAME_MARK,
        .headers = {headers_of(is_gzip ? "Content-Encoding: gzip" : ""), headers_of("")}};
    sc_span bytes = is_gzip ? gzipped(sc_span_of(reading->text), 6) : sc_span_of(reading->text);
    ck_assert(sc_esi_prepare(pool, &page, &bytes, false));
    const char *expected = strstr(reading->text, "esi:inline") != NULL ? "ac" : reading->pieces;
    sc_esi_body body = {bytes, is_gzip ? SC_CODING_GZIP : SC_CODING_IDENTITY, page.pieces,
                        .is_frame = true};
    const apr_array_header_t *indexed = sc_esi_pieces(pool, &body, true);
    ck_assert_str_eq(described(indexed), expected);
    ck_assert(!is_gzip || expected[0] != 'a' ||
              APR_ARRAY_IDX(indexed, 0, sc_piece).kind == SC_PIECE_BLOCKS);
    body.index = NULL;
    ck_assert_str_eq(described(sc_esi_pieces(pool, &body, true)), expected);
}

TEST(any_gzip_stream_becomes_blocks)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        sc_text text = {.pool = pool};
        for (uint64_t i = 0; i < seed * seed / 8; i++) {
            sc_text_addf(&text, "%u ", (unsigned)(sc_mix(seed + i) % 50));
        }
        sc_page page = {.headers = {headers_of("Content-Encoding: gzip"), headers_of("")}};
        sc_span bytes = gzipped(sc_text_span(&text), (int)(seed % 10));
        ck_assert(sc_esi_prepare(pool, &page, &bytes, false) && page.pieces != NULL);
        const apr_array_header_t *pieces =
            sc_esi_pieces(pool, &(sc_esi_body){bytes, SC_CODING_GZIP, .index = page.pieces}, true);
        ck_assert(APR_ARRAY_IDX(pieces, 0, sc_piece).kind == SC_PIECE_BLOCKS);
        ck_assert(strcmp(described(pieces), sc_text_string(&text)) == 0);
    }
}

TEST(sums_are_joined_as_zlib_joins_them)
{
    for (uint64_t seed = 0; seed < 2000; seed++) {
        sc_gzip_sum sum = {1, seed == 0 ? UINT32_MAX : (uint32_t)sc_mix(seed)};
        sc_gzip_sum next = {(uint32_t)sc_mix(seed + 1) >> seed % 32, (uint32_t)sc_mix(seed + 2)};
        uLong expected = crc32_combine(sum.crc, next.crc, next.length);
        sc_gzip_sum_add(&sum, next);
        ck_assert_uint_eq(sum.crc, expected);
    }
}

TEST(an_index_that_does_not_fit_its_body_is_not_followed)
{
    static const char *const indexes[] = {"F 4 t 0 3", "F 3 t 1 3", "F 3 t ffffffff 2", "F 3 x",
                                          "F 3 "};
    for (size_t i = 0; i < SC_COUNT(indexes); i++) {
        sc_esi_body body = {sc_span_of("abc"), SC_CODING_IDENTITY, indexes[i], .is_frame = true};
        ck_assert_str_eq(described(sc_esi_pieces(pool, &body, true)), "abc");
    }
}
