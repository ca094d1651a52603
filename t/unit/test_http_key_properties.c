/* Random URLs against models of how applications read them. The models use nothing from http/.
 * Each run of a test has its number as its seed. */
#include "test_http_rules.h"

#include "http/key/key.h"
#include "http/key/query.h"

#include <apr_hash.h>
#include <ctype.h>
#include <stdlib.h>

#define SEEDS 4
#define ROUNDS 2000
#define MOST_PAIRS 8

static uint64_t random_state;

static size_t random_below(size_t bound)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (random_state >> 33) % bound;
}

#define PICK(choices) ((choices)[random_below(SC_COUNT(choices))])

typedef struct {
    const char *items[MOST_PAIRS];
    size_t count;
} pair_list;

static void shuffle(pair_list *pairs)
{
    for (size_t i = pairs->count; i > 1; i--) {
        size_t other = random_below(i);
        const char *item = pairs->items[other];
        pairs->items[other] = pairs->items[i - 1];
        pairs->items[i - 1] = item;
    }
}

static const char *query_of(const pair_list *pairs)
{
    const char *query = pairs->items[0];
    for (size_t i = 1; i < pairs->count; i++) {
        query = apr_pstrcat(pool, query, "&", pairs->items[i], NULL);
    }
    return query;
}

static sc_span key_of(const sc_key_rules *rules, const char *path, const char *shown)
{
    sc_key_source source = {.resource = {"shop.test", sc_span_of(path), shown},
                            .headers = apr_table_make(pool, 1),
                            .arguments = shown};
    return sc_key_make(pool, rules, &source).text;
}

/* The models. Each gives the variable that a decoded name writes to. */

static char *as_sent(char *name)
{
    return name;
}

static char *php_variable(char *name)
{
    name += strspn(name, " ");
    for (char *at = name; *at != '\0'; at++) {
        if (*at == '[' && strchr(at, ']') != NULL) {
            *at = '\0';
            break;
        }
        if (*at == ' ' || *at == '.' || *at == '[') {
            *at = '_';
        }
    }
    return name;
}

static char *rack_variable(char *name)
{
    name += strspn(name, "[]");
    name[strcspn(name, "[]")] = '\0';
    return name;
}

/* ASP.NET, for ASCII and the one other letter that the names below have. */
static char *caseless_variable(char *name)
{
    for (char *at = name; *at != '\0'; at++) {
        *at = *at == '\x89' ? '\xa9' : (char)tolower((unsigned char)*at);
    }
    return name;
}

static const struct {
    const char *separators;
    char *(*variable)(char *name);
} readers[] = {{"&", as_sent},       {"&;", as_sent},       {"&", php_variable},
               {"&;", php_variable}, {"&;", rack_variable}, {"&", caseless_variable}};

static char *decode(const char *text, bool is_form)
{
    char *decoded = apr_pcalloc(pool, strlen(text) + 1);
    for (char *end = decoded; *text != '\0'; text++) {
        if (text[0] == '%' && isxdigit((unsigned char)text[1]) &&
            isxdigit((unsigned char)text[2])) {
            *end++ = (char)strtol((char[]){text[1], text[2], '\0'}, NULL, 16);
            text += 2;
        } else {
            *end++ = is_form && *text == '+' ? ' ' : *text;
        }
    }
    return decoded;
}

/* Each variable with all that is written to it, in order: applications differ in whether they
 * take the first, the last or all. */
static apr_hash_t *read_query(size_t reader, const char *query)
{
    apr_hash_t *variables = apr_hash_make(pool);
    char *rest = apr_pstrdup(pool, query);
    for (char *value; (value = strsep(&rest, readers[reader].separators)) != NULL;) {
        const char *name = strsep(&value, "=");
        const char *variable = readers[reader].variable(decode(name, true));
        const char *earlier = apr_hash_get(variables, variable, APR_HASH_KEY_STRING);
        apr_hash_set(variables, variable, APR_HASH_KEY_STRING,
                     apr_pstrcat(pool, earlier == NULL ? "" : earlier, "\n", decode(name, true),
                                 "\t", value == NULL ? "(none)" : decode(value, true), NULL));
    }
    return variables;
}

static bool are_equal(apr_hash_t *a, apr_hash_t *b)
{
    for (apr_hash_index_t *at = apr_hash_first(pool, a); at != NULL; at = apr_hash_next(at)) {
        const char *other = apr_hash_get(b, apr_hash_this_key(at), APR_HASH_KEY_STRING);
        if (other == NULL || strcmp(other, apr_hash_this_val(at)) != 0) {
            return false;
        }
    }
    return apr_hash_count(a) == apr_hash_count(b);
}

static bool all_read_alike(const char *a, const char *b)
{
    for (size_t reader = 0; reader < SC_COUNT(readers); reader++) {
        if (!are_equal(read_query(reader, a), read_query(reader, b))) {
            return false;
        }
    }
    return true;
}

static pair_list awkward_pairs(void)
{
    static const char *const names[] = {
        "id",  "id",  "ID",     "%69d", "id[]",   "id%5b%5D", "id[k]", "[id]", "id]",
        "id[", "+id", "id%00x", "id_",  "a_b",    "a.b",      "a+b",   "a[b",  "a[b]",
        "a",   "b",   "z",      "",     "%c3%a9", "%C3%89",   "gclid", "utm_x"};
    static const char *const values[] = {"",   "=",  "=1",   "=2",         "=%2f",    "=%2F",
                                         "=/", "=1", "=%2B", "=1%26a%3D2", "=1;id=2", "=+"};
    pair_list pairs = {.count = 1 + random_below(4)};
    for (size_t i = 0; i < pairs.count; i++) {
        const char *name = PICK(names);
        pairs.items[i] = apr_pstrcat(pool, name, PICK(values), NULL);
    }
    return pairs;
}

/* Remembers the first text that had each key, and returns it. */
static const char *first_with(apr_hash_t *seen, sc_span key, const char *text)
{
    const char *first = apr_hash_get(seen, key.data, (apr_ssize_t)key.length);
    if (first == NULL) {
        apr_hash_set(seen, key.data, (apr_ssize_t)key.length, text);
    }
    return first == NULL ? text : first;
}

TEST_EACH(queries_that_share_a_key_are_read_alike_by_every_application, SEEDS)
{
    random_state = _i;
    sc_key_rules rules = default_rules();
    rules.key_params = _i % 2 == 0 ? NULL : names_of("id a_b z", false);
    apr_hash_t *seen = apr_hash_make(pool);
    int compared = 0;
    pair_list pairs = {0};
    for (int round = 0; round < 4 * ROUNDS; round++) {
        pairs = round % 4 == 0 ? awkward_pairs() : pairs;
        shuffle(&pairs);
        const char *shown = sc_query_divide(pool, &rules, query_of(&pairs)).shown;
        const char *first = first_with(seen, key_of(&rules, "/", shown), shown);
        if (shown != NULL && strcmp(first, shown) != 0) {
            ck_assert_msg(all_read_alike(first, shown), "one key for %s and %s", first, shown);
            compared++;
        }
    }
    ck_assert_int_gt(compared, ROUNDS / 20);
}

TEST_EACH(php_finds_a_key_parameter_as_it_was_sent, SEEDS)
{
    const size_t php = 3;
    random_state = _i;
    sc_key_rules rules = default_rules();
    rules.key_params = names_of("id", false);
    for (int round = 0; round < ROUNDS; round++) {
        pair_list pairs = awkward_pairs();
        const char *sent = query_of(&pairs);
        const char *shown = sc_query_divide(pool, &rules, sent).shown;
        const char *wanted = apr_hash_get(read_query(php, sent), "id", APR_HASH_KEY_STRING);
        const char *found = apr_hash_get(read_query(php, shown), "id", APR_HASH_KEY_STRING);
        ck_assert_pstr_eq(found, wanted);
    }
}

static const char *random_path(void)
{
    static const char *const pieces[] = {"/",   "a", "A",    "%2F", "%2f",
                                         "%3F", ".", ";v=1", "%",   "%25"};
    const char *path = "/";
    for (size_t count = random_below(5); count > 0; count--) {
        path = apr_pstrcat(pool, path, PICK(pieces), NULL);
    }
    return path;
}

/* A router splits at slashes, and then decodes. */
static const char *segments_of(const char *path)
{
    const char *segments = "";
    char *rest = apr_pstrdup(pool, path);
    for (const char *segment; (segment = strsep(&rest, "/")) != NULL;) {
        segments = apr_pstrcat(pool, segments, decode(segment, false), "\n", NULL);
    }
    return segments;
}

TEST_EACH(paths_that_share_a_key_have_the_same_segments, SEEDS)
{
    random_state = _i;
    sc_key_rules rules = default_rules();
    apr_hash_t *seen = apr_hash_make(pool);
    for (int round = 0; round < ROUNDS; round++) {
        const char *path = random_path();
        const char *first = first_with(seen, key_of(&rules, path, NULL), path);
        ck_assert_str_eq(segments_of(first), segments_of(path));
    }
}

/* Its escapes must be whole. */
static const char *respell_escapes(const char *text)
{
    char *copy = apr_pstrdup(pool, text);
    for (char *at = strchr(copy, '%'); at != NULL; at = strchr(at + 1, '%')) {
        for (int digit = 1; digit <= 2; digit++) {
            at[digit] = (char)(random_below(2) == 0 ? tolower(at[digit]) : toupper(at[digit]));
        }
    }
    return copy;
}

/* No two of these name one variable, except within an item. */
static pair_list distinct_pairs(void)
{
    pair_list pairs = {{"id=7", "q=caf%C3%A9+au%2Flait", "tag[]=b&tag[]=a", "sort_by=", "sort.dir",
                        "f%5Bsize%5D=m", "Page=2", "n=2&n=1"},
                       MOST_PAIRS};
    shuffle(&pairs);
    pairs.count = 1 + random_below(MOST_PAIRS - 2);
    return pairs;
}

static sc_span key_of_an_equivalent(const sc_key_rules *rules, pair_list pairs)
{
    static const char *const tracking[] = {"utm_source=mail", "gclid=1", "fbclid", "_ga=2.1"};
    for (size_t count = random_below(3); count > 0; count--) {
        pairs.items[pairs.count++] = PICK(tracking);
    }
    shuffle(&pairs);
    const char *query = respell_escapes(query_of(&pairs));
    return key_of(rules, respell_escapes("/caf%C3%A9/a%2Fb"),
                  sc_query_divide(pool, rules, query).shown);
}

TEST_EACH(order_and_tracking_and_the_case_of_escapes_leave_the_key, SEEDS)
{
    random_state = _i;
    sc_key_rules rules = default_rules();
    for (int round = 0; round < ROUNDS; round++) {
        pair_list pairs = distinct_pairs();
        sc_span key = key_of_an_equivalent(&rules, pairs);
        ck_assert_msg(sc_span_equals(key, key_of_an_equivalent(&rules, pairs)), "two keys for %s",
                      query_of(&pairs));
    }
}
