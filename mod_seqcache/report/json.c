#include "report/json.h"

#include "base/utf8.h"

#include <math.h>

/* Up to here a double holds every whole number. */
#define LARGEST_EXACT 0x1p53
#define DIGITS 15

json_t *sc_json_with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) != 0) {
        json_decref(object);
        return NULL;
    }
    return object;
}

json_t *sc_json_plus(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) != 0) {
        json_decref(array);
        return NULL;
    }
    return array;
}

json_t *sc_json_text(apr_pool_t *pool, sc_span text)
{
    sc_text valid = {.pool = pool};
    sc_utf8_add(&valid, text);
    return json_stringn(sc_text_string(&valid), valid.length);
}

json_t *sc_json_number(double value)
{
    bool is_whole = value == floor(value) && fabs(value) <= LARGEST_EXACT;
    return is_whole ? json_integer((json_int_t)value) : json_real(value);
}

/* Outside strings JSON has none of these characters. */
static int add_escaped(const char *bytes, size_t length, void *out)
{
    for (const char *each = bytes; each < bytes + length; each++) {
        const char *escape = *each == '<'   ? "\\u003c"
                             : *each == '>' ? "\\u003e"
                             : *each == '&' ? "\\u0026"
                                            : NULL;
        sc_text_add_span(out, escape != NULL ? sc_span_of(escape) : (sc_span){each, 1});
    }
    return 0;
}

const char *sc_json_dump(apr_pool_t *pool, json_t *value)
{
    sc_text out = {.pool = pool};
    bool is_done =
        value != NULL && json_dump_callback(value, add_escaped, &out,
                                            JSON_ENSURE_ASCII | JSON_REAL_PRECISION(DIGITS)) == 0;
    json_decref(value);
    return is_done ? sc_text_string(&out) : NULL;
}
