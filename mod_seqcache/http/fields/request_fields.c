#include "http/fields/request_fields.h"

#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <string.h>

#define LONGEST_NAME 127

typedef enum {
    WHOLE,
    START,
    END,
    ANYWHERE
} position;

typedef struct {
    const char *text;
    position position;
    sc_field_role role;
} rule;

/* The first match decides. What nearly every request has comes first, to spare it the rest. */
static const rule roles[] = {
    {"accept", WHOLE, SC_FIELD_ACCEPT},
    {"accept", START, SC_FIELD_PLAIN},
    {"sec-purpose", WHOLE, SC_FIELD_PURPOSE},
    {"sec-fetch-", START, SC_FIELD_PLAIN},
    {"sec-ch-", START, SC_FIELD_PLAIN},
    {"host", WHOLE, SC_FIELD_PLAIN},
    {"user-agent", WHOLE, SC_FIELD_PLAIN},
    {"surrogate-capability", WHOLE, SC_FIELD_SELECTING},
    {"connection", WHOLE, SC_FIELD_CONNECTION},
    {"cookie", WHOLE, SC_FIELD_PLAIN},
    {"referer", WHOLE, SC_FIELD_PLAIN},
    {"cache-control", WHOLE, SC_FIELD_PLAIN},
    {"if-none-match", WHOLE, SC_FIELD_PLAIN},
    {"if-modified-since", WHOLE, SC_FIELD_PLAIN},
    {"priority", WHOLE, SC_FIELD_PLAIN},
    {"upgrade-insecure-requests", WHOLE, SC_FIELD_PLAIN},
    {"dnt", WHOLE, SC_FIELD_PLAIN},
    {"te", WHOLE, SC_FIELD_PLAIN},
    {"pragma", WHOLE, SC_FIELD_PLAIN},
    {"purpose", WHOLE, SC_FIELD_PURPOSE},
    {"x-purpose", WHOLE, SC_FIELD_PURPOSE},
    {"x-moz", WHOLE, SC_FIELD_PURPOSE},
    {"x-sec-purpose", WHOLE, SC_FIELD_PURPOSE},
    {"sec-speculation-tags", WHOLE, SC_FIELD_PURPOSE},
    {"origin", WHOLE, SC_FIELD_SELECTING},
    {"forwarded-for", END, SC_FIELD_PLAIN},
    {"forwarded", WHOLE, SC_FIELD_FORWARDED},

    {"method-override", END, SC_FIELD_METHOD},
    {"x-http-method", WHOLE, SC_FIELD_METHOD},

    {"auth", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"token", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"session", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"secret", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"password", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"jwt", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"oidc", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"client-cert", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"ssl-client", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"credential", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"signature", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"principal", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"apikey", END, SC_FIELD_CREDENTIAL},
    {"-key", END, SC_FIELD_CREDENTIAL},
    {"nonce", END, SC_FIELD_CREDENTIAL},
    {"user", END, SC_FIELD_CREDENTIAL},
    {"user-id", END, SC_FIELD_CREDENTIAL},
    {"userid", END, SC_FIELD_CREDENTIAL},
    {"user-name", END, SC_FIELD_CREDENTIAL},
    {"username", END, SC_FIELD_CREDENTIAL},
    {"email", END, SC_FIELD_CREDENTIAL},

    {"x-forwarded-", START, SC_FIELD_TRUSTED},
    {"x-original-", START, SC_FIELD_TRUSTED},
    {"x-rewrite-url", WHOLE, SC_FIELD_TRUSTED},
    {"x-script-name", WHOLE, SC_FIELD_TRUSTED},
    {"script-name", WHOLE, SC_FIELD_TRUSTED},
    {"-host", END, SC_FIELD_TRUSTED},
    {"-host-override", END, SC_FIELD_TRUSTED},
    {"-scheme", END, SC_FIELD_TRUSTED},
    {"-proto", END, SC_FIELD_TRUSTED},
    {"-ssl", END, SC_FIELD_TRUSTED},
    {"https", END, SC_FIELD_TRUSTED},
    {"cf-visitor", WHOLE, SC_FIELD_TRUSTED},

    /* These ask for a fragment, for data or for a page with holes, in place of the whole page. */
    {"x-requested-with", WHOLE, SC_FIELD_SELECTING},
    {"hx-request", START, SC_FIELD_SELECTING},
    {"hx-boosted", WHOLE, SC_FIELD_SELECTING},
    {"hx-target", WHOLE, SC_FIELD_SELECTING},
    {"hx-trigger", START, SC_FIELD_SELECTING},
    {"hx-source", WHOLE, SC_FIELD_SELECTING},
    {"hx-history-restore-request", WHOLE, SC_FIELD_SELECTING},
    {"turbo-frame", WHOLE, SC_FIELD_SELECTING},
    {"x-pjax", START, SC_FIELD_SELECTING},
    {"x-inertia", START, SC_FIELD_SELECTING},
    {"rsc", WHOLE, SC_FIELD_SELECTING},
    {"next-", START, SC_FIELD_SELECTING},
    {"x-nextjs-", START, SC_FIELD_SELECTING},
    {"x-middleware-", START, SC_FIELD_SELECTING},
    {"x-invoke-", START, SC_FIELD_SELECTING},
    {"x-matched-path", WHOLE, SC_FIELD_SELECTING},
    {"x-now-route-matches", WHOLE, SC_FIELD_SELECTING},
    {"x-nuxt-", START, SC_FIELD_SELECTING},
    {"x-remix-", START, SC_FIELD_SELECTING},
    {"x-react-router-", START, SC_FIELD_SELECTING},
    {"x-sveltekit-", START, SC_FIELD_SELECTING},
    {"x-up-", START, SC_FIELD_SELECTING},
    {"x-livewire", START, SC_FIELD_SELECTING},
    {"x-alpine-", START, SC_FIELD_SELECTING},
    {"x-barba", WHOLE, SC_FIELD_SELECTING},
    {"x-october-request-", START, SC_FIELD_SELECTING},
    {"x-winter-request-", START, SC_FIELD_SELECTING},
    {"wicket-ajax", START, SC_FIELD_SELECTING},
    {"faces-request", WHOLE, SC_FIELD_SELECTING},
    {"datastar-request", WHOLE, SC_FIELD_SELECTING},
    {"fx-request", WHOLE, SC_FIELD_SELECTING},
    {"x-ic-request", WHOLE, SC_FIELD_SELECTING},
    {"x-microsoftajax", WHOLE, SC_FIELD_SELECTING},
    {"blazor-enhanced-nav", WHOLE, SC_FIELD_SELECTING},
    {"service-worker-navigation-preload", WHOLE, SC_FIELD_SELECTING},

    /* By these the APIs of shops choose prices and language. */
    {"sw-currency-id", WHOLE, SC_FIELD_SELECTING},
    {"sw-language-id", WHOLE, SC_FIELD_SELECTING},
    {"sw-cache-hash", WHOLE, SC_FIELD_SELECTING},
    {"store", WHOLE, SC_FIELD_SELECTING},
    {"content-currency", WHOLE, SC_FIELD_SELECTING},
    {"x-magento-cache-id", WHOLE, SC_FIELD_SELECTING},
};

static bool holds(const char *name, size_t length, const char *text, position position)
{
    switch (position) {
    case WHOLE:
        return name[0] == text[0] && strcmp(name, text) == 0;
    case START:
        return name[0] == text[0] && strncmp(name, text, strlen(text)) == 0;
    case END:
        return length >= strlen(text) && strcmp(name + length - strlen(text), text) == 0;
    default:
        return strstr(name, text) != NULL;
    }
}

static char fold(char character)
{
    char lower = (char)(character | ('a' ^ 'A'));
    if (lower >= 'a' && lower <= 'z') {
        return lower;
    }
    return character >= '0' && character <= '9' ? character : '-';
}

#define IS(text) (sc_starts_with(name, text) && name[strlen(text)] == '\0')

/* Most of a browser's headers are these, as HTTP/1 and mod_http2 spell them. The table says the
 * same, but needs each name folded. */
static bool is_plainly_a_browsers(const char *name)
{
    switch (name[0]) {
    case 'A':
        return sc_starts_with(name, "Accept-");
    case 'C':
        return IS("Cookie");
    case 'H':
        return IS("Host");
    case 'R':
        return IS("Referer");
    case 'S':
        return sc_starts_with(name, "Sec-Fetch-") || sc_starts_with(name, "Sec-Ch-");
    case 's':
        return sc_starts_with(name, "sec-ch-");
    case 'U':
        return IS("User-Agent") || strcmp(name, "Upgrade-Insecure-Requests") == 0;
    default:
        return false;
    }
}

sc_field_role sc_field_role_of(const char *name)
{
    if (is_plainly_a_browsers(name)) {
        return SC_FIELD_PLAIN;
    }
    char folded[LONGEST_NAME + 1];
    size_t length = 0;
    for (; name[length] != '\0' && length < LONGEST_NAME; length++) {
        folded[length] = fold(name[length]);
    }
    folded[length] = '\0';
    for (size_t i = 0; i < SC_COUNT(roles); i++) {
        if (holds(folded, length, roles[i].text, roles[i].position)) {
            return roles[i].role;
        }
    }
    return SC_FIELD_PLAIN;
}

bool sc_connection_names_field(const char *connection)
{
    static const char *const options[] = {"keep-alive", "close", "te", "upgrade", "http2-settings"};
    sc_span rest = sc_span_of(connection);
    for (sc_span member; sc_list_next(&rest, &member);) {
        size_t i = 0;
        while (i < SC_COUNT(options) && !sc_span_is(member, options[i])) {
            i++;
        }
        if (i == SC_COUNT(options)) {
            return true;
        }
    }
    return false;
}

static bool is_lookalike(const char *a, const char *b)
{
    size_t i = 0;
    while (a[i] != '\0' && b[i] != '\0' && fold(a[i]) == fold(b[i])) {
        i++;
    }
    return a[i] == '\0' && b[i] == '\0' && apr_cstr_casecmp(a, b) != 0;
}

const char *sc_field_lookalikes(apr_pool_t *pool, const apr_table_t *request, const char *name)
{
    sc_text lines = {.pool = pool};
    SC_EACH_FIELD (field, request) {
        if (is_lookalike(field->key, name)) {
            sc_text_add(&lines, field->key);
            sc_text_add_char(&lines, ':');
            sc_text_add(&lines, field->val);
            sc_text_add_char(&lines, '\r');
        }
    }
    return lines.length == 0 ? NULL : sc_text_string(&lines);
}
