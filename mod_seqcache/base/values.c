#include "base/values.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <math.h>
#include <string.h>

typedef struct {
    const char *suffix;
    int64_t factor;
} unit;

/* Largest first; the unit without a suffix ends each list. */
static const unit size_units[] = {{"G", SC_GIB}, {"M", SC_MIB}, {"K", SC_KIB}, {"", 1}};
static const unit time_units[] = {{"d", SC_DAY},    {"h", SC_HOUR},         {"m", SC_MINUTE},
                                  {"s", SC_SECOND}, {"ms", SC_MILLISECOND}, {"", SC_SECOND}};
static const unit no_units[] = {{"", 1}};
static const char *const switch_words[] = {"off", "on", NULL};

static const char *format_in(apr_pool_t *pool, int64_t value, const unit *units)
{
    while (units->suffix[0] != '\0' && (value == 0 || value % units->factor != 0)) {
        units++;
    }
    return apr_psprintf(pool, "%" APR_INT64_T_FMT "%s", value / units->factor, units->suffix);
}

const char *sc_format_size(apr_pool_t *pool, uint64_t bytes)
{
    return format_in(pool, (int64_t)bytes, size_units);
}

const char *sc_format_time(apr_pool_t *pool, sc_time duration)
{
    if (duration % SC_MILLISECOND != 0) {
        return apr_psprintf(pool, "%.3fms", (double)duration / SC_MILLISECOND);
    }
    return format_in(pool, duration, time_units);
}

/* Digits with an optional fraction. strtod would follow the locale and take "inf" or "0x1". */
static bool read_decimal(const char **text, double *value)
{
    double digits = 0;
    double scale = 1;
    bool in_fraction = false;
    bool any = false;
    for (; apr_isdigit(**text) || (**text == '.' && !in_fraction); (*text)++) {
        if (**text == '.') {
            in_fraction = true;
            continue;
        }
        digits = digits * 10 + (**text - '0');
        scale *= in_fraction ? 10 : 1;
        any = true;
    }
    *value = digits / scale;
    return any;
}

static bool read_quantity(const char *text, const unit *units, double *value)
{
    if (!read_decimal(&text, value)) {
        return false;
    }
    while (apr_cstr_casecmp(text, units->suffix) != 0) {
        if (units->suffix[0] == '\0') {
            return false;
        }
        units++;
    }
    *value *= (double)units->factor;
    return true;
}

static bool read_word(const char *text, const char *const *words, double *position)
{
    for (int i = 0; words[i] != NULL; i++) {
        if (apr_cstr_casecmp(text, words[i]) == 0) {
            *position = i;
            return true;
        }
    }
    return false;
}

static bool read_value(const sc_option *option, const char *text, double *value)
{
    if (option->kind == SC_VALUE_SWITCH || option->kind == SC_VALUE_CHOICE) {
        return read_word(text, option->choices != NULL ? option->choices : switch_words, value);
    }
    if (option->kind == SC_VALUE_PERCENT) {
        bool is_percentage = read_decimal(&text, value) && strcmp(text, "%") == 0;
        *value /= 100;
        return is_percentage && *value >= option->low && *value <= option->high;
    }
    const unit *units = option->kind == SC_VALUE_SIZE   ? size_units
                        : option->kind == SC_VALUE_TIME ? time_units
                                                        : no_units;
    return read_quantity(text, units, value) && *value >= option->low && *value <= option->high &&
           (option->kind != SC_VALUE_COUNT || *value == floor(*value));
}

static const char *list_words(apr_pool_t *pool, const char *const *words)
{
    const char *list = words[0];
    for (int i = 1; words[i] != NULL; i++) {
        list = apr_pstrcat(pool, list, words[i + 1] == NULL ? " or " : ", ", words[i], NULL);
    }
    return list;
}

static const char *describe_allowed(apr_pool_t *pool, const sc_option *option)
{
    switch (option->kind) {
    case SC_VALUE_SIZE:
        return apr_psprintf(pool, "a size from %s to %s, in bytes or with K, M or G",
                            sc_format_size(pool, (uint64_t)option->low),
                            sc_format_size(pool, (uint64_t)option->high));
    case SC_VALUE_TIME:
        return apr_psprintf(pool, "a time from %s to %s, in seconds or with ms, s, m, h or d",
                            sc_format_time(pool, (sc_time)option->low),
                            sc_format_time(pool, (sc_time)option->high));
    case SC_VALUE_COUNT:
        return apr_psprintf(pool, "a whole number from %.0f to %.0f", option->low, option->high);
    case SC_VALUE_NUMBER:
        return apr_psprintf(pool, "a number from %g to %g", option->low, option->high);
    case SC_VALUE_PERCENT:
        return apr_psprintf(pool, "a percentage from %g%% to %g%%", 100 * option->low,
                            100 * option->high);
    case SC_VALUE_CHOICE:
        return list_words(pool, option->choices);
    default:
        return "on or off";
    }
}

static void assign(const sc_option *option, double value, void *target)
{
    void *field = (char *)target + option->offset;
    switch (option->kind) {
    case SC_VALUE_SIZE:
    case SC_VALUE_TIME:
        *(int64_t *)field = llround(value);
        break;
    case SC_VALUE_COUNT:
    case SC_VALUE_CHOICE:
        *(uint32_t *)field = (uint32_t)value;
        break;
    case SC_VALUE_NUMBER:
    case SC_VALUE_PERCENT:
        *(double *)field = value;
        break;
    default:
        *(bool *)field = value != 0;
    }
}

const char *sc_parse_value(apr_pool_t *pool, const sc_option *option, const char *text,
                           void *target)
{
    double value;
    if (!read_value(option, text, &value)) {
        return apr_psprintf(pool, "bad value '%s': expected %s", text,
                            describe_allowed(pool, option));
    }
    assign(option, value, target);
    return NULL;
}

static const char *reject_option(apr_pool_t *pool, const sc_option *options, const char *text)
{
    static const char *const placeholders[] = {
        [SC_VALUE_SIZE] = "=SIZE",     [SC_VALUE_TIME] = "=TIME",     [SC_VALUE_COUNT] = "=N",
        [SC_VALUE_NUMBER] = "=NUMBER", [SC_VALUE_SWITCH] = "=on|off", [SC_VALUE_CHOICE] = "=WORD",
        [SC_VALUE_PERCENT] = "=N%",    [SC_VALUE_FLAG] = ""};
    const char *list = options->name == NULL ? "no options" : "one of";
    for (const sc_option *option = options; option->name != NULL; option++) {
        list = apr_pstrcat(pool, list, option == options ? " " : ", ", option->name,
                           placeholders[option->kind], NULL);
    }
    return apr_psprintf(pool, "bad option '%s': expected %s", text, list);
}

const char *sc_parse_option(apr_pool_t *pool, const sc_option *options, const char *text,
                            void *target)
{
    size_t name_length = strcspn(text, "=");
    bool has_value = text[name_length] == '=';
    for (const sc_option *option = options; option->name != NULL; option++) {
        if (strlen(option->name) != name_length ||
            apr_cstr_casecmpn(option->name, text, name_length) != 0 ||
            has_value == (option->kind == SC_VALUE_FLAG)) {
            continue;
        }
        if (!has_value) {
            assign(option, 1, target);
            return NULL;
        }
        const char *problem = sc_parse_value(pool, option, text + name_length + 1, target);
        return problem == NULL ? NULL : apr_pstrcat(pool, text, ": ", problem, NULL);
    }
    return reject_option(pool, options, text);
}
