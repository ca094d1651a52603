#include "httpd/process/assertions.h"

#include "base/assert.h"
#include "base/hash.h"
#include "httpd/process/segment.h"

static server_rec *main_server;

/* An assertion may fail under any lock, so this takes none. */
static bool is_first_failure(const char *place)
{
    uint64_t hash = sc_hash_text(place, 0) | 1;
    _Atomic uint64_t *places = sc_the_segment->header->failed_places;
    for (size_t i = 0; i < SC_FAILED_PLACES; i++) {
        uint64_t known = 0;
        if (atomic_compare_exchange_strong(&places[i], &known, hash) || known == hash) {
            return known == 0;
        }
    }
    return false;
}

static void note_failure(const char *place, const char *condition)
{
    if (sc_the_segment != NULL) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_FAILED_ASSERTIONS, 1);
    }
    if (sc_the_segment == NULL || is_first_failure(place)) {
        ap_log_error(APLOG_MARK, APLOG_CRIT, 0, main_server,
                     "%s: assertion failed: %s. Such requests go to the application; please "
                     "report this",
                     place, condition);
    }
}

void sc_assertions_start(server_rec *server)
{
    main_server = server;
    sc_assertions_handle(ap_exists_config_define("SEQCACHE_ABORT") ? NULL : note_failure);
}
