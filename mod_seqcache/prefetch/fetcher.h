/* Fetches pages from this server's own listeners, several at once, through libcurl. */
#ifndef SC_PREFETCH_FETCHER_H
#define SC_PREFETCH_FETCHER_H

#include "http/fetch_request.h"
#include "prefetch/planner.h"

#define SC_FETCH_TIME_LIMIT SC_MINUTE

typedef struct sc_fetcher sc_fetcher;

/* Whether this build has libcurl. */
extern const bool sc_can_fetch;

/* NULL if it has not. */
sc_fetcher *sc_fetcher_make(apr_pool_t *pool);

/* The caller vouches for the order's address. `mark` is one more header line. Returns false if the
 * fetch cannot begin, or SC_MAX_FETCHES are running. */
bool sc_fetcher_begin(sc_fetcher *fetcher, const sc_job *job, const sc_fetch_request *order,
                      const char *mark);

size_t sc_fetcher_running(const sc_fetcher *fetcher);

/* Works for up to `patience`. Returns true as soon as a fetch has ended, with its job. */
bool sc_fetcher_work(sc_fetcher *fetcher, sc_time patience, sc_job *job, sc_job_result *result);

#endif
