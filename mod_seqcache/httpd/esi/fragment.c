#include "httpd/esi/fragment.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"

#include <apr_lib.h>
#include <http_connection.h>
#include <unistd.h>

static ap_filter_rec_t *no_input_filter;
static ap_filter_rec_t *no_output_filter;

/* Modules set options of a connection's socket, which must not be the visitor's. */
static apr_socket_t *unused_socket;

static _Atomic uint32_t connections;

static apr_status_t no_input(ap_filter_t *filter, apr_bucket_brigade *brigade, ap_input_mode_t mode,
                             apr_read_type_e block, apr_off_t bytes)
{
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(filter->c->bucket_alloc));
    return APR_SUCCESS;
}

/* Only httpd's own error pages and interim responses come this far. */
static apr_status_t no_output(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    return apr_brigade_cleanup(brigade);
}

void sc_fragment_register(void)
{
    no_input_filter =
        ap_register_input_filter("SEQCACHE_NO_INPUT", no_input, NULL, AP_FTYPE_NETWORK);
    no_output_filter =
        ap_register_output_filter("SEQCACHE_NO_OUTPUT", no_output, NULL, AP_FTYPE_NETWORK);
}

void sc_fragment_start(apr_pool_t *child_pool, server_rec *server)
{
    if (sc_server.has_esi && apr_socket_create(&unused_socket, APR_INET, SOCK_STREAM, APR_PROTO_TCP,
                                               child_pool) != APR_SUCCESS) {
        unused_socket = NULL;
    }
}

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

/* Looking up its name or its digits takes memory from an address's pool. */
static apr_sockaddr_t *copy_address(apr_pool_t *pool, const apr_sockaddr_t *address)
{
    apr_sockaddr_t *copy = apr_pmemdup(pool, address, sizeof *address);
    copy->pool = pool;
    copy->next = NULL;
    copy->ipaddr_ptr = (char *)copy + ((const char *)address->ipaddr_ptr - (const char *)address);
    return copy;
}

static conn_rec *create_connection(conn_rec *visitor, apr_pool_t *pool, apr_bucket_alloc_t *buckets,
                                   long id)
{
    conn_rec *connection = apr_palloc(pool, sizeof *connection);
    *connection = (conn_rec){.pool = pool,
                             .bucket_alloc = buckets,
                             .master = visitor->master != NULL ? visitor->master : visitor,
                             .base_server = visitor->base_server,
                             .vhost_lookup_data = visitor->vhost_lookup_data,
                             .local_addr = copy_address(pool, visitor->local_addr),
                             .local_ip = visitor->local_ip,
                             .client_addr = copy_address(pool, visitor->client_addr),
                             .client_ip = visitor->client_ip,
                             .remote_host = visitor->remote_host,
                             .double_reverse = visitor->double_reverse,
                             .id = id,
                             .conn_config = ap_create_conn_config(pool),
                             .notes = apr_table_make(pool, 4),
                             .clogging_input_filters = 1,
                             .current_thread = visitor->current_thread,
                             .log_id = visitor->log_id};
    ap_set_core_module_config(connection->conn_config, unused_socket);
    ap_add_input_filter_handle(no_input_filter, NULL, NULL, connection);
    ap_add_output_filter_handle(no_output_filter, NULL, NULL, connection);
    ap_run_pre_connection(connection, unused_socket);
    return connection;
}

/* mod_cgid tells scripts that run at once apart by the id. */
conn_rec *sc_fragment_connect(const sc_fragment_source *source, apr_pool_t *pool)
{
    return create_connection(source->r->connection, pool, apr_bucket_alloc_create(pool),
                             (long)((uint64_t)getpid() << 32 | SC_ADD(connections, 1)));
}

/* It lasts as long as the visitor's, since mod_ssl of 2.4.63 keeps a certificate's name there, in
 * memory from this one's pool. The event MPM moves a connection from one worker to another. */
conn_rec *sc_fragment_own_connection(const sc_fragment_source *source)
{
    static const char key[] = "seqcache-fragments";
    conn_rec *visitor = source->r->connection;
    void *kept = NULL;
    apr_pool_userdata_get(&kept, key, visitor->pool);
    if (kept == NULL) {
        kept = create_connection(visitor, visitor->pool, visitor->bucket_alloc, visitor->id);
        apr_pool_userdata_setn(kept, key, NULL, visitor->pool);
    }
    conn_rec *connection = kept;
    connection->id = visitor->id;
    connection->current_thread = visitor->current_thread;
    return connection;
}

/* As httpd's ap_create_request, which came only with 2.4.49. */
static request_rec *create_request(const sc_fragment_source *source, conn_rec *connection,
                                   apr_pool_t *pool)
{
    const request_rec *first = source->context->first;
    request_rec *r = apr_palloc(pool, sizeof *r);
    *r = (request_rec){.pool = pool,
                       .connection = connection,
                       .server = first->server,
                       .hostname = first->hostname,
                       .per_dir_config = first->server->lookup_defaults,
                       .request_config = ap_create_request_config(pool),
                       .method = "GET",
                       .method_number = M_GET,
                       .protocol = "HTTP/1.1",
                       .proto_num = HTTP_VERSION(1, 1),
                       .request_time = apr_time_now(),
                       .status = HTTP_OK,
                       .allowed_methods = ap_make_method_list(pool, 2),
                       .headers_in = apr_table_copy(pool, source->headers),
                       .trailers_in = apr_table_make(pool, 1),
                       .headers_out = apr_table_make(pool, 12),
                       .err_headers_out = apr_table_make(pool, 4),
                       .trailers_out = apr_table_make(pool, 1),
                       .subprocess_env = apr_table_make(pool, 8),
                       .notes = apr_table_make(pool, 4),
                       .read_body = REQUEST_NO_BODY,
                       .used_path_info = AP_REQ_DEFAULT_PATH_INFO,
                       .input_filters = connection->input_filters,
                       .proto_input_filters = connection->input_filters,
                       .output_filters = connection->output_filters,
                       .proto_output_filters = connection->output_filters,
                       .useragent_addr = copy_address(pool, first->useragent_addr),
                       .useragent_ip = first->useragent_ip};
    ap_run_create_request(r);
    return r;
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
    request_rec *r = create_request(source, connection, pool);
    *fragment = (sc_fragment){state, source, r, .status = HTTP_OK};
    r->the_request = apr_pstrcat(pool, "GET ", target, " HTTP/1.1", NULL);
    ap_parse_uri(r, target);
    if (state.is_private) {
        describe_frame(source, r);
    }
    connection->aborted = 0;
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
