#include "store/tag_index.h"

#define SLOTS_PER_BUCKET 8

_Static_assert(sizeof(sc_tag_slot) <= SC_SLOT_SIZE, "the postings fit their slot");

static uint32_t bucket_count(const sc_store *store)
{
    return store->limits.slots / SLOTS_PER_BUCKET + 1;
}

void sc_tag_index_place(sc_store *store, sc_arena *arena)
{
    store->tag_chains =
        sc_arena_take(arena, (size_t)store->limits.entries + 1, sizeof *store->tag_chains);
    store->tag_buckets = sc_arena_take(arena, bucket_count(store), sizeof *store->tag_buckets);
}

static sc_tag_link *bucket_of(const sc_store *store, uint32_t tag)
{
    return &store->tag_buckets[sc_reduce(tag, bucket_count(store))];
}

static uint32_t *chain_of(const sc_store *store, const sc_entry *entry)
{
    return &store->tag_chains[sc_entry_number(store, entry)];
}

/* A chain with more steps runs in a circle. */
static uint64_t most_postings(const sc_store *store)
{
    return (uint64_t)store->slots.state->used * SC_TAGS_PER_SLOT;
}

static bool is_same(sc_tag_link a, sc_tag_link b)
{
    return a.slot == b.slot && a.place == b.place;
}

/* These three return NULL for what cannot be one. */

static sc_tag_slot *slot_at(const sc_store *store, uint32_t number)
{
    sc_tag_slot *slot = sc_slots_at(&store->slots, number);
    return slot != NULL && slot->count - 1 < SC_TAGS_PER_SLOT && sc_entry_exists(store, slot->entry)
               ? slot
               : NULL;
}

static sc_posting *posting_at(const sc_store *store, sc_tag_link link)
{
    sc_tag_slot *slot = slot_at(store, link.slot);
    return slot != NULL && link.place < slot->count ? &slot->postings[link.place] : NULL;
}

static sc_posting *posting_of(const sc_store *store, sc_tag_link link, uint32_t tag)
{
    sc_posting *posting = posting_at(store, link);
    return posting != NULL && posting->tag == tag ? posting : NULL;
}

/* The link in its bucket that leads to a tag's list, or else the bucket's last. NULL if an
 * assertion fails. */
static sc_tag_link *find_list(const sc_store *store, uint32_t tag)
{
    sc_tag_link *link = bucket_of(store, tag);
    for (uint64_t steps = 0; link->slot != 0; steps++) {
        sc_posting *first = posting_at(store, *link);
        if (!SC_STORE_ASSERT(store, first != NULL && first->is_first) ||
            !SC_STORE_ASSERT(store, steps < most_postings(store))) {
            return NULL;
        }
        if (first->tag == tag) {
            break;
        }
        link = &first->back;
    }
    return link;
}

bool sc_tag_index_write(sc_store *store, const sc_entry *entry, sc_tag_set tags)
{
    uint32_t number = sc_slots_take(&store->slots, entry->tag_slots);
    *chain_of(store, entry) = number;
    for (size_t done = 0; done < tags.count; number = store->slots.links[number]) {
        sc_tag_slot *slot = sc_slots_at(&store->slots, number);
        if (!SC_STORE_ASSERT(store, slot != NULL)) {
            return false;
        }
        slot->entry = sc_entry_number(store, entry);
        slot->count = (uint32_t)SC_MIN(tags.count - done, SC_TAGS_PER_SLOT);
        for (uint32_t place = 0; place < slot->count; place++) {
            slot->postings[place].tag = tags.hashes[done++];
        }
    }
    return true;
}

bool sc_tag_index_free(sc_store *store, const sc_entry *entry)
{
    bool had_whole_chain =
        sc_slots_give_back(&store->slots, *chain_of(store, entry), entry->tag_slots);
    return SC_STORE_ASSERT(store, had_whole_chain);
}

/* Finds the posting behind the one at `link`, or NULL at the end of the list. Returns false unless
 * that points back. */
static bool find_next(const sc_store *store, const sc_posting *posting, sc_tag_link link,
                      sc_posting **next)
{
    *next = posting_of(store, posting->next, posting->tag);
    return *next == NULL ? posting->next.slot == 0
                         : !(*next)->is_first && is_same((*next)->back, link);
}

/* It becomes the first of its list. */
static bool link_posting(const sc_store *store, sc_posting *posting, sc_tag_link link)
{
    sc_tag_link *list = find_list(store, posting->tag);
    if (list == NULL) {
        return false;
    }
    sc_posting *second = posting_at(store, *list);
    posting->next = *list;
    posting->back = second != NULL ? second->back : (sc_tag_link){0};
    posting->is_first = true;
    if (second != NULL) {
        second->back = link;
        second->is_first = false;
    }
    *list = link;
    return true;
}

/* The link by which a posting is reached, or NULL. */
static sc_tag_link *link_to(const sc_store *store, const sc_posting *posting)
{
    if (posting->is_first) {
        return find_list(store, posting->tag);
    }
    sc_posting *previous = posting_of(store, posting->back, posting->tag);
    return previous != NULL ? &previous->next : NULL;
}

static bool unlink_posting(const sc_store *store, sc_posting *posting, sc_tag_link link)
{
    sc_posting *next;
    bool is_next_sound = find_next(store, posting, link, &next);
    sc_tag_link *inward = link_to(store, posting);
    if (!SC_STORE_ASSERT(store, is_next_sound && inward != NULL && is_same(*inward, link))) {
        return false;
    }
    if (next != NULL) {
        next->back = posting->back;
        next->is_first = posting->is_first;
    }
    *inward = next == NULL && posting->is_first ? posting->back : posting->next;
    return true;
}

static bool is_own(const sc_store *store, const sc_tag_slot *slot, const sc_entry *entry)
{
    return slot != NULL && slot->entry == sc_entry_number(store, entry);
}

static bool change_postings(const sc_store *store, const sc_entry *entry,
                            bool (*change)(const sc_store *, sc_posting *, sc_tag_link))
{
    uint32_t number = *chain_of(store, entry);
    for (uint32_t left = entry->tag_slots; left > 0; left--) {
        sc_tag_slot *slot = slot_at(store, number);
        if (!SC_STORE_ASSERT(store, is_own(store, slot, entry))) {
            return false;
        }
        for (uint32_t place = 0; place < slot->count; place++) {
            if (!change(store, &slot->postings[place], (sc_tag_link){number, (uint8_t)place})) {
                return false;
            }
        }
        number = store->slots.links[number];
    }
    return true;
}

bool sc_tag_index_link(sc_store *store, const sc_entry *entry)
{
    return change_postings(store, entry, link_posting);
}

bool sc_tag_index_unlink(sc_store *store, const sc_entry *entry)
{
    return change_postings(store, entry, unlink_posting);
}

static const sc_posting *find_posting(const sc_store *store, const sc_entry *entry, uint32_t tag)
{
    uint32_t number = *chain_of(store, entry);
    for (uint32_t left = entry->tag_slots; left > 0; left--) {
        const sc_tag_slot *slot = slot_at(store, number);
        if (!is_own(store, slot, entry)) {
            break;
        }
        for (uint32_t place = 0; place < slot->count; place++) {
            if (slot->postings[place].tag == tag) {
                return &slot->postings[place];
            }
        }
        number = store->slots.links[number];
    }
    return NULL;
}

bool sc_tag_index_walk(const sc_store *store, uint32_t tag, const sc_entry *after,
                       sc_tag_walk *walk)
{
    if (after == NULL) {
        const sc_tag_link *list = find_list(store, tag);
        *walk = (sc_tag_walk){tag, list != NULL ? *list : (sc_tag_link){0}};
        return list != NULL;
    }
    const sc_posting *posting = find_posting(store, after, tag);
    if (!SC_STORE_ASSERT(store, posting != NULL)) {
        return false;
    }
    *walk = (sc_tag_walk){tag, posting->next};
    return true;
}

/* Since each posting must point back, and the first cannot, no walk runs in a circle. */
const sc_entry *sc_tag_index_step(const sc_store *store, sc_tag_walk *walk)
{
    sc_posting *next;
    const sc_posting *posting = posting_of(store, walk->next, walk->tag);
    bool is_sound = posting != NULL && find_next(store, posting, walk->next, &next);
    if (!SC_STORE_ASSERT(store, is_sound)) {
        return NULL;
    }
    const sc_tag_slot *slot = sc_slots_at(&store->slots, walk->next.slot);
    walk->next = posting->next;
    return &store->entries[slot->entry];
}

bool sc_tag_index_claim(const sc_store *store, const sc_entry *entry, uint8_t *seen)
{
    if (entry->tag_slots == 0) {
        return true;
    }
    uint32_t number = *chain_of(store, entry);
    for (uint32_t left = entry->tag_slots; left > 0; left--) {
        if (!is_own(store, slot_at(store, number), entry)) {
            return false;
        }
        number = store->slots.links[number];
    }
    return sc_slots_claim(&store->slots, *chain_of(store, entry), entry->tag_slots, seen);
}

void sc_tag_index_rebuild(sc_store *store)
{
    for (uint32_t i = 0; i < bucket_count(store); i++) {
        store->tag_buckets[i] = (sc_tag_link){0};
    }
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        const sc_entry *entry = &store->entries[store->roster[position]];
        if (entry->tag_slots > 0) {
            sc_tag_index_link(store, entry);
        }
    }
}

static uint64_t count_postings(const sc_store *store)
{
    uint64_t count = 0;
    for (uint32_t position = 0; position < SC_GET(store->state->live); position++) {
        const sc_entry *entry = &store->entries[store->roster[position]];
        uint32_t number = entry->tag_slots > 0 ? *chain_of(store, entry) : 0;
        for (; number != 0; number = store->slots.links[number]) {
            count += ((const sc_tag_slot *)sc_slots_at(&store->slots, number))->count;
        }
    }
    return count;
}

/* Counts the list's postings off from `left`. */
static bool is_list_right(const sc_store *store, sc_tag_link link, uint64_t *left)
{
    for (sc_posting *posting = posting_at(store, link), *next; posting != NULL; posting = next) {
        const sc_tag_slot *slot = sc_slots_at(&store->slots, link.slot);
        const sc_entry *entry = &store->entries[slot->entry];
        if (*left == 0 || entry->position >= SC_GET(store->state->live) ||
            find_posting(store, entry, posting->tag) != posting ||
            !find_next(store, posting, link, &next)) {
            return false;
        }
        --*left;
        link = posting->next;
    }
    return true;
}

bool sc_tag_index_is_right(const sc_store *store)
{
    uint64_t left = count_postings(store);
    for (uint32_t i = 0; i < bucket_count(store); i++) {
        for (sc_tag_link link = store->tag_buckets[i]; link.slot != 0;) {
            const sc_posting *first = posting_at(store, link);
            if (first == NULL || !first->is_first ||
                bucket_of(store, first->tag) != &store->tag_buckets[i] ||
                !is_list_right(store, link, &left)) {
                return false;
            }
            link = first->back;
        }
    }
    return left == 0;
}
