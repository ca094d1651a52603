#include "records/document.h"

#ifdef HAVE_PARSERS

#include "codec/decompress.h"
#include "http/fields/fields.h"
#include "records/json.h"
#include "records/xml.h"

#include <string.h>

const bool sc_can_read_documents = true;

void sc_documents_start(void)
{
    sc_xml_start();
}

/* As in application/json and application/hal+json. */
static bool has_subtype(sc_span type, const char *name)
{
    size_t length = strlen(name);
    if (type.length <= length) {
        return false;
    }
    const char *tail = type.data + type.length - length;
    return (tail[-1] == '/' || tail[-1] == '+') && sc_span_is((sc_span){tail, length}, name);
}

static const char *find_charset(apr_pool_t *pool, sc_span parameters)
{
    for (sc_span parameter, name, value; sc_span_split(&parameters, ';', &parameter);) {
        sc_pair_split(sc_span_trim(parameter), &name, &value);
        if (sc_span_is(name, "charset") && value.length > 2) {
            bool is_quoted = value.data[0] == '"';
            return sc_span_copy(pool,
                                is_quoted ? (sc_span){value.data + 1, value.length - 2} : value);
        }
    }
    return NULL;
}

bool sc_document_recognise(apr_pool_t *pool, const char *content_type, sc_document *document)
{
    sc_span rest = sc_span_of(content_type);
    sc_span type = {0};
    sc_span_split(&rest, ';', &type);
    type = sc_span_trim(type);
    *document = (sc_document){.syntax = has_subtype(type, "json")  ? &sc_json_syntax
                                        : has_subtype(type, "xml") ? &sc_xml_syntax
                                                                   : NULL,
                              .charset = find_charset(pool, rest)};
    return document->syntax != NULL;
}

bool sc_document_open(apr_pool_t *pool, const sc_page *page, sc_span body, sc_document *document)
{
    return sc_document_recognise(pool, page->content_type, document) &&
           sc_decompress(pool, sc_coding_of(sc_page_header(page, "Content-Encoding")), body,
                         SC_MAX_DOCUMENT, &document->text);
}

bool sc_document_is_path(const char *path)
{
    return path[0] == '\0' || path[0] == '/' || sc_xml_is_path(path);
}

#else

const bool sc_can_read_documents = false;

void sc_documents_start(void)
{
}

bool sc_document_recognise(apr_pool_t *pool, const char *content_type, sc_document *document)
{
    return false;
}

bool sc_document_open(apr_pool_t *pool, const sc_page *page, sc_span body, sc_document *document)
{
    return false;
}

bool sc_document_is_path(const char *path)
{
    return false;
}

#endif
