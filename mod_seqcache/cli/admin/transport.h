/* One HTTP request and its answer. The only part of the command that knows libcurl. */
#ifndef SC_CLI_ADMIN_TRANSPORT_H
#define SC_CLI_ADMIN_TRANSPORT_H

#include "base/text.h"

#include <apr_tables.h>

typedef struct {
    const char *url;                   /* http or https */
    const char *form;                  /* the body of a POST; NULL for a GET */
    const apr_array_header_t *headers; /* of lines like "Name: value" */
    const char *authorities;           /* a file of certificates; NULL for the system's */
    sc_time timeout;                   /* for all of it */
    size_t longest_body;
} sc_call;

typedef enum {
    SC_CALL_ANSWERED,
    SC_CALL_UNUSABLE, /* the fault is on this side */
    SC_CALL_UNSENT,   /* no connection */
    SC_CALL_UNANSWERED,
    SC_CALL_GARBLED, /* not HTTP, or too long */
} sc_call_outcome;

typedef struct {
    sc_call_outcome outcome;
    const char *fault; /* unless it was answered */
    long status;
    const char *location; /* of a redirect, else NULL */
    sc_span body;
} sc_call_result;

/* Uses no proxy and follows no redirect, so the headers reach only the server that was named. */
sc_call_result sc_transport_call(apr_pool_t *pool, const sc_call *call);

#endif
