/* Dictionaries in the store, where they are packed themselves. Each process keeps the few that it
 * has last used unpacked. */
#ifndef SC_CACHE_DICTIONARIES_H
#define SC_CACHE_DICTIONARIES_H

#include "cache/cache.h"
#include "codec/packed.h"

/* A record's key is the id, and its head the rest, little-endian. State files hold both. */
typedef struct {
    uint64_t id;
    uint64_t kind;    /* a hash of the host and the type of its pages */
    uint32_t samples; /* how many it was chosen from */
    uint32_t usual;   /* what they packed to, in millionths of their text */
    sc_form form;     /* of its pages */
} sc_dictionary_facts;

/* `packed` is its text, packed without a dictionary. The record points into the pool. */
sc_record sc_dictionary_record(apr_pool_t *pool, const sc_dictionary_facts *facts, sc_span packed);

/* From the key and the head of its record. */
bool sc_dictionary_facts_read(sc_span key, sc_span head, sc_dictionary_facts *facts);

/* Returns false unless it is stored. `ref` may be NULL. */
bool sc_dictionaries_find(const sc_cache *cache, uint64_t id, sc_ref *ref);

/* Returns false unless it is stored and sound. */
bool sc_dictionaries_read(const sc_cache *cache, apr_pool_t *pool, uint64_t id,
                          sc_dictionary *dictionary);

/* As sc_unpack, with the dictionary that the body names. */
bool sc_dictionaries_unpack(const sc_cache *cache, apr_pool_t *pool, sc_span packed, sc_span *text);

#endif
