#include "httpd/config/config.h"

#include "base/hash.h"
#include "base/lists.h"

#define INHERIT(field) (inner->field ? inner->field : outer->field)

sc_server_config sc_server;

const sc_ttl sc_default_ttl = {.rules = {.ttl = 60 * SC_SECOND, .max = SC_NEVER}};
const sc_stale_windows sc_default_stale = {-1, -1};

int sc_config_reset(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    sc_server = (sc_server_config){.size = SC_DEFAULT_SIZE,
                                   .packs = true,
                                   .mining = sc_mining_defaults,
                                   .read_at = apr_time_now()};
    sc_policy_parse(pconf, SC_DEFAULT_POLICY, &sc_server.policy);
    for (int list = 0; list < SC_BUILT_IN_END; list++) {
        sc_server.built_in[list] = sc_built_in_compile(pconf, list);
        if (sc_server.built_in[list] == NULL) {
            ap_log_perror(APLOG_MARK, APLOG_CRIT, 0, ptemp, "PCRE2 cannot compile a built-in list");
            return !OK;
        }
    }
    sc_server.session.common_cookies = sc_server.built_in[SC_SESSION_COOKIES];
    return OK;
}

/* Directives that are each valid may ask for more than the size allows. That is no reason to keep
 * a site from starting. */
int sc_config_check(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp, server_rec *server)
{
    const char *size = sc_format_size(ptemp, sc_server.size);
    if (sc_server.largest_max_object > sc_server.size / SC_LARGEST_SHARE) {
        ap_log_error(APLOG_MARK, APLOG_WARNING, 0, server,
                     "SeqCacheMaxObjectSize %s is more than a quarter of SeqCacheSize %s; "
                     "the limit is %s",
                     sc_format_size(ptemp, sc_server.largest_max_object), size,
                     sc_format_size(ptemp, sc_server.size / SC_LARGEST_SHARE));
    }
    if (sc_server.max_entries > sc_segment_most_entries(sc_server.size)) {
        ap_log_error(APLOG_MARK, APLOG_WARNING, 0, server,
                     "SeqCacheMaxEntries %u is more than SeqCacheSize %s can index; "
                     "the limit is %u",
                     sc_server.max_entries, size, sc_segment_most_entries(sc_server.size));
    }
    return OK;
}

const sc_lifetime_rules *sc_config_lifetime(const sc_dir_config *config)
{
    return config->ttl != NULL ? &config->ttl->rules : &sc_default_ttl.rules;
}

const sc_lifetime_range *sc_config_adaptive(const sc_dir_config *config)
{
    return config->ttl != NULL && config->ttl->is_adaptive ? &config->ttl->range : NULL;
}

const sc_prefetch_rules *sc_config_prefetch(const sc_dir_config *config)
{
    const sc_prefetch *prefetch = config->prefetch;
    return prefetch != NULL && prefetch->enabled == SC_ON ? &prefetch->rules : NULL;
}

uint32_t sc_config_warm_rate(void)
{
    return sc_server.warm_rate != 0 ? sc_server.warm_rate : SC_DEFAULT_WARM_RATE;
}

uint32_t sc_config_warm_site(const server_rec *server, const sc_warm_rules *warm)
{
    return (uint32_t)sc_hash_text(warm->sitemap != NULL ? warm->sitemap : "",
                                  sc_config_host_id(server)) |
           1;
}

bool sc_config_host_speculates(const server_rec *server)
{
    for (int i = 0; i < sc_count_of(sc_server.speculating_hosts); i++) {
        const server_rec *each = APR_ARRAY_IDX(sc_server.speculating_hosts, i, const server_rec *);
        if (each == server || !each->is_virtual) {
            return true;
        }
    }
    return false;
}

const sc_stale_windows *sc_config_stale(const sc_dir_config *config)
{
    return config->stale != NULL ? config->stale : &sc_default_stale;
}

sc_time sc_config_wait(const sc_dir_config *config)
{
    return config->wait != NULL ? *config->wait : SC_DEFAULT_WAIT;
}

uint64_t sc_config_max_object(const sc_dir_config *config)
{
    uint64_t wanted = config->max_object != 0 ? config->max_object : SC_DEFAULT_MAX_OBJECT;
    return SC_MIN(wanted, sc_server.size / SC_LARGEST_SHARE);
}

const sc_pattern *sc_config_body_end(const sc_dir_config *config)
{
    return config->body_end != NULL ? config->body_end->pattern : NULL;
}

const sc_answers *sc_config_answers(const sc_dir_config *config)
{
    return config->answers != NULL && config->answers->model != NULL ? config->answers : NULL;
}

const sc_slice *sc_config_slice(const sc_dir_config *config)
{
    return config->slice != NULL && config->slice->select != NULL ? config->slice : NULL;
}

const sc_bypass_rule *sc_config_bypass_rule(const sc_dir_config *config, request_rec *r)
{
    const apr_array_header_t *rules = config->bypass_rules;
    for (int i = 0; rules != NULL && i < rules->nelts; i++) {
        const char *fault = NULL;
        if (ap_expr_exec(r, APR_ARRAY_IDX(rules, i, sc_bypass_rule).expression, &fault) != 0) {
            return &APR_ARRAY_IDX(rules, i, sc_bypass_rule);
        }
    }
    return NULL;
}

bool sc_config_may_bypass_late(const sc_dir_config *config)
{
    for (int i = 0; i < sc_count_of(config->bypass_rules); i++) {
        if (APR_ARRAY_IDX(config->bypass_rules, i, sc_bypass_rule).may_change) {
            return true;
        }
    }
    return false;
}

const sc_known_cookies *sc_config_known_cookies(apr_pool_t *pool)
{
    sc_known_cookies known = {sc_server.built_in, sc_server.session.cookies};
    return apr_pmemdup(pool, &known, sizeof known);
}

typedef struct {
    uint64_t local, portable;
} host_ids;

static const host_ids *ids_of(const server_rec *server)
{
    return ap_get_module_config(server->module_config, &seqcache_module);
}

uint64_t sc_config_host_id(const server_rec *server)
{
    return ids_of(server)->local;
}

uint64_t sc_config_portable_host_id(const server_rec *server)
{
    return ids_of(server)->portable;
}

/* The main server's name is often the machine's, and a virtual host without one inherits it. Hosts
 * of one name count in their order. */
static uint64_t make_portable_id(apr_hash_t *latest, const server_rec *first, const char *name)
{
    bool is_own = first->server_hostname == NULL || strcmp(name, first->server_hostname) != 0;
    const char *key = is_own ? name : "";
    uint64_t *id = apr_hash_get(latest, key, APR_HASH_KEY_STRING);
    if (id == NULL) {
        id = apr_pcalloc(apr_hash_pool_get(latest), sizeof *id);
        apr_hash_set(latest, key, APR_HASH_KEY_STRING, id);
    }
    *id = sc_hash_text(key, *id);
    return *id;
}

/* httpd would give a virtual host without any of our directives the main server's record. */
void sc_config_identify_hosts(apr_pool_t *pool, server_rec *first)
{
    apr_hash_t *latest = apr_hash_make(pool);
    for (server_rec *server = first; server != NULL; server = server->next) {
        const char *name = server->server_hostname != NULL ? server->server_hostname : "";
        uint64_t id = sc_hash_text(name, 2 * server->port + server->is_virtual);
        for (server_addr_rec *address = server->addrs; address != NULL; address = address->next) {
            id = sc_hash_text(address->virthost != NULL ? address->virthost : "",
                              id + address->host_port);
        }
        host_ids ids = {id, make_portable_id(latest, first, name)};
        ap_set_module_config(server->module_config, &seqcache_module,
                             apr_pmemdup(pool, &ids, sizeof ids));
    }
}

void *sc_config_create_dir(apr_pool_t *pool, char *path)
{
    sc_dir_config *config = apr_pcalloc(pool, sizeof *config);
    config->keys.built_in = sc_server.built_in;
    return config;
}

static apr_array_header_t *join_arrays(apr_pool_t *pool, apr_array_header_t *first,
                                       apr_array_header_t *second)
{
    if (first == NULL || second == NULL) {
        return first != NULL ? first : second;
    }
    return apr_array_append(pool, first, second);
}

/* Lists that say "only these" are replaced by an inner section. The others are added to. */
static sc_key_rules merge_keys(apr_pool_t *pool, const sc_key_rules *outer,
                               const sc_key_rules *inner)
{
    return (sc_key_rules){
        .key_params = INHERIT(key_params),
        .ignored_params = sc_names_join(pool, outer->ignored_params, inner->ignored_params),
        .key_cookies = sc_names_join(pool, outer->key_cookies, inner->key_cookies),
        .key_headers = sc_names_join(pool, outer->key_headers, inner->key_headers),
        .ignored_cookies = sc_names_join(pool, outer->ignored_cookies, inner->ignored_cookies),
        .bypass_cookies = sc_names_join(pool, outer->bypass_cookies, inner->bypass_cookies),
        .passed_cookies = sc_names_join(pool, outer->passed_cookies, inner->passed_cookies),
        .languages = INHERIT(languages),
        .version = INHERIT(version),
        .built_in = sc_server.built_in};
}

void *sc_config_merge_dir(apr_pool_t *pool, void *outer_config, void *inner_config)
{
    const sc_dir_config *outer = outer_config;
    const sc_dir_config *inner = inner_config;
    sc_dir_config *merged = apr_palloc(pool, sizeof *merged);
    *merged =
        (sc_dir_config){.enabled = INHERIT(enabled),
                        .handlers = INHERIT(handlers),
                        .keys = merge_keys(pool, &outer->keys, &inner->keys),
                        .bypass_rules = join_arrays(pool, inner->bypass_rules, outer->bypass_rules),
                        .route_rules = join_arrays(pool, inner->route_rules, outer->route_rules),
                        .ttl = INHERIT(ttl),
                        .stale = INHERIT(stale),
                        .wait = INHERIT(wait),
                        .prefetch = INHERIT(prefetch),
                        .warm = INHERIT(warm),
                        .speculation = INHERIT(speculation),
                        .audit = INHERIT(audit),
                        .admin_rule = INHERIT(admin_rule),
                        .admin_rule_owner = INHERIT(admin_rule_owner),
                        .forward_tags = INHERIT(forward_tags),
                        .purges_by_get = INHERIT(purges_by_get),
                        .litespeed = INHERIT(litespeed),
                        .esi = INHERIT(esi),
                        .max_object = INHERIT(max_object),
                        .client_control = INHERIT(client_control),
                        .body_end = INHERIT(body_end),
                        .provides = INHERIT(provides),
                        .answers = INHERIT(answers),
                        .slice = INHERIT(slice),
                        .outer = outer,
                        .inner = inner};
    merged->keys.is_litespeed = merged->litespeed == SC_ON;
    merged->keys.esi = merged->esi != NULL ? merged->esi->mode : SC_ESI_OFF;
    return merged;
}
