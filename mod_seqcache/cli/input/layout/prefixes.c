#include "cli/input/layout/prefixes.h"

#include "cli/input/layout/addresses.h"
#include "cli/input/layout/numbers.h"

#include <apr_lib.h>
#include <string.h>

#define MOST_PREFIXES 8
#define RFC_5424_WORDS 5 /* time, host, application, process and message id */

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

sc_span sc_take_word(sc_span *rest)
{
    size_t at = 0;
    while (at < rest->length && !is_blank(rest->data[at])) {
        at++;
    }
    sc_span word = {rest->data, at};
    while (at < rest->length && is_blank(rest->data[at])) {
        at++;
    }
    *rest = (sc_span){rest->data + at, rest->length - at};
    return word;
}

/* In `shape`, 9 is any digit and a is any letter. */
static bool begins_like(sc_span word, const char *shape)
{
    size_t at = 0;
    for (; shape[at] != '\0' && at < word.length; at++) {
        char each = word.data[at];
        bool fits = shape[at] == '9'   ? sc_is_digit(each)
                    : shape[at] == 'a' ? apr_isalpha(each) != 0
                                       : each == shape[at];
        if (!fits) {
            return false;
        }
    }
    return shape[at] == '\0';
}

static bool ends_with(sc_span word, char character)
{
    return word.length > 0 && word.data[word.length - 1] == character;
}

/* "web1 apache2[77]:", or the tag alone. An IPv6 address may end in a colon too. */
static bool skip_syslog_tag(sc_span *line)
{
    sc_span rest = *line;
    for (int i = 0; i < 2; i++) {
        sc_span word = sc_take_word(&rest);
        if (ends_with(word, ':') && !sc_span_has(word, '"') &&
            sc_address_kind_of(word) == SC_NO_ADDRESS) {
            *line = rest;
            return true;
        }
    }
    return false;
}

static sc_layout_traits skip_after_timestamp(sc_span *line)
{
    sc_span rest = *line;
    sc_span stream = sc_take_word(&rest);
    if ((sc_span_is(stream, "stdout") || sc_span_is(stream, "stderr")) &&
        sc_take_word(&rest).length == 1) {
        *line = rest;
        return SC_AFTER_KUBERNETES;
    }
    return skip_syslog_tag(line) ? SC_AFTER_SYSLOG : SC_AFTER_TIMESTAMP;
}

/* What follows "<134>1". Its structured data is a dash, or in brackets. */
static sc_layout_traits skip_rfc_5424(sc_span *line)
{
    for (int i = 0; i < RFC_5424_WORDS; i++) {
        sc_take_word(line);
    }
    bool has_data = begins_like(*line, "[");
    while (!ends_with(sc_take_word(line), ']') && has_data && line->length > 0) {
    }
    *line = sc_span_without_mark(*line);
    return SC_AFTER_SYSLOG;
}

static sc_span without_priority(sc_span word)
{
    const char *end = begins_like(word, "<9") ? memchr(word.data, '>', word.length) : NULL;
    return end == NULL ? word : (sc_span){end + 1, word.length - (size_t)(end + 1 - word.data)};
}

/* Returns its kind, or 0 having left `line` anywhere. */
static sc_layout_traits skip_prefix(sc_span *line)
{
    sc_span whole = sc_take_word(line);
    sc_span word = without_priority(whole);
    if (word.length < whole.length && sc_span_is(word, "1")) {
        return skip_rfc_5424(line);
    }
    if (begins_like(word, "9999-99-99T99:99")) {
        return skip_after_timestamp(line);
    }
    if (begins_like(word, "[pod/") && ends_with(word, ']')) {
        return SC_AFTER_KUBERNETES;
    }
    if (begins_like(*line, "| ")) {
        sc_take_word(line);
        return SC_AFTER_COMPOSE;
    }
    if (word.length == strlen("Jan") && begins_like(word, "aaa") &&
        begins_like(sc_take_word(line), "9") && begins_like(sc_take_word(line), "99:99:99")) {
        skip_syslog_tag(line);
        return SC_AFTER_SYSLOG;
    }
    return 0;
}

/* compose colours its prefix even in a pipe, unless told otherwise. */
static sc_span without_colour(sc_span line)
{
    const char *end = begins_like(line, "\x1b[") ? memchr(line.data, '|', line.length) : NULL;
    end = end == NULL ? NULL : memchr(end, 'm', line.length - (size_t)(end - line.data));
    return end == NULL
               ? line
               : sc_span_trim((sc_span){end + 1, line.length - (size_t)(end + 1 - line.data)});
}

sc_span sc_skip_prefixes(sc_span line, sc_layout_traits *traits)
{
    sc_span plain = without_colour(line);
    *traits |= plain.length < line.length ? SC_AFTER_COMPOSE : 0;
    for (int i = 0; i < MOST_PREFIXES; i++) {
        sc_span rest = plain;
        sc_layout_traits kind = skip_prefix(&rest);
        if (kind == 0) {
            break;
        }
        *traits |= kind;
        plain = rest;
    }
    return plain;
}
