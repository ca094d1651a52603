/* JSON and XML documents, and the URLs that ask for their records. The input is a line each for the
 * type, a path that selects, the path of a key and a URL, and then the document. */
#include "lib/fuzz.h"
#include "records/document.h"
#include "records/question.h"

/* Whatever is cut from a document can be read again. */
static void check_readable(sc_document document, sc_span text)
{
    document.text = exact(text);
    assert(document.syntax->compare(pool, &document, &document) == NULL);
}

static void check_records(const sc_document *document, const sc_provides *rule)
{
    apr_array_header_t *records = apr_array_make(pool, 1, sizeof(sc_piece));
    apr_array_header_t *fields = apr_array_make(pool, 1, sizeof(char *));
    APR_ARRAY_PUSH(fields, const char *) = "id";
    document->syntax->find_records(pool, document, rule, records);
    for (int i = 0; i < SC_MIN(records->nelts, 4); i++) {
        sc_document record = *document;
        record.text = exact(APR_ARRAY_IDX(records, i, sc_piece).text);
        assert(record.text.length > 0);
        record.syntax->compare(pool, &record, document);
        sc_span text;
        if (record.syntax->cut(pool, &record, &(sc_answers){.fields = fields}, &text)) {
            check_readable(record, text);
        }
    }
}

static void check_list(const sc_document *document, const char *select)
{
    sc_list list;
    if (document->syntax->find_list(pool, document, select, &list)) {
        uint32_t end = 0;
        for (int i = 0; i < list.elements->nelts; i++) {
            sc_extent element = APR_ARRAY_IDX(list.elements, i, sc_extent);
            assert(end <= element.start && element.start < element.end);
            end = element.end;
        }
        assert(end > 0 && end < list.text.length);
    }
}

static void check_url(sc_span url)
{
    sc_span id;
    sc_list_window window;
    if (sc_question_id(pool, url, "id", NULL, &id)) {
        sc_question_kind(pool, url, id, 0);
    }
    assert(sc_question_fits(url, "id", url) || sc_span_has(url, '?'));
    sc_question_window(pool, url, &(sc_slice){.offset = "offset", .limit = "limit"}, 0, &window);
}

void fuzz(sc_span input)
{
    const char *type = take_line(&input);
    sc_provides rule = {.select = take_line(&input)};
    rule.key = take_line(&input);
    check_url(exact(sc_span_of(take_line(&input))));
    sc_document document;
    if (sc_document_recognise(pool, type, &document)) {
        document.text = exact(input);
        check_records(&document, &rule);
        check_list(&document, rule.select);
    }
}
