#include "httpd/records/rule_state.h"

#include "base/hash.h"
#include "records/document.h"

#include <apr_general.h>
#include <apr_shm.h>

#define INDEXED_MARKS 16384
#define LOGGED_MARKS 256

sc_rule_state *sc_the_rule_state;

static size_t place(sc_rule_state *rule_state, sc_arena arena)
{
    sc_trust_place(&rule_state->trust, &arena, (uint32_t)sc_server.record_rules->nelts);
    sc_marks_place(&rule_state->indexed, &arena, INDEXED_MARKS);
    sc_marks_place(&rule_state->logged, &arena, LOGGED_MARKS);
    return arena.used;
}

void sc_rule_state_open(apr_pool_t *pconf, server_rec *server)
{
    sc_the_rule_state = NULL;
    if (sc_server.record_rules == NULL) {
        return;
    }
    sc_rule_state *rule_state = apr_palloc(pconf, sizeof *rule_state);
    apr_shm_t *memory = NULL;
    apr_status_t status =
        apr_generate_random_bytes((unsigned char *)&rule_state->seed, sizeof rule_state->seed);
    if (status == APR_SUCCESS) {
        status =
            apr_shm_create(&memory, place(rule_state, (sc_arena){0}) + SC_CACHE_LINE, NULL, pconf);
    }
    if (status != APR_SUCCESS) {
        ap_log_error(APLOG_MARK, APLOG_ERR, status, server,
                     "no shared memory for the rules of records: no answer will be derived");
        return;
    }
    place(rule_state, sc_arena_within(apr_shm_baseaddr_get(memory)));
    sc_the_rule_state = rule_state;
}

void sc_rule_state_start(apr_pool_t *child_pool, server_rec *server)
{
    if (sc_the_rule_state != NULL) {
        sc_documents_start();
    }
}

uint64_t sc_rule_state_audience(const sc_lookup *lookup)
{
    const request_rec *r = lookup->r;
    const char *version = lookup->context->config->keys.version;
    uint64_t server =
        sc_the_rule_state->seed + sc_config_host_id(r->server) + r->connection->local_addr->port;
    server = sc_hash_text(lookup->context->resource.host_name, server);
    return sc_hash(lookup->key.audience.data, lookup->key.audience.length,
                   sc_hash_text(version != NULL ? version : "", server));
}

apr_array_header_t *sc_rule_state_rules(apr_pool_t *pool)
{
    apr_array_header_t *rules = apr_array_make(pool, 1, sizeof(sc_rule_view));
    for (uint32_t rule = 0; sc_the_rule_state != NULL && rule < sc_the_rule_state->trust.rules;
         rule++) {
        APR_ARRAY_PUSH(rules, sc_rule_view) =
            (sc_rule_view){APR_ARRAY_IDX(sc_server.record_rules, rule, const char *),
                           sc_trust_report(&sc_the_rule_state->trust, rule)};
    }
    return rules;
}
