/* Bodies as pieces. A stored frame is still a body with tags, plain or gzipped. Its head has an
 * index of its pieces, so that a hit neither parses nor compresses it. */
#ifndef SC_ESI_FRAME_H
#define SC_ESI_FRAME_H

#include "esi/parse.h"
#include "http/page.h"

/* Of one frame or fragment, with or without its coding. */
#define SC_LARGEST_FRAME (16 * SC_MIB)

/* A whole response's body. */
typedef struct {
    sc_span bytes;
    sc_coding coding;
    const char *index; /* `pieces` of its stored page, or NULL */
    bool is_frame, is_litespeed;
} sc_esi_body;

/* Returns an array of sc_piece that may point into the body, with blocks only if `takes_blocks`.
 * NULL if the body cannot be decoded, or is past a limit. */
apr_array_header_t *sc_esi_pieces(apr_pool_t *pool, const sc_esi_body *body, bool takes_blocks);

/* Gives a frame or a fragment its index, and a frame the body to be stored: one that has only its
 * texts and includes, and is gzipped if it had any coding. Returns false as sc_esi_pieces does. */
bool sc_esi_prepare(apr_pool_t *pool, sc_page *page, sc_span *body, bool is_litespeed);

/* The text that a frame would be stored with. */
bool sc_esi_stored_text(apr_pool_t *pool, sc_span *text, bool is_litespeed);

#endif
