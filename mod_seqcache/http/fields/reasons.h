/* Why a request went past the cache or its response was not stored, each with its remedy. */
#ifndef SC_HTTP_FIELDS_REASONS_H
#define SC_HTTP_FIELDS_REASONS_H

#include "base/basics.h"

typedef enum {
    SC_KIND_BYPASS,  /* it lies in the request */
    SC_KIND_LASTING, /* it lies in the page, whose next response will be alike */
    SC_KIND_PASSING, /* the next response may well be stored */
} sc_reason_kind;

/* Counted in shared memory by position: a change here is a change of SC_LAYOUT. */
#define SC_REASONS(X)                                                                              \
    X(METHOD, "method", BYPASS, "None: only GET and HEAD are answered from the cache.")            \
    X(LOGIN_COOKIE, "login-cookie", BYPASS,                                                        \
      "None if the visitor is logged in. SeqCacheBypassCookies sets the list.")                    \
    X(BYPASS_RULE, "bypass-rule", BYPASS, "Narrow SeqCacheBypassIf if it matches too much.")       \
    X(REQUEST_BODY, "request-body", BYPASS, "None: the body of a GET could change the page.")      \
    X(UPGRADE, "upgrade", BYPASS, "None: a WebSocket is no page.")                                 \
    X(METHOD_OVERRIDE, "method-override", BYPASS,                                                  \
      "None: the application may treat the request as a POST.")                                    \
    X(CONNECTION, "connection", BYPASS,                                                            \
      "None: the Connection header names another, which a proxy would drop.")                      \
    X(KEY_TOO_LONG, "key-too-long", BYPASS,                                                        \
      "Name the parameters that matter with SeqCacheKeyParams.")                                   \
    X(HANDLER, "handler", BYPASS, "Add the handler to SeqCacheHandlers if its pages may be kept.") \
    X(OFF, "off", BYPASS, "Remove SeqCache Off from the script that the URL is rewritten to.")     \
    X(SWITCHED_OFF, "switched-off", BYPASS,                                                        \
      "Run seqcache tune cache=on: the cache has been switched off.")                              \
    X(REFUSED, "refused", BYPASS, "None: httpd answered before the application was asked.")        \
    X(CLIENT, "client", BYPASS, "Turn SeqCacheClientControl off: the client forbade caching.")     \
    X(COOKIE, "cookie", BYPASS,                                                                    \
      "Let the application send Cache-Control: public on pages that are the same for everyone, "   \
      "or see the remedy for the cookie.")                                                         \
    X(CREDENTIALS, "credentials", BYPASS,                                                          \
      "Let the application send Cache-Control: public if all users get the same page.")            \
    X(AUDIT, "audit", BYPASS,                                                                      \
      "None: the audit has the application make a few pages that would hit.")                      \
    X(DIFFERS, "differs", BYPASS, "See the audit's finding: visitors get different pages here.")   \
    X(SHADOW, "shadow", BYPASS,                                                                    \
      "Set SeqCacheAudit Protect once you trust the cache: this would have hit.")                  \
    X(SPECULATIVE, "speculative", BYPASS,                                                          \
      "None: a browser asked ahead for what could not be had harmlessly, and asks again at the "   \
      "click.")                                                                                    \
    X(PRIVATE, "private", LASTING,                                                                 \
      "None if the page is for one visitor. Some frameworks, such as Symfony, send private by "    \
      "default: then the application must change its Cache-Control.")                              \
    X(NO_STORE, "no-store", LASTING,                                                               \
      "Let the application send a lifetime, or use its recipe. Add override to SeqCacheTTL only "  \
      "for pages without forms, and only if a login or a cart bypasses the cache.")                \
    X(NO_CACHE, "no-cache", LASTING,                                                               \
      "Let the application send a lifetime, or use its recipe. Add override to SeqCacheTTL only "  \
      "for pages without forms, and only if a login or a cart bypasses the cache.")                \
    X(NO_LIFETIME, "no-lifetime", LASTING,                                                         \
      "Let the application state a lifetime, or set one with SeqCacheTTL and override.")           \
    X(SET_COOKIE, "set-cookie", LASTING,                                                           \
      "Stop the application setting the cookie on pages that do not need it. Ignoring a cookie "   \
      "that it sets breaks what depends on it: logins, carts, forms.")                             \
    X(SECRET_HEADER, "secret-header", LASTING,                                                     \
      "Stop the application sending a token or a session in a header of pages that are the same "  \
      "for everyone.")                                                                             \
    X(PASSED_COOKIE, "passed-cookie", PASSING,                                                     \
      "None: the response holds the value of one visitor's passed or tracking cookie.")            \
    X(VARY_PERSONAL, "vary-personal", LASTING,                                                     \
      "Let the application leave Cookie or the credential out of Vary if the response is the "     \
      "same for everyone: a copy for each visitor is not kept.")                                   \
    X(NONCE, "nonce", LASTING,                                                                     \
      "Let the application send the Content-Security-Policy that has the nonce.")                  \
    X(SESSION_LINK, "session-link", LASTING,                                                       \
      "Let the application keep sessions in cookies only: the page has a session id in a URL.")    \
    X(VARY_STAR, "vary-star", LASTING, "Let the application name the headers that it varies on.")  \
    X(TOO_LARGE, "too-large", LASTING, "Raise SeqCacheMaxObjectSize, and SeqCacheSize with it.")   \
    X(HEADERS_TOO_LARGE, "headers-too-large", LASTING, "Let the application send fewer headers.")  \
    X(STREAM, "stream", LASTING, "None: an event stream has no end.")                              \
    X(INCLUDES, "includes", LASTING,                                                               \
      "None for server-side includes: each part has its own access rules. ESI tags need "          \
      "SeqCacheESI On.")                                                                           \
    X(KNOWN_UNCACHEABLE, "known-uncacheable", PASSING,                                             \
      "None: the page has just become cacheable, and its next response is stored.")                \
    X(AS_SENT, "as-sent", PASSING,                                                                 \
      "None: the application was shown a parameter or a cookie that is not in the key. A later "   \
      "response is stored.")                                                                       \
    X(STATUS, "status", PASSING,                                                                   \
      "Let the application state a lifetime if responses of this status may be kept.")             \
    X(EMPTY, "empty", PASSING,                                                                     \
      "Let the application state a lifetime if the page is really empty.")                         \
    X(SELF_REDIRECT, "self-redirect", LASTING, "None: storing it would make a loop.")              \
    X(HEAD, "head", PASSING, "None: the page is stored at the next GET.")                          \
    X(BROKEN, "broken", PASSING,                                                                   \
      "Look in the error log: the application failed in mid-page, or the client left.")            \
    X(BODY_END, "body-end", PASSING,                                                               \
      "Look in the application's log: the page did not end as SeqCacheBodyEnd says.")              \
    X(FAILED, "stale-if-error", PASSING,                                                           \
      "Look in the error log: the application failed, so the stale page was served.")              \
    X(OTHER_PAGE, "other-page", PASSING,                                                           \
      "None: a fetch by the maintenance process led to another page, so visitors will refresh "    \
      "this one.")                                                                                 \
    X(PURGED, "purged", PASSING, "None: a purge came while the page was being made.")              \
    X(UNUSED, "unused", PASSING,                                                                   \
      "None: under an adaptive lifetime, nobody asked for its last copies.")                       \
    X(NOT_ADMITTED, "not-admitted", PASSING,                                                       \
      "Raise SeqCacheSize: the page was worth less than those that it would evict.")               \
    X(BUSY, "busy", PASSING, "Look for a stopped httpd process: one held a lock for too long.")

typedef enum {
    SC_NO_REASON,
#define SC_REASON_ID(id, token, kind, remedy) SC_REASON_##id,
    SC_REASONS(SC_REASON_ID)
#undef SC_REASON_ID
    SC_REASON_END
} sc_reason;

typedef struct {
    const char *token; /* the `detail` of Cache-Status */
    sc_reason_kind kind;
    const char *remedy;
} sc_reason_info;

extern const sc_reason_info sc_reasons[SC_REASON_END];

#endif
