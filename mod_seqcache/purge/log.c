#include "purge/log.h"

#include "base/hash.h"
#include "base/lists.h"

#include <apr_strings.h>
#include <string.h>

#define MOST_LISTED 20

static void add_item(sc_text *out, const char *kind, int position, const char *value)
{
    if (position == 0) {
        sc_text_addf(out, "%s%s", out->length == 0 ? "" : "; ", kind);
    }
    if (position < MOST_LISTED) {
        sc_text_addf(out, " %s", value);
    }
}

static void add_strings(sc_text *out, const char *kind, const apr_array_header_t *list)
{
    for (int i = 0; i < sc_count_of(list); i++) {
        add_item(out, kind, i, APR_ARRAY_IDX(list, i, const char *));
    }
}

static void add_patterns(sc_text *out, const char *kind, const apr_array_header_t *list)
{
    for (int i = 0; i < sc_count_of(list); i++) {
        add_item(out, kind, i, sc_pattern_source(APR_ARRAY_IDX(list, i, sc_pattern *)));
    }
}

static const char *describe(apr_pool_t *pool, const sc_purge *purge)
{
    sc_text out = {.pool = pool};
    sc_text_add(&out, purge->is_soft ? "soft" : "");
    sc_text_add(&out, !purge->all ? "" : purge->is_soft ? "; all" : "all");
    for (int i = 0; i < SC_MIN(sc_count_of(purge->urls), MOST_LISTED); i++) {
        add_item(&out, "url", i,
                 sc_resource_target(pool, &APR_ARRAY_IDX(purge->urls, i, sc_resource)));
    }
    add_strings(&out, "prefix", purge->prefixes);
    add_patterns(&out, "pattern", purge->patterns);
    add_strings(&out, "route", purge->routes);
    add_strings(&out, "tag", purge->tags);
    add_patterns(&out, "tag-pattern", purge->tag_patterns);
    for (int aspect = 0; aspect < SC_ASPECTS; aspect++) {
        if (purge->only[aspect] != NULL) {
            add_item(&out, sc_purge_aspects[aspect], 0, sc_pattern_source(purge->only[aspect]));
        }
    }
    return sc_text_string(&out);
}

void sc_purge_log_add(sc_purge_log *log, apr_pool_t *pool, const sc_purge *purge, const char *by,
                      int64_t purged, sc_time now)
{
    sc_logged_purge entry;
    memset(&entry, 0, sizeof entry);
    entry.at = now;
    entry.purged = purged;
    entry.is_for_all_hosts = purge->host_name == NULL;
    apr_cpystrn(entry.by, by, sizeof entry.by);
    apr_cpystrn(entry.host, entry.is_for_all_hosts ? "" : purge->host_name, sizeof entry.host);
    apr_cpystrn(entry.what, describe(pool, purge), sizeof entry.what);
    uint64_t place = SC_ADD(log->count, 1) % SC_LOGGED_PURGES;
    memcpy(&log->cells[place].purge, &entry, sizeof entry);
    SC_SET(log->cells[place].checksum, sc_hash(&entry, sizeof entry, 0));
}

size_t sc_purge_log_read(const sc_purge_log *log, sc_logged_purge purges[SC_LOGGED_PURGES])
{
    uint64_t count = SC_GET(log->count);
    size_t found = 0;
    for (uint64_t age = 1; age <= SC_MIN(count, SC_LOGGED_PURGES); age++) {
        uint64_t place = (count - age) % SC_LOGGED_PURGES;
        sc_logged_purge *copy = &purges[found];
        memcpy(copy, &log->cells[place].purge, sizeof *copy);
        found += sc_hash(copy, sizeof *copy, 0) == SC_GET(log->cells[place].checksum);
        copy->by[sizeof copy->by - 1] = copy->host[sizeof copy->host - 1] = '\0';
        copy->what[sizeof copy->what - 1] = '\0';
    }
    return found;
}
