/* Comparing a derived answer with the application's, which the visitor got in its place. */
#ifndef SC_HTTPD_RECORDS_VERIFY_H
#define SC_HTTPD_RECORDS_VERIFY_H

#include "http/page.h"
#include "httpd/request/context.h"
#include "records/syntax.h"
#include "records/trust.h"

/* The derived answer. */
typedef struct sc_derived_answer {
    sc_use use;
    sc_page page;
    sc_document document;
    sc_span source_url;
} sc_derived_answer;

/* For the log hook. `status` is the one that the client got. */
void sc_verify(const sc_context *context, int status);

#endif
