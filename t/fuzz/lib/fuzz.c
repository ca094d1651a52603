#include "fuzz.h"

#include <apr_general.h>
#include <stdlib.h>
#include <sys/mman.h>

/* The names by which libFuzzer calls us. */
int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

apr_pool_t *pool;
apr_pool_t *lasting_pool;

static const sc_name_set *built_in[SC_BUILT_IN_END];

int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    apr_initialize();
    atexit(apr_terminate);
    apr_pool_create(&lasting_pool, NULL);
    apr_pool_create(&pool, lasting_pool);
    for (int list = 0; list < SC_BUILT_IN_END; list++) {
        built_in[list] = sc_built_in_compile(lasting_pool, list);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz((sc_span){(const char *)data, size});
    apr_pool_clear(pool);
    return 0;
}

sc_span exact(sc_span text)
{
    /* ASan lets one byte of an empty block be read, so an empty text lies just past a block. */
    if (text.length == 0) {
        return (sc_span){(char *)apr_palloc(pool, 1) + 1, 0};
    }
    return (sc_span){memcpy(apr_palloc(pool, text.length), text.data, text.length), text.length};
}

const char *exact_string(sc_span text)
{
    sc_span string = {"", 0};
    sc_span_split(&text, '\0', &string);
    return apr_pstrmemdup(pool, string.data, string.length);
}

const char *take_line(sc_span *rest)
{
    sc_span line = {0};
    sc_span_split(rest, '\n', &line);
    return exact_string(line);
}

apr_table_t *take_headers(sc_span *rest)
{
    apr_table_t *headers = apr_table_make(pool, 8);
    for (sc_span line, name; sc_span_split(rest, '\n', &line) && line.length > 0;) {
        sc_span_split(&line, ':', &name);
        apr_table_addn(headers, exact_string(name), exact_string(sc_span_trim(line)));
    }
    return headers;
}

bool is_within(sc_span part, sc_span whole)
{
    return part.length == 0 ||
           (part.data >= whole.data && part.data + part.length <= whole.data + whole.length);
}

bool is_same_string(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

bool starts_with(sc_span text, const char *start)
{
    return text.length >= strlen(start) && memcmp(text.data, start, strlen(start)) == 0;
}

const sc_names *names_of(const char *words, bool are_patterns)
{
    const sc_names *list = NULL;
    sc_span rest = sc_span_of(words);
    for (sc_span word; sc_span_split(&rest, ' ', &word);) {
        const char *problem =
            sc_names_add(lasting_pool, &list, sc_span_copy(lasting_pool, word), are_patterns);
        assert(problem == NULL);
    }
    return list;
}

sc_key_rules default_rules(void)
{
    return (sc_key_rules){.built_in = built_in};
}

static apr_status_t unmap(void *memory)
{
    sc_segment_plan plan = sc_segment_plan_for(SC_MIN_SIZE, 0);
    return munmap(memory, sc_segment_size(&plan));
}

sc_segment *empty_cache(void)
{
    sc_segment *segment = apr_palloc(pool, sizeof *segment);
    sc_policy_choice policy;
    sc_segment_plan plan = sc_segment_plan_for(SC_MIN_SIZE, 0);
    void *memory = mmap(NULL, sc_segment_size(&plan), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(memory != MAP_FAILED);
    apr_pool_cleanup_register(pool, memory, unmap, apr_pool_cleanup_null);
    sc_segment_attach(segment, memory, &plan);
    sc_segment_format(segment, (uint64_t[]){1, 2});
    sc_policy_parse(pool, SC_DEFAULT_POLICY, &policy);
    sc_segment_configure(segment, pool, &policy, &sc_mining_defaults);
    return segment;
}
