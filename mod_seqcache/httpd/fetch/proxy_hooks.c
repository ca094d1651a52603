#include "httpd/fetch/proxy_hooks.h"

#include "http/fields/fields.h"
#include "httpd/deliver/batch.h"
#include "httpd/fetch/fill.h"

#include <apr_lib.h>
#include <dlfcn.h>
#include <mod_proxy.h>

#define EXPIRES "Expires:"
#define LONGEST_LINE 127

static ap_filter_rec_t *expires_filter;

static sc_fill *fill_of(const request_rec *r)
{
    const sc_context *context = sc_context_of(r);
    sc_fill *fill = context != NULL ? context->fill : NULL;
    return fill != NULL && fill->lookup.r == r ? fill : NULL;
}

/* The first of the scheme handlers, which run once a balancer has chosen its member. */
static int before_backend(request_rec *r, proxy_worker *worker, proxy_server_conf *settings,
                          char *url, const char *proxy_host, apr_port_t proxy_port)
{
    sc_fill *fill = fill_of(r);
    if (fill != NULL) {
        sc_strip_due_cookies(fill->stripping);
    }
    return DECLINED;
}

static bool may_be_expires(apr_bucket_brigade *line)
{
    sc_span start;
    return !APR_BRIGADE_EMPTY(line) &&
           apr_bucket_read(APR_BRIGADE_FIRST(line), &start.data, &start.length, APR_BLOCK_READ) ==
               APR_SUCCESS &&
           (start.length == 0 || apr_toupper(start.data[0]) == EXPIRES[0]);
}

static void note_expires(sc_fill *fill, apr_bucket_brigade *brigade)
{
    char line[LONGEST_LINE + 1];
    apr_size_t length = LONGEST_LINE;
    if (!may_be_expires(brigade) || apr_brigade_flatten(brigade, line, &length) != APR_SUCCESS) {
        return;
    }
    line[length] = '\0';
    if (ap_cstr_casecmpn(line, EXPIRES, strlen(EXPIRES)) == 0) {
        const char *value = line + strlen(EXPIRES);
        sc_span date = sc_span_trim((sc_span){value, strcspn(value, "\r\n")});
        fill->own.has_bad_expires |=
            line[length - 1] == '\n' &&
            sc_http_date(sc_span_copy(fill->lookup.r->pool, date)) == SC_BAD_DATE;
    }
}

/* mod_proxy_http rewrites an Expires in any zone, or none, as if it were a date in GMT. RFC 9111,
 * section 5.3, takes it for expired. So this reads the backend's header lines as they come. */
static apr_status_t watch_expires(ap_filter_t *filter, apr_bucket_brigade *brigade,
                                  ap_input_mode_t mode, apr_read_type_e block, apr_off_t bytes)
{
    sc_fill *fill = filter->ctx;
    apr_status_t status = ap_get_brigade(filter->next, brigade, mode, block, bytes);
    if (status == APR_SUCCESS && mode == AP_MODE_GETLINE && fill->output == SC_OUTPUT_NONE) {
        note_expires(fill, brigade);
    }
    return status;
}

/* httpd puts the filter that mod_proxy adds for the body at the head of `input_filters` only while
 * that head is still the connection's. Header lines are read from `proto_input_filters`. */
static int watch_response(request_rec *r, request_rec *response)
{
    sc_fill *fill = fill_of(r);
    if (fill != NULL) {
        ap_add_input_filter_handle(expires_filter, fill, response, response->connection);
        response->input_filters = response->connection->input_filters;
    }
    if (fill != NULL && fill->lookup.context->config->keys.esi == SC_ESI_OFF &&
        fill->lookup.context->fragment == NULL) {
        sc_batch_insert(r);
    }
    return OK;
}

void sc_proxy_hooks_register(void)
{
    expires_filter =
        ap_register_input_filter("SEQCACHE_EXPIRES", watch_expires, NULL, AP_FTYPE_TRANSCODE);
    APR_OPTIONAL_HOOK(proxy, create_req, watch_response, NULL, NULL, APR_HOOK_MIDDLE);
}

/* This hook is not an optional one, and linking to it would make mod_proxy a requirement. */
int sc_proxy_hooks_attach(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    void (*hook)(proxy_HOOK_scheme_handler_t *, const char *const *, const char *const *, int) =
        dlsym(RTLD_DEFAULT, "proxy_hook_scheme_handler");
    if (hook != NULL) {
        hook(before_backend, NULL, NULL, APR_HOOK_REALLY_FIRST);
    }
    return OK;
}
