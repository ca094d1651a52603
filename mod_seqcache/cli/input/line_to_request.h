/* What the module would have made of a line: its URL, route and session. */
#ifndef SC_CLI_INPUT_LINE_TO_REQUEST_H
#define SC_CLI_INPUT_LINE_TO_REQUEST_H

#include "base/pattern.h"
#include "cli/common/request.h"
#include "cli/input/layout/facts.h"

typedef struct sc_interpreter sc_interpreter;

/* `only` narrows what is cacheable. It and `session_cookie` may be NULL. */
sc_interpreter *sc_interpreter_make(apr_pool_t *pool, const sc_pattern *only,
                                    const char *session_cookie);

/* Returns false for a line that is no step, such as an image or an error. The request is valid as
 * long as `facts`, and until the next call. */
bool sc_interpret(sc_interpreter *interpreter, const sc_facts *facts, sc_request *request);

#endif
