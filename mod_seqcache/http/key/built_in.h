/* The names of parameters and cookies that the cache knows without being told. */
#ifndef SC_HTTP_KEY_BUILT_IN_H
#define SC_HTTP_KEY_BUILT_IN_H

typedef enum {
    SC_TRACKING_PARAMS,
    SC_TRACKING_COOKIES, /* of analytics and marketing, which only scripts read */
    SC_CONSENT_COOKIES,  /* hold the answer to a cookie banner */
    SC_CSRF_COOKIES,     /* hold the token that a form must repeat */
    SC_PASSED_COOKIES,   /* of balancers, bot filters and fraud filters */
    SC_KEY_COOKIES,      /* choose prices or language */
    SC_LOGIN_COOKIES,
    SC_SESSION_COOKIES,
    SC_BUILT_IN_END
} sc_built_in;

/* Patterns for whole names, each list ending in NULL. The forms `name`, `start.*` and `.+end` cost
 * a hit nothing however many there are: see base/name_set.h. */
extern const char *const *const sc_built_in_lists[SC_BUILT_IN_END];

#endif
