#include "httpd/esi/output.h"

#include "http/fields/fields.h"
#include "httpd/deliver/serve.h"

#include <http_connection.h>

/* For what is compressed anew for each visitor. */
#define QUICK_LEVEL 3

sc_output sc_output_of(const sc_held *frame, sc_coding coding)
{
    request_rec *r = frame->r;
    unsigned accepted = sc_codings_accepted(apr_table_get(r->headers_in, "Accept-Encoding"));
    return (sc_output){r, frame->filter->next,
                       .is_gzip = coding != SC_CODING_IDENTITY && (accepted & SC_CODING_GZIP) != 0,
                       .brigade = apr_brigade_create(r->pool, r->connection->bucket_alloc),
                       .deflater = {.pool = r->pool, .level = QUICK_LEVEL}};
}

static void add_bytes(const sc_output *output, sc_span bytes)
{
    apr_bucket *bucket = output->r->header_only ? NULL : sc_serve_bucket(output->r, bytes);
    if (bucket != NULL) {
        APR_BRIGADE_INSERT_TAIL(output->brigade, bucket);
    }
}

void sc_output_begin(sc_output *output, const sc_whole *whole)
{
    request_rec *r = output->r;
    output->has_begun = true;
    sc_whole_write(whole, r->headers_out, r->err_headers_out);
    apr_table_unset(r->headers_in, "Range");
    r->content_encoding = NULL;
    r->clength = 0;
    if (output->is_gzip) {
        apr_table_setn(r->headers_out, "Content-Encoding", "gzip");
        apr_table_addn(r->headers_out, "Vary", "Accept-Encoding");
        add_bytes(output, sc_gzip_header);
    }
}

void sc_output_add(sc_output *output, const sc_piece *piece)
{
    sc_blocks blocks = {piece->bytes, piece->sum};
    if (output->is_gzip && piece->kind != SC_PIECE_BLOCKS) {
        sc_text deflated = {.pool = output->r->pool};
        blocks.sum = sc_deflate_blocks(&output->deflater, piece->bytes, &deflated);
        blocks.bytes = sc_text_span(&deflated);
    }
    if (output->is_gzip) {
        sc_gzip_sum_add(&output->sum, blocks.sum);
    }
    add_bytes(output, blocks.bytes);
}

static void pass(sc_output *output, apr_bucket *last)
{
    output->has_sent = true;
    APR_BRIGADE_INSERT_TAIL(output->brigade, last);
    output->has_failed |= ap_pass_brigade(output->next, output->brigade) != APR_SUCCESS ||
                          output->r->connection->aborted;
    apr_brigade_cleanup(output->brigade);
}

void sc_output_flush(sc_output *output)
{
    if (!APR_BRIGADE_EMPTY(output->brigade)) {
        pass(output, apr_bucket_flush_create(output->brigade->bucket_alloc));
    }
}

void sc_output_end(sc_output *output)
{
    if (output->is_gzip) {
        char *trailer = apr_palloc(output->r->pool, SC_GZIP_TRAILER_LENGTH);
        sc_gzip_trailer(output->sum, trailer);
        add_bytes(output, (sc_span){trailer, SC_GZIP_TRAILER_LENGTH});
    }
    pass(output, apr_bucket_eos_create(output->brigade->bucket_alloc));
}

void sc_output_end_empty(sc_output *output)
{
    pass(output, apr_bucket_eos_create(output->brigade->bucket_alloc));
}

void sc_output_fail(sc_output *output)
{
    request_rec *r = output->r;
    apr_brigade_cleanup(output->brigade);
    if (output->has_sent) {
        sc_serve_cut_off(r);
        return;
    }
    sc_whole whole = {r->pool, .parts = 1};
    sc_whole_add_unknown(&whole);
    sc_whole_write(&whole, r->err_headers_out, r->headers_out);
    r->eos_sent = 0;
    r->status = r->prev != NULL ? r->prev->status : HTTP_OK; /* so an ErrorDocument is tried once */
    r->status_line = NULL;
    ap_die(HTTP_BAD_GATEWAY, r);
}

/* The visitor's next request must not wait on this connection. */
void sc_output_release(const sc_output *output)
{
    conn_rec *connection = output->r->connection;
    ap_fflush(connection->output_filters, output->brigade);
    apr_brigade_cleanup(output->brigade);
    if (connection->master == NULL) {
        connection->keepalive = AP_CONN_CLOSE;
        apr_socket_shutdown(ap_get_conn_socket(connection), APR_SHUTDOWN_WRITE);
    }
}
