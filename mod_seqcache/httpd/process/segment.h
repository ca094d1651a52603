/* The shared memory: made at start, and found again after a reload. */
#ifndef SC_HTTPD_PROCESS_SEGMENT_H
#define SC_HTTPD_PROCESS_SEGMENT_H

#include "httpd/config/config.h"

/* NULL if the memory could not be had; every request then goes to the application. */
extern sc_segment *sc_the_segment;

/* Runs in the parent, which is root, and so reads nothing from the segment. */
void sc_segment_open(apr_pool_t *pconf, server_rec *server);

/* Whether POST /tune has turned the cache off. */
static inline bool sc_is_switched_off(void)
{
    return sc_switch_is_off(sc_the_segment->cache_switch);
}

#endif
