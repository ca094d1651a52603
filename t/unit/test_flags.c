/* How the command's flags may be spelled. */
#include "unit.h"

#include "cli/common/flags.h"

#include <apr_cstr.h>
#include <stdlib.h>

typedef struct {
    bool json;
    const char *values; /* each in brackets, in the order of reading */
} settings;

static const char *append(apr_pool_t *from, const char *text, void *field)
{
    const char **values = field;
    *values = apr_pstrcat(from, *values, "[", text, "]", NULL);
    return strcmp(text, "bad") == 0 ? "bad value" : NULL;
}

#define VALUED(flag_name) \
    .option = {.name = (flag_name), .offset = offsetof(settings, values)}, .placeholder = "X"

static const sc_flag flags[] = {{.option = {.name = "json", .offset = offsetof(settings, json)}},
                                {VALUED("only"), .read = append},
                                {VALUED("size"), .read = append, .is_list = true},
                                {VALUED("size-limit"), .read = append},
                                {VALUED("mining"), .read = append, .takes_pairs = true},
                                {.placeholder = NULL}};

/* The problem, or the values and then the operands. */
static const char *outcome_of(const char *line)
{
    apr_array_header_t *words = apr_cstr_split(line, " ", false, pool);
    APR_ARRAY_PUSH(words, const char *) = NULL;
    apr_array_header_t *operands = apr_array_make(pool, 1, sizeof(const char *));
    settings read = {.values = ""};
    const char *problem = sc_flags_read(pool, (sc_flag_group[]){{flags, 0}, {0}},
                                        (const char *const *)words->elts, &read, operands);
    return problem != NULL ? problem
                           : apr_pstrcat(pool, read.json ? "json" : "", read.values, "|",
                                         apr_array_pstrcat(pool, operands, ' '), NULL);
}

static const char *const spellings[][2] = {{"", "|"},
                                           {"a --json b --only x c", "json[x]|a b c"},
                                           {"--only=x a", "[x]|a"},
                                           {"--only= a", "[]|a"},
                                           {"--only=x=y", "[x=y]|"},
                                           {"--only=--json", "[--json]|"},
                                           {"--only -5", "[-5]|"},
                                           {"--only -", "[-]|"},
                                           {"- --json -", "json|- -"},
                                           {"a -- --json -- -x", "|a --json -- -x"},
                                           {"--json --", "json|"},
                                           {"--json --json --only x --only y", "json[x][y]|"},
                                           {"--size 1,2 --size-limit 3,4", "[1][2][3,4]|"},
                                           {"--mining a=1 b=2 c d=4", "[a=1][b=2]|c d=4"},
                                           {"--mining=a=1 b=2 ./c=3", "[a=1][b=2]|./c=3"},
                                           {"a --mining b=2 -- c=3", "[b=2]|a c=3"},
                                           {"--only a=1 b=2", "[a=1]|b=2"},

                                           {"--js", "unknown option '--js'"},
                                           {"--js=1", "unknown option '--js=1'"},
                                           {"--onl", "unknown option '--onl'"},
                                           {"--onl x", "unknown option '--onl'"},
                                           {"--siz 1", "unknown option '--siz'"},
                                           {"--size- 1", "unknown option '--size-'"},
                                           {"--JSON", "unknown option '--JSON'"},
                                           {"a -json", "unknown option '-json'"},
                                           {"-j", "unknown option '-j'"},
                                           {"-:", "unknown option '-:'"},
                                           {"---json", "unknown option '---json'"},
                                           {"--=x", "unknown option '--=x'"},
                                           {"--json=", "--json takes no value"},
                                           {"--only", "--only needs a value: X"},
                                           {"--only --json", "--only needs a value: X"},
                                           {"--only -- x", "--only needs a value: X"},
                                           {"--size 1,bad --js", "--size: bad value"}};

TEST_EACH(a_spelling_is_read_or_refused, SC_COUNT(spellings))
{
    ck_assert_str_eq(outcome_of(spellings[_i][0]), spellings[_i][1]);
}

TEST(flags_may_follow_operands_whatever_the_environment_says)
{
    setenv("POSIXLY_CORRECT", "1", true);
    ck_assert_str_eq(outcome_of("a --json"), "json|a");
}

TEST(a_refused_line_leaves_nothing_for_the_next)
{
    ck_assert_str_eq(outcome_of("a -xyz"), "unknown option '-xyz'");
    ck_assert_str_eq(outcome_of("--json b"), "json|b");
}
