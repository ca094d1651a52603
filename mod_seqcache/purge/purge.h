/* Purging pages by URL, prefix, pattern, tag or route. */
#ifndef SC_PURGE_PURGE_H
#define SC_PURGE_PURGE_H

#include "base/pattern.h"
#include "cache/cache.h"
#include "http/key/key.h"
#include "store/purge.h"

typedef enum {
    SC_ASPECT_HOST,
    SC_ASPECT_URL,
    SC_ASPECT_TYPE,
    SC_ASPECT_TAG, /* any one of the page's */
    SC_ASPECTS
} sc_purge_aspect;

/* Their names in Redis and on the dashboard. */
extern const char *const sc_purge_aspects[SC_ASPECTS];

/* A page goes if it meets any of the criteria, and all of `only`. Lists may be NULL. */
typedef struct {
    const char *host_name;        /* NULL for all hosts */
    apr_array_header_t *urls;     /* of sc_resource, whose host names do not count */
    apr_array_header_t *prefixes; /* of strings, as are the routes and the tags */
    apr_array_header_t *patterns; /* of sc_pattern pointers, matched against the path and query */
    apr_array_header_t *routes;
    apr_array_header_t *tags;
    apr_array_header_t *tag_patterns; /* each matched against whole tags */
    const sc_pattern *only[SC_ASPECTS];
    bool all;
    bool is_soft; /* the pages only become stale */
} sc_purge;

/* From a list as in Surrogate-Key. */
void sc_purge_add_tags(apr_pool_t *pool, sc_purge *purge, const char *list);

/* A page that is not in the store. */
typedef struct {
    sc_span key; /* at least its resource */
    uint32_t route;
    const char *tags, *content_type; /* may be NULL */
} sc_purge_subject;

bool sc_purge_covers(apr_pool_t *pool, const sc_purge *purge, const sc_purge_subject *page);

bool sc_purge_is_empty(const sc_purge *purge);

/* Adds the other's criteria. Returns false, and adds none, if they are for another host or kind,
 * or either is narrowed. */
bool sc_purge_join(sc_purge *purge, const sc_purge *other);

/* Returns the number of pages purged, or SC_PURGE_FAILED. It covers all variants of a page, under
 * any scheme and port. */
int64_t sc_purge_run(const sc_cache *cache, apr_pool_t *pool, const sc_purge *purge, sc_time now);

/* Removes one URL's pages for a caller that cannot try again, so it does not fail. */
void sc_purge_invalidate(const sc_cache *cache, apr_pool_t *pool, const sc_resource *resource,
                         sc_time now);

/* Whether a purge since that moment may have been meant for a page of the group, stored or not. */
bool sc_purge_may_have_hit(const sc_cache *cache, uint32_t group, sc_time since);

/* From now on that is so for every group, and any earlier moment. */
void sc_purge_note_broad(const sc_cache *cache, sc_time now);

#endif
