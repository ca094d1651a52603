#include "cli/input/layout/log_format.h"

#include "http/key/names.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

/* What each % directive of mod_log_config writes. */

/* As in %>{argument}letter. */
typedef struct {
    char letter;
    const char *argument; /* "" if it has none */
    bool is_final;
    bool is_conditional; /* written for some statuses only, and else a dash */
} log_directive;

#define ANY NULL
#define SECONDS_DIGITS 10 /* since the epoch, until 2286 */

/* clang-format off */
#define TEXT(what, rank) {.role = (what), .shape = SC_SHAPE_TEXT, .merit = (rank)}
#define WORD(what, rank) {.role = (what), .shape = SC_SHAPE_WORD, .merit = (rank)}
#define ADDRESSES(what, rank) {.role = (what), .shape = SC_SHAPE_ADDRESSES, .merit = (rank)}
#define AMOUNT(what, of, rank) \
    {.role = (what), .shape = SC_SHAPE_AMOUNT, .unit = (of), .merit = (rank)}
#define DIGITS(what, most, of) \
    {.role = (what), .shape = SC_SHAPE_DIGITS, .unit = (of), .width = (most), .merit = (most)}

/* The first row that fits counts. */
static const struct {
    char letter;
    const char *argument;
    sc_log_field field;
} directives[] = {
    {'r', ANY,               TEXT(SC_LOG_REQUEST, 0)},
    {'m', ANY,               {.role = SC_LOG_METHOD, .shape = SC_SHAPE_CAPITALS}},
    {'U', ANY,               TEXT(SC_LOG_PATH, 0)},
    {'q', ANY,               TEXT(SC_LOG_QUERY, 0)},
    {'H', ANY,               WORD(SC_LOG_NOTHING, 0)},
    {'v', ANY,               WORD(SC_LOG_HOST, 0)},
    {'V', ANY,               WORD(SC_LOG_HOST, 1)},
    {'i', "Host",            WORD(SC_LOG_HOST, 2)},
    {'p', "remote",          AMOUNT(SC_LOG_NOTHING, 1, 0)},
    {'p', ANY,               AMOUNT(SC_LOG_PORT, 1, 0)},
    {'a', "c",               ADDRESSES(SC_LOG_ADDRESS, 0)},
    {'h', "c",               ADDRESSES(SC_LOG_ADDRESS, 0)},
    {'h', ANY,               ADDRESSES(SC_LOG_ADDRESS, 1)},
    {'a', ANY,               ADDRESSES(SC_LOG_ADDRESS, 2)},
    {'i', "X-Forwarded-For", ADDRESSES(SC_LOG_FORWARDED_FOR, 0)},
    {'i', "X-Real-IP",       ADDRESSES(SC_LOG_FORWARDED_FOR, 1)},
    {'i', "User-Agent",      TEXT(SC_LOG_AGENT, 0)},
    {'i', "Cookie",          TEXT(SC_LOG_COOKIES, 0)},
    {'C', ANY,               TEXT(SC_LOG_COOKIE, 0)},
    {'o', "Content-Type",    TEXT(SC_LOG_CONTENT_TYPE, 0)},
    {'l', ANY,               WORD(SC_LOG_NOTHING, 0)},
    {'u', ANY,               {.role = SC_LOG_NOTHING, .shape = SC_SHAPE_USER}},
    {'s', ANY,               AMOUNT(SC_LOG_STATUS, 1, 0)},
    {'O', ANY,               AMOUNT(SC_LOG_BYTES, 1, 0)},
    {'b', ANY,               AMOUNT(SC_LOG_BYTES, 1, 1)},
    {'B', ANY,               AMOUNT(SC_LOG_BYTES, 1, 1)},
    {'D', ANY,               AMOUNT(SC_LOG_COST, 1, 2)},
    {'T', "us",              AMOUNT(SC_LOG_COST, 1, 2)},
    {'T', "ms",              AMOUNT(SC_LOG_COST, SC_MILLISECOND, 1)},
    {'T', ANY,               AMOUNT(SC_LOG_COST, SC_SECOND, 0)},
    {'I', ANY,               AMOUNT(SC_LOG_NOTHING, 1, 0)},
    {'S', ANY,               AMOUNT(SC_LOG_NOTHING, 1, 0)},
    {'k', ANY,               AMOUNT(SC_LOG_NOTHING, 1, 0)},
};

static const struct {
    const char *keyword;
    sc_log_field field;
} time_keywords[] = {
    {"sec",       DIGITS(SC_LOG_EPOCH, SECONDS_DIGITS, SC_SECOND)},
    {"msec",      DIGITS(SC_LOG_EPOCH, SECONDS_DIGITS + 3, SC_MILLISECOND)},
    {"usec",      DIGITS(SC_LOG_EPOCH, SECONDS_DIGITS + 6, 1)},
    {"msec_frac", DIGITS(SC_LOG_FRACTION, 3, SC_MILLISECOND)},
    {"usec_frac", DIGITS(SC_LOG_FRACTION, 6, 1)},
};

/* As in the C locale, which httpd runs in. */
static const struct {
    const char *conversions;
    const char *short_for;
    sc_log_field field;
} time_parts[] = {
    {"Y",   NULL, DIGITS(SC_LOG_YEAR, 4, 1)},
    {"y",   NULL, DIGITS(SC_LOG_YEAR, 2, 1)},
    {"m",   NULL, DIGITS(SC_LOG_MONTH, 2, 1)},
    {"bBh", NULL, {.role = SC_LOG_MONTH, .shape = SC_SHAPE_MONTH_NAME}},
    {"de",  NULL, DIGITS(SC_LOG_DAY, 2, 1)},
    {"Hk",  NULL, DIGITS(SC_LOG_HOUR, 2, 1)},
    {"Il",  NULL, DIGITS(SC_LOG_HOUR_OF_12, 2, 1)},
    {"pP",  NULL, {.role = SC_LOG_HALF_OF_DAY, .shape = SC_SHAPE_AM_OR_PM}},
    {"M",   NULL, DIGITS(SC_LOG_MINUTE, 2, 1)},
    {"S",   NULL, DIGITS(SC_LOG_SECOND, 2, 1)},
    {"s",   NULL, DIGITS(SC_LOG_EPOCH, SECONDS_DIGITS, SC_SECOND)},
    {"z",   NULL, {.role = SC_LOG_ZONE, .shape = SC_SHAPE_ZONE}},
    {"F",  "%Y-%m-%d", {0}},
    {"Dx", "%m/%d/%y", {0}},
    {"TX", "%H:%M:%S", {0}},
    {"R",  "%H:%M", {0}},
    {"r",  "%I:%M:%S %p", {0}},
    {"c",  "%a %b %e %H:%M:%S %Y", {0}},
    {"t",  "\t", {0}},
};
/* clang-format on */

/* For all but %t, which may be several fields. One that is unknown tells nothing. */
static sc_log_field field_of_directive(const log_directive *directive)
{
    for (size_t i = 0; i < SC_COUNT(directives); i++) {
        const char *argument = directives[i].argument;
        if (directives[i].letter == directive->letter &&
            (argument == ANY || apr_cstr_casecmp(argument, directive->argument) == 0)) {
            sc_log_field field = directives[i].field;
            field.merit += field.role == SC_LOG_STATUS && directive->is_final;
            return field;
        }
    }
    return (sc_log_field)TEXT(SC_LOG_NOTHING, 0);
}

static bool skip_word(const char **text, const char *word)
{
    size_t length = strlen(word);
    if (strncmp(*text, word, length) != 0 || ((*text)[length] != ':' && (*text)[length] != '\0')) {
        return false;
    }
    *text += length + ((*text)[length] == ':');
    return true;
}

/* The conversions of strftime that the argument of a %t stands for. Takes off begin: or end:. */
static const char *time_pattern_of(const char *argument, bool *is_of_end)
{
    *is_of_end = !skip_word(&argument, "begin") && skip_word(&argument, "end");
    return argument[0] == '\0' ? "[%d/%b/%Y:%H:%M:%S %z]" : argument;
}

/* Returns the conversions that `conversion` is short for, or NULL having set `field`. */
static const char *field_of_conversion(char conversion, sc_log_field *field)
{
    *field = (sc_log_field)WORD(SC_LOG_NOTHING, 0);
    for (size_t i = 0; i < SC_COUNT(time_parts); i++) {
        if (strchr(time_parts[i].conversions, conversion) != NULL) {
            *field = time_parts[i].field;
            return time_parts[i].short_for;
        }
    }
    return NULL;
}

/* The field of a pattern such as "msec_frac", which is not for strftime. Else returns false. */
static bool field_of_time_keyword(const char *pattern, sc_log_field *field)
{
    for (size_t i = 0; i < SC_COUNT(time_keywords); i++) {
        if (strcmp(pattern, time_keywords[i].keyword) == 0) {
            *field = time_keywords[i].field;
            return true;
        }
    }
    return false;
}

/* Compiling a format. */

#define COMMON "%h %l %u %t \"%r\" %>s %b"
#define COMBINED COMMON " \"%{Referer}i\" \"%{User-Agent}i\""
#define DIRECTIVE_NAME "LogFormat"
#define USUAL_FIELDS 32

/* Debian's %v:%p reads as one %v, and its %O as %b. */
static const struct {
    const char *name, *text;
} nicknames[] = {{"combined", COMBINED},
                 {"common", COMMON},
                 {"vhost_combined", "%v " COMBINED},
                 {"vhost_common", "%v " COMMON}};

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
    for (size_t i = 0; i < SC_COUNT(nicknames); i++) {
        if (apr_cstr_casecmp(text, nicknames[i].name) == 0) {
            return nicknames[i].text;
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
        const char *short_for = field_of_conversion(*at, &field);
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
    const char *pattern = time_pattern_of(argument, &is_of_end);
    sc_log_field field;
    if (field_of_time_keyword(pattern, &field)) {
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

static void add_directive(compiler *state, const log_directive *directive)
{
    if (directive->letter == 't' && !directive->is_conditional) {
        add_time(state, directive->argument);
        return;
    }
    sc_log_field field = field_of_directive(directive);
    if (field.role == SC_LOG_COOKIE && !is_session_cookie(state, directive->argument)) {
        state->format->unused_cookie = directive->argument;
        field.role = SC_LOG_NOTHING;
    }
    add_field(state, field);
}

/* `at` follows the %. Returns the directive's last character, or NULL if it has no end. */
static const char *read_directive(apr_pool_t *pool, const char *at, log_directive *directive)
{
    *directive = (log_directive){.argument = ""};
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

sc_log_field sc_log_field_of(apr_pool_t *pool, const char *text)
{
    log_directive directive;
    read_directive(pool, text + 1, &directive);
    return field_of_directive(&directive);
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
        log_directive directive;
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
