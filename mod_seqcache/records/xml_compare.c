/* Whether two XML documents hold the same values. */
#include "records/xml.h"

#include <apr_strings.h>

static const xmlChar *namespace_of(const xmlNode *node)
{
    return node->ns != NULL ? node->ns->href : NULL;
}

/* The path of an attribute of `a` that `b` lacks or has with another value, or NULL. */
static const char *compare_attributes(apr_pool_t *pool, const xmlNode *a, const xmlNode *b)
{
    for (const xmlAttr *each = a->properties; each != NULL; each = each->next) {
        const xmlChar *space = namespace_of((const xmlNode *)each);
        xmlChar *one = xmlGetNsProp(a, each->name, space);
        xmlChar *other = xmlGetNsProp(b, each->name, space);
        bool is_equal = other != NULL && xmlStrEqual(one, other);
        xmlFree(one);
        xmlFree(other);
        if (!is_equal) {
            return apr_pstrcat(pool, "/@", (const char *)each->name, NULL);
        }
    }
    return NULL;
}

/* Moves on to the next element, or to NULL, and returns the text on the way. */
static sc_span read_text(apr_pool_t *pool, const xmlNode **node)
{
    sc_text text = {.pool = pool};
    for (; *node != NULL && (*node)->type != XML_ELEMENT_NODE; *node = (*node)->next) {
        if ((*node)->type == XML_TEXT_NODE || (*node)->type == XML_CDATA_SECTION_NODE) {
            sc_text_add(&text, (const char *)(*node)->content);
        }
    }
    return sc_text_span(&text);
}

static const char *compare_elements(apr_pool_t *pool, const xmlNode *a, const xmlNode *b);

static const char *compare_contents(apr_pool_t *pool, const xmlNode *a, const xmlNode *b)
{
    for (bool has_elements = false;; a = a->next, b = b->next) {
        sc_span one = read_text(pool, &a);
        sc_span other = read_text(pool, &b);
        has_elements |= a != NULL || b != NULL;
        if (!sc_span_equals(one, other) &&
            !(has_elements && sc_span_is_blank(one) && sc_span_is_blank(other))) {
            return "";
        }
        if (a == NULL || b == NULL) {
            return a == b ? NULL
                          : apr_pstrcat(pool, "/", (const char *)(a != NULL ? a : b)->name, NULL);
        }
        const char *path = compare_elements(pool, a, b);
        if (path != NULL) {
            return path;
        }
    }
}

static const char *compare_elements(apr_pool_t *pool, const xmlNode *a, const xmlNode *b)
{
    bool is_namesake =
        xmlStrEqual(a->name, b->name) && xmlStrEqual(namespace_of(a), namespace_of(b));
    const char *rest = is_namesake ? compare_attributes(pool, b, a) : "";
    rest = rest != NULL ? rest : compare_attributes(pool, a, b);
    rest = rest != NULL ? rest : compare_contents(pool, a->children, b->children);
    return rest == NULL ? NULL : apr_pstrcat(pool, "/", (const char *)b->name, rest, NULL);
}

const char *sc_xml_compare(apr_pool_t *pool, const sc_document *ours, const sc_document *theirs)
{
    sc_xml_session session = sc_xml_begin(pool);
    const xmlNode *a = sc_xml_parse(&session, ours);
    const xmlNode *b = sc_xml_parse(&session, theirs);
    const char *path = a == NULL || b == NULL ? SC_UNREADABLE : compare_elements(pool, a, b);
    sc_xml_end(&session);
    return path;
}
