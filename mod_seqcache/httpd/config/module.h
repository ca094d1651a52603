/* What every file of the glue needs: httpd's headers, and the module's identity for logging. */
#ifndef SC_HTTPD_CONFIG_MODULE_H
#define SC_HTTPD_CONFIG_MODULE_H

#include <httpd.h>

#include <apr_strings.h>
#include <http_config.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>

APLOG_USE_MODULE(seqcache);

#endif
