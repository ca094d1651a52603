#include "base/pattern.h"

#include "base/text.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <apr_lib.h>
#include <apr_strings.h>
#include <pcre2.h>

struct sc_pattern {
    pcre2_code *code;
    pcre2_match_context *limits;
    const char *source;
};

static apr_status_t free_pattern(void *data)
{
    sc_pattern *pattern = data;
    pcre2_code_free(pattern->code);
    pcre2_match_context_free(pattern->limits);
    return APR_SUCCESS;
}

static pcre2_code *compile(const char *source, int *error, PCRE2_SIZE *position)
{
    return pcre2_compile((PCRE2_SPTR)source, PCRE2_ZERO_TERMINATED, 0, error, position, NULL);
}

const char *sc_pattern_compile(apr_pool_t *pool, const char *source, sc_pattern_scope scope,
                               const sc_pattern **pattern)
{
    int error;
    PCRE2_SIZE position;
    pcre2_code *code = compile(source, &error, &position);
    if (code != NULL && scope == SC_MATCH_WHOLE) {
        /* PCRE2_ENDANCHORED would do, but the JIT does not support it. */
        pcre2_code_free(code);
        code = compile(apr_pstrcat(pool, "\\A(?:", source, "\\E)\\z", NULL), &error, &position);
    }
    if (code == NULL) {
        PCRE2_UCHAR fault[128];
        pcre2_get_error_message(error, fault, sizeof fault);
        return apr_psprintf(pool, "bad pattern '%s': %s at offset %d; expected a PCRE2 pattern",
                            source, (const char *)fault, (int)position);
    }
    pcre2_jit_compile(code, PCRE2_JIT_COMPLETE); /* where it fails, matching is only slower */

    sc_pattern *made = apr_palloc(pool, sizeof *made);
    *made = (sc_pattern){code, pcre2_match_context_create(NULL), apr_pstrdup(pool, source)};
    if (made->limits != NULL) {
        pcre2_set_match_limit(made->limits, SC_PATTERN_MAX_STEPS);
    }
    apr_pool_cleanup_register(pool, made, free_pattern, apr_pool_cleanup_null);
    *pattern = made;
    return NULL;
}

const char *sc_pattern_source(const sc_pattern *pattern)
{
    return pattern->source;
}

sc_match sc_pattern_match(const sc_pattern *pattern, sc_span subject)
{
    pcre2_match_data *data = pcre2_match_data_create(1, NULL);
    if (data == NULL) {
        return SC_MATCH_GAVE_UP;
    }
    PCRE2_SPTR text = (PCRE2_SPTR)(subject.data == NULL ? "" : subject.data);
    int result = pcre2_match(pattern->code, text, subject.length, 0, 0, data, pattern->limits);
    pcre2_match_data_free(data);
    if (result >= 0) {
        return SC_MATCH;
    }
    return result == PCRE2_ERROR_NOMATCH ? SC_NO_MATCH : SC_MATCH_GAVE_UP;
}

const char *sc_pattern_quote(apr_pool_t *pool, sc_span text)
{
    sc_text pattern = {.pool = pool};
    for (size_t i = 0; i < text.length; i++) {
        unsigned char each = (unsigned char)text.data[i];
        bool is_plain =
            apr_isascii(each) && (apr_isalnum(each) || sc_span_has(sc_span_of("_-/"), (char)each));
        sc_text_add(&pattern, apr_psprintf(pool,
                                           is_plain      ? "%c"
                                           : each == '.' ? "\\%c"
                                                         : "\\x%02x",
                                           each));
    }
    return sc_text_string(&pattern);
}
