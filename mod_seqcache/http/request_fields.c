#include "http/request_fields.h"

#include "http/fields.h"

#include <apr_cstr.h>
#include <string.h>

#define LONGEST_NAME 127

typedef enum {
    WHOLE,
    START,
    END,
    ANYWHERE
} position;

/* The first match decides. What browsers always send comes first, to spare it the rest. */
static const struct {
    const char *text;
    position position;
    sc_field_role role;
} roles[] = {
    {"accept", START, SC_FIELD_PLAIN},
    {"sec-fetch-", START, SC_FIELD_PLAIN},
    {"sec-ch-", START, SC_FIELD_PLAIN},
    {"host", WHOLE, SC_FIELD_PLAIN},
    {"user-agent", WHOLE, SC_FIELD_PLAIN},
    {"connection", WHOLE, SC_FIELD_PLAIN},
    {"cookie", WHOLE, SC_FIELD_PLAIN},
    {"referer", WHOLE, SC_FIELD_PLAIN},
    {"cache-control", WHOLE, SC_FIELD_PLAIN},
    {"if-none-match", WHOLE, SC_FIELD_PLAIN},
    {"if-modified-since", WHOLE, SC_FIELD_PLAIN},
    {"priority", WHOLE, SC_FIELD_PLAIN},
    {"upgrade-insecure-requests", WHOLE, SC_FIELD_PLAIN},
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

    /* These ask for a fragment, or for a page with holes, in place of the whole page. */
    {"x-requested-with", WHOLE, SC_FIELD_TRUSTED},
    {"hx-request", WHOLE, SC_FIELD_TRUSTED},
    {"hx-boosted", WHOLE, SC_FIELD_TRUSTED},
    {"hx-target", WHOLE, SC_FIELD_TRUSTED},
    {"turbo-frame", WHOLE, SC_FIELD_TRUSTED},
    {"x-pjax", START, SC_FIELD_TRUSTED},
    {"x-inertia", START, SC_FIELD_TRUSTED},
    {"surrogate-capability", WHOLE, SC_FIELD_TRUSTED},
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

sc_field_role sc_field_role_of(const char *name)
{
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
