/* An output filter that holds a frame or a fragment back until its handler has returned. An
 * interpreter within httpd, such as mod_php, cannot make a fragment before then. */
#ifndef SC_HTTPD_ESI_HOLD_H
#define SC_HTTPD_ESI_HOLD_H

#include "esi/frame.h"
#include "httpd/request/context.h"

#include <util_filter.h>

typedef struct {
    sc_context *context;
    request_rec *r;      /* whose response is held; NULL until one is */
    ap_filter_t *filter; /* likewise */
    bool is_frame;
    bool has_ended;
    const char *fault; /* why it is not whole, or NULL */
    sc_span bytes;
    sc_text copy;
} sc_held;

void sc_hold_register(void);

/* It comes after the filters that store and check a response. Any other response than a frame or a
 * fragment passes. */
void sc_hold_insert(sc_held *held, sc_context *context, request_rec *r);

/* Returns NULL, or why the response that is held is not whole. */
const char *sc_held_body(const sc_held *held, sc_esi_body *body);

/* Whether the application made it for this visitor. */
bool sc_held_is_personal(const sc_held *held);

/* Both tables of the response in one. */
const apr_table_t *sc_held_headers(const sc_held *held);

#endif
