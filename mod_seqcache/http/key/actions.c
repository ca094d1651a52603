#include "http/key/actions.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/query.h"

#include <apr_lib.h>
#include <string.h>

/* A run of letters and digits of this length, with both among them, is no word of a title. */
#define SHORTEST_CODE 12
#define UUID_LENGTH 36

/* clang-format off */
/* These are compared with a name in lower case, and without its punctuation. */
static const char *const action_parts[] = {
    "addto", "additem", "removeitem", "removefrom", "undoitem", "emptycart", "orderagain", "coupon",
    "token", "nonce", "confirm", "verif", "activat", "subscribe", "optin", "optout", "login",
    "logout", "signin", "signout", "passw", "magiclink", "onetime", "invite", NULL};
static const char *const action_words[] = {
    "add", "buy", "remove", "delete", "cancel", "reset", "redeem", "claim", "accept", "approve",
    "vote", "like", "otp", "ticket", "callback", "activate", "activation", "confirm", "confirmation",
    "verify", "verification", "subscribe", "unsubscribe", "optin", "optout", "login", "logout",
    "signin", "signout", "invite", "invitation", "magiclink", "resetpassword",
    "passwordreset", "verifyemail", "confirmemail", NULL};
static const char *const secret_words[] = {
    "key", "code", "hash", "sig", "signature", "secret", "auth", "once", NULL};
static const char *const verb_words[] = {
    "action", "act", "do", "cmd", "command", "op", "task", "mode", "func", "method", "route",
    "controller", "fuseaction", "wcajax", "wcapi", "restroute", NULL};
/* clang-format on */

static const char *squeeze(apr_pool_t *pool, sc_span text)
{
    sc_span decoded = sc_url_decode(pool, text, true);
    char *letters = (char *)decoded.data;
    size_t length = 0;
    for (size_t i = 0; i < decoded.length; i++) {
        if (apr_isalnum(letters[i])) {
            letters[length++] = apr_tolower(letters[i]);
        }
    }
    letters[length] = '\0';
    return letters;
}

static bool is_among(const char *word, const char *const *words)
{
    while (*words != NULL && strcmp(word, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

static bool names_an_action(const char *name)
{
    for (const char *const *part = action_parts; *part != NULL; part++) {
        if (strstr(name, *part) != NULL) {
            return true;
        }
    }
    return is_among(name, action_words);
}

static bool holds_code(sc_span text)
{
    size_t digits = 0;
    size_t letters = 0;
    size_t hex = 0;
    for (size_t i = 0; i < text.length; i++) {
        char each = text.data[i];
        digits = apr_isalnum(each) ? digits + (apr_isdigit(each) != 0) : 0;
        letters = apr_isalnum(each) ? letters + (apr_isalpha(each) != 0) : 0;
        hex = apr_isxdigit(each) || each == '-' ? hex + 1 : 0;
        if ((digits > 0 && letters > 0 && digits + letters >= SHORTEST_CODE) ||
            hex >= UUID_LENGTH) {
            return true;
        }
    }
    return false;
}

/* A title may hold any word, so a segment counts only whole, but for a script's extension. */
static sc_url_kind kind_of_path(apr_pool_t *pool, sc_span path)
{
    sc_url_kind kind = holds_code(path) ? SC_URL_SECRET : SC_URL_PAGE;
    for (sc_span segment, stem; sc_span_split(&path, '/', &segment);) {
        const char *word = sc_span_split(&segment, '.', &stem) ? squeeze(pool, stem) : "";
        if (is_among(word, action_words) || sc_span_starts_with(sc_span_of(word), "addto") ||
            sc_span_starts_with(sc_span_of(word), "removefrom")) {
            return SC_URL_ACTION;
        }
    }
    return kind;
}

sc_url_kind sc_url_kind_of(apr_pool_t *pool, const sc_resource *resource)
{
    sc_url_kind kind = kind_of_path(pool, resource->path);
    sc_span rest = sc_span_of(resource->query);
    for (sc_span pair, name, value; kind != SC_URL_ACTION && sc_span_split(&rest, '&', &pair);) {
        sc_pair_split(pair, &name, &value);
        const char *word = squeeze(pool, name);
        if (names_an_action(word) ||
            (is_among(word, verb_words) && names_an_action(squeeze(pool, value)))) {
            kind = SC_URL_ACTION;
        } else if (is_among(word, secret_words) || holds_code(pair)) {
            kind = SC_URL_SECRET;
        }
    }
    return kind;
}

uint64_t sc_query_shape(apr_pool_t *pool, const char *query)
{
    uint64_t shape = 0;
    sc_span rest = sc_span_of(query);
    for (sc_span pair, name, value; sc_span_split(&rest, '&', &pair);) {
        sc_pair_split(pair, &name, &value);
        sc_span part =
            is_among(squeeze(pool, name), verb_words) || sc_span_has(pair, ';') ? pair : name;
        shape += sc_hash(part.data, part.length, 0);
    }
    return shape;
}
