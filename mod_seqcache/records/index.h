/* A record index holds the records and the list of one stored response, its source, ready to be
 * cut.
 *
 * It is a record of the store beside its source, with the same identity in what is learned, so the
 * two are ranked alike. It counts only while that very copy of the source is stored. */
#ifndef SC_RECORDS_INDEX_H
#define SC_RECORDS_INDEX_H

#include "cache/pages.h"
#include "records/directory.h"
#include "records/question.h"
#include "records/syntax.h"

/* What a stored page is indexed by. */
typedef struct {
    const apr_array_header_t *provides; /* of sc_provides; may be NULL */
    const sc_slice *slice;              /* may be NULL */
    uint64_t audience; /* a secret hash of the configuration and of the key beside the URL */
    sc_time begun_at;  /* when the application was asked for the page, or 0 if that is not known */
} sc_index_rules;

typedef enum {
    SC_INDEX_THERE, /* already */
    SC_INDEX_MADE,
    SC_INDEX_EMPTY, /* the page has nothing to give */
    SC_INDEX_NOT_STORED,
} sc_index_result;

/* Parses the page, so it takes time. */
sc_index_result sc_index_make(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                              const sc_name *name, const sc_ref *source,
                              const sc_index_rules *rules, const sc_ranker *ranker, sc_time now);

/* A source that can answer a request. */
typedef struct {
    sc_found_page page;
    sc_name name;
    sc_span url;
    sc_time begun_at;
    sc_ref record_index;
    sc_extent parts[3];    /* of the index, which together are the answer */
    sc_list_window window; /* of a list */
    uint32_t length;       /* of that list, if the answer relies on its having ended; else 0 */
} sc_record_source;

/* These return the number of sources, fresh or not. */
size_t sc_index_find_record(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                            uint64_t audience, const char *model, sc_span key,
                            sc_record_source sources[SC_DIRECTORY_WAYS]);
size_t sc_index_find_slice(const sc_cache *cache, sc_directory *directory, apr_pool_t *pool,
                           uint64_t audience, const sc_list_window *wanted,
                           sc_record_source sources[SC_DIRECTORY_WAYS]);

/* Returns false if the index has gone. */
bool sc_index_read(const sc_cache *cache, apr_pool_t *pool, const sc_record_source *source,
                   sc_span *text);

#endif
