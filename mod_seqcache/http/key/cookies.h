/* What a request's cookies mean for the cache. */
#ifndef SC_HTTP_KEY_COOKIES_H
#define SC_HTTP_KEY_COOKIES_H

#include "base/text.h"
#include "http/key/key_rules.h"

typedef struct {
    sc_span text, name, value;
} sc_cookie;

typedef enum {
    SC_COOKIE_PERSONAL, /* any that is on no list */
    SC_COOKIE_LOGIN,    /* sends the request past the cache */
    SC_COOKIE_CART,     /* under LiteSpeed: personal, and yet served the catalogue */
    SC_COOKIE_KEYED,
    SC_COOKIE_PASSED, /* not in the key, and yet shown */
    SC_COOKIE_IGNORED,
    SC_COOKIE_TRACKING,
    SC_COOKIE_CONSENT,
    SC_COOKIE_CSRF,
} sc_cookie_role;

typedef struct {
    const char *selecting; /* the Cookie field as far as `Vary: Cookie` counts it, or NULL */
    unsigned parts;        /* the sc_parts that it has */
    sc_span keyed;         /* the cookies that are part of the key, in one spelling */
    bool logged_in, has_passed;
    bool has_only_cart; /* all of its personal cookies are the cart's */
    sc_span personal;   /* the name of the first personal cookie; else no data */
} sc_cookie_parts;

/* Moves the next cookie from `rest`, a Cookie field, to `cookie`. */
bool sc_cookie_next(sc_span *rest, sc_cookie *cookie);

/* The cookie that a Set-Cookie line sets. */
sc_cookie sc_cookie_set_by(const char *line);

sc_cookie_role sc_cookie_role_of(const sc_key_rules *rules, sc_span name);

/* The sc_part that cookies of a role belong to, or 0. */
unsigned sc_cookie_part(sc_cookie_role role);

/* "login", "session" or "CSRF" for a name that is known to hold a visitor's secret, else NULL. */
const char *sc_cookie_secret_of(const sc_name_set *const *built_in, sc_span name);

/* In the rest, `field` may be NULL. */
sc_cookie_parts sc_cookies_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *field);

/* The field on one line and without these sc_parts. NULL if nothing is left. */
const char *sc_cookies_without(apr_pool_t *pool, const sc_key_rules *rules, const char *field,
                               unsigned parts);

bool sc_cookies_have(const char *field, sc_span name);

#endif
