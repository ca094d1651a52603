#include "cli/input/log_directives.h"

#include <apr_cstr.h>
#include <string.h>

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

sc_log_field sc_log_field_of(const sc_log_directive *directive)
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

const char *sc_log_time_pattern(const char *argument, bool *is_of_end)
{
    *is_of_end = !skip_word(&argument, "begin") && skip_word(&argument, "end");
    return argument[0] == '\0' ? "[%d/%b/%Y:%H:%M:%S %z]" : argument;
}

const char *sc_log_time_field_of(char conversion, sc_log_field *field)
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

bool sc_log_time_keyword(const char *pattern, sc_log_field *field)
{
    for (size_t i = 0; i < SC_COUNT(time_keywords); i++) {
        if (strcmp(pattern, time_keywords[i].keyword) == 0) {
            *field = time_keywords[i].field;
            return true;
        }
    }
    return false;
}
