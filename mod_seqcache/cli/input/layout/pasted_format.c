#include "cli/input/layout/pasted_format.h"

#include "base/text.h"
#include "cli/input/layout/variables.h"

#include <apr_strings.h>
#include <string.h>

#define BLANKS " \t\r\n"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define NGINX_DIRECTIVE "log_format"
#define NGINX_COOKIE "cookie_"
#define TOMCAT_ATTRIBUTE "pattern=\""
#define XML_QUOTE "&quot;"

/* nginx joins the quoted strings of a directive. */
static const char *join_strings(apr_pool_t *pool, const char *text)
{
    sc_text joined = {.pool = pool};
    char quote = '\0';
    for (const char *at = text; *at != '\0'; at++) {
        if (quote == '\0') {
            quote = (char)(*at == '\'' || *at == '"' ? *at : '\0');
        } else if (*at == quote) {
            quote = '\0';
        } else {
            at += at[0] == '\\' && at[1] == quote;
            sc_text_add_char(&joined, *at);
        }
    }
    return sc_text_string(&joined);
}

static void add_variable(sc_text *format, sc_span name)
{
    const sc_log_variable *variable = sc_log_variable_named(name);
    if (sc_span_starts_with(name, NGINX_COOKIE)) {
        sc_text_addf(format, "%%{%s}C",
                     sc_span_copy(format->pool, sc_span_after(name, NGINX_COOKIE)));
    } else if (!sc_span_is(name, "is_args")) { /* the target takes its question mark */
        sc_text_add(format, variable != NULL ? variable->directive : "%{other}e");
    }
}

static const char *from_nginx(apr_pool_t *pool, const char *text)
{
    text += strspn(text, BLANKS);
    if (text[0] == '\'' || sc_span_starts_with(sc_span_of(text), NGINX_DIRECTIVE)) {
        text = join_strings(pool, text);
    }
    sc_text format = {.pool = pool};
    for (const char *at = text; *at != '\0';) {
        if (*at != '$') {
            sc_text_add(&format, *at == '%' ? "%" : "");
            sc_text_add_char(&format, *at++);
            continue;
        }
        bool has_braces = at[1] == '{';
        at += 1 + has_braces;
        sc_span name = {at, strspn(at, NAME_CHARACTERS)};
        add_variable(&format, name);
        at += name.length;
        at += has_braces && *at == '}';
    }
    return sc_text_string(&format);
}

static const char *from_tomcat(apr_pool_t *pool, const char *text)
{
    const char *attribute = strstr(text, TOMCAT_ATTRIBUTE);
    if (attribute != NULL) {
        text = attribute + strlen(TOMCAT_ATTRIBUTE);
        text = apr_pstrmemdup(pool, text, strcspn(text, "\""));
    }
    sc_text format = {.pool = pool};
    for (const char *quote; (quote = strstr(text, XML_QUOTE)) != NULL;) {
        sc_text_add_bytes(&format, text, (size_t)(quote - text));
        sc_text_add(&format, "\\\"");
        text = quote + strlen(XML_QUOTE);
    }
    sc_text_add(&format, text);
    return sc_text_string(&format);
}

const char *sc_pasted_format_translate(apr_pool_t *pool, const char *text)
{
    bool has_nginx_url = strstr(text, "$request") != NULL || strstr(text, "${request") != NULL ||
                         strstr(text, "$uri") != NULL;
    return has_nginx_url ? from_nginx(pool, text) : from_tomcat(pool, text);
}
