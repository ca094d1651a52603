#include "cli/input/log_format.h"

#include "cli/input/log_directives.h"
#include "http/key/names.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

#define COMMON "%h %l %u %t \"%r\" %>s %b"
#define COMBINED COMMON " \"%{Referer}i\" \"%{User-Agent}i\""
#define DIRECTIVE_NAME "LogFormat"
#define USUAL_FIELDS 32

/* Debian's %v:%p reads as one %v, and its %O as %b. */
const sc_log_nickname sc_log_nicknames[] = {{"combined", COMBINED},
                                            {"common", COMMON},
                                            {"vhost_combined", "%v " COMBINED},
                                            {"vhost_common", "%v " COMMON},
                                            {0}};

typedef struct {
    apr_pool_t *pool;
    const char *session_cookie;
    sc_log_format *format;
    apr_array_header_t *fields;
    sc_text fixed; /* since the last field */
} compiler;

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

/* The quote that ends an argument of a directive. */
static const char *find_closing_quote(const char *quoted)
{
    for (const char *at = quoted + 1; *at != '\0'; at += at[0] == '\\' && at[1] != '\0' ? 2 : 1) {
        if (*at == quoted[0]) {
            return at;
        }
    }
    return NULL;
}

/* A format may itself begin with a quote, so the quotes count as httpd.conf's only if no directive
 * follows them. */
static const char *unwrap(apr_pool_t *pool, const char *text)
{
    text = skip_spaces(text);
    if (apr_cstr_casecmpn(text, DIRECTIVE_NAME, strlen(DIRECTIVE_NAME)) == 0) {
        text = skip_spaces(text + strlen(DIRECTIVE_NAME));
    }
    const char *end = text[0] == '"' || text[0] == '\'' ? find_closing_quote(text) : NULL;
    if (end == NULL || strchr(end, '%') != NULL) {
        return text;
    }
    return apr_pstrmemdup(pool, text + 1, (size_t)(end - text) - 1);
}

static const char *expand_nickname(const char *text)
{
    for (const sc_log_nickname *nickname = sc_log_nicknames; nickname->name != NULL; nickname++) {
        if (apr_cstr_casecmp(text, nickname->name) == 0) {
            return nickname->text;
        }
    }
    return text;
}

static sc_log_field *last_field(const compiler *state)
{
    int count = state->fields->nelts;
    return count == 0 ? NULL : &APR_ARRAY_IDX(state->fields, count - 1, sc_log_field);
}

static void close_fixed_text(compiler *state)
{
    sc_log_field *last = last_field(state);
    *(last == NULL ? &state->format->opening : &last->trailer) =
        sc_span_of(sc_span_copy(state->pool, sc_text_span(&state->fixed)));
    state->fixed.length = 0;
}

static void add_field(compiler *state, sc_log_field field)
{
    const sc_log_field *last = last_field(state);
    if (field.role == SC_LOG_QUERY && last != NULL && last->role == SC_LOG_PATH &&
        state->fixed.length == 0) {
        return; /* %U%q is one target */
    }
    close_fixed_text(state);
    APR_ARRAY_PUSH(state->fields, sc_log_field) = field;
}

static void add_time_pattern(compiler *state, const char *pattern, bool is_of_end)
{
    for (const char *at = pattern; *at != '\0'; at++) {
        if (at[0] != '%' || at[1] == '\0' || *++at == '%') {
            sc_text_add_char(&state->fixed, *at);
            continue;
        }
        at += at[1] != '\0' && strchr("-_0^EO", *at) != NULL; /* padding and the like */
        sc_log_field field;
        const char *short_for = sc_log_time_field_of(*at, &field);
        if (short_for != NULL) {
            add_time_pattern(state, short_for, is_of_end);
        } else {
            field.is_of_end = is_of_end;
            add_field(state, field);
        }
    }
}

static void add_time(compiler *state, const char *argument)
{
    bool is_of_end;
    const char *pattern = sc_log_time_pattern(argument, &is_of_end);
    sc_log_field field;
    if (sc_log_time_keyword(pattern, &field)) {
        field.is_of_end = is_of_end;
        add_field(state, field);
    } else {
        add_time_pattern(state, pattern, is_of_end);
    }
}

static bool is_session_cookie(const compiler *state, const char *name)
{
    if (state->session_cookie != NULL) {
        return apr_cstr_casecmp(name, state->session_cookie) == 0;
    }
    const sc_name_set *common = sc_built_in_compile(state->pool, SC_SESSION_COOKIES);
    return sc_names_match(NULL, common, sc_span_of(name)) == SC_MATCH;
}

static void add_directive(compiler *state, const sc_log_directive *directive)
{
    if (directive->letter == 't' && !directive->is_conditional) {
        add_time(state, directive->argument);
        return;
    }
    sc_log_field field = sc_log_field_of(directive);
    if (field.role == SC_LOG_COOKIE && !is_session_cookie(state, directive->argument)) {
        state->format->unused_cookie = directive->argument;
        field.role = SC_LOG_NOTHING;
    }
    add_field(state, field);
}

/* `at` follows the %. Returns the directive's last character, or NULL if it has no end. */
static const char *read_directive(apr_pool_t *pool, const char *at, sc_log_directive *directive)
{
    *directive = (sc_log_directive){.argument = ""};
    for (; *at != '\0' && strchr("!<>,{0123456789", *at) != NULL; at++) {
        directive->is_final |= *at == '>';
        directive->is_conditional |= apr_isdigit(*at) != 0;
        if (*at == '{') {
            const char *end = strchr(at, '}');
            if (end == NULL) {
                return NULL;
            }
            directive->argument = apr_pstrmemdup(pool, at + 1, (size_t)(end - at) - 1);
            at = end;
        }
    }
    directive->letter = *at;
    if (at[0] == '^' && at[1] != '\0' && at[2] != '\0') {
        return at + 2; /* as in %^FB */
    }
    return apr_isalpha(*at) ? at : NULL;
}

/* `at` is a backslash. Returns the last character used. */
static const char *add_escape(compiler *state, const char *at)
{
    bool is_known = at[1] != '\0' && strchr("\"'\\t", at[1]) != NULL;
    at += is_known;
    sc_text_add_char(&state->fixed, *at == 't' ? '\t' : *at);
    return at;
}

static const char *read_fields(compiler *state, const char *text)
{
    for (const char *at = text; *at != '\0'; at++) {
        sc_log_directive directive;
        const char *start = at;
        if (*at == '\\') {
            at = add_escape(state, at);
        } else if (*at != '%' || *++at == '%') {
            sc_text_add_char(&state->fixed, *at);
        } else if ((at = read_directive(state->pool, at, &directive)) != NULL) {
            add_directive(state, &directive);
        } else {
            return apr_psprintf(state->pool,
                                "expected a directive such as %%h or %%{Name}i at '%s'", start);
        }
    }
    while (state->fixed.length > 0 && state->fixed.data[state->fixed.length - 1] == ' ') {
        state->fixed.length--; /* a line may have them or not */
    }
    close_fixed_text(state);
    return NULL;
}

/* Gives each role to its best field, among the parts of the time only to those of one moment. */
static void assign_roles(sc_log_format *format, bool is_of_end)
{
    const sc_log_field **by_role = format->by_role;
    memset(by_role, 0, sizeof format->by_role);
    for (const sc_log_field *field = format->fields; field < format->fields + format->count;
         field++) {
        const sc_log_field *rival = by_role[field->role];
        if ((field->role < SC_LOG_EPOCH || field->is_of_end == is_of_end) &&
            (rival == NULL || field->merit > rival->merit)) {
            by_role[field->role] = field;
        }
    }
    format->is_dated = by_role[SC_LOG_EPOCH] != NULL ||
                       (by_role[SC_LOG_DAY] != NULL && by_role[SC_LOG_MONTH] != NULL);
    format->is_dated_at_end = format->is_dated && is_of_end;
}

static const char *settle(compiler *state)
{
    sc_log_format *format = state->format;
    sc_log_field *fields = (sc_log_field *)state->fields->elts;
    format->fields = fields;
    format->count = (size_t)state->fields->nelts;
    if (format->count == 0) {
        return "expected common, combined, vhost_combined, vhost_common or a LogFormat string";
    }
    assign_roles(format, false);
    if (!format->is_dated) {
        assign_roles(format, true);
    }
    for (size_t i = 0; i < format->count; i++) {
        if (format->by_role[fields[i].role] != &fields[i]) {
            fields[i].role = SC_LOG_NOTHING;
        }
    }
    bool has_url = format->by_role[SC_LOG_REQUEST] != NULL || format->by_role[SC_LOG_PATH] != NULL;
    return has_url ? NULL : "expected %r or %U in it, for the URL";
}

const char *sc_log_format_compile(apr_pool_t *pool, const char *text, const char *session_cookie,
                                  sc_log_format *format)
{
    *format = (sc_log_format){0};
    compiler state = {pool,
                      session_cookie,
                      format,
                      apr_array_make(pool, USUAL_FIELDS, sizeof(sc_log_field)),
                      {.pool = pool}};
    const char *problem = read_fields(&state, expand_nickname(unwrap(pool, text)));
    if (problem == NULL) {
        problem = settle(&state);
    }
    return problem == NULL ? NULL : apr_psprintf(pool, "bad format '%s': %s", text, problem);
}
