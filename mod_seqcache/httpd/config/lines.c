#include "httpd/config/lines.h"

#include "base/lists.h"
#include "http/fields/fields.h"

/* As sc_config_merge_dir has it: these add to an outer section's, and the next to their own
 * section's. Any other line replaces those before it. */
#define ADDING                                                                              \
    "SeqCacheIgnoreParams, SeqCacheKeyCookies, SeqCacheKeyHeaders, SeqCacheIgnoreCookies, " \
    "SeqCacheBypassCookies, SeqCachePassCookies, SeqCacheBypassIf, SeqCacheRoute"
#define ADDING_IN_SECTION "SeqCacheHandlers, SeqCacheKeyParams, SeqCacheLanguages, SeqCacheProvides"

static void drop_earlier(apr_array_header_t *lines, const char *name, int before)
{
    for (int i = 0; i < before; i++) {
        sc_config_line *line = &APR_ARRAY_IDX(lines, i, sc_config_line);
        line->value = strcmp(line->name, name) == 0 ? NULL : line->value;
    }
}

static void add_section(apr_array_header_t *lines, const sc_dir_config *section)
{
    int outer_count = lines->nelts;
    for (int i = 0; i < sc_count_of(section->lines); i++) {
        const sc_config_line *line = &APR_ARRAY_IDX(section->lines, i, sc_config_line);
        if (!sc_list_has(ADDING, line->name)) {
            drop_earlier(lines, line->name,
                         sc_list_has(ADDING_IN_SECTION, line->name) ? outer_count : lines->nelts);
        }
        APR_ARRAY_PUSH(lines, sc_config_line) = *line;
    }
}

apr_array_header_t *sc_config_lines(apr_pool_t *pool, const sc_dir_config *config)
{
    apr_array_header_t *all = apr_array_make(pool, 8, sizeof(sc_config_line));
    apr_array_header_t *due = apr_array_make(pool, 8, sizeof(const sc_dir_config *));
    APR_ARRAY_PUSH(due, const sc_dir_config *) = config;
    while (due->nelts > 0) {
        const sc_dir_config *next = *(const sc_dir_config **)apr_array_pop(due);
        if (next->outer != NULL) {
            APR_ARRAY_PUSH(due, const sc_dir_config *) = next->inner;
            APR_ARRAY_PUSH(due, const sc_dir_config *) = next->outer;
        }
        add_section(all, next);
    }
    apr_array_header_t *lines = apr_array_make(pool, all->nelts, sizeof(sc_config_line));
    for (int i = 0; i < all->nelts; i++) {
        if (APR_ARRAY_IDX(all, i, sc_config_line).value != NULL) {
            APR_ARRAY_PUSH(lines, sc_config_line) = APR_ARRAY_IDX(all, i, sc_config_line);
        }
    }
    return lines;
}
