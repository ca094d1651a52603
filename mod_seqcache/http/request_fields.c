#include "http/request_fields.h"

#include <apr_lib.h>
#include <string.h>

#define LONGEST_NAME 127

typedef enum {
    WHOLE,
    START,
    END,
    ANYWHERE
} position;

/* The first match decides. */
static const struct {
    const char *text;
    position position;
    sc_field_role role;
} roles[] = {
    {"accept", START, SC_FIELD_PLAIN},
    {"sec-", START, SC_FIELD_PLAIN},
    {"host", WHOLE, SC_FIELD_PLAIN},
    {"user-agent", WHOLE, SC_FIELD_PLAIN},
    {"connection", WHOLE, SC_FIELD_PLAIN},
    {"cookie", WHOLE, SC_FIELD_PLAIN},
    {"referer", WHOLE, SC_FIELD_PLAIN},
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
    {"principal", ANYWHERE, SC_FIELD_CREDENTIAL},
    {"apikey", END, SC_FIELD_CREDENTIAL},
    {"-key", END, SC_FIELD_CREDENTIAL},
    {"nonce", END, SC_FIELD_CREDENTIAL},
    {"user", END, SC_FIELD_CREDENTIAL},
    {"user-id", END, SC_FIELD_CREDENTIAL},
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
    {"front-end-https", WHOLE, SC_FIELD_TRUSTED},
    {"cf-visitor", WHOLE, SC_FIELD_TRUSTED},
    {"x-requested-with", WHOLE, SC_FIELD_TRUSTED},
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

sc_field_role sc_field_role_of(const char *name)
{
    char folded[LONGEST_NAME + 1];
    size_t length = 0;
    for (; name[length] != '\0' && length < LONGEST_NAME; length++) {
        folded[length] = name[length] == '_' ? '-' : apr_tolower(name[length]);
    }
    folded[length] = '\0';
    for (size_t i = 0; i < SC_COUNT(roles); i++) {
        if (holds(folded, length, roles[i].text, roles[i].position)) {
            return roles[i].role;
        }
    }
    return SC_FIELD_PLAIN;
}
