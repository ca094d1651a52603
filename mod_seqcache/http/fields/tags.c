#include "http/fields/tags.h"

#include "http/fields/fields.h"

const sc_tag_field sc_tag_fields[] = {{"Surrogate-Key", SC_TAGS_LISTED, true},
                                      {"Cache-Tag", SC_TAGS_LISTED, true},
                                      {"xkey", SC_TAGS_LISTED, true},
                                      {"Cache-Tags", SC_TAGS_LISTED, false},
                                      {"X-Cache-Tags", SC_TAGS_LISTED, false},
                                      {"Purge-Cache-Tags", SC_TAGS_LISTED, false},
                                      {"X-Magento-Tags", SC_TAGS_LISTED, false},
                                      {"X-LiteSpeed-Tag", SC_TAGS_SCOPED, false},
                                      {"Cache-Groups", SC_TAGS_QUOTED, false},
                                      {"TYPO3-Pid", SC_TAGS_BY_NAME, false},
                                      {"TYPO3-Sitename", SC_TAGS_BY_NAME, false},
                                      {0}};

static bool is_separator(char character)
{
    return character == ' ' || character == ',' || character == '\t';
}

bool sc_tags_next(sc_span *rest, sc_span *tag)
{
    size_t start = 0;
    while (start < rest->length && is_separator(rest->data[start])) {
        start++;
    }
    size_t end = start;
    while (end < rest->length && !is_separator(rest->data[end])) {
        end++;
    }
    if (end == start) {
        return false;
    }
    *tag = (sc_span){rest->data + start, end - start};
    *rest = (sc_span){rest->data + end, rest->length - end};
    return true;
}

static void begin_tag(sc_text *tags)
{
    sc_text_add(tags, tags->length == 0 ? "" : " ");
}

static void add_escaped(sc_text *tags, char character)
{
    if (is_separator(character)) {
        sc_text_addf(tags, "%%%02X", character);
    } else {
        sc_text_add_char(tags, character);
    }
}

/* Parameters are left out, and so are members that are no strings. */
static void add_quoted(sc_text *tags, sc_span rest)
{
    for (sc_span member; sc_list_next(&rest, &member);) {
        if (member.length < 3 || member.data[0] != '"' || member.data[1] == '"') {
            continue;
        }
        begin_tag(tags);
        for (size_t i = 1; i + 1 < member.length && member.data[i] != '"'; i++) {
            i += member.data[i] == '\\';
            add_escaped(tags, member.data[i]);
        }
    }
}

void sc_tags_add(sc_text *tags, const sc_tag_field *field, const char *value)
{
    sc_span rest = sc_span_of(value);
    if (field->syntax == SC_TAGS_QUOTED) {
        add_quoted(tags, rest);
    } else if (field->syntax != SC_TAGS_BY_NAME) {
        for (sc_span tag; sc_tags_next(&rest, &tag);) {
            begin_tag(tags);
            sc_text_add_span(tags,
                             field->syntax == SC_TAGS_SCOPED ? sc_span_after(tag, "public:") : tag);
        }
    } else if (rest.length > 0) {
        begin_tag(tags);
        sc_text_addf(tags, "%s=", field->name);
        for (size_t i = 0; i < rest.length; i++) {
            add_escaped(tags, rest.data[i]);
        }
    }
}

void sc_tags_collect(sc_text *tags, const apr_table_t *headers)
{
    for (const sc_tag_field *field = sc_tag_fields; field->name != NULL; field++) {
        if (apr_table_get(headers, field->name) != NULL) {
            sc_tags_add(tags, field, sc_field(tags->pool, headers, field->name));
        }
    }
}
