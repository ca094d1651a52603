/* XML, through libxml2. */
#ifndef SC_RECORDS_XML_H
#define SC_RECORDS_XML_H

#include "records/syntax.h"

#include <libxml/tree.h>
#include <libxml/xpath.h>

#define SC_MAX_ATTRIBUTES 256 /* of one element */
#define SC_MAX_XPATH_STEPS 5000000

/* Holds documents until it ends, and keeps libxml2's messages out of the log meanwhile. Other
 * modules may use the library too, so what it changes is put back. */
typedef struct {
    apr_pool_t *pool;
    xmlStructuredErrorFunc handler;
    void *handler_state;
    xmlDoc *documents[2];
    xmlXPathContext *paths;
} sc_xml_session;

extern const sc_syntax sc_xml_syntax;

void sc_xml_start(void);
bool sc_xml_is_path(const char *path);

sc_xml_session sc_xml_begin(apr_pool_t *pool);
void sc_xml_end(sc_xml_session *session);

/* Returns the root element. NULL for a document that is malformed, is past a limit, or has a
 * DOCTYPE: so no entity is ever defined, and nothing is ever fetched. At most two a session. */
xmlNode *sc_xml_parse(sc_xml_session *session, const sc_document *document);

/* The nodes that an XPath selects from `from`, in an array that may be empty. The path may use the
 * prefixes that are declared there, and `_` for the default namespace. */
apr_array_header_t *sc_xml_select(sc_xml_session *session, xmlNode *from, const char *path);

/* In the encoding that it was read in, with a declaration if it had one. No data on failure. */
sc_span sc_xml_write(apr_pool_t *pool, xmlDoc *document);

/* As in sc_syntax. Prefixes, comments, the order of attributes and the space between elements do
 * not count. */
const char *sc_xml_compare(apr_pool_t *pool, const sc_document *ours, const sc_document *theirs);

#endif
