/* Records, lists and fields of XML, found by XPath. */
#include "base/hash.h"
#include "records/xml.h"

#include <apr_strings.h>
#include <string.h>

static xmlNode *only_one(const apr_array_header_t *nodes)
{
    return nodes->nelts == 1 ? APR_ARRAY_IDX(nodes, 0, xmlNode *) : NULL;
}

/* Unused ones too, since a value may name a prefix, as that of xsi:type does. */
static void inherit_namespaces(xmlNode *copy, const xmlNode *original)
{
    for (const xmlNode *outer = original->parent; outer != NULL && outer->type == XML_ELEMENT_NODE;
         outer = outer->parent) {
        for (const xmlNs *space = outer->nsDef; space != NULL; space = space->next) {
            xmlNewNs(copy, space->href, space->prefix); /* does nothing if the prefix is taken */
        }
    }
}

/* Returns the root of a new document, or NULL. The caller frees the document. */
static xmlNode *stand_alone(xmlNode *element)
{
    xmlDoc *document =
        element != NULL && element->type == XML_ELEMENT_NODE ? xmlCopyDoc(element->doc, 0) : NULL;
    xmlNode *copy = document == NULL ? NULL : xmlDocCopyNode(element, document, 1);
    if (copy == NULL) {
        xmlFreeDoc(document);
        return NULL;
    }
    xmlDocSetRootElement(document, copy);
    inherit_namespaces(copy, element);
    return copy;
}

static sc_span content_of(apr_pool_t *pool, const xmlNode *node)
{
    xmlChar *content = node == NULL ? NULL : xmlNodeGetContent(node);
    sc_span copy = sc_span_of(apr_pstrdup(pool, (const char *)content));
    xmlFree(content);
    return copy;
}

/* Records may lie within each other, so their texts are bounded together. */
static void find_records(apr_pool_t *pool, const sc_document *document, const sc_provides *rule,
                         apr_array_header_t *records)
{
    sc_xml_session session = sc_xml_begin(pool);
    apr_array_header_t *selected =
        sc_xml_select(&session, sc_xml_parse(&session, document), rule->select);
    size_t length = 0;
    for (int i = 0;
         i < selected->nelts && selected->nelts <= SC_MAX_RECORDS && length <= SC_MAX_DOCUMENT;
         i++) {
        xmlNode *root = stand_alone(APR_ARRAY_IDX(selected, i, xmlNode *));
        if (root == NULL) {
            continue;
        }
        sc_piece record = {content_of(pool, only_one(sc_xml_select(&session, root, rule->key))),
                           sc_xml_write(pool, root->doc)};
        xmlFreeDoc(root->doc);
        length += record.text.length;
        if (record.key.length > 0 && record.text.length > 0) {
            APR_ARRAY_PUSH(records, sc_piece) = record;
        }
    }
    sc_xml_end(&session);
}

/* Whether they are elements that follow each other, with no other between them. */
static bool are_a_run(const apr_array_header_t *nodes)
{
    xmlNode *expected = nodes->nelts > 0 ? APR_ARRAY_IDX(nodes, 0, xmlNode *) : NULL;
    if (expected == NULL || expected->type != XML_ELEMENT_NODE ||
        expected->parent->type != XML_ELEMENT_NODE) {
        return false;
    }
    for (int i = 0; i < nodes->nelts; i++, expected = xmlNextElementSibling(expected)) {
        if (APR_ARRAY_IDX(nodes, i, xmlNode *) != expected) {
            return false;
        }
    }
    return nodes->nelts <= SC_MAX_RECORDS;
}

/* ASCII text as it is in the encoding of `sample`: UTF-16, or one that extends ASCII. */
static sc_span spell_like(apr_pool_t *pool, sc_span sample, const char *ascii)
{
    const char *zero = memchr(sample.data, '\0', SC_MIN(sample.length, 4));
    if (zero == NULL) {
        return sc_span_of(ascii);
    }
    size_t is_big_endian = (zero - sample.data) % 2 == 0;
    char *wide = apr_pcalloc(pool, 2 * strlen(ascii));
    for (size_t i = 0; ascii[i] != '\0'; i++) {
        wide[2 * i + is_big_endian] = ascii[i];
    }
    return (sc_span){wide, 2 * strlen(ascii)};
}

/* Takes the marks out of the text. Each pair of them lay around an element. */
static void cut_at_marks(apr_pool_t *pool, sc_span marked, sc_span mark, sc_list *list)
{
    sc_text text = {.pool = pool};
    list->elements = apr_array_make(pool, 16, sizeof(sc_extent));
    sc_extent *open = NULL;
    sc_text_reserve(&text, marked.length);
    for (const char *at; (at = memmem(marked.data, marked.length, mark.data, mark.length));) {
        size_t before = (size_t)(at - marked.data);
        sc_text_add_bytes(&text, marked.data, before);
        marked = (sc_span){at + mark.length, marked.length - before - mark.length};
        if (open == NULL) {
            open = apr_array_push(list->elements);
            open->start = open->end = (uint32_t)text.length;
        } else {
            open->end = (uint32_t)text.length;
            open = NULL;
        }
    }
    sc_text_add_span(&text, marked);
    list->text = sc_text_span(&text);
}

/* libxml2 does not tell where an element lies, so the document is written anew with marks. A mark
 * holds the document's hash, which the document cannot hold itself. */
static bool mark_list(apr_pool_t *pool, const sc_document *document,
                      const apr_array_header_t *elements, sc_list *list)
{
    const char *name = apr_psprintf(pool, "m%" APR_UINT64_T_HEX_FMT,
                                    sc_hash(document->text.data, document->text.length, 0));
    xmlDoc *tree = APR_ARRAY_IDX(elements, 0, xmlNode *)->doc;
    for (int i = 0; i < elements->nelts; i++) {
        xmlNode *element = APR_ARRAY_IDX(elements, i, xmlNode *);
        xmlAddPrevSibling(element, xmlNewDocPI(tree, (const xmlChar *)name, NULL));
        xmlAddNextSibling(element, xmlNewDocPI(tree, (const xmlChar *)name, NULL));
    }
    sc_span marked = sc_xml_write(pool, tree);
    if (marked.data == NULL) {
        return false;
    }
    cut_at_marks(pool, marked, spell_like(pool, marked, apr_pstrcat(pool, "<?", name, "?>", NULL)),
                 list);
    return list->elements->nelts == elements->nelts;
}

/* A path to the root stands for its children. */
static bool find_list(apr_pool_t *pool, const sc_document *document, const char *select,
                      sc_list *list)
{
    sc_xml_session session = sc_xml_begin(pool);
    xmlNode *root = sc_xml_parse(&session, document);
    apr_array_header_t *elements = sc_xml_select(&session, root, select);
    if (only_one(elements) == root) {
        elements = sc_xml_select(&session, root, "*");
    }
    bool is_found = are_a_run(elements) && mark_list(pool, document, elements, list);
    sc_xml_end(&session);
    return is_found;
}

static bool has_name(const xmlNode *node, const char *field)
{
    const char *name = field + (field[0] == '@' && node->type == XML_ATTRIBUTE_NODE);
    return (node->type == XML_ELEMENT_NODE || node->type == XML_ATTRIBUTE_NODE) &&
           (xmlStrEqual(node->name, (const xmlChar *)name) ||
            (node->ns != NULL &&
             xmlStrQEqual(node->ns->prefix, node->name, (const xmlChar *)name)));
}

/* Frees those of a chain of children or attributes that no field names. */
static void keep_named(xmlNode *node, const apr_array_header_t *fields)
{
    for (xmlNode *next; node != NULL; node = next) {
        bool is_named = false;
        next = node->next;
        for (int i = 0; i < fields->nelts; i++) {
            is_named |= has_name(node, APR_ARRAY_IDX(fields, i, const char *));
        }
        if (!is_named) {
            xmlUnlinkNode(node);
            xmlFreeNode(node);
        }
    }
}

static size_t count_named(const xmlNode *node, const char *field)
{
    size_t count = 0;
    for (; node != NULL; node = node->next) {
        count += has_name(node, field);
    }
    return count;
}

/* Attributes stay, unless some field is one. Returns false if a field is missing. */
static bool keep_fields(xmlNode *element, const apr_array_header_t *fields)
{
    size_t attributes = 0;
    for (int i = 0; i < fields->nelts; i++) {
        const char *field = APR_ARRAY_IDX(fields, i, const char *);
        size_t as_attribute = count_named((xmlNode *)element->properties, field);
        attributes += as_attribute;
        if (as_attribute + count_named(element->children, field) == 0) {
            return false;
        }
    }
    keep_named(element->children, fields);
    keep_named(attributes > 0 ? (xmlNode *)element->properties : NULL, fields);
    return true;
}

/* An element that lacks the fields may be a list of elements that have them. */
static bool apply_fields(xmlNode *element, const apr_array_header_t *fields)
{
    if (fields == NULL || keep_fields(element, fields)) {
        return true;
    }
    xmlNode *child = xmlFirstElementChild(element);
    bool is_list = child != NULL;
    for (; is_list && child != NULL; child = xmlNextElementSibling(child)) {
        is_list = keep_fields(child, fields);
    }
    return is_list;
}

static bool cut(apr_pool_t *pool, const sc_document *record, const sc_answers *rule, sc_span *text)
{
    sc_xml_session session = sc_xml_begin(pool);
    xmlNode *root = stand_alone(
        only_one(sc_xml_select(&session, sc_xml_parse(&session, record), rule->select)));
    *text = (sc_span){0};
    if (root != NULL) {
        *text = apply_fields(root, rule->fields) ? sc_xml_write(pool, root->doc) : *text;
        xmlFreeDoc(root->doc);
    }
    sc_xml_end(&session);
    return text->data != NULL;
}

const sc_syntax sc_xml_syntax = {find_records, find_list, cut, sc_xml_compare};
