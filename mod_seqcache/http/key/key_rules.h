/* The settings that decide what names a page. */
#ifndef SC_HTTP_KEY_KEY_RULES_H
#define SC_HTTP_KEY_KEY_RULES_H

#include "http/key/names.h"

/* Which responses are parsed for ESI. */
typedef enum {
    SC_ESI_OFF,
    SC_ESI_ASKED,
    SC_ESI_HTML, /* also HTML that does not ask */
} sc_esi_mode;

typedef struct {
    const sc_names *key_params; /* NULL for all but the ignored */
    const sc_names *ignored_params;
    const sc_names *key_cookies;
    const sc_names *key_headers;
    const sc_names *ignored_cookies;
    const sc_names *bypass_cookies;
    const sc_names *passed_cookies;
    const sc_names *languages; /* NULL, or cleared, for Accept-Language as it is */
    const char *version;
    bool is_litespeed;
    sc_esi_mode esi;
    const sc_name_set *const *built_in; /* by sc_built_in */
} sc_key_rules;

/* The parts of a request that do not name its page, and are stripped for an application whose
 * answer is to be stored. Sets of them are bit masks. */
typedef enum {
    SC_PART_IGNORED_PARAMS = 1 << 0,
    SC_PART_TRACKING_PARAMS = 1 << 1,
    SC_PART_IGNORED_COOKIES = 1 << 2,
    SC_PART_TRACKING_COOKIES = 1 << 3,
    SC_PART_CONSENT_COOKIES = 1 << 4,
    SC_PART_CSRF_COOKIES = 1 << 5,
    SC_PART_COOKIE_LINES = 1 << 6, /* that the cookies came on several */
    SC_PART_PURPOSE = 1 << 7,      /* a browser's word that it is fetching ahead */
    SC_PART_LANGUAGES = 1 << 8,    /* all of Accept-Language but the one that is chosen */

    SC_PARTS_OF_QUERY = SC_PART_IGNORED_PARAMS | SC_PART_TRACKING_PARAMS,
    SC_PARTS_OF_COOKIES = SC_PART_IGNORED_COOKIES | SC_PART_TRACKING_COOKIES |
                          SC_PART_CONSENT_COOKIES | SC_PART_CSRF_COOKIES | SC_PART_COOKIE_LINES,

    /* Those that an application is expected to print. */
    SC_PARTS_THAT_PAGES_SHOW = SC_PARTS_OF_QUERY | SC_PART_IGNORED_COOKIES,

    /* Those that are stripped on the operator's word, or whose stripping loses nothing. */
    SC_PARTS_BY_DIRECTIVE =
        SC_PART_IGNORED_PARAMS | SC_PART_IGNORED_COOKIES | SC_PART_COOKIE_LINES | SC_PART_LANGUAGES,
} sc_part;

#endif
