#include "report/remedies.h"

#include "base/hash.h"
#include "http/key/cookies.h"

#include <apr_strings.h>
#include <string.h>

#define SET_COOKIE_FOR (365 * SC_DAY)

#define SAFE_WAY                                                                                   \
    "It is safe to let the application send Cache-Control: public on pages that are the same for " \
    "everyone."

static uint64_t mark_of(const sc_segment *segment, sc_span name)
{
    return sc_hash(name.data, SC_MIN(name.length, SC_COOKIE_NAME_SIZE - 1),
                   segment->cache.header->key_seed);
}

void sc_remedies_note_set_cookie(sc_segment *segment, sc_span name, sc_time now)
{
    sc_marks_set(&segment->set_cookies, mark_of(segment, name), now + SET_COOKIE_FOR);
}

/* The application may have set it before this server started. */
static bool suggests_state(const char *name)
{
    static const char *const parts[] = {"sess",     "sid",      "auth",   "token",  "login",
                                        "logged",   "user",     "jwt",    "member", "remember",
                                        "cart",     "basket",   "secure", "host",   "identity",
                                        "account",  "customer", "sso",    "nonce",  "woocommerce",
                                        "wishlist", "message",  "flash"};
    for (size_t i = 0; i < SC_COUNT(parts); i++) {
        if (strcasestr(name, parts[i]) != NULL) {
            return true;
        }
    }
    return false;
}

const char *sc_cookie_remedy(apr_pool_t *pool, const sc_segment *segment,
                             const sc_known_cookies *known, const char *name, sc_time now)
{
    sc_span span = sc_span_of(name);
    const char *secret = sc_names_match(known->session_cookies, NULL, span) == SC_MATCH
                             ? "session"
                             : sc_cookie_secret_of(known->built_in, span);
    if (secret != NULL) {
        return apr_psprintf(pool,
                            "# Do not ignore this %s cookie: that would break logins, carts and "
                            "forms. " SAFE_WAY,
                            secret);
    }
    if (sc_marks_has(&segment->set_cookies, mark_of(segment, span), now)) {
        return "# The application sets this cookie: if you ignore it, what depends on it will stop "
               "working, and logins or carts may break. If it only chooses among a few versions "
               "of a page, name it in SeqCacheKeyCookies. " SAFE_WAY;
    }
    if (span.length == 0 || sc_span_is(span, "none") || suggests_state(name)) {
        return "# The application may keep a session in this cookie: ignoring it could break "
               "logins, carts and forms. " SAFE_WAY;
    }
    return apr_pstrcat(pool, "SeqCacheIgnoreCookies ", sc_pattern_quote(pool, span), NULL);
}
