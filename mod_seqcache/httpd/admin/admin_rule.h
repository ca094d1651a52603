/* Asking SeqCacheAdminIf. */
#ifndef SC_HTTPD_ADMIN_ADMIN_RULE_H
#define SC_HTTPD_ADMIN_ADMIN_RULE_H

#include "httpd/config/config.h"

bool sc_admin_rule_allows(request_rec *r, const sc_dir_config *config);

/* For a request that its own location's rule allows. */
bool sc_admin_may_cover_all_hosts(request_rec *r);

#endif
