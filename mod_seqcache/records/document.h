/* Responses as documents, and what is cut from them. */
#ifndef SC_RECORDS_DOCUMENT_H
#define SC_RECORDS_DOCUMENT_H

#include "http/page.h"
#include "records/syntax.h"

/* Whether this build has the parsers. Without them no response is a document. */
extern const bool sc_can_read_documents;

/* Once in a process, before it has threads. */
void sc_documents_start(void);

/* Sets all but the text. Returns false unless the type is one of JSON or XML. */
bool sc_document_recognise(apr_pool_t *pool, const char *content_type, sc_document *document);

/* The same from a page, with its body decompressed as the text. */
bool sc_document_open(apr_pool_t *pool, const sc_page *page, sc_span body, sc_document *document);

/* Whether it is a JSON Pointer or an XPath. */
bool sc_document_is_path(const char *path);

#endif
