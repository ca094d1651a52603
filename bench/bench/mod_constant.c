/* The limit for a cache's hits: a handler that answers /N/… with N bytes that it need not copy,
 * under the headers that the origin sends. */
#include <httpd.h>

#include <http_config.h>
#include <http_protocol.h>
#include <stdlib.h>
#include <string.h>
#include <util_filter.h>

static char body[128 * 1024];

static int send_constant(request_rec *r)
{
    size_t length = strtoul(r->uri + 1, NULL, 10);
    if (length == 0 || length > sizeof body) {
        return DECLINED;
    }
    apr_bucket_alloc_t *buckets = r->connection->bucket_alloc;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, buckets);
    ap_set_content_type(r, "text/html");
    apr_table_setn(r->headers_out, "Last-Modified", "Mon, 21 Dec 2026 00:00:00 GMT");
    apr_table_setn(r->headers_out, "X-Url", r->uri);
    apr_table_setn(r->headers_out, "Cache-Control", "public, max-age=86400");
    apr_table_setn(r->headers_out, "Accept-Ranges", "bytes");
    ap_set_content_length(r, (apr_off_t)length);
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_immortal_create(body, length, buckets));
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(buckets));
    return ap_pass_brigade(r->output_filters, brigade) == APR_SUCCESS ? OK : AP_FILTER_ERROR;
}

static void register_hooks(apr_pool_t *pool)
{
    memset(body, 'x', sizeof body);
    ap_hook_handler(send_constant, NULL, NULL, APR_HOOK_REALLY_FIRST);
}

__attribute__((visibility("default"))) module constant_module = {
    STANDARD20_MODULE_STUFF,
    .register_hooks = register_hooks,
};
