/* How an index lies in the store. It is never saved. Its key is its source's with a NUL added. Its
 * head is an sc_index_head, an sc_index_row for each record and an sc_extent for each element of
 * the list. Its body has each record's key and text, then the list's text. */
#ifndef SC_RECORDS_INDEX_LAYOUT_H
#define SC_RECORDS_INDEX_LAYOUT_H

#include "base/hash.h"
#include "records/index.h"

/* A list is in the directory once for each block of this many positions that it reaches into. */
#define SC_POSITIONS_PER_HINT 64

typedef struct {
    uint64_t audience;
    sc_time begun_at;
    sc_time source_stored_at; /* tells the source once packing has moved it */
    uint32_t source_entry, source_version;
    uint32_t hash, group; /* of the source's name */
    uint32_t records, elements;
    sc_extent list; /* in the body, as are the rows and the elements */
    sc_list_window window;
} sc_index_head;

typedef struct {
    uint64_t hash;
    uint32_t key_start;
    sc_extent text;
} sc_index_row;

static inline uint64_t sc_record_hash(uint64_t audience, const char *model, sc_span key)
{
    return sc_hash(key.data, key.length, sc_hash_text(model, audience));
}

static inline uint64_t sc_block_hash(const sc_list_window *window, uint32_t position)
{
    return sc_mix(window->list + position / SC_POSITIONS_PER_HINT);
}

#endif
