#include "store/evict.h"

#include "store/index.h"
#include "store/tag_index.h"
#include "store/usage.h"

#include <math.h>

/* Victims are chosen before any is evicted. They gather at the end of the roster's live part,
 * which keeps them out of later samples. */
typedef struct plan {
    uint32_t survivors;
    uint32_t used_slots; /* by the survivors, as is `bytes` */
    uint64_t bytes;
    double highest_rank; /* among the victims */
} plan;

/* What stays fixed while victims are chosen. */
typedef struct {
    const sc_ranker *ranker;
    uint32_t tick;
    uint32_t second;
    float shrinkage;
} ranking;

typedef struct {
    sc_entry *entry;
    double rank;
} ranked;

bool sc_evict_free(sc_store *store, sc_entry *entry)
{
    sc_write_begin(&entry->version);
    bool had_whole_chain =
        sc_slots_give_back(&store->slots, entry->first_slot, sc_slots_for(sc_entry_length(entry)));
    return SC_STORE_ASSERT(store, had_whole_chain) &&
           (entry->tag_slots == 0 || sc_tag_index_free(store, entry));
}

bool sc_evict_entry(sc_store *store, sc_entry *entry)
{
    if (!sc_index_unlink(store, entry) ||
        (entry->tag_slots > 0 && !sc_tag_index_unlink(store, entry)) ||
        !sc_evict_free(store, entry) || !sc_entries_count_out(store, entry)) {
        return false;
    }
    sc_ahead ahead = SC_GET(entry->ahead) % SC_AHEAD_KINDS;
    SC_BUMP(store->state->unused[ahead], 1);
    return true;
}

/* A page that is yet to be packed competes at the size that it will have. */
static uint32_t shrunk(const ranking *ranking, uint32_t size)
{
    return ranking->shrinkage == 0 ? size : (uint32_t)((float)size * (1 - ranking->shrinkage)) + 1;
}

static double rank_of(const ranking *ranking, const sc_entry *entry)
{
    sc_form form = SC_GET(entry->form);
    if (form == SC_FORM_DICTIONARY) {
        return INFINITY;
    }
    if (entry->useless_at <= ranking->second) {
        return -INFINITY;
    }
    /* A hit in another process may be newer than `tick`. */
    int32_t since_use = (int32_t)(ranking->tick - SC_GET(entry->last_use));
    sc_candidate candidate = {.page = sc_page_id(entry->hash, entry->variant),
                              .route = entry->route,
                              .size = form == SC_FORM_PLAIN ? shrunk(ranking, entry->weight)
                                                            : entry->weight,
                              .cost = entry->cost,
                              .uses = SC_GET(entry->uses),
                              .idle = (uint32_t)SC_MAX(since_use, 1),
                              .floor = SC_GET(entry->floor),
                              .is_ahead = SC_GET(entry->ahead) != SC_NOT_AHEAD};
    return ranking->ranker->rank(ranking->ranker->state, &candidate);
}

/* Returns its size, or 0 if an assertion fails. */
static uint32_t draw_sample(sc_store *store, uint32_t survivors,
                            sc_entry *sample[SC_EVICTION_SAMPLE])
{
    uint32_t count = 0;
    if (survivors <= SC_EVICTION_SAMPLE) {
        for (; count < survivors; count++) {
            sample[count] = sc_entries_at(store, count);
            if (sample[count] == NULL) {
                return 0;
            }
        }
        return count;
    }
    for (size_t i = 0; i < SC_SUSPECTS; i++) {
        uint32_t number = store->state->suspects[i];
        if (sc_entry_exists(store, number) && store->entries[number].position < survivors &&
            store->roster[store->entries[number].position] == number) {
            sample[count++] = &store->entries[number];
        }
    }
    sc_random random = store->state->random; /* a copy stays in a register */
    for (; count < SC_EVICTION_SAMPLE; count++) {
        sample[count] = sc_entries_at(store, sc_random_below(&random, survivors));
        if (sample[count] == NULL) {
            return 0;
        }
        __builtin_prefetch(&sample[count]->hash);
        __builtin_prefetch(&sample[count]->ahead);
    }
    store->state->random = random;
    return count;
}

/* Of equal ranks, the one used longest ago goes first. */
static bool goes_before(const ranked *a, const ranked *b)
{
    return a->rank < b->rank || (a->rank == b->rank && (int32_t)(SC_GET(a->entry->last_use) -
                                                                 SC_GET(b->entry->last_use)) < 0);
}

/* Keeps the lowest entries in order, each once. */
static void shortlist(ranked lowest[SC_SUSPECTS], uint32_t *count, ranked entry)
{
    if (*count == SC_SUSPECTS && entry.rank > lowest[SC_SUSPECTS - 1].rank) {
        return; /* the usual case */
    }
    uint32_t place = *count;
    while (place > 0 && goes_before(&entry, &lowest[place - 1])) {
        place--;
    }
    if (place == SC_SUSPECTS || (place > 0 && lowest[place - 1].entry == entry.entry)) {
        return;
    }
    *count = SC_MIN(*count + 1, SC_SUSPECTS);
    for (uint32_t i = *count - 1; i > place; i--) {
        lowest[i] = lowest[i - 1];
    }
    lowest[place] = entry;
}

static void announce(const sc_ranker *ranker, sc_entry *const *sample, uint32_t count)
{
    uint32_t pages[SC_EVICTION_SAMPLE];
    if (ranker->expect != NULL && count > 0) {
        for (uint32_t i = 0; i < count; i++) {
            pages[i] = sc_page_id(sample[i]->hash, sample[i]->variant);
        }
        ranker->expect(ranker->state, pages, count);
    }
}

/* A burst that outruns packing would otherwise push out five packed pages for each new one. Returns
 * the size of the sample, which is cut to its plain entries if there are enough to choose from. */
static uint32_t spare_packed(const sc_store *store, const ranking *ranking, sc_entry **sample,
                             uint32_t count)
{
    enum {
        FEWEST = 4
    };
    if (ranking->shrinkage == 0 || !sc_store_has_backlog(store)) {
        return count;
    }
    uint32_t plain = 0;
    for (uint32_t i = 0; i < count; i++) {
        sc_entry *entry = sample[i];
        if (SC_GET(entry->form) == SC_FORM_PLAIN || entry->useless_at <= ranking->second) {
            sample[i] = sample[plain];
            sample[plain++] = entry;
        }
    }
    return plain >= FEWEST ? plain : count;
}

/* Its entry is NULL if an assertion fails. */
static ranked choose_victim(sc_store *store, const ranking *ranking, uint32_t survivors)
{
    sc_entry *sample[SC_EVICTION_SAMPLE];
    double ranks[SC_EVICTION_SAMPLE];
    uint32_t count = spare_packed(store, ranking, sample, draw_sample(store, survivors, sample));
    announce(ranking->ranker, sample, count);
    for (uint32_t i = 0; i < count; i++) {
        ranks[i] = rank_of(ranking, sample[i]);
    }
    ranked lowest[SC_SUSPECTS];
    uint32_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        shortlist(lowest, &listed, (ranked){sample[i], ranks[i]});
    }
    for (uint32_t i = 0; i < SC_SUSPECTS; i++) {
        store->state->suspects[i] = i < listed ? sc_entry_number(store, lowest[i].entry) : 0;
    }
    return listed > 0 ? lowest[0] : (ranked){0};
}

static bool fits(const sc_store *store, const plan *plan, uint32_t weight, uint32_t slots)
{
    return plan->survivors < store->limits.entries &&
           plan->bytes + weight <= store->limits.capacity &&
           (uint64_t)plan->used_slots + slots <= store->limits.slots;
}

static bool condemn(sc_store *store, plan *plan, sc_entry *victim, double rank)
{
    uint32_t slots = sc_entry_slots(victim);
    if (!SC_STORE_ASSERT(store, victim->position < plan->survivors) ||
        !SC_STORE_ASSERT(store, victim->weight <= plan->bytes && slots <= plan->used_slots) ||
        !sc_entries_move(store, victim, --plan->survivors)) {
        return false;
    }
    plan->bytes -= victim->weight;
    plan->used_slots -= slots;
    plan->highest_rank = rank < INFINITY ? SC_MAX(plan->highest_rank, rank) : plan->highest_rank;
    return true;
}

static sc_put_result carry_out(sc_store *store, const plan *plan, const sc_ranker *ranker)
{
    sc_store_state *state = store->state;
    while (SC_GET(state->live) > plan->survivors) {
        sc_entry *victim = sc_entries_at(store, SC_GET(state->live) - 1);
        if (victim == NULL || !sc_evict_entry(store, victim)) {
            return SC_PUT_BUSY;
        }
        SC_BUMP(state->evictions, 1);
    }
    if (ranker->raises_floor && plan->highest_rank > SC_GET(state->floor)) {
        SC_SET(state->floor, plan->highest_rank);
    }
    return SC_PUT_STORED;
}

static sc_put_result make_plan(sc_store *store, const sc_candidate *newcomer, uint32_t slots,
                               const ranking *ranking, plan *plan)
{
    sc_store_state *state = store->state;
    const sc_ranker *ranker = ranking->ranker;
    *plan = (struct plan){SC_GET(state->live), store->slots.state->used, SC_GET(state->bytes),
                          -INFINITY};
    if (fits(store, plan, newcomer->size, slots)) {
        return SC_PUT_STORED;
    }
    sc_candidate packed = *newcomer;
    packed.size = shrunk(ranking, newcomer->size);
    if (ranker->prepare != NULL) {
        ranker->prepare(ranker->state, &packed);
    }
    double limit = ranker->may_refuse ? ranker->rank(ranker->state, &packed) : INFINITY;
    while (!fits(store, plan, newcomer->size, slots)) {
        /* The newcomer would fit into an empty store. */
        if (!SC_STORE_ASSERT(store, plan->survivors > 0)) {
            return SC_PUT_BUSY;
        }
        ranked victim = choose_victim(store, ranking, plan->survivors);
        if (victim.entry == NULL) {
            return SC_PUT_BUSY;
        }
        if (victim.rank > limit) {
            return SC_PUT_REFUSED;
        }
        if (!condemn(store, plan, victim.entry, victim.rank)) {
            return SC_PUT_BUSY;
        }
    }
    return SC_PUT_STORED;
}

static ranking ranking_for(const sc_store *store, const sc_ranker *ranker, sc_time now)
{
    return (ranking){ranker, sc_store_uses(store) + 1, (uint32_t)(now / SC_SECOND),
                     SC_GET(store->state->shrinkage)};
}

double sc_evict_rank(const sc_store *store, const sc_ranker *ranker, const sc_entry *entry,
                     sc_time now)
{
    ranking ranking = ranking_for(store, ranker, now);
    return rank_of(&ranking, entry);
}

sc_put_result sc_evict_for(sc_store *store, const sc_candidate *newcomer, uint32_t slots,
                           const sc_ranker *ranker, sc_time now)
{
    plan plan;
    ranking ranking = ranking_for(store, ranker, now);
    sc_put_result result = make_plan(store, newcomer, slots, &ranking, &plan);
    return result == SC_PUT_STORED ? carry_out(store, &plan, ranker) : result;
}

bool sc_evict_would_do(sc_store *store, const sc_candidate *newcomer, const sc_ranker *ranker,
                       sc_time now)
{
    plan plan;
    ranking ranking = ranking_for(store, ranker, now);
    return !ranker->may_refuse || make_plan(store, newcomer, 1, &ranking, &plan) == SC_PUT_STORED;
}
