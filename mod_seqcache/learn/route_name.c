#include "learn/route_name.h"

#include "base/hash.h"
#include "base/text.h"

#include <apr_lib.h>
#include <string.h>

#define LONGEST_WORD 24
#define LONGEST_VERSION 3 /* as in v2 or v10 */

const char *const sc_script_extensions[] = {"php", "jsp",  "jsf", "do", "action", "cgi",
                                            "asp", "aspx", "pl",  "py", "xhtml",  NULL};

static bool names_a_script(sc_span segment)
{
    const char *dot = memrchr(segment.data, '.', segment.length);
    if (dot == NULL) {
        return false;
    }
    sc_span extension = {dot + 1, (size_t)(segment.data + segment.length - dot - 1)};
    for (const char *const *each = sc_script_extensions; *each != NULL; each++) {
        if (sc_span_is(extension, *each)) {
            return true;
        }
    }
    return false;
}

static bool names_a_version(sc_span segment)
{
    return segment.length > 1 && segment.length <= LONGEST_VERSION && segment.data[0] == 'v' &&
           apr_isdigit(segment.data[1]);
}

/* "wp-json" and "product-category" are sections where more follows; at the end of a path two words
 * are a slug. A capital below the top level is a wiki's title. */
static bool names_one_page(sc_span segment, bool is_first, bool is_last)
{
    if (names_a_script(segment) || names_a_version(segment)) {
        return false;
    }
    size_t joints = 0;
    for (size_t i = 0; i < segment.length; i++) {
        char character = segment.data[i];
        if (character == '-' || character == '_') {
            joints++;
        } else if (character != '.' && (!apr_isascii(character) || !apr_isalpha(character))) {
            return true;
        }
    }
    return segment.length > LONGEST_WORD || joints > (is_last ? 0 : 1) ||
           (!is_first && apr_isupper(segment.data[0]));
}

void sc_route_fold(sc_span path, char name[SC_ROUTE_NAME_SIZE])
{
    while (path.length > 0 && path.data[path.length - 1] == '/') {
        path.length--;
    }
    size_t length = 0;
    sc_span piece;
    sc_span segment;
    while (length + 2 < SC_ROUTE_NAME_SIZE && sc_span_split(&path, '/', &piece)) {
        if (!sc_span_split(&piece, ';', &segment) || segment.length == 0) {
            continue;
        }
        if (names_one_page(segment, length == 0, path.data == NULL)) {
            segment = sc_span_of("*");
        }
        name[length++] = '/';
        size_t fitting = SC_MIN(segment.length, SC_ROUTE_NAME_SIZE - 1 - length);
        memcpy(name + length, segment.data, fitting);
        length += fitting;
    }
    if (length == 0) {
        name[length++] = '/';
    }
    name[length] = '\0';
}

uint32_t sc_route_id(sc_span name)
{
    return (uint32_t)sc_hash(name.data, name.length, 0);
}

void sc_step_set_route(sc_step *step, sc_span name)
{
    size_t length = SC_MIN(name.length, SC_ROUTE_NAME_SIZE - 1);
    step->route = sc_route_id(name);
    memcpy(step->route_name, name.data, length);
    memset(step->route_name + length, 0, SC_ROUTE_NAME_SIZE - length);
}
