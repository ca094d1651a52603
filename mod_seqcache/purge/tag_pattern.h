/* The patterns by which Varnish's clients name tags. Nearly all are lists in disguise. */
#ifndef SC_PURGE_TAG_PATTERN_H
#define SC_PURGE_TAG_PATTERN_H

#include "purge/purge.h"

/* Adds the tags that it lists, or everything for `.*` and `.+`, or else the pattern itself, which
 * must then match a whole tag. A dot in a list is a dot. Returns NULL, or what is wrong. */
const char *sc_purge_add_tag_pattern(apr_pool_t *pool, sc_purge *purge, const char *source);

#endif
