/* Reading, searching and writing XML within limits. */
#include "records/xml.h"

#include <apr_strings.h>
#include <libxml/parser.h>
#include <libxml/xmlsave.h>
#include <libxml/xpathInternals.h>
#include <string.h>

/* The `standalone` of a document without a declaration. */
#define UNDECLARED (-1)

#define MOST_NAMESPACES 128

#if LIBXML_VERSION >= 21200
static void ignore_error(void *state, const xmlError *error)
#else
static void ignore_error(void *state, xmlError *error)
#endif
{
}

void sc_xml_start(void)
{
    xmlInitParser();
}

sc_xml_session sc_xml_begin(apr_pool_t *pool)
{
    sc_xml_session session = {pool, xmlStructuredError, .handler_state = xmlStructuredErrorContext};
    xmlSetStructuredErrorFunc(NULL, ignore_error);
    return session;
}

void sc_xml_end(sc_xml_session *session)
{
    xmlXPathFreeContext(session->paths);
    for (size_t i = 0; i < SC_COUNT(session->documents); i++) {
        xmlFreeDoc(session->documents[i]);
    }
    xmlResetLastError();
    xmlSetStructuredErrorFunc(session->handler_state, session->handler);
}

bool sc_xml_is_path(const char *path)
{
    sc_xml_session session = sc_xml_begin(NULL);
    xmlXPathCompExpr *compiled = xmlXPathCompile((const xmlChar *)path);
    bool is_valid = compiled != NULL;
    xmlXPathFreeCompExpr(compiled);
    sc_xml_end(&session);
    return is_valid;
}

/* Bounds the tree's memory before it is built, and the time: libxml2 checks each attribute of an
 * element against all the others. */
static bool is_within_limits(sc_span text)
{
    size_t values = 0;
    size_t attributes = 0;
    bool is_in_tag = false;
    char quote = '\0';
    for (size_t i = 0; i < text.length && attributes <= SC_MAX_ATTRIBUTES; i++) {
        char each = text.data[i];
        if (each == '<') {
            values += i + 1 == text.length || text.data[i + 1] != '/';
            attributes = 0;
            is_in_tag = true;
            quote = '\0';
        } else if (quote != '\0') {
            quote = each == quote ? '\0' : quote;
        } else if (is_in_tag) {
            quote = each == '"' || each == '\'' ? each : '\0';
            is_in_tag = each != '>';
            attributes += each == '=';
            values += each == '=';
        }
    }
    return values <= SC_MAX_VALUES && attributes <= SC_MAX_ATTRIBUTES;
}

/* Each record gets a copy of the namespaces around it, at a cost of their number squared. */
static bool is_shallow(const xmlNode *node, int depth, int outer_namespaces)
{
    for (; node != NULL; node = node->next) {
        if (node->type != XML_ELEMENT_NODE) {
            continue;
        }
        int namespaces = outer_namespaces;
        for (const xmlNs *space = node->nsDef; space != NULL; space = space->next) {
            namespaces++;
        }
        if (depth > SC_MAX_NESTING || namespaces > MOST_NAMESPACES ||
            !is_shallow(node->children, depth + 1, namespaces)) {
            return false;
        }
    }
    return true;
}

static void refuse_doctype(void *parser, const xmlChar *name, const xmlChar *public_id,
                           const xmlChar *system_id)
{
    ((xmlParserCtxt *)parser)->wellFormed = false;
    xmlStopParser(parser);
}

/* RFC 7303, section 3.2: a byte order mark goes before the charset, and that before the
 * declaration. */
static const char *outer_encoding(const sc_document *document)
{
    bool has_mark = document->text.length > 0 && (unsigned char)document->text.data[0] >= 0xef;
    return has_mark ? NULL : document->charset;
}

xmlNode *sc_xml_parse(sc_xml_session *session, const sc_document *document)
{
    xmlParserCtxt *parser = is_within_limits(document->text) ? xmlNewParserCtxt() : NULL;
    if (parser == NULL) {
        return NULL;
    }
    const char *encoding = outer_encoding(document);
    parser->sax->internalSubset = refuse_doctype;
    xmlDoc *parsed =
        xmlCtxtReadMemory(parser, document->text.data, (int)document->text.length, NULL, encoding,
                          XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING |
                              (encoding != NULL ? XML_PARSE_IGNORE_ENC : 0));
    bool is_sound = parsed != NULL && parser->nsWellFormed && parser->errNo == XML_ERR_OK;
    xmlFreeParserCtxt(parser);
    session->documents[session->documents[0] != NULL] = parsed;
    return is_sound && is_shallow(parsed->children, 1, 0) ? xmlDocGetRootElement(parsed) : NULL;
}

static void declare_prefixes(xmlXPathContext *paths, const xmlNode *node)
{
    if (node != NULL && node->type == XML_ELEMENT_NODE) {
        declare_prefixes(paths, node->parent);
        for (const xmlNs *space = node->nsDef; space != NULL; space = space->next) {
            xmlXPathRegisterNs(paths, space->prefix != NULL ? space->prefix : (const xmlChar *)"_",
                               space->href);
        }
    }
}

/* The steps of all paths in a session count together. */
apr_array_header_t *sc_xml_select(sc_xml_session *session, xmlNode *from, const char *path)
{
    apr_array_header_t *nodes = apr_array_make(session->pool, 1, sizeof(xmlNode *));
    if (from == NULL ||
        (session->paths == NULL && (session->paths = xmlXPathNewContext(NULL)) == NULL)) {
        return nodes;
    }
    session->paths->opLimit = SC_MAX_XPATH_STEPS;
    session->paths->doc = from->doc;
    declare_prefixes(session->paths, from);
    bool is_whole = path == NULL || path[0] == '\0' || strcmp(path, "/") == 0;
    xmlXPathObject *result =
        xmlXPathNodeEval(from, (const xmlChar *)(is_whole ? "." : path), session->paths);
    const xmlNodeSet *set =
        result != NULL && result->type == XPATH_NODESET ? result->nodesetval : NULL;
    for (int i = 0; set != NULL && i < set->nodeNr; i++) {
        if (set->nodeTab[i]->type != XML_NAMESPACE_DECL) { /* those go with the result */
            APR_ARRAY_PUSH(nodes, xmlNode *) = set->nodeTab[i];
        }
    }
    xmlXPathFreeObject(result);
    return nodes;
}

static int add_output(void *text, const char *bytes, int length)
{
    sc_text_add_bytes(text, bytes, (size_t)length);
    return length;
}

sc_span sc_xml_write(apr_pool_t *pool, xmlDoc *document)
{
    sc_text out = {.pool = pool};
    const char *encoding = document->encoding != NULL ? (const char *)document->encoding : "UTF-8";
    xmlSaveCtxt *saver = xmlSaveToIO(
        add_output, NULL, &out, encoding,
        XML_SAVE_NO_XHTML | (document->standalone == UNDECLARED ? XML_SAVE_NO_DECL : 0));
    if (saver == NULL) {
        return (sc_span){0};
    }
    bool is_written = xmlSaveDoc(saver, document) >= 0;
    is_written &= xmlSaveClose(saver) >= 0;
    return is_written ? sc_text_span(&out) : (sc_span){0};
}
