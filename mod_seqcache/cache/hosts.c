#include "cache/hosts.h"

#include "base/hash.h"

#include <apr_strings.h>
#include <string.h>

void sc_hosts_note(sc_hosts *hosts, sc_span name)
{
    uint64_t hash = sc_hash(name.data, name.length, 0) | 1;
    if (SC_GET(hosts->has_overflowed)) {
        return;
    }
    for (size_t i = 0; i < SC_KNOWN_HOSTS && name.length < SC_KNOWN_HOST_SIZE; i++) {
        uint64_t held = atomic_load(&hosts->cells[i].hash);
        if (held == 0 && atomic_compare_exchange_strong(&hosts->cells[i].hash, &held, hash)) {
            memcpy(hosts->cells[i].name, name.data, name.length);
            atomic_store(&hosts->cells[i].is_whole, true);
            return;
        }
        if (held == hash) {
            return;
        }
    }
    atomic_store(&hosts->has_overflowed, true);
}

apr_array_header_t *sc_hosts_list(apr_pool_t *pool, const sc_hosts *hosts)
{
    apr_array_header_t *names = apr_array_make(pool, 4, sizeof(const char *));
    for (size_t i = 0; i < SC_KNOWN_HOSTS && atomic_load(&hosts->cells[i].hash) != 0; i++) {
        if (!atomic_load(&hosts->cells[i].is_whole)) {
            return NULL;
        }
        APR_ARRAY_PUSH(names, const char *) =
            apr_pstrndup(pool, hosts->cells[i].name, SC_KNOWN_HOST_SIZE - 1);
    }
    return atomic_load(&hosts->has_overflowed) ? NULL : names;
}
