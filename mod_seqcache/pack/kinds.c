#include "pack/kinds.h"

#include "cache/dictionaries.h"
#include "pack/train.h"
#include "store/rewrite.h"
#include "store/scan.h"

/* Kinds whose samples are remembered. */
#define KINDS 1024
#define WAYS 4

/* Compressors that are kept, of a few megabytes each. */
#define COMPRESSORS 4

#define FEWEST_SAMPLES 8

/* All dictionaries take one part in so many of the cache at most, and one of them this. */
#define SHARE_OF_ALL 6
#define SHARE_OF_ONE 12

/* A dictionary is no longer suitable once recent pages pack so much worse than its samples did. */
#define WORSE 1.5
#define RECENT_PAGES 16

/* Its samples may have packed badly too. So one page in so many is also packed by itself, and the
 * dictionary should halve that. */
#define PAGES_PER_COMPARISON 16
#define RECENT_COMPARISONS 4
#define COMPARISON_LEVEL 3
#define WEAK 0.5

/* Between two tries for a dictionary, in packed pages. */
#define SHORT_PAUSE 16
#define LONGEST_PAUSE 4096

#define MILLION 1e6

typedef struct {
    uint32_t entry, version;
} sample;

typedef struct {
    uint64_t kind;
    uint64_t met_at;        /* a value of `meetings`; 0 for a free place */
    uint64_t met;           /* samples so far; a page that waits may be met again */
    uint64_t packed, pause; /* pages since the last try for a dictionary, and until the next */
    sc_form form;           /* of the dictionary in use, or SC_FORM_PACKED */
    double recent;          /* what its pages have lately packed to, as a share of their text */
    double at_last_try;     /* that share then */
    double of_alone;        /* as a share of what they pack to by themselves */
    sample samples[SC_MOST_SAMPLES];
} kind_state;

typedef struct {
    apr_pool_t *pool;
    sc_compressor *compressor;
    uint64_t id, used_at;
    int level;
} kept_compressor;

struct sc_kinds {
    const sc_cache *cache;
    uint64_t meetings;
    sc_dictionary_facts dictionaries[SC_FORMS]; /* by form; the id of a free one is 0 */
    kind_state kinds[KINDS];
    kept_compressor compressors[COMPRESSORS];
};

static void read_dictionaries(sc_kinds *kinds, apr_pool_t *pool)
{
    sc_store *store = kinds->cache->store;
    sc_scan scan = {.store = store};
    for (sc_ref ref; sc_scan_next_of(&scan, SC_FORM_DICTIONARY, &ref);) {
        char *key = apr_palloc(pool, ref.key_length);
        char *head = apr_palloc(pool, ref.head_length);
        sc_dictionary_facts facts;
        if (sc_store_read_key(store, &ref, key) &&
            sc_store_read(store, &ref, 0, ref.head_length, head) &&
            sc_dictionary_facts_read((sc_span){key, ref.key_length},
                                     (sc_span){head, ref.head_length}, &facts)) {
            kinds->dictionaries[facts.form] = facts;
        }
    }
}

sc_kinds *sc_kinds_make(apr_pool_t *pool, const sc_cache *cache)
{
    sc_kinds *kinds = apr_pcalloc(pool, sizeof *kinds);
    kinds->cache = cache;
    for (size_t i = 0; i < COMPRESSORS; i++) {
        if (apr_pool_create(&kinds->compressors[i].pool, pool) != APR_SUCCESS) {
            return NULL;
        }
    }
    read_dictionaries(kinds, pool);
    return kinds;
}

static uint64_t pages_of(const sc_kinds *kinds, sc_form form)
{
    return sc_store_measure_forms(kinds->cache->store, form, form).entries;
}

/* Of several, the one with the most pages. */
static sc_form stored_form(const sc_kinds *kinds, uint64_t kind)
{
    sc_form best = SC_FORM_PACKED;
    for (unsigned form = SC_FORM_PACKED + 1; form < SC_FORMS; form++) {
        const sc_dictionary_facts *facts = &kinds->dictionaries[form];
        if (facts->id != 0 && facts->kind == kind &&
            (best == SC_FORM_PACKED || pages_of(kinds, form) > pages_of(kinds, best))) {
            best = (sc_form)form;
        }
    }
    return best;
}

/* What was learned with another dictionary no longer holds. */
static void adopt(const sc_kinds *kinds, kind_state *state, sc_form form)
{
    state->form = form;
    state->recent = state->at_last_try = kinds->dictionaries[form].usual / MILLION;
    state->of_alone = 0;
    state->pause = SC_MIN(state->pause, SHORT_PAUSE);
}

/* The one that was met longest ago makes way. */
static kind_state *state_of(sc_kinds *kinds, uint64_t kind)
{
    kind_state *first = &kinds->kinds[kind % (KINDS / WAYS) * WAYS];
    kind_state *oldest = first;
    for (kind_state *each = first; each < first + WAYS; each++) {
        if (each->met_at != 0 && each->kind == kind) {
            return each;
        }
        oldest = each->met_at < oldest->met_at ? each : oldest;
    }
    *oldest = (kind_state){.kind = kind, .met_at = ++kinds->meetings};
    adopt(kinds, oldest, stored_form(kinds, kind));
    return oldest;
}

sc_form sc_kinds_form(sc_kinds *kinds, uint64_t kind)
{
    return state_of(kinds, kind)->form;
}

void sc_kinds_meet(sc_kinds *kinds, const sc_packable *page, const sc_ref *former)
{
    kind_state *state = state_of(kinds, page->kind);
    const sc_ref *ref = &page->found.ref;
    const sc_ref *known = former != NULL ? former : ref;
    sample *place = NULL;
    for (sample *each = state->samples; each < state->samples + SC_MOST_SAMPLES; each++) {
        place = each->entry == known->entry && each->version == known->version ? each : place;
    }
    if (place == NULL && former == NULL) {
        place = &state->samples[state->met++ % SC_MOST_SAMPLES];
    }
    if (place != NULL) {
        *place = (sample){ref->entry, ref->version};
    }
    state->met_at = ++kinds->meetings;
}

static bool is_due(const sc_kinds *kinds, const kind_state *state)
{
    const sc_dictionary_facts *facts = &kinds->dictionaries[state->form];
    bool had_few_samples =
        facts->samples < SC_MOST_SAMPLES / 2 && state->met >= 3 * (uint64_t)facts->samples;
    return state->met >= FEWEST_SAMPLES && state->packed >= state->pause &&
           (had_few_samples || state->recent > WORSE * facts->usual / MILLION ||
            state->of_alone > WEAK);
}

/* The latest first, up to 8M. */
static size_t read_samples(const sc_cache *cache, apr_pool_t *pool, const kind_state *state,
                           sc_span texts[SC_MOST_SAMPLES])
{
    size_t count = 0;
    uint64_t bytes = 0;
    for (uint64_t age = 0; age < SC_MIN(state->met, SC_MOST_SAMPLES) && bytes < 8 * SC_MIB; age++) {
        const sample *each = &state->samples[(state->met - 1 - age) % SC_MOST_SAMPLES];
        sc_ref ref;
        sc_found_page found;
        if (sc_scan_at(cache->store, each->entry, &ref) && ref.version == each->version &&
            sc_pages_read(cache->store, pool, &ref, &found) &&
            sc_pages_read_text(cache, pool, &found, &texts[count])) {
            bytes += texts[count++].length;
        }
    }
    return count;
}

static uint64_t room_for_one(const sc_store *store)
{
    uint64_t capacity = store->limits.capacity;
    uint64_t taken = sc_store_measure_forms(store, SC_FORM_DICTIONARY, SC_FORM_DICTIONARY).bytes;
    return SC_MIN(capacity / SHARE_OF_ONE,
                  capacity / SHARE_OF_ALL - SC_MIN(taken, capacity / SHARE_OF_ALL));
}

/* SC_FORM_PACKED if there is none. */
static sc_form free_form(const sc_kinds *kinds)
{
    for (unsigned form = SC_FORM_PACKED + 1; form < SC_FORMS; form++) {
        if (kinds->dictionaries[form].id == 0 && pages_of(kinds, form) == 0) {
            return (sc_form)form;
        }
    }
    return SC_FORM_PACKED;
}

static void forget(sc_kinds *kinds, sc_form form)
{
    kinds->dictionaries[form] = (sc_dictionary_facts){0};
    for (kind_state *each = kinds->kinds; each < kinds->kinds + KINDS; each++) {
        if (each->form == form) {
            adopt(kinds, each, SC_FORM_PACKED);
        }
    }
}

static void tidy_all_but(sc_kinds *kinds, sc_form spared)
{
    for (unsigned form = SC_FORM_PACKED + 1; form < SC_FORMS; form++) {
        uint64_t id = kinds->dictionaries[form].id;
        sc_ref ref;
        if (id != 0 && form != spared && pages_of(kinds, form) == 0) {
            if (sc_dictionaries_find(kinds->cache, id, &ref)) {
                sc_store_remove_unless(kinds->cache->store, &ref, (sc_form)form);
            } else {
                forget(kinds, (sc_form)form);
            }
        }
    }
}

/* A packer that never rests never tidies. This waits for the need, since a dictionary that has just
 * been made may have no page yet. */
static void make_room(sc_kinds *kinds, const kind_state *state)
{
    const sc_store *store = kinds->cache->store;
    if (room_for_one(store) < store->limits.capacity / SHARE_OF_ONE ||
        free_form(kinds) == SC_FORM_PACKED) {
        tidy_all_but(kinds, state->form);
    }
}

/* It must save a seventh, and on as many pages again as the kind has had, more than it takes. */
static bool is_worth_its_room(const sc_training *training, uint64_t pages)
{
    uint64_t saved = training->rival_bytes - SC_MIN(training->packed_bytes, training->rival_bytes);
    return 7 * saved > training->rival_bytes &&
           2 * pages * (saved / training->others) >
               training->packed.length + 2 * (uint64_t)SC_SLOT_SIZE;
}

static bool store_dictionary(const sc_pack_site *site, const sc_record *record)
{
    const sc_ranker *ranker = site->ranker.take();
    sc_ranker admitting = *ranker;
    admitting.may_refuse = false;
    sc_put_result result = sc_store_put(site->cache->store, record, &admitting, site->now);
    site->ranker.give_back(ranker);
    return result == SC_PUT_STORED;
}

static bool train(sc_kinds *kinds, const sc_pack_site *site, apr_pool_t *pool, kind_state *state)
{
    sc_span texts[SC_MOST_SAMPLES];
    sc_form form = free_form(kinds);
    uint64_t room = form == SC_FORM_PACKED ? 0 : room_for_one(site->cache->store);
    size_t count = room < SC_KIB ? 0 : read_samples(site->cache, pool, state, texts);
    sc_dictionary rival = {0};
    sc_training training;
    if (count < FEWEST_SAMPLES ||
        (state->form != SC_FORM_PACKED &&
         !sc_dictionaries_read(site->cache, pool, kinds->dictionaries[state->form].id, &rival)) ||
        !sc_train(pool, texts, count, room, &rival, &training) ||
        !is_worth_its_room(&training, state->met) ||
        sc_dictionaries_find(site->cache, training.dictionary.id, NULL)) {
        return false;
    }
    double usual = (double)training.packed_bytes / (double)training.text_bytes;
    sc_dictionary_facts facts = {training.dictionary.id, state->kind, (uint32_t)count,
                                 (uint32_t)(usual * MILLION), form};
    sc_record record = sc_dictionary_record(pool, &facts, training.packed);
    if (!store_dictionary(site, &record)) {
        return false;
    }
    kinds->dictionaries[form] = facts;
    adopt(kinds, state, form);
    return true;
}

/* A kind that gains nothing from a try is tried ever more rarely, until its pages change. */
bool sc_kinds_train(sc_kinds *kinds, const sc_pack_site *site, apr_pool_t *pool, uint64_t kind)
{
    kind_state *state = state_of(kinds, kind);
    if (state->form != SC_FORM_PACKED && state->recent > WORSE * state->at_last_try) {
        state->pause = SC_MIN(state->pause, SHORT_PAUSE);
    }
    if (!is_due(kinds, state)) {
        return false;
    }
    make_room(kinds, state);
    bool is_made = train(kinds, site, pool, state);
    state->pause = is_made ? SHORT_PAUSE : SC_CLAMP(2 * state->pause, SHORT_PAUSE, LONGEST_PAUSE);
    state->packed = 0;
    state->at_last_try = state->recent;
    return is_made;
}

static sc_compressor *compressor_for(sc_kinds *kinds, apr_pool_t *pool, uint64_t id, int level)
{
    kept_compressor *kept = kinds->compressors;
    for (kept_compressor *each = kinds->compressors; each < kinds->compressors + COMPRESSORS;
         each++) {
        if (each->compressor != NULL && each->id == id && each->level == level) {
            each->used_at = ++kinds->meetings;
            return each->compressor;
        }
        kept = each->used_at < kept->used_at ? each : kept;
    }
    sc_dictionary dictionary = {0};
    apr_pool_clear(kept->pool);
    kept->id = id;
    kept->level = level;
    kept->used_at = ++kinds->meetings;
    kept->compressor = id == 0 || sc_dictionaries_read(kinds->cache, pool, id, &dictionary)
                           ? sc_compressor_make(kept->pool, &dictionary, level)
                           : NULL;
    return kept->compressor;
}

static double share(size_t part, size_t whole)
{
    return (double)part / (double)SC_MAX(whole, 1);
}

static void note_packed(apr_pool_t *pool, kind_state *state, sc_span text, sc_span packed)
{
    state->recent += (share(packed.length, text.length) - state->recent) / RECENT_PAGES;
    if (++state->packed % PAGES_PER_COMPARISON != 0 || state->form == SC_FORM_PACKED) {
        return;
    }
    sc_compressor *compressor = sc_compressor_make(pool, &(sc_dictionary){0}, COMPARISON_LEVEL);
    sc_span alone = compressor != NULL ? sc_pack(compressor, pool, text) : (sc_span){0};
    if (alone.data != NULL) {
        state->of_alone +=
            (share(packed.length, alone.length) - state->of_alone) / RECENT_COMPARISONS;
    }
}

sc_span sc_kinds_pack(sc_kinds *kinds, apr_pool_t *pool, uint64_t kind, sc_span text, int level,
                      sc_form *form)
{
    kind_state *state = state_of(kinds, kind);
    if (state->form != SC_FORM_PACKED &&
        !sc_dictionaries_find(kinds->cache, kinds->dictionaries[state->form].id, NULL)) {
        adopt(kinds, state, SC_FORM_PACKED);
    }
    *form = state->form;
    sc_compressor *compressor = compressor_for(kinds, pool, kinds->dictionaries[*form].id, level);
    if (compressor == NULL) {
        adopt(kinds, state, SC_FORM_PACKED); /* its dictionary may be damaged */
        return (sc_span){0};
    }
    sc_span packed = sc_pack(compressor, pool, text);
    note_packed(pool, state, text, packed);
    return packed;
}

void sc_kinds_tidy(sc_kinds *kinds)
{
    tidy_all_but(kinds, SC_FORM_PACKED);
}
