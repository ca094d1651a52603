/* The cache's part in what mod_proxy does within its handler. */
#ifndef SC_HTTPD_FETCH_PROXY_HOOKS_H
#define SC_HTTPD_FETCH_PROXY_HOOKS_H

#include "httpd/config/module.h"

void sc_proxy_hooks_register(void);

/* A pre_config hook: by then mod_proxy is loaded, wherever its LoadModule stands. */
int sc_proxy_hooks_attach(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp);

#endif
