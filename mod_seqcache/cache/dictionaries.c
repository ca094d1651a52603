#include "cache/dictionaries.h"

#include "base/hash.h"
#include "base/wire.h"

#include <apr_strings.h>
#include <endian.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define KEPT 16

typedef struct {
    _Atomic uint32_t holders; /* threads, and the list */
    uint64_t id;
    size_t length;
    char text[];
} kept;

/* The latest used comes first. An id is a hash of the text, so it holds for any segment. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static kept *list[KEPT];

/* `key` is the id in little-endian. */
static sc_name name_of(const uint64_t *key)
{
    uint64_t id = le64toh(*key);
    return (sc_name){{(const char *)key, sizeof *key}, (uint32_t)id, (uint32_t)(id >> 32)};
}

static void code_facts(sc_wire *wire, sc_dictionary_facts *facts)
{
    sc_wire_u64(wire, &facts->kind);
    sc_wire_u32(wire, &facts->samples);
    sc_wire_u32(wire, &facts->usual);
    sc_wire_u8(wire, &facts->form);
}

sc_record sc_dictionary_record(apr_pool_t *pool, const sc_dictionary_facts *facts, sc_span packed)
{
    sc_text head = {.pool = pool};
    sc_dictionary_facts copy = *facts;
    code_facts(&(sc_wire){.out = &head}, &copy);
    uint64_t key = htole64(facts->id);
    return (sc_record){.name = name_of(apr_pmemdup(pool, &key, sizeof key)),
                       .head = sc_text_span(&head),
                       .body = packed,
                       .useless_at = SC_NEVER,
                       .purges = UINT64_MAX,
                       .form = SC_FORM_DICTIONARY};
}

bool sc_dictionary_facts_read(sc_span key, sc_span head, sc_dictionary_facts *facts)
{
    sc_wire wire = {.in = head};
    *facts = (sc_dictionary_facts){.id = sc_packed_by(key)};
    code_facts(&wire, facts);
    return !wire.is_short && facts->id != 0 && facts->form > SC_FORM_PACKED;
}

bool sc_dictionaries_find(const sc_cache *cache, uint64_t id, sc_ref *ref)
{
    sc_ref refs[SC_MAX_VARIANTS];
    uint64_t key = htole64(id);
    sc_name name = name_of(&key);
    if (sc_store_find(cache->store, &name, refs) == 0) {
        return false;
    }
    if (ref != NULL) {
        *ref = refs[0];
    }
    return true;
}

bool sc_dictionaries_read(const sc_cache *cache, apr_pool_t *pool, uint64_t id,
                          sc_dictionary *dictionary)
{
    sc_ref ref;
    if (!sc_dictionaries_find(cache, id, &ref)) {
        return false;
    }
    char *packed = apr_palloc(pool, ref.body_length);
    dictionary->id = id;
    return sc_store_read(cache->store, &ref, ref.head_length, ref.body_length, packed) &&
           sc_unpack(pool, (sc_span){packed, ref.body_length}, (sc_span){0}, &dictionary->text);
}

static void let_go(kept *held)
{
    if (held != NULL && atomic_fetch_sub(&held->holders, 1) == 1) {
        free(held);
    }
}

/* Puts the one with that id first in the list, and holds it. If there is none, `made` takes the
 * place of the last. */
static kept *take(uint64_t id, kept *made)
{
    pthread_mutex_lock(&lock);
    size_t place = 0;
    while (place < KEPT - 1 && (list[place] == NULL || list[place]->id != id)) {
        place++;
    }
    bool is_there = list[place] != NULL && list[place]->id == id;
    kept *taken = is_there ? list[place] : made;
    kept *dropped = is_there || made == NULL ? made : list[place];
    if (taken != NULL) {
        memmove(list + 1, list, place * sizeof(kept *));
        list[0] = taken;
        atomic_fetch_add(&taken->holders, 1);
    }
    pthread_mutex_unlock(&lock);
    let_go(dropped);
    return taken;
}

static kept *unpack_dictionary(const sc_cache *cache, apr_pool_t *pool, uint64_t id)
{
    sc_dictionary dictionary;
    kept *made = sc_dictionaries_read(cache, pool, id, &dictionary)
                     ? malloc(sizeof *made + dictionary.text.length)
                     : NULL;
    if (made != NULL) {
        atomic_init(&made->holders, 1);
        made->id = id;
        made->length = dictionary.text.length;
        memcpy(made->text, dictionary.text.data, made->length);
    }
    return made;
}

bool sc_dictionaries_unpack(const sc_cache *cache, apr_pool_t *pool, sc_span packed, sc_span *text)
{
    uint64_t id = sc_packed_by(packed);
    if (id == 0) {
        return sc_unpack(pool, packed, (sc_span){0}, text);
    }
    kept *held = take(id, NULL);
    held = held != NULL ? held : take(id, unpack_dictionary(cache, pool, id));
    bool is_sound =
        held != NULL && sc_unpack(pool, packed, (sc_span){held->text, held->length}, text);
    let_go(held);
    return is_sound;
}
