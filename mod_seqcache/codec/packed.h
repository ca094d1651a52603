/* Packed bodies. One is the id of its dictionary, in 8 bytes and little-endian, and then a zstd
 * frame with the text's length and checksum. State files hold them. */
#ifndef SC_CODEC_PACKED_H
#define SC_CODEC_PACKED_H

#include "base/text.h"

/* Of a body without its coding: a longer one is neither packed nor given another coding. */
#define SC_LARGEST_TEXT (16 * SC_MIB)

/* A dictionary is plain text that others may repeat. Without one, both are 0. */
typedef struct {
    uint64_t id;
    sc_span text;
} sc_dictionary;

/* `text` must begin with a newline, which no dictionary in zstd's own format does. */
sc_dictionary sc_dictionary_of(sc_span text);

typedef struct sc_compressor sc_compressor;

/* It lasts as long as the pool, and has a copy of the dictionary. NULL if memory is short. */
sc_compressor *sc_compressor_make(apr_pool_t *pool, const sc_dictionary *dictionary, int level);

/* Has no data if memory is short. */
sc_span sc_pack(sc_compressor *compressor, apr_pool_t *pool, sc_span text);

/* The id of its dictionary. */
uint64_t sc_packed_by(sc_span packed);

/* Returns false unless the text comes out as it went in. */
bool sc_unpack(apr_pool_t *pool, sc_span packed, sc_span dictionary, sc_span *text);

#endif
