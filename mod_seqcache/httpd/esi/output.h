/* Sending an assembled page, piece by piece. */
#ifndef SC_HTTPD_ESI_OUTPUT_H
#define SC_HTTPD_ESI_OUTPUT_H

#include "esi/whole.h"
#include "httpd/esi/hold.h"

typedef struct {
    request_rec *r;
    ap_filter_t *next;
    bool is_gzip;
    bool has_begun, has_sent;
    bool has_failed; /* the visitor has left */
    apr_bucket_brigade *brigade;
    sc_deflater deflater;
    sc_gzip_sum sum;
} sc_output;

/* The page is gzipped if the frame had any coding, and the visitor accepts gzip. */
sc_output sc_output_of(const sc_held *frame, sc_coding coding);

/* Sets the headers. */
void sc_output_begin(sc_output *output, const sc_whole *whole);

/* Takes a text or blocks, which must last as long as the request. */
void sc_output_add(sc_output *output, const sc_piece *piece);

/* Has the visitor get what there is so far. */
void sc_output_flush(sc_output *output);

void sc_output_end(sc_output *output);

/* In place of all the above. */
void sc_output_end_empty(sc_output *output);

/* Sends 502 in place of the page. A page that has begun is cut off, in a way that clients notice.
 */
void sc_output_fail(sc_output *output);

/* After either end, for a worker that has to stay: sends all, and lets the visitor go on. */
void sc_output_release(const sc_output *output);

#endif
