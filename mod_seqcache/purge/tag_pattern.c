#include "purge/tag_pattern.h"

#include "base/lists.h"

#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

/* How clients say that a tag begins or ends here. */
static const char *const starts[] = {"(^|,)", "(^|\\,)", "(^|\\s)", "(^| )", "\\b", "^", NULL};
static const char *const ends[] = {"(,|$)", "($|,)",   "($|\\,)", "(\\,|$)", "(\\s|$)",
                                   "( |$)", "(,.+)?$", "\\b",     "$",       NULL};

typedef struct {
    const char *at;
    sc_text tags;
    int depth;
    enum {
        BEFORE_TAG,
        IN_TAG,
        AFTER_TAG
    } state;
} reader;

static bool skips(reader *in, const char *const *marks)
{
    while (*marks != NULL && strncmp(in->at, *marks, strlen(*marks)) != 0) {
        marks++;
    }
    in->at += *marks == NULL ? 0 : strlen(*marks);
    return *marks != NULL;
}

/* Returns false at anything that makes it more than a list. */
static bool read_next(reader *in)
{
    if (in->state == BEFORE_TAG ? skips(in, starts) : skips(in, ends)) {
        in->state = in->state == BEFORE_TAG ? BEFORE_TAG : AFTER_TAG;
        return true;
    }
    char character = *in->at++;
    if (character == '|' || character == ' ' || character == ',') {
        sc_text_add_char(&in->tags, ' ');
        in->state = BEFORE_TAG;
        return true;
    }
    if (character == '(') {
        in->depth++;
        return in->state == BEFORE_TAG;
    }
    if (character == ')') {
        in->state = AFTER_TAG;
        return in->depth-- > 0;
    }
    bool is_escaped = character == '\\' && *in->at != '\0' && !apr_isalnum(*in->at);
    sc_text_add_char(&in->tags, is_escaped ? *in->at++ : character);
    bool goes_on = in->state != AFTER_TAG;
    in->state = IN_TAG;
    return goes_on && (is_escaped || strchr("\\*+?[]{}^$", character) == NULL);
}

const char *sc_purge_add_tag_pattern(apr_pool_t *pool, sc_purge *purge, const char *source)
{
    if (strcmp(source, ".*") == 0 || strcmp(source, ".+") == 0) {
        purge->all = true;
        return NULL;
    }
    reader in = {source, {.pool = pool}, 0, BEFORE_TAG};
    bool is_list = true;
    while (is_list && *in.at != '\0') {
        is_list = read_next(&in);
    }
    if (!is_list || in.depth != 0) {
        return sc_pattern_compile(pool, source, SC_MATCH_WHOLE,
                                  sc_push(pool, &purge->tag_patterns, sizeof(sc_pattern *)));
    }
    int before = sc_count_of(purge->tags);
    sc_purge_add_tags(pool, purge, sc_text_string(&in.tags));
    return sc_count_of(purge->tags) > before ? NULL : "it names no tag";
}
