#include "httpd/esi/fragment.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "httpd/request/secondary.h"

#include <apr_lib.h>

/* The others are about the visitor's connection, or the frame's body and validators. */
static bool is_passed_on(const char *name, bool is_get)
{
    static const char *const starts[] = {"If-",
                                         "Range",
                                         "Request-Range",
                                         "Content-Length",
                                         "Content-Type",
                                         "Content-Encoding",
                                         "Transfer-Encoding",
                                         "Expect",
                                         "Connection",
                                         "Keep-Alive",
                                         "HTTP2-Settings",
                                         "Accept-Encoding",
                                         "Surrogate-Capability"};
    for (size_t i = 0; i < SC_COUNT(starts); i++) {
        if (apr_toupper(name[0]) == starts[i][0] &&
            ap_cstr_casecmpn(name, starts[i], strlen(starts[i])) == 0) {
            return false;
        }
    }
    return ap_cstr_casecmp(name, "Upgrade") != 0 &&
           (is_get ||
            (ap_cstr_casecmp(name, "Origin") != 0 && sc_field_role_of(name) != SC_FIELD_METHOD));
}

sc_fragment_source sc_fragment_source_of(const sc_context *context, const request_rec *r,
                                         bool takes_gzip, int (*log)(request_rec *first))
{
    const sc_snapshot *sent = &context->received;
    apr_table_t *headers = apr_table_make(r->pool, (int)sent->count + 2);
    for (size_t i = 0; i < sent->count; i++) {
        if (is_passed_on(sent->entries[i].key, context->first->method_number == M_GET)) {
            apr_table_addn(headers, sent->entries[i].key, sent->entries[i].val);
        }
    }
    apr_table_addn(headers, "Accept-Encoding", takes_gzip ? "gzip" : "identity");
    return (sc_fragment_source){context, r, headers, log};
}

/* LiteSpeed's plugin makes a fragment as if for the page that it is in. */
static void describe_frame(const sc_fragment_source *source, request_rec *r)
{
    apr_table_set(r->subprocess_env, "ESI_REFERER", source->context->first->unparsed_uri);
    if (source->r->content_type != NULL) {
        apr_table_set(r->subprocess_env, "ESI_CONTENT_TYPE", source->r->content_type);
    }
}

sc_fragment *sc_fragment_make(const sc_fragment_source *source, conn_rec *connection,
                              const char *target, sc_fragment_state state)
{
    apr_pool_t *pool;
    apr_pool_create(&pool, connection->pool); /* httpd aborts when memory is short */
    sc_fragment *fragment = apr_palloc(pool, sizeof *fragment);
    request_rec *r =
        sc_secondary_request(source->context->first, connection, pool, source->headers, target);
    *fragment = (sc_fragment){state, source, r, .status = HTTP_OK};
    if (state.is_private) {
        describe_frame(source, r);
    }
    ap_set_module_config(connection->conn_config, &seqcache_module, fragment);
    return fragment;
}

/* mod_remoteip has read the forwarding headers already, and what it has left of them is the
 * visitor's own word. */
static int read_request(request_rec *r)
{
    apr_sockaddr_t *address = r->useragent_addr;
    char *digits = r->useragent_ip;
    int status = r->status != HTTP_OK ? r->status : ap_run_post_read_request(r);
    r->useragent_addr = address;
    r->useragent_ip = digits;
    return status;
}

void sc_fragment_run(sc_fragment *fragment)
{
    request_rec *r = fragment->r;
    int status = read_request(r);
    status = status == OK ? ap_process_request_internal(r) : status;
    status = status == OK ? ap_invoke_handler(r) : status;
    if (fragment->state.is_deferred) {
        return;
    }
    request_rec *last = r;
    while (last->next != NULL) {
        last = last->next;
    }
    if (status != OK && status != DONE) {
        last->status = ap_is_HTTP_VALID_RESPONSE(status) ? status : HTTP_BAD_GATEWAY;
    }
    fragment->status = last->status;
    fragment->source->log(r);
}

const char *sc_fragment_body(const sc_fragment *fragment, sc_esi_body *body)
{
    if (!ap_is_HTTP_SUCCESS(fragment->status)) {
        return apr_psprintf(fragment->r->pool, "its status is %d", fragment->status);
    }
    return fragment->held.r == NULL ? "it has no response" : sc_held_body(&fragment->held, body);
}
