#include "http/links.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <string.h>

static sc_span from(sc_span text, const char *start)
{
    return (sc_span){start, text.length - (size_t)(start - text.data)};
}

static sc_span find_href(sc_span tag)
{
    static const char name[] = "href=";
    for (size_t at = 1; at + sizeof name < tag.length; at++) {
        sc_span value = from(tag, tag.data + at + sizeof name);
        char quote = value.data[-1];
        if (apr_isspace(tag.data[at - 1]) &&
            apr_cstr_casecmpn(tag.data + at, name, strlen(name)) == 0 &&
            (quote == '"' || quote == '\'')) {
            const char *end = memchr(value.data, quote, value.length);
            return end == NULL ? (sc_span){0} : (sc_span){value.data, (size_t)(end - value.data)};
        }
    }
    return (sc_span){0};
}

static const char *unescape(apr_pool_t *pool, sc_span rest)
{
    static const char *const ampersands[] = {"&amp;", "&#038;", "&#38;"};
    sc_text url = {.pool = pool};
    while (rest.length > 0) {
        size_t length = 1;
        for (size_t i = 0; i < SC_COUNT(ampersands); i++) {
            length = sc_span_starts_with(rest, ampersands[i]) ? strlen(ampersands[i]) : length;
        }
        sc_text_add_char(&url, rest.data[0]);
        rest = from(rest, rest.data + length);
    }
    return sc_text_string(&url);
}

bool sc_links_next(apr_pool_t *pool, sc_span *rest, const char **href)
{
    for (const char *start;
         rest->length > 0 && (start = memchr(rest->data, '<', rest->length)) != NULL;) {
        *rest = from(*rest, start + 1);
        if (rest->length < 2 || apr_tolower(rest->data[0]) != 'a' || !apr_isspace(rest->data[1])) {
            continue;
        }
        const char *end = memchr(rest->data, '>', rest->length);
        sc_span tag = {rest->data, end == NULL ? rest->length : (size_t)(end - rest->data)};
        sc_span value = find_href(tag);
        *rest = from(*rest, tag.data + tag.length);
        if (value.length > 0) {
            *href = unescape(pool, sc_span_trim(value));
            return true;
        }
    }
    return false;
}
