#include "unit.h"

#include "codec/decompress.h"
#include "records/document.h"

#include <zlib.h>

static sc_document document_of(const char *text)
{
    sc_document document;
    sc_document_recognise(pool, text[0] == '<' ? "text/xml" : "application/hal+json; x=y",
                          &document);
    document.text = sc_span_of(text);
    return document;
}

/* As key=text, joined by bars, without line ends. */
static const char *records_of(const char *text, const char *select, const char *key)
{
    sc_document document = document_of(text);
    apr_array_header_t *records = apr_array_make(pool, 1, sizeof(sc_piece));
    document.syntax->find_records(pool, &document, &(sc_provides){"m", select, key}, records);
    sc_text out = {.pool = pool};
    for (int i = 0; i < records->nelts; i++) {
        sc_piece *record = &APR_ARRAY_IDX(records, i, sc_piece);
        record->text.length -= text[0] == '<';
        sc_text_addf(&out, "%s%s=%s", i == 0 ? "" : "|", sc_span_copy(pool, record->key),
                     sc_span_copy(pool, record->text));
    }
    return sc_text_string(&out);
}

static const char *const selections[][4] = {
    {"[{\"i\":1.10} , {\"i\":\"\\u00e9\"},{\"i\":null},{},3]", "/*", "/i",
     "1.10={\"i\":1.10}|é={\"i\":\"\\u00e9\"}"},
    {"{\"a/b\":{\"~\":[[7,\":,\"]]}}", "/a~1b/~0/*", "/0", "7=[7,\":,\"]"},
    {"[{\"k\":[{\"i\":1}]},{},{\"k\":[{\"i\":2}]}]", "/*/k/*", "i", "1={\"i\":1}|2={\"i\":2}"},
    {" {\"i\":1}\r\n", "", "/i", "1={\"i\":1}"},
    {"{\"author\":{\"i\":1}}", "/*", "/i", ""},
    {"[{\"i\":\"\\ud800\"}]", "/*", "/i", "\"\\ud800\"={\"i\":\"\\ud800\"}"},
    {"[{\"i\":1,\"\\u0069\":1}]", "/*", "/i", ""},
    {"[{\"i\":1}] 2", "/*", "/i", ""},
    {"[{\"i\":1}] \"", "/*", "/i", ""},
    {"[{\"i\":1},]", "/*", "/i", ""},
    {"[{\"i\":1},\"\xff\"]", "/*", "/i", ""},
    {"7", "", "", ""},
    {"<a><b i='1'>é&amp;</b><b/></a>", "/a/b", "@i", "1=<b i=\"1\">é&amp;</b>"},
    {"<a xmlns:t='u'><b><i>1</i></b></a>", "b", "/b/i", "1=<b xmlns:t=\"u\"><i>1</i></b>"},
    {"<a xmlns:t='u'><t:b i='1'/></a>", "//t:b", "@i", "1=<t:b xmlns:t=\"u\" i=\"1\"/>"},
    {"<!DOCTYPE a [<!ENTITY e SYSTEM 'file:///dev/null'>]><a i='1'>&e;</a>", "/a", "@i", ""},
    {"<!DOCTYPE a><a i='1'/>", "/a", "@i", ""},
    {"<a i='1'><t:b/></a>", "/a", "@i", ""},
    {"<a i='1'>", "/a", "@i", ""},
    {"<a i='1'/>", "/a[", "@i", ""},
    {"<a i='1'/>", "namespace::*", "@i", ""}};

TEST_EACH(records_are_cut_out_unchanged_or_not_at_all, SC_COUNT(selections))
{
    const char *const *each = selections[_i];
    ck_assert_str_eq(records_of(each[0], each[1], each[2]), each[3]);
}

static const char *repeated(const char *text, int count)
{
    sc_text out = {.pool = pool};
    for (int i = 0; i < count; i++) {
        sc_text_addf(&out, text, i);
    }
    return sc_text_string(&out);
}

TEST_EACH(limits_are_exact, 2)
{
    const char *nested[] = {
        repeated("[", SC_MAX_NESTING - 1 + _i), repeated("]", SC_MAX_NESTING - 1 + _i),
        repeated("<b>", SC_MAX_NESTING - 1 + _i), repeated("</b>", SC_MAX_NESTING - 1 + _i)};
    const char *texts[] = {
        apr_pstrcat(pool, "{\"i\":1,\"a\":", nested[0], nested[1], "}", NULL),
        apr_pstrcat(pool, "<a><i>1</i>", nested[2], nested[3], "</a>", NULL),
        apr_pstrcat(pool, "<a", repeated(" a%d='>'", 256 + _i), "><i>1</i></a>", NULL)};
    for (size_t i = 0; i < SC_COUNT(texts); i++) {
        ck_assert_int_eq(records_of(texts[i], "", "i")[0], _i == 0 ? '1' : '\0');
    }
}

/* The record, select, a field or none, and the answer or NULL. */
static const char *const cuts[][4] = {
    {"{\"a\":[ 1.0 ]}", "/a", NULL, "[ 1.0 ]"},
    {"{\"a\":[{\"b\":1},{\"b\":2}]}", "/a/*/b", NULL, "[1,2]"},
    {"{\"a\":[]}", "/a/*", NULL, "[]"},
    {"{\"a\":[{\"b\":1},{}]}", "/a/*/b", NULL, NULL},
    {"{\"a\":[{\"b\" : 1,\"c\":2}]}", "/a", "b", "[{\"b\" : 1}]"},
    {"{\"a\":1}", NULL, "b", NULL},
    {"{\"a\":1}", "/b", NULL, NULL},
    {"<a i='1'><b/> <c/></a>", NULL, "c", "<a i=\"1\"><c/></a>\n"},
    {"<a i='1' j='2'><b/></a>", NULL, "@j", "<a j=\"2\"/>\n"},
    {"<a><l><e><b/><c/></e></l></a>", "l", "c", "<l><e><c/></e></l>\n"},
    {"<a><b/><b/></a>", "b", NULL, NULL},
    {"<a><b/></a>", NULL, "c", NULL}};

TEST_EACH(select_and_fields_shape_a_record, SC_COUNT(cuts))
{
    const char *const *each = cuts[_i];
    sc_document record = document_of(each[0]);
    apr_array_header_t *fields = apr_array_make(pool, 1, sizeof(char *));
    APR_ARRAY_PUSH(fields, const char *) = each[2];
    sc_answers rule = {.select = each[1], .fields = each[2] != NULL ? fields : NULL};
    sc_span text;
    ck_assert_pstr_eq(
        record.syntax->cut(pool, &record, &rule, &text) ? sc_span_copy(pool, text) : NULL, each[3]);
}

static const char *const comparisons[][3] = {
    {"{\"a\":1.10,\"b\":\"\\u00e9\"}", "{ \"b\":\"é\", \"a\":11e-1 }", NULL},
    {"[100,-0.0,0.05]", "[1e2,0,5E-2]", NULL},
    {"[18446744073709551615]", "[18446744073709551614]", "/0"},
    {"[10]", "[1]", "/0"},
    {"[1]", "[-1]", "/0"},
    {"[1]", "[\"1\"]", "/0"},
    {"[true]", "[false]", "/0"},
    {"{\"a\":[1,{\"b\":2}]}", "{\"a\":[1,{\"b\":3}]}", "/a/1/b"},
    {"{\"a\":1,\"b\":2}", "{\"a\":1}", "/b"},
    {"[1]", "[1,2]", "/1"},
    {"[]", "{}", "/"},
    {"[1]", "[1", SC_UNREADABLE},
    {"<p:a xmlns:p='u' i='1' j='2'>\n <b>&lt;</b></p:a>",
     "<q:a xmlns:q='u' j='2' i='1'><!-- --><b><![CDATA[<]]></b></q:a>", NULL},
    {"<a xmlns='u'/>", "<a/>", "/a"},
    {"<a><b> </b></a>", "<a><b/></a>", "/a/b"},
    {"<a i='1'/>", "<a/>", "/a/@i"},
    {"<a><b/></a>", "<a><b/><c/></a>", "/a/c"}};

TEST_EACH(documents_are_compared_by_their_values, SC_COUNT(comparisons))
{
    sc_document ours = document_of(comparisons[_i][0]);
    sc_document theirs = document_of(comparisons[_i][1]);
    ck_assert_pstr_eq(ours.syntax->compare(pool, &ours, &theirs), comparisons[_i][2]);
}

TEST_EACH(a_list_in_utf16_is_cut_between_its_elements, 2)
{
    const char *text = "<?xml version='1.0' encoding='UTF-16'?><a><b>1</b><b>22</b></a>";
    char *wide = apr_pcalloc(pool, 2 * strlen(text) + 2);
    wide[_i] = (char)0xff;
    wide[1 - _i] = (char)0xfe;
    for (size_t i = 0; text[i] != '\0'; i++) {
        wide[2 + 2 * i + _i] = text[i];
    }
    sc_document document = document_of("<");
    document.text = (sc_span){wide, 2 * strlen(text) + 2};
    sc_list list;
    ck_assert(document.syntax->find_list(pool, &document, "/a/b", &list));
    sc_extent second = APR_ARRAY_IDX(list.elements, 1, sc_extent);
    ck_assert_uint_eq(second.end - second.start, 2 * strlen("<b>22</b>"));
}

TEST(only_one_whole_stream_within_the_limit_is_unpacked)
{
    char packed[64] = {0};
    uLongf length = sizeof packed;
    compress((Bytef *)packed, &length, (const Bytef *)"0123456789", 10);
    sc_span text;
    ck_assert(sc_decompress(pool, SC_CODING_DEFLATE, (sc_span){packed, length}, 10, &text));
    ck_assert(sc_span_is(text, "0123456789"));
    ck_assert(!sc_decompress(pool, SC_CODING_DEFLATE, (sc_span){packed, length}, 9, &text));
    ck_assert(!sc_decompress(pool, SC_CODING_DEFLATE, (sc_span){packed, length - 1}, 10, &text));
    ck_assert(!sc_decompress(pool, SC_CODING_DEFLATE, (sc_span){packed, length + 1}, 10, &text));
    ck_assert(!sc_decompress(pool, SC_CODING_ZSTD, (sc_span){packed, length}, 10, &text));
}

TEST(xml_with_too_many_namespaces_in_scope_gives_no_records)
{
    const char *spaces = "";
    for (int i = 0; i < 128; i++) {
        spaces = apr_psprintf(pool, "%s xmlns:n%d='u'", spaces, i);
    }
    ck_assert_str_ne(records_of(apr_psprintf(pool, "<a%s><b i='1'/></a>", spaces), "b", "@i"), "");
    ck_assert_str_eq(
        records_of(apr_psprintf(pool, "<a%s><b i='1' xmlns:m='u'/></a>", spaces), "b", "@i"), "");
}
