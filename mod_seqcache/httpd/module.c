/* The module record, and the hooks in the order that a request meets them. */
#include "httpd/config/module.h"
#include "httpd/audit/tap.h"

#include "httpd/admin/mod_status.h"
#include "httpd/config/directives.h"
#include "httpd/config/other_modules.h"
#include "httpd/deliver/batch.h"
#include "httpd/deliver/body_copies.h"
#include "httpd/deliver/cache_status_filter.h"
#include "httpd/esi/esi.h"
#include "httpd/fetch/capture.h"
#include "httpd/fetch/invalidate.h"
#include "httpd/fetch/litespeed.h"
#include "httpd/fetch/portable_key.h"
#include "httpd/fetch/proxy_hooks.h"
#include "httpd/handler.h"
#include "httpd/hooks.h"
#include "httpd/maintenance/supervisor.h"
#include "httpd/process/assertions.h"
#include "httpd/process/cluster.h"
#include "httpd/process/persistence.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/records/rule_state.h"
#include "httpd/request/secondary.h"
#include "httpd/speculation/rules.h"

#include <mod_status.h>
#include <unistd.h>

typedef struct {
    apr_pool_t *pconf;
    server_rec *server;
    pid_t parent;
} generation;

/* Runs as the parent exits, while the log and the segment are still there. */
static apr_status_t stop(void *data)
{
    const generation *last = data;
    if (getpid() != last->parent) {
        return APR_SUCCESS;
    }
    sc_supervisor_stop();
    if (sc_server.state.path != NULL) {
        sc_persistence_save_all(sc_the_segment, last->pconf, last->server);
    } else {
        sc_cluster_warn_of_unsent(last->server);
    }
    return APR_SUCCESS;
}

/* A reload unloads the module, and `stop` with it. */
static apr_status_t forget_stop(void *data)
{
    const generation *past = data;
    apr_pool_cleanup_kill(past->server->process->pool, data, stop);
    return APR_SUCCESS;
}

static void save_at_stop(apr_pool_t *pconf, server_rec *server)
{
    generation *current = apr_palloc(pconf, sizeof *current);
    *current = (generation){pconf, server, getpid()};
    apr_pool_pre_cleanup_register(server->process->pool, current, stop);
    apr_pool_cleanup_register(pconf, current, forget_stop, apr_pool_cleanup_null);
}

/* Without its segment or its maintenance process the cache does less, but the site stays up. */
static int start(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp, server_rec *server)
{
    if (ap_state_query(AP_SQ_MAIN_STATE) == AP_SQ_MS_CREATE_PRE_CONFIG) {
        return OK;
    }
    sc_assertions_start(server);
    sc_config_identify_hosts(pconf, server);
    sc_portable_key_start();
    sc_other_modules_start();
    sc_own_request_start();
    sc_persistence_start();
    sc_segment_open(pconf, server);
    if (sc_the_segment == NULL) {
        return OK;
    }
    sc_rule_state_open(pconf, server);
    sc_cluster_join(pconf, server);
    sc_supervisor_start(pconf, server);
    if (sc_server.state.path != NULL || sc_server.redis != NULL) {
        save_at_stop(pconf, server);
    }
    return OK;
}

static void register_hooks(apr_pool_t *pool)
{
    static const char *const rewriter[] = {"mod_rewrite.c", NULL};

    ap_hook_pre_config(sc_config_reset, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_pre_config(sc_proxy_hooks_attach, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_check_config(sc_config_check, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_post_config(start, NULL, NULL, APR_HOOK_LAST);
    ap_hook_pre_mpm(sc_supervisor_start_first, NULL, NULL, APR_HOOK_LAST);
    ap_hook_child_init(sc_body_copies_start, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_child_init(sc_tuned_start, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_child_init(sc_rule_state_start, NULL, NULL, APR_HOOK_MIDDLE);

    ap_hook_post_read_request(sc_own_request_recognise, NULL, NULL, APR_HOOK_REALLY_FIRST - 1);
    ap_hook_translate_name(sc_on_translate_name, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_post_perdir_config(sc_on_perdir_config, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_fixups(sc_on_first_fixup, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_fixups(sc_on_rewritten, rewriter, NULL, APR_HOOK_FIRST);
    ap_hook_insert_filter(sc_on_insert_filter, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_insert_error_filter(sc_on_insert_filter, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_handler(sc_handle, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_log_transaction(sc_on_log, NULL, NULL, APR_HOOK_REALLY_FIRST);
    APR_OPTIONAL_HOOK(ap, status_hook, sc_status_print, NULL, NULL, APR_HOOK_MIDDLE);

    sc_capture_register();
    sc_cache_status_filter_register();
    sc_batch_register();
    sc_tap_register();
    sc_invalidate_register();
    sc_litespeed_register();
    sc_secondary_register();
    sc_esi_register();
    sc_speculation_register();
    sc_proxy_hooks_register();
}

__attribute__((visibility("default"))) module seqcache_module = {
    STANDARD20_MODULE_STUFF,
    .create_dir_config = sc_config_create_dir,
    .merge_dir_config = sc_config_merge_dir,
    .cmds = sc_directives,
    .register_hooks = register_hooks,
};
