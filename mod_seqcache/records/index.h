/* A digest holds the records and the list of one stored response, its source, ready to be cut.
 *
 * It is a record of the store beside its source, with the same identity in what is learned, so the
 * two are ranked alike. It counts only while that very copy of the source is stored. */
#ifndef SC_RECORDS_INDEX_H
#define SC_RECORDS_INDEX_H

#include "cache/pages.h"
#include "records/question.h"
#include "records/syntax.h"

/* What a stored page is digested by. */
typedef struct {
    const apr_array_header_t *provides; /* of sc_provides; may be NULL */
    const sc_slice *slice;              /* may be NULL */
    uint64_t audience; /* a secret hash of the configuration and of the key beside the URL */
    sc_time begun_at;  /* when the application was asked for the page, or 0 if that is not known */
} sc_digest_rules;

typedef enum {
    SC_DIGEST_THERE, /* already */
    SC_DIGEST_MADE,
    SC_DIGEST_EMPTY, /* the page has nothing to give */
    SC_DIGEST_NOT_STORED,
} sc_digest_result;

/* Parses the page, so it takes time. */
sc_digest_result sc_digest_make(sc_cache *cache, apr_pool_t *pool, const sc_name *name,
                                const sc_ref *source, const sc_digest_rules *rules,
                                const sc_ranker *ranker, sc_time now);

/* A source that can answer a request. */
typedef struct {
    sc_found_page page;
    sc_name name;
    sc_span url;
    sc_time begun_at;
    sc_ref digest;
    sc_extent parts[3]; /* of the digest, which together are the answer */
    sc_window window;   /* of a list */
    uint32_t length;    /* of that list, if the answer relies on its having ended; else 0 */
} sc_source;

/* These return the number of sources, fresh or not. */
size_t sc_digests_find_record(sc_cache *cache, apr_pool_t *pool, uint64_t audience,
                              const char *model, sc_span key, sc_source sources[SC_DIRECTORY_WAYS]);
size_t sc_digests_find_slice(sc_cache *cache, apr_pool_t *pool, uint64_t audience,
                             const sc_window *wanted, sc_source sources[SC_DIRECTORY_WAYS]);

/* Returns false if the digest has gone. */
bool sc_digests_read(const sc_cache *cache, apr_pool_t *pool, const sc_source *source,
                     sc_span *text);

#endif
