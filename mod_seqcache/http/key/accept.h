/* Accept and Accept-Language, reduced to the few values that select another page. */
#ifndef SC_HTTP_KEY_ACCEPT_H
#define SC_HTTP_KEY_ACCEPT_H

#include "http/key/names.h"

typedef enum {
    SC_ACCEPTS_PAGE, /* as a browser does when it follows a link */
    SC_ACCEPTS_ANYTHING,
    SC_ACCEPTS_OTHER,
} sc_accept_kind;

/* Takes NULL for an absent field. */
sc_accept_kind sc_accept_kind_of(const char *accept);

bool sc_is_html(const char *content_type); /* which may be NULL */

/* The one of `languages` that the client likes best (RFC 4647, section 3.4), or NULL. */
const char *sc_language_choose(const sc_names *languages, const char *accept_language);

#endif
