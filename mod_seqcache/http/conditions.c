#include "http/conditions.h"

#include "http/fields/fields.h"

#include <string.h>

sc_conditions sc_conditions_read(const apr_table_t *request)
{
    return (sc_conditions){apr_table_get(request, "If-None-Match"),
                           apr_table_get(request, "If-Modified-Since")};
}

void sc_conditions_write(apr_table_t *request, const sc_conditions *conditions)
{
    sc_field_set(request, "If-None-Match", conditions->if_none_match);
    sc_field_set(request, "If-Modified-Since", conditions->if_modified_since);
}

sc_conditions sc_conditions_for(const sc_page *page)
{
    return (sc_conditions){page->own_etag != NULL ? page->own_etag : sc_page_header(page, "ETag"),
                           sc_page_header(page, "Last-Modified")};
}

static sc_span opaque_part(sc_span tag)
{
    bool is_weak = tag.length > 2 && strncmp(tag.data, "W/", 2) == 0;
    return is_weak ? (sc_span){tag.data + 2, tag.length - 2} : tag;
}

static bool lists_tag(const char *list, const char *tag)
{
    sc_span rest = sc_span_of(list);
    for (sc_span member; tag != NULL && sc_list_next(&rest, &member);) {
        if (sc_span_equals(opaque_part(member), opaque_part(sc_span_of(tag)))) {
            return true;
        }
    }
    return false;
}

bool sc_conditions_say_unchanged(const sc_conditions *conditions, const sc_page *page)
{
    const char *tags = conditions->if_none_match;
    if (page->status != 200 || (tags == NULL && conditions->if_modified_since == NULL) ||
        sc_page_is_frame(page)) {
        return false;
    }
    if (tags != NULL) {
        return strcmp(tags, "*") == 0 || lists_tag(tags, sc_page_header(page, "ETag")) ||
               lists_tag(tags, page->own_etag);
    }
    const char *last_modified = sc_page_header(page, "Last-Modified");
    sc_time since = sc_http_date(conditions->if_modified_since);
    sc_time modified =
        sc_http_date(last_modified != NULL ? last_modified : sc_page_header(page, "Date"));
    return since != SC_BAD_DATE && modified != SC_BAD_DATE && modified <= since;
}

bool sc_conditions_need_origin(const apr_table_t *request)
{
    return apr_table_get(request, "If-Match") != NULL ||
           apr_table_get(request, "If-Unmodified-Since") != NULL;
}
