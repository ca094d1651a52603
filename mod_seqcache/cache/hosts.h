/* The host names that pages have been made for, so that a URL can be purged on all of them without
 * a look at every page. It takes no lock, and forgets none. Zeroed memory holds none. */
#ifndef SC_CACHE_HOSTS_H
#define SC_CACHE_HOSTS_H

#include "base/text.h"

#include <apr_tables.h>

#define SC_KNOWN_HOSTS 64
#define SC_KNOWN_HOST_SIZE 128

typedef struct {
    _Atomic bool has_overflowed;
    struct {
        _Atomic uint64_t hash;
        _Atomic bool is_whole;
        char name[SC_KNOWN_HOST_SIZE];
    } cells[SC_KNOWN_HOSTS];
} sc_hosts;

/* Call it before the application is asked for a page, and before one is stored. */
void sc_hosts_note(sc_hosts *hosts, sc_span name);

/* An array of strings, or NULL if they are not all known. */
apr_array_header_t *sc_hosts_list(apr_pool_t *pool, const sc_hosts *hosts);

#endif
