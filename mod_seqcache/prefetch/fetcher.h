/* Fetches pages from this server's own listeners, several at once, through libcurl. */
#ifndef SC_PREFETCH_FETCHER_H
#define SC_PREFETCH_FETCHER_H

#include "http/fetch_request.h"
#include "prefetch/planner.h"

#define SC_FETCH_TIME_LIMIT SC_MINUTE

typedef struct sc_fetcher sc_fetcher;

typedef struct {
    void *owner;
    const char *mark; /* one more header line */

    /* Receives the body, of up to `longest_body` bytes. If it is NULL, the body is read only for as
     * long as the page is being stored. */
    apr_pool_t *pool;
    size_t longest_body;
} sc_fetch_options;

typedef struct {
    void *owner;
    int status;     /* 0 if none came */
    bool is_stored; /* as its headers foretold */
    bool is_whole, has_timed_out;

    /* Where the body was asked for. */
    bool is_too_large;
    sc_span body;
    sc_coding coding;
    const char *location; /* or NULL */
} sc_fetched;

/* Whether this build has libcurl. */
extern const bool sc_can_fetch;

#define SC_WITHOUT_CURL \
    "this module was built without libcurl: install libcurl4-openssl-dev and build it again"

/* NULL if it has not. */
sc_fetcher *sc_fetcher_make(apr_pool_t *pool);

/* The caller vouches for the order's address. Returns false if the fetch cannot begin, or
 * SC_MAX_FETCHES are running. */
bool sc_fetcher_begin(sc_fetcher *fetcher, const sc_fetch_request *order,
                      const sc_fetch_options *options);

size_t sc_fetcher_running(const sc_fetcher *fetcher);

/* Works for up to `patience`. Returns true as soon as a fetch has ended. */
bool sc_fetcher_work(sc_fetcher *fetcher, sc_time patience, sc_fetched *fetched);

/* Whether the application has. */
static inline bool sc_fetch_has_failed(const sc_fetched *fetched)
{
    return (fetched->is_stored && !fetched->is_whole) || fetched->status >= 500 ||
           fetched->has_timed_out;
}

#endif
