/* The tags by which a response asks to be purged. */
#ifndef SC_HTTP_FIELDS_TAGS_H
#define SC_HTTP_FIELDS_TAGS_H

#include "base/text.h"

#include <apr_tables.h>

typedef enum {
    SC_TAGS_LISTED,  /* separated by spaces or commas */
    SC_TAGS_SCOPED,  /* likewise, and `public:` before one means nothing */
    SC_TAGS_QUOTED,  /* a structured list of strings (RFC 9651) */
    SC_TAGS_BY_NAME, /* one value, which makes the tag NAME=VALUE */
} sc_tags_syntax;

typedef struct {
    const char *name;
    sc_tags_syntax syntax;
    bool is_removed_by_default; /* the others pass through the first release, and a CDN may read
                                   them */
} sc_tag_field;

/* Those that are removed by default come first. Ends in one without a name. */
extern const sc_tag_field sc_tag_fields[];

/* Adds the tags that the headers name to a list of tags separated by spaces. */
void sc_tags_collect(sc_text *tags, const apr_table_t *headers);

/* The same for one field's value. A separator within a tag becomes an escape such as %20. */
void sc_tags_add(sc_text *tags, const sc_tag_field *field, const char *value);

/* Moves the next tag from a list separated by spaces or commas to `tag`. */
bool sc_tags_next(sc_span *rest, sc_span *tag);

#endif
