/* Lines whose fields have names: JSON objects, and the rows of a W3C log. */
#ifndef SC_CLI_INPUT_LAYOUT_NAMED_FIELDS_H
#define SC_CLI_INPUT_LAYOUT_NAMED_FIELDS_H

#include "cli/input/layout/facts.h"
#include "cli/input/layout/log_format.h"

#include <jansson.h>

/* Further columns of a W3C log are not looked at. */
#define SC_W3C_WIDTH 128

typedef struct sc_named_fields sc_named_fields;

sc_named_fields *sc_named_fields_make(apr_pool_t *pool);

/* Returns whether the line is a directive of a W3C log. #Fields: holds for the rows after it. */
bool sc_w3c_read_directive(sc_named_fields *fields, sc_span line);

/* These return what the line has, or NULL if it is no request. That and `facts` are valid as long
 * as `line`, and until the next call. */
const sc_log_format *sc_w3c_read_row(sc_named_fields *fields, sc_span line, sc_facts *facts);
const sc_log_format *sc_json_read_request(sc_named_fields *fields, json_t *object, sc_facts *facts);

#endif
