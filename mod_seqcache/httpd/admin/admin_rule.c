#include "httpd/admin/admin_rule.h"

#include <http_main.h>

bool sc_admin_rule_allows(request_rec *r, const sc_dir_config *config)
{
    const char *fault = NULL;
    return config->admin_rule != NULL && ap_expr_exec(r, config->admin_rule, &fault) > 0;
}

bool sc_admin_may_cover_all_hosts(request_rec *r)
{
    return !r->server->is_virtual ||
           sc_admin_rule_allows(
               r, ap_get_module_config(ap_server_conf->lookup_defaults, &seqcache_module));
}
