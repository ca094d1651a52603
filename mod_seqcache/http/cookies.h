/* What a request's cookies mean for the cache. */
#ifndef SC_COOKIES_H
#define SC_COOKIES_H

#include "base/text.h"
#include "http/key_rules.h"

typedef struct {
    sc_span text, name, value;
} sc_cookie;

typedef struct {
    const char *shown; /* the Cookie field without the ignored ones; NULL if none is left */
    bool hides_some;   /* an application could read the field as sent differently from `shown` */
    sc_span keyed;     /* the cookies that are part of the key, in one spelling */
    bool logged_in;    /* one of them sends the request past the cache */
    sc_span personal;  /* the name of the first that is neither keyed nor ignored; else no data */
} sc_cookie_parts;

/* Moves the next cookie from `rest`, a Cookie field, to `cookie`. */
bool sc_cookie_next(sc_span *rest, sc_cookie *cookie);

/* The cookie that a Set-Cookie line sets. */
sc_cookie sc_cookie_set_by(const char *line);

bool sc_cookie_is_ignored(const sc_key_rules *rules, sc_span name);

/* `field` may be NULL. */
sc_cookie_parts sc_cookies_divide(apr_pool_t *pool, const sc_key_rules *rules, const char *field);

#endif
