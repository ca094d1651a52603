#include "http/session_links.h"

#include <string.h>

#define LONGEST_MARK 16

/* As servlet containers write them, and PHP under session.use_trans_sid. */
static const char *const marks[] = {";jsessionid=", "PHPSESSID="};

static bool has_mark(const char *text, size_t length)
{
    for (size_t i = 0; i < SC_COUNT(marks); i++) {
        if (length > 0 && memmem(text, length, marks[i], strlen(marks[i])) != NULL) {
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
