#include "audit/doubt.h"

/* Until there are this many generations, every visitor adds one: that sorts out most noise and
 * edits. While new values keep coming, it goes on up to the second number. */
#define FIRST_GENERATIONS 4
#define GENERATIONS_FOR_NOISE 10

#define MOST_NETWORKS 3
#define RAREST_USUAL_VALUE 5 /* one in so many */

/* New values that make a place noise, where nothing explains them and where only the address could.
 */
#define STRANGERS_OF_NOISE 2
#define STRANGERS_OF_NOISE_BY_ADDRESS 4

static uint32_t kind_of(const sc_visitor *visitor, unsigned cause)
{
    switch (cause) {
    case SC_CAUSE_NETWORK:
        return visitor->network;
    case SC_CAUSE_ADDRESS:
        return visitor->address;
    case SC_CAUSE_UNKNOWN:
        return (uint32_t)visitor->address << 16 | visitor->headers;
    default:
        return visitor->classes[cause % SC_TRAITS];
    }
}

/* The first of those generations whose visitor is of this one's kind, or NULL. */
static const sc_generation *find_like(const sc_doubt *doubt, uint32_t start, uint32_t end,
                                      const sc_visitor *visitor, unsigned cause)
{
    uint32_t kind = kind_of(visitor, cause);
    for (uint32_t i = start; i < end; i++) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early && kind_of(&each->visitor, cause) == kind) {
            return each;
        }
    }
    return NULL;
}

const sc_generation *sc_doubt_find(const sc_doubt *doubt, sc_time made_at)
{
    for (uint32_t i = 0; i < doubt->count; i++) {
        if (doubt->generations[i].made_at == made_at) {
            return &doubt->generations[i];
        }
    }
    return NULL;
}

void sc_doubt_add(sc_doubt *doubt, const sc_generation *generation)
{
    if (doubt->count < SC_MOST_GENERATIONS) {
        doubt->generations[doubt->count++] = *generation;
    }
}

/* Whether a generation since the last one of this visitor's kind has had another value than that.
 */
static bool is_interleaved(const sc_doubt *doubt, uint32_t probe, uint32_t end,
                           const sc_visitor *visitor, unsigned cause, sc_likeness value)
{
    for (uint32_t i = end; i-- > 0;) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early && kind_of(&each->visitor, cause) == kind_of(visitor, cause)) {
            return false;
        }
        if (!each->is_early && sc_likeness_at(each->reading, probe) != value) {
            return true;
        }
    }
    return false;
}

/* Few visitors share an address, so nothing contradicts it as a cause of what merely changes with
 * time. It has foretold a value only if another visitor has had another one meanwhile. */
static bool would_count(const sc_doubt *doubt, uint32_t probe, uint32_t end,
                        const sc_visitor *visitor, unsigned cause, sc_likeness value)
{
    return sc_cause_is_header(cause) || is_interleaved(doubt, probe, end, visitor, cause, value);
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
        sc_likeness value = sc_likeness_at(each->reading, probe);
        if (like != NULL && sc_likeness_at(like->reading, probe) != value) {
            return false;
        }
        inference->foretold[value != SC_LIKE_FIRST] +=
            like != NULL && would_count(doubt, probe, i, &each->visitor, inference->cause, value);
    }
    return true;
}

static sc_inference describe(const sc_doubt *doubt, uint32_t probe)
{
    sc_inference inference = {.cause = SC_CAUSE_NONE};
    sc_likeness last = SC_LIKE_FIRST;
    for (uint32_t i = 1; i < doubt->count; i++) {
        sc_likeness value = sc_likeness_at(doubt->generations[i].reading, probe);
        if (!doubt->generations[i].is_early) {
            inference.changes += value != last;
            inference.strangers += value == SC_LIKE_NEITHER;
            inference.has_returned |= value == SC_LIKE_FIRST;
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
    for (unsigned cause = 0; cause < SC_CAUSE_NONE;
         cause = cause + 1 == SC_TRAITS ? SC_CAUSE_NETWORK : cause + 1) {
        sc_inference tried = unexplained;
        if ((best.cause == SC_CAUSE_NONE || cause < SC_TRAIT_ACCEPT) &&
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
    return !sc_cause_is_header(inference->cause) && inference->foretold[0] == 0 &&
           inference->strangers >= STRANGERS_OF_NOISE_BY_ADDRESS;
}

/* Whether the latest generations have one value that is not `value`. */
static bool has_moved_on(const sc_doubt *doubt, uint32_t probe, sc_likeness value)
{
    uint32_t run = 0;
    for (uint32_t i = doubt->count; i-- > 0 && run < SC_GENERATIONS_OF_AN_EDIT;) {
        const sc_generation *each = &doubt->generations[i];
        sc_likeness seen = sc_likeness_at(each->reading, probe);
        if (!each->is_early && (seen == value || seen == SC_LIKE_NEITHER)) {
            break;
        }
        run += !each->is_early;
    }
    return run == SC_GENERATIONS_OF_AN_EDIT;
}

/* An edit to a place that was about to be confirmed looks like noise, and must not hide it. Returns
 * whether it was new noise. */
static bool settle(sc_doubt *doubt, uint32_t probe, sc_noise *noise)
{
    sc_inference *inference = &doubt->inferences[probe];
    const sc_probe *spot = &doubt->probes.probes[probe];
    sc_inference before = *inference;
    *inference = infer(doubt, probe);
    if (SC_MIN(before.foretold[0], before.foretold[1]) >= SC_CONFIRMATIONS / 2 &&
        inference->cause != before.cause && inference->strangers > before.strangers) {
        inference->is_settled = true;
    } else if (is_noise(inference) &&
               (!spot->is_never_noise || inference->cause == SC_CAUSE_NONE)) {
        inference->is_settled = true;
        return !spot->is_never_noise && sc_noise_add(noise, &spot->place);
    } else if (inference->cause == SC_CAUSE_NONE) {
        inference->is_settled = has_moved_on(doubt, probe, SC_LIKE_FIRST);
    }
    return false;
}

static unsigned promise_of(const sc_inference *inference)
{
    unsigned weaker = SC_MIN(inference->foretold[0], inference->foretold[1]);
    return 1 + (inference->cause != SC_CAUSE_NONE) + 2 * sc_cause_is_header(inference->cause) +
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

bool sc_doubt_is_outdated(const sc_doubt *doubt, sc_reading stored)
{
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        const sc_inference *inference = &doubt->inferences[probe];
        sc_likeness value = sc_likeness_at(stored, probe);
        bool is_nobodys = value == SC_LIKE_FIRST && !inference->is_settled &&
                          inference->foretold[1] >= SC_GENERATIONS_OF_AN_EDIT;
        if (!inference->has_returned && (is_nobodys || has_moved_on(doubt, probe, value))) {
            return true;
        }
    }
    return false;
}

/* Whether this value has gone to several kinds of visitors, and to a fair share of them. */
static bool is_usual(const sc_doubt *doubt, const sc_inference *lead, sc_likeness value)
{
    uint32_t kinds = 0;
    uint32_t with_value = 0;
    for (uint32_t i = lead->start; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        if (!each->is_early &&
            find_like(doubt, lead->start, i, &each->visitor, lead->cause) == NULL) {
            kinds++;
            with_value += sc_likeness_at(each->reading, (uint32_t)doubt->lead) == value;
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
static bool has_new_class(const sc_doubt *doubt, const sc_visitor *visitor, sc_likeness foretold)
{
    uint8_t start = doubt->inferences[doubt->lead].start;
    for (uint8_t trait = 0; trait < SC_TRAITS; trait++) {
        const sc_generation *like = find_like(doubt, start, doubt->count, visitor, trait);
        if ((like == NULL || sc_likeness_at(like->reading, (uint32_t)doubt->lead) != foretold) &&
            explains(doubt, (uint32_t)doubt->lead,
                     &(sc_inference){.cause = trait, .start = start})) {
            return true;
        }
    }
    return false;
}

sc_doubt_advice sc_doubt_advise(const sc_doubt *doubt, const sc_visitor *visitor, sc_time stored_at)
{
    const sc_generation *stored = sc_doubt_find(doubt, stored_at);
    if (doubt->lead < 0) {
        return SC_DOUBT_NONE;
    }
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    if (stored == NULL || lead->cause == SC_CAUSE_NONE || is_young(doubt)) {
        return SC_DOUBT_MAY_BE_WRONG;
    }
    sc_likeness in_store = sc_likeness_at(stored->reading, (uint32_t)doubt->lead);
    const sc_generation *like = find_like(doubt, lead->start, doubt->count, visitor, lead->cause);
    if (!lead->has_returned && in_store != SC_LIKE_FIRST) {
        /* It was probably an edit. Only the kind that had the old page can show otherwise. */
        return like != NULL && sc_likeness_at(like->reading, (uint32_t)doubt->lead) != in_store
                   ? SC_DOUBT_MAY_BE_WRONG
                   : SC_DOUBT_NONE;
    }
    if (like == NULL) {
        return sc_cause_is_header(lead->cause) || !is_usual(doubt, lead, in_store)
                   ? SC_DOUBT_MAY_BE_WRONG
                   : SC_DOUBT_NONE;
    }
    sc_likeness foretold = sc_likeness_at(like->reading, (uint32_t)doubt->lead);
    if (foretold != in_store ||
        (sc_cause_is_header(lead->cause) && has_new_class(doubt, visitor, foretold))) {
        return SC_DOUBT_MAY_BE_WRONG;
    }
    bool is_needed =
        lead->foretold[foretold != SC_LIKE_FIRST] < SC_CONFIRMATIONS &&
        would_count(doubt, (uint32_t)doubt->lead, doubt->count, visitor, lead->cause, foretold);
    return is_needed ? SC_DOUBT_WOULD_LEARN : SC_DOUBT_NONE;
}

unsigned sc_doubt_suspects(const sc_doubt *doubt)
{
    unsigned traits = 0;
    for (uint32_t probe = 0; probe < doubt->probes.count; probe++) {
        const sc_inference *inference = &doubt->inferences[probe];
        for (uint8_t trait = 0;
             !inference->is_settled && sc_cause_is_header(inference->cause) && trait < SC_TRAITS;
             trait++) {
            sc_inference tried = {.cause = trait, .start = inference->start};
            traits |= (unsigned)explains(doubt, probe, &tried) << trait;
        }
    }
    return traits;
}

sc_sides sc_doubt_sides(const sc_doubt *doubt, uint32_t probe)
{
    unsigned cause = doubt->inferences[probe].cause;
    sc_sides sides = {
        .is_odd = sc_cause_is_header(cause), .has_unusual_headers = true, .is_refused = true};
    uint16_t networks[2][MOST_NETWORKS] = {0};
    for (uint32_t i = doubt->inferences[probe].start; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        int side = sc_likeness_at(each->reading, probe) != SC_LIKE_FIRST;
        uint32_t *count = &sides.networks[side];
        if (each->is_early) {
            continue;
        }
        if (*count == 0) {
            sides.examples[side] = each->visitor;
        }
        if (*count < MOST_NETWORKS && each->visitor.network != networks[side][0] &&
            each->visitor.network != networks[side][1]) {
            networks[side][(*count)++] = each->visitor.network;
        }
        if (side == 1) {
            sides.is_odd &= kind_of(&each->visitor, cause) == SC_ODD_CLASS;
            sides.has_unusual_headers &=
                each->visitor.unusual_headers != sides.examples[0].unusual_headers;
            sides.is_refused &= each->is_refusal;
        }
    }
    return sides;
}
