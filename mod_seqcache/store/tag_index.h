/* Finds entries by tag. Private to store/; the caller holds the writer's lock.
 *
 * A record with tags has a second chain of slots, with a posting for each tag. So the index is
 * never full, and counts against the capacity. The postings of one tag form a doubly linked list,
 * and a bucket chains only the first of each list: neither finding a tag nor removing a record goes
 * through the other records of any tag.
 *
 * The tags in a linked entry's slots never change. Repair makes the lists anew from them. */
#ifndef SC_STORE_TAG_INDEX_H
#define SC_STORE_TAG_INDEX_H

#include "store/entries.h"

#define SC_TAGS_PER_SLOT 15
#define SC_MOST_TAGS ((size_t)UINT16_MAX * SC_TAGS_PER_SLOT)

/* Where a posting lies. Slot 0 is nowhere. */
typedef struct __attribute__((packed)) sc_tag_link {
    uint32_t slot;
    uint8_t place;
} sc_tag_link;

typedef struct {
    uint32_t tag;
    sc_tag_link next;
    sc_tag_link back; /* of the first in a list: the first of the bucket's next tag */
    bool is_first;
} sc_posting;

typedef struct {
    uint32_t entry, count;
    sc_posting postings[SC_TAGS_PER_SLOT];
} sc_tag_slot;

/* A place in a tag's list. It holds only until the writer's lock is released. */
typedef struct {
    uint32_t tag;
    sc_tag_link next; /* nowhere at the end */
} sc_tag_walk;

static inline size_t sc_tag_slots_for(size_t tags)
{
    return (tags + SC_TAGS_PER_SLOT - 1) / SC_TAGS_PER_SLOT;
}

void sc_tag_index_place(sc_store *store, sc_arena *arena);

/* These are for an entry with `tag_slots`, and return false if an assertion fails. */

/* Takes and fills its slots. */
bool sc_tag_index_write(sc_store *store, const sc_entry *entry, sc_tag_set tags);
bool sc_tag_index_link(sc_store *store, const sc_entry *entry);
bool sc_tag_index_unlink(sc_store *store, const sc_entry *entry);
bool sc_tag_index_free(sc_store *store, const sc_entry *entry);

/* Starts behind `after`, which has the tag, or with NULL at the beginning. Between two repairs a
 * list keeps its order. Returns false if an assertion fails. */
bool sc_tag_index_walk(const sc_store *store, uint32_t tag, const sc_entry *after,
                       sc_tag_walk *walk);

/* There must be a next one. Returns NULL if an assertion fails. */
const sc_entry *sc_tag_index_step(const sc_store *store, sc_tag_walk *walk);

/* As sc_slots_claim, for an entry's tag slots. They must also be its own, and whole. */
bool sc_tag_index_claim(const sc_store *store, const sc_entry *entry, uint8_t *seen);

/* For these the roster is right, and the slots of its live entries could be claimed. */
void sc_tag_index_rebuild(sc_store *store);
bool sc_tag_index_is_right(const sc_store *store);

#endif
