#include "httpd/records/rule_state.h"

#include "base/hash.h"
#include "records/document.h"

#include <apr_general.h>
#include <apr_shm.h>

#define DIGESTED_MARKS 16384
#define LOGGED_MARKS 256

sc_ledger *sc_the_ledger;

static size_t place(sc_ledger *ledger, sc_arena arena)
{
    sc_trust_place(&ledger->trust, &arena, (uint32_t)sc_server.record_rules->nelts);
    sc_marks_place(&ledger->digested, &arena, DIGESTED_MARKS);
    sc_marks_place(&ledger->logged, &arena, LOGGED_MARKS);
    return arena.used;
}

void sc_ledger_open(apr_pool_t *pconf, server_rec *server)
{
    sc_the_ledger = NULL;
    if (sc_server.record_rules == NULL) {
        return;
    }
    sc_ledger *ledger = apr_palloc(pconf, sizeof *ledger);
    apr_shm_t *memory = NULL;
    apr_status_t status =
        apr_generate_random_bytes((unsigned char *)&ledger->seed, sizeof ledger->seed);
    if (status == APR_SUCCESS) {
        status = apr_shm_create(&memory, place(ledger, (sc_arena){0}) + SC_CACHE_LINE, NULL, pconf);
    }
    if (status != APR_SUCCESS) {
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                     "no shared memory for the rules of records: no answer will be derived");
        return;
    }
    place(ledger, sc_arena_within(apr_shm_baseaddr_get(memory)));
    sc_the_ledger = ledger;
}

void sc_ledger_start(apr_pool_t *child_pool, server_rec *server)
{
    if (sc_the_ledger != NULL) {
        sc_documents_start();
    }
}

uint64_t sc_ledger_audience(const sc_lookup *lookup)
{
    const request_rec *r = lookup->r;
    const char *version = lookup->exchange->config->keys.version;
    uint64_t server =
        sc_the_ledger->seed + sc_config_host_id(r->server) + r->connection->local_addr->port;
    server = sc_hash_text(lookup->exchange->resource.host_name, server);
    return sc_hash(lookup->key.audience.data, lookup->key.audience.length,
                   sc_hash_text(version != NULL ? version : "", server));
}

apr_array_header_t *sc_ledger_rules(apr_pool_t *pool)
{
    apr_array_header_t *rules = apr_array_make(pool, 1, sizeof(sc_rule_view));
    for (uint32_t rule = 0; sc_the_ledger != NULL && rule < sc_the_ledger->trust.rules; rule++) {
        APR_ARRAY_PUSH(rules, sc_rule_view) =
            (sc_rule_view){APR_ARRAY_IDX(sc_server.record_rules, rule, const char *),
                           sc_trust_report(&sc_the_ledger->trust, rule)};
    }
    return rules;
}
