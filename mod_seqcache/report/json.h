/* Building JSON with Jansson. NULL stands for a value that memory was short for, and spreads to
 * whatever it is put in, so that one test at the end is enough. */
#ifndef SC_REPORT_JSON_H
#define SC_REPORT_JSON_H

#include "base/text.h"

#include <jansson.h>

/* These take over `value`, and return the container or NULL. */
json_t *sc_json_with(json_t *object, const char *key, json_t *value);
json_t *sc_json_plus(json_t *array, json_t *value);

/* Of any bytes. */
json_t *sc_json_text(apr_pool_t *pool, sc_span text);

/* An integer where the value is one. */
json_t *sc_json_number(double value);

/* In ASCII, with no character that means anything in HTML. Releases `value`. */
const char *sc_json_dump(apr_pool_t *pool, json_t *value);

#endif
