/* What the directives say of records. A path is a JSON Pointer or an XPath, as the response is. */
#ifndef SC_RECORDS_RULES_H
#define SC_RECORDS_RULES_H

#include "base/basics.h"

#include <apr_tables.h>

/* The most SeqCacheProvides that apply to one URL. */
#define SC_MAX_PROVIDES 16

typedef struct {
    const char *model;
    const char *select, *key;
} sc_provides;

typedef struct {
    uint32_t rule; /* its number in records/trust.h */
    const char *model, *param;
    const char *select;               /* NULL for the whole record */
    const apr_array_header_t *fields; /* of strings; NULL for all */
} sc_answers;

typedef struct {
    uint32_t rule;
    const char *select, *offset, *limit;
} sc_slice;

#endif
