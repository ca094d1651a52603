#include "cli/common/flags.h"

#include "base/text.h"

#include <apr_strings.h>
#include <getopt.h>
#include <string.h>

#define DASHES "--"
#define HELP_COLUMN 28

/* For getopt_long: operands in their places, and no messages of its own. */
#define IN_ORDER_AND_QUIET "-:"
#define CODE_OF_OPERAND 1
#define CODE_OF_FIRST_FLAG 256 /* above every character */

/* A flag, and the structure that it goes into. */
typedef struct {
    const sc_flag *flag;
    char *target;
} binding;

typedef struct {
    apr_pool_t *pool;
    apr_array_header_t *words;    /* as main has them, from the program's name to NULL */
    apr_array_header_t *options;  /* of struct option */
    apr_array_header_t *bindings; /* one for each option */
    const char *letters;          /* the short flags, as getopt_long takes them */
} parser;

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

static parser make_parser(apr_pool_t *pool, const sc_flag_group *groups, const char *const *words,
                          char *target)
{
    parser made = {pool, apr_array_make(pool, 1, sizeof(const char *)),
                   apr_array_make(pool, 1, sizeof(struct option)),
                   apr_array_make(pool, 1, sizeof(binding)), IN_ORDER_AND_QUIET};
    APR_ARRAY_PUSH(made.words, const char *) = "";
    do {
        APR_ARRAY_PUSH(made.words, const char *) = *words;
    } while (*words++ != NULL);

    for (const sc_flag_group *group = groups; group->flags != NULL; group++) {
        for (const sc_flag *flag = group->flags; flag->option.name != NULL; flag++) {
            APR_ARRAY_PUSH(made.options, struct option) = (struct option){
                flag->option.name, flag->placeholder == NULL ? no_argument : required_argument,
                NULL, CODE_OF_FIRST_FLAG + made.bindings->nelts};
            APR_ARRAY_PUSH(made.bindings, binding) = (binding){flag, target + group->offset};
            if (flag->letter != 0) {
                made.letters = apr_psprintf(pool, "%s%c%s", made.letters, flag->letter,
                                            flag->placeholder == NULL ? "" : ":");
            }
        }
    }
    APR_ARRAY_PUSH(made.options, struct option) = (struct option){0};
    return made;
}

static int next_code(const parser *state)
{
    return getopt_long(state->words->nelts - 1, (char *const *)state->words->elts, state->letters,
                       (const struct option *)state->options->elts, NULL);
}

static const char *word_at(const parser *state, int index)
{
    return APR_ARRAY_IDX(state->words, index, const char *);
}

static const binding *find_letter(const parser *state, int letter)
{
    for (int i = 0; letter != 0 && i < state->bindings->nelts; i++) {
        const binding *each = &APR_ARRAY_IDX(state->bindings, i, binding);
        if (each->flag->letter == letter) {
            return each;
        }
    }
    return NULL;
}

/* Refuses the abbreviations that getopt_long takes: a new flag could break a script that used one.
 */
static const binding *find_binding(const parser *state, int code, const char *word)
{
    if (code < CODE_OF_FIRST_FLAG) {
        return find_letter(state, code);
    }
    const binding *found = &APR_ARRAY_IDX(state->bindings, code - CODE_OF_FIRST_FLAG, binding);
    return strcspn(word + strlen(DASHES), "=") == strlen(found->flag->option.name) ? found : NULL;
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

/* getopt_long takes any next word for the value, even another flag. */
static bool took_flag_for_value(const parser *state)
{
    return optarg == word_at(state, optind - 1) && strncmp(optarg, DASHES, strlen(DASHES)) == 0;
}

/* `code` is what getopt_long made of `word`. */
static const char *read_flag(const parser *state, int code, const char *word)
{
    apr_pool_t *pool = state->pool;
    bool is_misused = code == '?' || code == ':';
    const binding *found = find_binding(state, is_misused ? optopt : code, word);
    if (found == NULL) {
        return apr_psprintf(pool, "unknown option '%s'", word);
    }
    const sc_flag *flag = found->flag;
    if (flag->placeholder == NULL) {
        *(bool *)(found->target + flag->option.offset) = true;
        return is_misused ? apr_psprintf(pool, "--%s takes no value", flag->option.name) : NULL;
    }
    if (is_misused || took_flag_for_value(state)) {
        return apr_psprintf(pool, "--%s needs a value: %s", flag->option.name, flag->placeholder);
    }
    const char *problem = read_value(pool, flag, optarg, found->target);
    while (problem == NULL && flag->takes_pairs && is_pair(word_at(state, optind))) {
        problem = read_value(pool, flag, word_at(state, optind++), found->target);
    }
    return problem;
}

const char *sc_flags_read(apr_pool_t *pool, const sc_flag_group *groups, const char *const *words,
                          void *target, apr_array_header_t *operands)
{
    parser state = make_parser(pool, groups, words, target);
    const char *problem = NULL;
    optind = 0; /* starts afresh */
    for (int at = 1, code; problem == NULL && (code = next_code(&state)) != -1; at = optind) {
        if (code == CODE_OF_OPERAND) {
            APR_ARRAY_PUSH(operands, const char *) = optarg;
        } else {
            problem = read_flag(&state, code, word_at(&state, at));
        }
    }
    for (int at = optind; problem == NULL && word_at(&state, at) != NULL; at++) {
        APR_ARRAY_PUSH(operands, const char *) = word_at(&state, at);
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
