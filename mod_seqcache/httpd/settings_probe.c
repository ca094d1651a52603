#include "httpd/settings_probe.h"

#include "http/query.h"

/* The hooks of intake.c fill in the probe as they do a request's own settings. */
const char *sc_settings_probe_query(sc_exchange *exchange, const sc_resource *resource)
{
    request_rec *r = exchange->first;
    sc_url_settings probe = {0};
    exchange->probe = &probe;
    request_rec *subrequest = ap_sub_req_method_uri(
        "GET",
        apr_pstrcat(r->pool, sc_span_copy(r->pool, resource->path), "?", resource->query, NULL), r,
        NULL);
    exchange->probe = NULL;
    const sc_dir_config *config = probe.config != NULL ? probe.config : exchange->config;
    const char *shown = sc_query_divide(r->pool, &config->keys, resource->query).shown;
    ap_destroy_sub_req(subrequest);
    return shown;
}
