#include "http/fields/tags.h"

#include "http/fields/fields.h"

const char *const sc_tag_fields[] = {"Surrogate-Key", "Cache-Tag", "xkey", NULL};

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

void sc_tags_collect(sc_text *tags, const apr_table_t *headers)
{
    for (const char *const *name = sc_tag_fields; *name != NULL; name++) {
        sc_span rest = sc_span_of(sc_field(tags->pool, headers, *name));
        for (sc_span tag; sc_tags_next(&rest, &tag);) {
            sc_text_add(tags, tags->length == 0 ? "" : " ");
            sc_text_add_span(tags, tag);
        }
    }
}
