/* The settings: of the whole server, of a virtual host, and of a location or directory. */
#ifndef SC_HTTPD_CONFIG_CONFIG_H
#define SC_HTTPD_CONFIG_CONFIG_H

#include "cluster/settings.h"
#include "http/freshness.h"
#include "http/key/key_rules.h"
#include "http/session.h"
#include "httpd/config/module.h"
#include "records/rules.h"
#include "report/remedies.h"
#include "segment/segment.h"

#include <ap_expr.h>

#define SC_DEFAULT_SIZE (64 * SC_MIB)
#define SC_DEFAULT_MAX_OBJECT SC_MIB
#define SC_DEFAULT_WAIT (10 * SC_SECOND)

#define SC_DEFAULT_SAVE_INTERVAL (5 * SC_MINUTE)

typedef struct {
    const char *path; /* NULL for no state file */
    sc_time interval; /* between two saves of what is learned */
} sc_state_settings;

/* Where a `SeqCache` directive stands. */
typedef struct {
    const server_rec *server;
    const char *location; /* NULL unless that is a <Location> without wildcards */
    bool is_on;
} sc_scope;

typedef struct {
    bool is_on;
    const char *sitemap; /* NULL for none */
} sc_warm_rules;

/* Where a `SeqCacheWarm` stands. */
typedef struct {
    const server_rec *server;
    const sc_warm_rules *warm;
    bool is_in_section;
    const char *location; /* as in sc_scope */
} sc_warm_scope;

typedef struct {
    uint64_t size;
    uint32_t max_entries; /* 0 for as many as the size allows */
    bool packs;
    sc_policy_choice policy;
    sc_mining mining;
    sc_session_rules session;
    sc_state_settings state;
    const sc_redis_settings *redis;   /* NULL for a server on its own */
    uint64_t largest_max_object;      /* that any section asks for */
    apr_array_header_t *record_rules; /* their texts, by number; NULL if there are none */
    unsigned audit_modes; /* a bit for each sc_audit_mode but Off that any section has */
    bool is_on_anywhere, has_esi, warms;
    apr_array_header_t *speculating_hosts; /* of server_rec pointers; NULL if there are none */
    apr_array_header_t *scopes;            /* of sc_scope; likewise */
    apr_array_header_t *warm_scopes;       /* of sc_warm_scope; likewise */
    uint32_t warm_rate;                    /* the lowest that is stated, or 0 */
    uint32_t version;                      /* a hash of every SeqCacheVersion */
    sc_time read_at;                       /* tells this reading of the configuration from others */
    const sc_name_set *built_in[SC_BUILT_IN_END];
} sc_server_config;

/* Made anew each time the configuration is read. */
extern sc_server_config sc_server;

typedef enum {
    SC_UNSET,
    SC_OFF,
    SC_ON
} sc_switch;

typedef struct {
    const char *name;
    const sc_pattern *pattern; /* NULL for any path */
} sc_route_rule;

typedef struct {
    const ap_expr_info_t *expression;
    bool may_change; /* it may read what httpd's fixups set */
    const char *text;
} sc_bypass_rule;

typedef struct {
    const sc_pattern *pattern; /* NULL after the word `none` */
} sc_body_end;

typedef struct {
    sc_lifetime_rules rules;
    bool is_adaptive;
    sc_lifetime_range range; /* if so */
} sc_ttl;

typedef struct {
    sc_switch enabled;
    sc_prefetch_rules rules;
} sc_prefetch;

typedef struct {
    sc_esi_mode mode;
    sc_time timeout; /* of one fragment */
} sc_esi_rules;

typedef struct {
    sc_switch enabled;
    double confidence;
    uint32_t links;
    bool hover;
} sc_speculation;

/* A directive as it was written. */
typedef struct {
    const char *name, *value;
    const char *place; /* FILE:LINE */
} sc_config_line;

/* A field that a section does not set is 0 or NULL. */
typedef struct sc_dir_config {
    sc_switch enabled;
    const sc_names *handlers;
    sc_key_rules keys;
    apr_array_header_t *bypass_rules; /* of sc_bypass_rule */
    apr_array_header_t *route_rules;  /* the first that matches counts */
    const sc_ttl *ttl;
    const sc_stale_windows *stale;
    const sc_time *wait;
    const sc_prefetch *prefetch;
    const sc_warm_rules *warm;
    const sc_speculation *speculation;
    const sc_audit_rules *audit;
    const ap_expr_info_t *admin_rule;
    const server_rec *admin_rule_owner; /* in whose part of the configuration it stands */
    sc_switch forward_tags, purges_by_get;
    sc_switch litespeed;     /* `keys` has it as a flag */
    const sc_esi_rules *esi; /* and its mode */
    uint64_t max_object;
    sc_switch client_control;
    const sc_body_end *body_end;
    apr_array_header_t *provides; /* of sc_provides */
    const sc_answers *answers;    /* zeroed after the word `none`, as is the slice */
    const sc_slice *slice;

    /* For explanations: a section has its own lines, and a merger the two that it was made from. */
    apr_array_header_t *lines; /* of sc_config_line */
    const struct sc_dir_config *outer, *inner;
} sc_dir_config;

extern const sc_ttl sc_default_ttl;
extern const sc_stale_windows sc_default_stale;

static inline const sc_dir_config *sc_config_of(const request_rec *r)
{
    return ap_get_module_config(r->per_dir_config, &seqcache_module);
}

/* NULL where it is off. */
static inline const sc_audit_rules *sc_config_audit(const sc_dir_config *config)
{
    return config->audit != NULL && config->audit->mode != SC_AUDIT_OFF ? config->audit : NULL;
}

/* NULL where it is off. */
static inline const sc_speculation *sc_config_speculation(const sc_dir_config *config)
{
    return config->speculation != NULL && config->speculation->enabled == SC_ON
               ? config->speculation
               : NULL;
}

/* NULL where it is off. */
static inline const sc_warm_rules *sc_config_warm(const sc_dir_config *config)
{
    return config->warm != NULL && config->warm->is_on ? config->warm : NULL;
}

uint32_t sc_config_warm_rate(void);

/* The `site` of sc_page_facts. */
uint32_t sc_config_warm_site(const server_rec *server, const sc_warm_rules *warm);

/* Whether SeqCacheSpeculate is on anywhere in the virtual host. */
bool sc_config_host_speculates(const server_rec *server);

const sc_lifetime_rules *sc_config_lifetime(const sc_dir_config *config);
const sc_lifetime_range *sc_config_adaptive(const sc_dir_config *config); /* or NULL */
const sc_prefetch_rules *sc_config_prefetch(const sc_dir_config *config); /* or NULL */
const sc_stale_windows *sc_config_stale(const sc_dir_config *config);
sc_time sc_config_wait(const sc_dir_config *config);
uint64_t sc_config_max_object(const sc_dir_config *config);
const sc_pattern *sc_config_body_end(const sc_dir_config *config); /* or NULL */
const sc_answers *sc_config_answers(const sc_dir_config *config);  /* or NULL */
const sc_slice *sc_config_slice(const sc_dir_config *config);      /* or NULL */

/* The SeqCacheBypassIf that the request meets, or NULL. One that cannot be evaluated counts as met.
 */
const sc_bypass_rule *sc_config_bypass_rule(const sc_dir_config *config, request_rec *r);

static inline bool sc_config_bypasses(const sc_dir_config *config, request_rec *r)
{
    return sc_config_bypass_rule(config, r) != NULL;
}

/* Whether one of those rules may give another result after the fixups. */
bool sc_config_may_bypass_late(const sc_dir_config *config);

const sc_known_cookies *sc_config_known_cookies(apr_pool_t *pool);

/* Tells virtual hosts apart, and stays the same across reloads. */
uint64_t sc_config_host_id(const server_rec *server);

/* The same, and equal on all servers of a cluster, whatever their own names and addresses. */
uint64_t sc_config_portable_host_id(const server_rec *server);

void sc_config_identify_hosts(apr_pool_t *pool, server_rec *first);

/* Hooks. */
int sc_config_reset(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp);
int sc_config_check(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp, server_rec *server);
void *sc_config_create_dir(apr_pool_t *pool, char *path);
void *sc_config_merge_dir(apr_pool_t *pool, void *outer_config, void *inner_config);

#endif
