/* What a Set-Cookie line from the application means for its response. None is ever stored. */
#ifndef SC_HTTP_KEY_SET_COOKIE_H
#define SC_HTTP_KEY_SET_COOKIE_H

#include "http/key/cookies.h"

typedef enum {
    SC_SETS_STATE,     /* the next visitor needs it too, so the response is not stored */
    SC_SETS_NOTHING,   /* nor would it for any other visitor who may have this page */
    SC_SETS_NO_SECRET, /* it deletes what only personal requests have: they need their own page */
    SC_SETS_OWN_VALUE, /* of a passed or tracking cookie, which the page must not hold */
    SC_SETS_IGNORED,   /* a cookie of SeqCacheIgnoreCookies */
} sc_set_cookie_effect;

bool sc_set_cookie_deletes(const char *line, sc_time now);

/* `sent` is the request's Cookie field, or NULL. */
sc_set_cookie_effect sc_set_cookie_effect_of(const sc_key_rules *rules, const char *line,
                                             const char *sent, sc_time now);

#endif
