#include "httpd/request/secondary.h"

#include "base/basics.h"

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

static void open_socket(apr_pool_t *child_pool, server_rec *server)
{
    if (apr_socket_create(&unused_socket, APR_INET, SOCK_STREAM, APR_PROTO_TCP, child_pool) !=
        APR_SUCCESS) {
        unused_socket = NULL;
    }
}

void sc_secondary_register(void)
{
    ap_hook_child_init(open_socket, NULL, NULL, APR_HOOK_MIDDLE);
    no_input_filter =
        ap_register_input_filter("SEQCACHE_NO_INPUT", no_input, NULL, AP_FTYPE_NETWORK);
    no_output_filter =
        ap_register_output_filter("SEQCACHE_NO_OUTPUT", no_output, NULL, AP_FTYPE_NETWORK);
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
conn_rec *sc_secondary_connect(conn_rec *visitor, apr_pool_t *pool)
{
    return create_connection(visitor, pool, apr_bucket_alloc_create(pool),
                             (long)((uint64_t)getpid() << 32 | SC_ADD(connections, 1)));
}

/* It lasts as long as the visitor's, since mod_ssl of 2.4.63 keeps a certificate's name there, in
 * memory from this one's pool. The event MPM moves a connection from one worker to another. */
conn_rec *sc_secondary_connection(conn_rec *visitor)
{
    static const char key[] = "seqcache-secondary";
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
request_rec *sc_secondary_request(const request_rec *first, conn_rec *connection, apr_pool_t *pool,
                                  const apr_table_t *headers, const char *target)
{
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
                       .headers_in = apr_table_copy(pool, headers),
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
    r->the_request = apr_pstrcat(pool, "GET ", target, " HTTP/1.1", NULL);
    ap_parse_uri(r, target);
    connection->aborted = 0;
    ap_set_module_config(connection->conn_config, &seqcache_module, NULL);
    return r;
}
