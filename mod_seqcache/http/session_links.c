#include "http/session_links.h"

#include "base/text.h"

#include <string.h>

#define LONGEST_MARK 16

/* As servlet containers write them, and PHP under session.use_trans_sid. */
static const struct {
    const char *text;
    size_t rarest; /* the place of the letter that pages have least of */
} marks[] = {{";jsessionid=", 1}, {"PHPSESSID=", 1}};

/* Several times as fast as memmem. */
static bool holds(sc_span text, sc_span mark, size_t rarest)
{
    for (size_t at = 0; at + mark.length <= text.length; at++) {
        const char *letter =
            memchr(text.data + at + rarest, mark.data[rarest], text.length - mark.length - at + 1);
        if (letter == NULL) {
            return false;
        }
        at = (size_t)(letter - text.data) - rarest;
        if (text.data[at] == mark.data[0] && memcmp(text.data + at, mark.data, mark.length) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_mark(const char *text, size_t length)
{
    for (size_t i = 0; i < SC_COUNT(marks); i++) {
        if (holds((sc_span){text, length}, sc_span_of(marks[i].text), marks[i].rarest)) {
            return true;
        }
    }
    return false;
}

bool sc_has_session_link(sc_span before, sc_span text)
{
    size_t from_before = SC_MIN(before.length, LONGEST_MARK);
    size_t from_text = SC_MIN(text.length, LONGEST_MARK);
    if (from_before > 0 && from_text > 0) {
        char joint[2 * LONGEST_MARK];
        memcpy(joint, before.data + before.length - from_before, from_before);
        memcpy(joint + from_before, text.data, from_text);
        if (has_mark(joint, from_before + from_text)) {
            return true;
        }
    }
    return has_mark(text.data, text.length);
}
