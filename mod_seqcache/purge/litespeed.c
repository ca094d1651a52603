#include "purge/litespeed.h"

#include "base/lists.h"
#include "http/fields/tags.h"

#include <string.h>

static bool cut_end(sc_span *span, const char *end)
{
    size_t length = strlen(end);
    bool has_end =
        span->length >= length && memcmp(span->data + span->length - length, end, length) == 0;
    span->length -= has_end ? length : 0;
    return has_end;
}

static void add_url(apr_pool_t *pool, sc_purge *purge, sc_span url)
{
    if (cut_end(&url, "*")) {
        sc_push_string(pool, &purge->prefixes, sc_span_copy(pool, url));
        return;
    }
    sc_span path;
    sc_span_split(&url, '?', &path);
    *(sc_resource *)sc_push(pool, &purge->urls, sizeof(sc_resource)) =
        (sc_resource){purge->host_name, path, url.data == NULL ? NULL : sc_span_copy(pool, url)};
}

static void add_item(apr_pool_t *pool, sc_purge *purge, sc_span item)
{
    sc_span tag = sc_span_after(sc_span_after(item, "tag="), "public:");
    sc_span url = sc_span_after(item, "url=");
    if (sc_span_is(tag, "*")) {
        purge->all = true;
    } else if (sc_span_starts_with(url, "/")) {
        add_url(pool, purge, url);
    } else if (tag.length > 0) {
        sc_push_string(pool, &purge->tags, sc_span_copy(pool, tag));
    }
}

/* httpd joins a script's header lines with commas, so a scope may begin anywhere. */
static void add_section(apr_pool_t *pool, sc_span rest, sc_purge *hard, sc_purge *soft)
{
    bool is_private = false;
    bool is_stale = false;
    for (sc_span item; sc_tags_next(&rest, &item);) {
        if (sc_span_is(item, "public") || sc_span_is(item, "private")) {
            is_private = sc_span_is(item, "private");
            is_stale = false;
        } else if (sc_span_is(item, "stale")) {
            is_stale = true;
        } else if (!is_private) {
            bool is_soft = cut_end(&item, "~s") || is_stale;
            add_item(pool, is_soft ? soft : hard, item);
        }
    }
}

void sc_litespeed_purge_parse(apr_pool_t *pool, const char *field, sc_purge *hard, sc_purge *soft)
{
    sc_span rest = sc_span_of(field);
    for (sc_span section; sc_span_split(&rest, ';', &section);) {
        add_section(pool, section, hard, soft);
    }
}
