#include "cli/common/flags.h"

#include "base/text.h"

#include <apr_strings.h>
#include <string.h>

#define DASHES "--"
#define HELP_COLUMN 28

const char *sc_flag_read_text(apr_pool_t *pool, const char *text, void *field)
{
    *(const char **)field = text;
    return text[0] == '\0' ? "the value is empty" : NULL;
}

bool sc_flags_ask_for_help(const char *const *words)
{
    for (; *words != NULL && strcmp(*words, DASHES) != 0; words++) {
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0) {
            return true;
        }
    }
    return false;
}

/* Moves `*target` on to the structure of the flag's group. */
static const sc_flag *find_flag(const sc_flag_group *groups, sc_span name, char **target)
{
    for (const sc_flag_group *group = groups; group->flags != NULL; group++) {
        for (const sc_flag *flag = group->flags; flag->option.name != NULL; flag++) {
            if (sc_span_equals(name, sc_span_of(flag->option.name))) {
                *target += group->offset;
                return flag;
            }
        }
    }
    return NULL;
}

static const char *read_one(apr_pool_t *pool, const sc_flag *flag, const char *text, char *target)
{
    return flag->read != NULL ? flag->read(pool, text, target + flag->option.offset)
                              : sc_parse_value(pool, &flag->option, text, target);
}

static const char *read_value(apr_pool_t *pool, const sc_flag *flag, const char *text, char *target)
{
    const char *problem = flag->is_list ? NULL : read_one(pool, flag, text, target);
    sc_span rest = sc_span_of(text);
    for (sc_span item; flag->is_list && problem == NULL && sc_span_split(&rest, ',', &item);) {
        problem = read_one(pool, flag, sc_span_copy(pool, sc_span_trim(item)), target);
    }
    return problem == NULL ? NULL : apr_psprintf(pool, "--%s: %s", flag->option.name, problem);
}

static bool is_pair(const char *word)
{
    return word != NULL && word[0] != '-' && strchr(word, '=') != NULL && strchr(word, '/') == NULL;
}

static bool is_long_flag(const char *word)
{
    return strncmp(word, DASHES, strlen(DASHES)) == 0;
}

/* `*word` is the flag, and is left at the last word that belongs to it. */
static const char *read_flag(apr_pool_t *pool, const sc_flag_group *groups,
                             const char *const **word, char *target)
{
    sc_span value = sc_span_of(**word + (is_long_flag(**word) ? strlen(DASHES) : 0));
    sc_span name;
    sc_span_split(&value, '=', &name);
    const sc_flag *flag = find_flag(groups, name, &target);
    if (flag == NULL) {
        return apr_psprintf(pool, "unknown option '%s'", **word);
    }
    if (flag->placeholder == NULL) {
        *(bool *)(target + flag->option.offset) = true;
        return value.data == NULL ? NULL
                                  : apr_psprintf(pool, "--%s takes no value", flag->option.name);
    }
    if (value.data == NULL && ((*word)[1] == NULL || is_long_flag((*word)[1]))) {
        return apr_psprintf(pool, "--%s needs a value: %s", flag->option.name, flag->placeholder);
    }
    const char *problem =
        read_value(pool, flag, value.data != NULL ? value.data : *++*word, target);
    while (problem == NULL && flag->takes_pairs && is_pair((*word)[1])) {
        problem = read_value(pool, flag, *++*word, target);
    }
    return problem;
}

const char *sc_flags_read(apr_pool_t *pool, const sc_flag_group *groups, const char *const *words,
                          void *target, apr_array_header_t *operands)
{
    const char *problem = NULL;
    bool are_flags_over = false;
    for (const char *const *word = words; *word != NULL && problem == NULL; word++) {
        if (are_flags_over || (*word)[0] != '-' || (*word)[1] == '\0') {
            APR_ARRAY_PUSH(operands, const char *) = *word;
        } else if (strcmp(*word, DASHES) == 0) {
            are_flags_over = true;
        } else {
            problem = read_flag(pool, groups, &word, target);
        }
    }
    return problem;
}

static void describe_flag(const sc_flag *flag, FILE *out)
{
    int used = fprintf(out, "  --%s %s", flag->option.name,
                       flag->placeholder == NULL ? "" : flag->placeholder);
    sc_span rest = sc_span_of(flag->help);
    for (sc_span line; sc_span_split(&rest, '\n', &line); used = 0) {
        fprintf(out, "%*s%.*s\n", SC_MAX(HELP_COLUMN - used, 1), "", (int)line.length, line.data);
    }
}

void sc_flags_describe(const sc_flag_group *groups, FILE *out)
{
    for (const sc_flag_group *group = groups; group->flags != NULL; group++) {
        for (const sc_flag *flag = group->flags; flag->option.name != NULL; flag++) {
            describe_flag(flag, out);
        }
    }
    describe_flag(&(sc_flag){.option.name = "help", .help = "show this text"}, out);
}
