/* Where two responses differ. */
#ifndef SC_AUDIT_DIFF_H
#define SC_AUDIT_DIFF_H

#include "audit/tokens.h"

#include <apr_tables.h>

/* Beyond this many changed tokens, only the words that one page lacks altogether are listed. */
#define SC_MOST_EDITS 2000

/* A spot that is the same on all pages of a template. */
typedef struct {
    uint32_t id;      /* a hash of the path, the label and the mark that precede it */
    uint32_t element; /* the path of the element that it is in */
    uint32_t list;    /* the path of the list item around it, or 0 */
} sc_place;

/* Tokens of the first page that the second has others for. Either length may be 0. */
typedef struct {
    uint32_t start[2], length[2];
    uint32_t common_before, common_after; /* tokens */
    bool is_unaligned; /* one token that the other page lacks; its `start` there means nothing */
    sc_place place;
    uint32_t path; /* of its first token */
} sc_hunk;

/* An array of sc_hunk. Another status or type is the only one. */
apr_array_header_t *sc_diff(apr_pool_t *pool, const sc_tokens pages[2]);

/* The place that a hunk would have if it were this token alone. */
sc_place sc_place_of_token(const sc_tokens *page, uint32_t token);

/* A page's side of a hunk, with a little of what is around it, in at most `most` bytes. */
sc_span sc_hunk_excerpt(const sc_tokens pages[2], const sc_hunk *hunk, int side, size_t most);

#endif
