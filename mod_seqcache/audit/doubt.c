#include "audit/doubt.h"

#include <string.h>

/* Until there are this many generations, every visitor adds one: that sorts out most noise and
 * edits. While new values keep coming, it goes on up to the second number. */
#define FIRST_GENERATIONS 4
#define GENERATIONS_FOR_NOISE 10

#define MOST_NETWORKS 3
#define RAREST_USUAL_VALUE 5 /* one in so many */

/* New values that make a place noise: where nothing explains them, where only the address could,
 * and where two headers could that have foretold nothing. */
#define STRANGERS_OF_NOISE 2
#define STRANGERS_OF_NOISE_BY_ADDRESS 4
#define STRANGERS_OF_NOISE_BY_PAIR 7

static const sc_trait pairs[][2] = {{SC_TRAIT_DEVICE, SC_TRAIT_COUNTRY},
                                    {SC_TRAIT_DEVICE, SC_TRAIT_LANGUAGE},
                                    {SC_TRAIT_COUNTRY, SC_TRAIT_LANGUAGE}};

static bool is_pair(unsigned cause)
{
    return cause - SC_CAUSE_FIRST_PAIR < SC_COUNT(pairs);
}

unsigned sc_cause_traits(unsigned cause)
{
    if (is_pair(cause)) {
        return 1U << pairs[cause - SC_CAUSE_FIRST_PAIR][0] |
               1U << pairs[cause - SC_CAUSE_FIRST_PAIR][1];
    }
    return sc_cause_is_header(cause) ? 1U << cause : 0;
}

uint32_t sc_kind_under(const sc_visitor *visitor, unsigned cause)
{
    switch (cause) {
    case SC_CAUSE_NETWORK:
        return visitor->network;
    case SC_CAUSE_ADDRESS:
        return visitor->address == 0 ? SC_NO_KIND : visitor->address;
    case SC_CAUSE_UNKNOWN:
        return (uint32_t)visitor->network << 16 | visitor->headers;
    default:
        return is_pair(cause) ? visitor->classes[pairs[cause - SC_CAUSE_FIRST_PAIR][0]] << 8 |
                                    visitor->classes[pairs[cause - SC_CAUSE_FIRST_PAIR][1]]
                              : visitor->classes[cause % SC_TRAITS];
    }
}

/* The first of those generations whose visitor is of this one's kind, or NULL. */
static const sc_generation *find_like(const sc_doubt *doubt, uint32_t start, uint32_t end,
                                      const sc_visitor *visitor, unsigned cause)
{
    uint32_t kind = sc_kind_under(visitor, cause);
    for (uint32_t i = start; i < end && kind != SC_NO_KIND; i++) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early && sc_kind_under(&each->visitor, cause) == kind &&
            (cause != SC_CAUSE_UNKNOWN || each->visitor.address == visitor->address)) {
            return each;
        }
    }
    return NULL;
}

const sc_generation *sc_doubt_find(const sc_doubt *doubt, sc_time made_at)
{
    for (uint32_t i = 0; i < doubt->count; i++) {
        if (doubt->generations[i].is_stored && doubt->generations[i].made_at == made_at) {
            return &doubt->generations[i];
        }
    }
    return NULL;
}

/* The latest that only repeats the value before it, for the same visitor or for a passer-by. */
static uint32_t find_dispensable(const sc_doubt *doubt)
{
    uint32_t lead = (uint32_t)SC_MAX(doubt->lead, 0);
    for (uint32_t i = doubt->count - 1 - SC_GENERATIONS_OF_AN_EDIT; i > 1; i--) {
        const sc_generation *each = &doubt->generations[i];
        const sc_visitor *visitor = &each->visitor;
        if (!each->is_stored && each->values[lead] == each[-1].values[lead] &&
            (visitor->address == each[-1].visitor.address ||
             (find_like(doubt, 0, i, visitor, SC_CAUSE_NETWORK) == NULL &&
              find_like(doubt, i + 1, doubt->count, visitor, SC_CAUSE_NETWORK) == NULL))) {
            return i;
        }
    }
    return 1;
}

void sc_doubt_add(sc_doubt *doubt, const sc_generation *generation)
{
    if (doubt->count >= SC_MOST_GENERATIONS) {
        uint32_t gone = find_dispensable(doubt);
        doubt->count = SC_MOST_GENERATIONS - 1;
        memmove(&doubt->generations[gone], &doubt->generations[gone + 1],
                (doubt->count - gone) * sizeof *generation);
    }
    doubt->generations[doubt->count++] = *generation;
}

/* Whether visitors of one kind have always had one value, by the inference's cause and from its
 * start. Counts what that has foretold. */
static bool explains(const sc_doubt *doubt, uint32_t probe, sc_inference *inference)
{
    for (uint32_t i = inference->start + 1; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        const sc_generation *like = each->is_early ? NULL
                                                   : find_like(doubt, inference->start, i,
                                                               &each->visitor, inference->cause);
        if (like != NULL && like->values[probe] != each->values[probe]) {
            return false;
        }
        inference->foretold[each->values[probe] != SC_LIKE_FIRST] += like != NULL;
    }
    return true;
}

static sc_inference describe(const sc_doubt *doubt, uint32_t probe)
{
    sc_inference inference = {.cause = SC_CAUSE_NONE};
    bool is_seen[UINT8_MAX + 1] = {[SC_LIKE_FIRST] = true, [SC_LIKE_SECOND] = true};
    uint8_t last = SC_LIKE_FIRST;
    for (uint32_t i = 1; i < doubt->count; i++) {
        uint8_t value = doubt->generations[i].values[probe];
        if (!doubt->generations[i].is_early) {
            inference.changes += value != last;
            inference.strangers += !is_seen[value];
            inference.has_returned |= value == SC_LIKE_FIRST;
            is_seen[value] = true;
            last = value;
        }
    }
    return inference;
}

/* The stored page may be from before the application began to tell visitors apart. So once its
 * value has come back, a cause need not fit the visitor for whom it was made. */
static bool try_cause(const sc_doubt *doubt, uint32_t probe, unsigned cause,
                      sc_inference *inference)
{
    for (unsigned start = 0; start <= (unsigned)inference->has_returned; start++) {
        sc_inference tried = *inference;
        tried.cause = (uint8_t)cause;
        tried.start = (uint8_t)start;
        if (explains(doubt, probe, &tried)) {
            *inference = tried;
            return true;
        }
    }
    return false;
}

/* Of two headers, the one with fewer classes has foretold more. Client hints only follow the
 * device, and an address follows everything, so those come last. */
static sc_inference infer(const sc_doubt *doubt, uint32_t probe)
{
    const sc_inference unexplained = describe(doubt, probe);
    sc_inference best = unexplained;
    for (unsigned cause = 0; cause < SC_CAUSE_NONE; cause++) {
        sc_inference tried = unexplained;
        if ((sc_cause_traits(cause) != 0 || cause >= SC_CAUSE_NETWORK) &&
            (best.cause == SC_CAUSE_NONE || cause < SC_TRAIT_ACCEPT) &&
            try_cause(doubt, probe, cause, &tried) &&
            (best.cause == SC_CAUSE_NONE ||
             tried.foretold[0] + tried.foretold[1] > best.foretold[0] + best.foretold[1])) {
            best = tried;
        }
    }
    return best;
}

static bool is_noise(const sc_inference *inference)
{
    if (inference->cause == SC_CAUSE_NONE) {
        return inference->has_returned || inference->strangers >= STRANGERS_OF_NOISE;
    }
    return !sc_cause_is_header(inference->cause) &&
           inference->foretold[0] + inference->foretold[1] == 0 &&
           inference->strangers >= (is_pair(inference->cause) ? STRANGERS_OF_NOISE_BY_PAIR
                                                              : STRANGERS_OF_NOISE_BY_ADDRESS);
}

typedef enum {
    STAYED,
    MOVED_FOR_EXTRAS, /* each of those requests had them, so they may be all that it shows */
    MOVED
} movement;

/* Whether the latest generations have one value that is not `old`. */
static movement movement_from(const sc_doubt *doubt, uint32_t probe, uint8_t old)
{
    uint8_t latest = doubt->generations[doubt->count - 1].values[probe];
    uint32_t run = 0;
    bool has_plain = false;
    for (uint32_t i = doubt->count; i-- > 0 && latest != old;) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early && each->values[probe] != latest) {
            break;
        }
        run += !each->is_early;
        has_plain |= !each->is_early && !each->has_extras;
    }
    if (run < SC_GENERATIONS_OF_AN_EDIT) {
        return STAYED;
    }
    return has_plain ? MOVED : MOVED_FOR_EXTRAS;
}

/* An edit to a place that was about to be confirmed looks like noise, and must not hide it. Returns
 * whether it was new noise. */
static bool settle(sc_doubt *doubt, uint32_t probe, sc_noise *noise)
{
    sc_inference *inference = &doubt->inferences[probe];
    const sc_probe *spot = &doubt->probes.probes[probe];
    sc_inference before = *inference;
    *inference = infer(doubt, probe);
    movement moved = inference->has_returned ? STAYED : movement_from(doubt, probe, SC_LIKE_FIRST);
    if (SC_MIN(before.foretold[0], before.foretold[1]) >= SC_CONFIRMATIONS / 2 &&
        inference->cause != before.cause && inference->strangers > before.strangers) {
        inference->is_settled = true;
    } else if ((is_noise(inference) ||
                (moved == MOVED_FOR_EXTRAS && sc_cause_traits(inference->cause) == 0)) &&
               (!spot->is_never_noise || inference->cause == SC_CAUSE_NONE)) {
        inference->is_settled = true;
        return !spot->is_never_noise && sc_noise_add(noise, &spot->place);
    } else {
        inference->is_settled = inference->cause == SC_CAUSE_NONE && moved == MOVED;
    }
    return false;
}

static unsigned promise_of(const sc_inference *inference)
{
    unsigned weaker = SC_MIN(inference->foretold[0], inference->foretold[1]);
    return 1 + (inference->cause != SC_CAUSE_NONE) + 2 * (sc_cause_traits(inference->cause) != 0) +
           4 * inference->has_returned + 8 * weaker;
}

bool sc_doubt_infer(sc_doubt *doubt, sc_noise *noise)
{
    bool has_taught = false;
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        if (!doubt->inferences[probe].is_settled) {
            has_taught |= settle(doubt, probe, noise);
        }
    }
    unsigned best = 0;
    doubt->lead = -1;
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        sc_inference *inference = &doubt->inferences[probe];
        const sc_probe *spot = &doubt->probes.probes[probe];
        inference->is_settled |= !spot->is_never_noise && sc_noise_has(noise, &spot->place);
        if (!inference->is_settled && promise_of(inference) > best) {
            best = promise_of(inference);
            doubt->lead = (int32_t)probe;
        }
    }
    return has_taught;
}

bool sc_doubt_is_outdated(const sc_doubt *doubt, const sc_generation *stored)
{
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        const sc_inference *inference = &doubt->inferences[probe];
        bool is_nobodys = stored->values[probe] == SC_LIKE_FIRST && !inference->is_settled &&
                          inference->strangers > 0 &&
                          inference->foretold[1] >= SC_GENERATIONS_OF_AN_EDIT;
        if (!inference->has_returned &&
            (is_nobodys || movement_from(doubt, probe, stored->values[probe]) == MOVED)) {
            return true;
        }
    }
    return false;
}

/* Whether this value has gone to several kinds of visitors, and to a fair share of them. */
static bool is_usual(const sc_doubt *doubt, const sc_inference *lead, uint8_t value)
{
    uint32_t kinds = 0;
    uint32_t with_value = 0;
    for (uint32_t i = lead->start; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early && sc_kind_under(&each->visitor, lead->cause) != SC_NO_KIND &&
            find_like(doubt, lead->start, i, &each->visitor, lead->cause) == NULL) {
            kinds++;
            with_value += each->values[doubt->lead] == value;
        }
    }
    return with_value >= 2 && with_value * RAREST_USUAL_VALUE >= kinds;
}

static bool is_young(const sc_doubt *doubt)
{
    bool has_strangers = false;
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        const sc_inference *inference = &doubt->inferences[probe];
        has_strangers |= !inference->is_settled && inference->strangers > 0;
    }
    return doubt->count < (has_strangers ? GENERATIONS_FOR_NOISE : FIRST_GENERATIONS);
}

/* The cause may yet prove to be another header that has so far gone with this one. */
static bool has_new_class(const sc_doubt *doubt, const sc_visitor *visitor, uint8_t foretold)
{
    uint8_t start = doubt->inferences[doubt->lead].start;
    for (unsigned trait = 0; trait < SC_TRAITS; trait++) {
        const sc_generation *like = find_like(doubt, start, doubt->count, visitor, trait);
        if ((like == NULL || like->values[doubt->lead] != foretold) &&
            explains(doubt, (uint32_t)doubt->lead,
                     &(sc_inference){.cause = (uint8_t)trait, .start = start})) {
            return true;
        }
    }
    return false;
}

/* For a visitor whose kind has had the stored page. An address foretells a value only if another
 * visitor has just had another one. */
static bool is_needed(const sc_doubt *doubt, uint8_t foretold)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    bool would_be_a_change = doubt->generations[doubt->count - 1].values[doubt->lead] != foretold;
    uint8_t so_far = lead->foretold[foretold != SC_LIKE_FIRST];
    return would_be_a_change ? so_far < SC_MOST_CONFIRMATIONS
                             : sc_cause_traits(lead->cause) != 0 && so_far < SC_CONFIRMATIONS;
}

static sc_doubt_advice advise_by_kind(const sc_doubt *doubt, const sc_visitor *visitor,
                                      uint8_t in_store)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    bool is_by_header = sc_cause_traits(lead->cause) != 0;
    const sc_generation *like = find_like(doubt, lead->start, doubt->count, visitor, lead->cause);
    if (like != NULL && like->values[doubt->lead] != in_store) {
        return SC_DOUBT_MAY_BE_WRONG;
    }
    if (!lead->has_returned && in_store != SC_LIKE_FIRST) {
        return SC_DOUBT_NONE; /* probably an edit: only the kind that had the old page can tell */
    }
    if (like == NULL ? is_by_header || !is_usual(doubt, lead, in_store)
                     : is_by_header && has_new_class(doubt, visitor, in_store)) {
        return SC_DOUBT_MAY_BE_WRONG;
    }
    return like != NULL && is_needed(doubt, in_store) ? SC_DOUBT_WOULD_LEARN : SC_DOUBT_NONE;
}

sc_doubt_advice sc_doubt_advise(const sc_doubt *doubt, const sc_visitor *visitor,
                                const sc_visitor *maker, sc_time made_at)
{
    if (doubt->lead < 0) {
        return SC_DOUBT_NONE;
    }
    const sc_generation *stored = sc_doubt_find(doubt, made_at);
    if (stored != NULL && doubt->inferences[doubt->lead].cause != SC_CAUSE_NONE &&
        !is_young(doubt)) {
        return advise_by_kind(doubt, visitor, stored->values[doubt->lead]);
    }
    return sc_visitors_differ(visitor, maker) == 0 && visitor->network == maker->network
               ? SC_DOUBT_WOULD_LEARN
               : SC_DOUBT_MAY_BE_WRONG;
}

unsigned sc_doubt_suspects(const sc_doubt *doubt)
{
    unsigned traits = 0;
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        const sc_inference *inference = &doubt->inferences[probe];
        traits |= inference->is_settled ? 0 : sc_cause_traits(inference->cause);
        for (unsigned trait = 0;
             !inference->is_settled && sc_cause_is_header(inference->cause) && trait < SC_TRAITS;
             trait++) {
            sc_inference tried = {.cause = (uint8_t)trait, .start = inference->start};
            traits |= (unsigned)explains(doubt, probe, &tried) << trait;
        }
    }
    return traits;
}

sc_sides sc_doubt_sides(const sc_doubt *doubt, unsigned cause)
{
    sc_sides sides = {
        .is_odd = sc_cause_is_header(cause), .has_unusual_headers = true, .is_refused = true};
    uint16_t networks[2][MOST_NETWORKS] = {0};
    for (uint32_t i = doubt->inferences[doubt->lead].start; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        int side = each->values[doubt->lead] != SC_LIKE_FIRST;
        uint32_t *count = &sides.networks[side];
        if (each->is_early) {
            continue;
        }
        if (*count == 0 || (side == 1 && sc_kind_under(&sides.examples[0], cause) ==
                                             sc_kind_under(&sides.examples[1], cause))) {
            sides.examples[side] = each->visitor;
        }
        if (*count < MOST_NETWORKS && each->visitor.network != networks[side][0] &&
            each->visitor.network != networks[side][1]) {
            networks[side][(*count)++] = each->visitor.network;
        }
        if (side == 1) {
            sides.is_odd &= sc_kind_under(&each->visitor, cause) == SC_ODD_CLASS;
            sides.has_unusual_headers &=
                each->visitor.unusual_headers != sides.examples[0].unusual_headers;
            sides.is_refused &= each->is_refusal;
        }
    }
    return sides;
}
