/* The tags by which a response asks to be purged. */
#ifndef SC_HTTP_FIELDS_TAGS_H
#define SC_HTTP_FIELDS_TAGS_H

#include "base/text.h"

#include <apr_tables.h>

/* Ends in NULL. */
extern const char *const sc_tag_fields[];

/* Adds the tags that the headers name to a list of tags separated by spaces. */
void sc_tags_collect(sc_text *tags, const apr_table_t *headers);

/* Moves the next tag from a list separated by spaces or commas to `tag`. */
bool sc_tags_next(sc_span *rest, sc_span *tag);

#endif
