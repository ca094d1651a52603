/* The latest purges, for the dashboard. It takes no lock, and zeroed memory holds none. */
#ifndef SC_PURGE_LOG_H
#define SC_PURGE_LOG_H

#include "purge/purge.h"

#define SC_LOGGED_PURGES 20

/* Its texts are cut to fit. */
typedef struct {
    sc_time at;
    int64_t purged;
    bool is_for_all_hosts;
    char by[32], host[128], what[200];
} sc_logged_purge;

typedef struct {
    _Atomic uint64_t count;
    struct {
        _Atomic uint64_t checksum; /* two writers may meet in one cell */
        sc_logged_purge purge;
    } cells[SC_LOGGED_PURGES];
} sc_purge_log;

/* `by` is the method or the header that asked for it. */
void sc_purge_log_add(sc_purge_log *log, apr_pool_t *pool, const sc_purge *purge, const char *by,
                      int64_t purged, sc_time now);

/* The latest first. Returns their number. */
size_t sc_purge_log_read(const sc_purge_log *log, sc_logged_purge purges[SC_LOGGED_PURGES]);

#endif
