/* An output filter that keeps a copy of a response and changes nothing. */
#ifndef SC_HTTPD_AUDIT_TAP_H
#define SC_HTTPD_AUDIT_TAP_H

#include "base/text.h"
#include "httpd/config/module.h"

typedef struct {
    size_t room;
    sc_text body;
    const apr_table_t *headers; /* as they came, before a frame's become the page's; or NULL */
    apr_bucket_brigade *read;   /* and not yet passed on */
    bool is_whole;              /* the body has ended well, and within the room */
    bool is_closed;             /* nothing more is copied */
} sc_tap;

void sc_tap_register(void);

/* It comes after the filters that change content, as a stored body does. */
void sc_tap_insert(sc_tap *tap, request_rec *r, size_t room);

#endif
