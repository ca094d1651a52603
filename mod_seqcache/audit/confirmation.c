#include "audit/confirmation.h"

#include <stdlib.h>

/* The pages of a route pool what they have foretold, which takes more of it. */
#define POOLED_CONFIRMATIONS (SC_CONFIRMATIONS + 2)

/* For an address: the chance that visitors who came back got their own value again by accident. */
#define LARGEST_CHANCE 0.001
#define FEWEST_RETURNS 3
#define MOST_SIGHTINGS 512

/* A probe of another doubt of the route, or of the same. Start one zeroed. */
typedef struct {
    uint32_t next;
    const sc_doubt *doubt;
    uint32_t probe;
} peer;

/* Moves on to the next that is at the place of the doubt's lead. */
static bool next_peer(const sc_audit *audit, const sc_doubt *doubt, peer *peer)
{
    uint32_t place = doubt->probes.probes[doubt->lead].place.id;
    while (peer->next < SC_MOST_DOUBTS) {
        peer->doubt = &audit->doubts[peer->next];
        bool counts =
            SC_GET(audit->doubt_ids.ids[peer->next++]) != 0 && peer->doubt->route == doubt->route;
        for (peer->probe = 0; counts && peer->probe < peer->doubt->probes.count; peer->probe++) {
            if (peer->doubt->probes.probes[peer->probe].place.id == place) {
                return true;
            }
        }
    }
    return false;
}

/* A place that has gone to and fro for no header's sake has had many tries at fitting one. */
static bool is_confirmed_for_header(const sc_audit *audit, const sc_doubt *doubt,
                                    const sc_noise *noise)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    bool is_erratic = sc_noise_has_had(noise, &doubt->probes.probes[doubt->lead].place);
    unsigned sums[2] = {0};
    for (peer peer = {0}; next_peer(audit, doubt, &peer);) {
        const sc_inference *inference = &peer.doubt->inferences[peer.probe];
        is_erratic |= inference->has_returned && sc_cause_traits(inference->cause) == 0;
        if (inference->has_returned && inference->cause == lead->cause) {
            sums[0] += inference->foretold[0];
            sums[1] += inference->foretold[1];
        }
    }
    unsigned own = SC_MIN(lead->foretold[0], lead->foretold[1]);
    if (is_erratic || !sc_cause_is_header(lead->cause)) {
        return own >= (is_erratic ? SC_MOST_CONFIRMATIONS : POOLED_CONFIRMATIONS);
    }
    return own >= SC_CONFIRMATIONS || SC_MIN(sums[0], sums[1]) >= POOLED_CONFIRMATIONS;
}

typedef struct {
    sc_time made_at;
    uint32_t kind;
    uint8_t value;
    bool is_first; /* of its kind */
} sighting;

static bool is_same_run(const sc_run *a, const sc_run *b)
{
    return a->length == b->length && a->all == b->all;
}

/* Only pages that differ by the same two texts can be set side by side. */
static void add_sightings(const peer *peer, const sc_doubt *doubt, apr_array_header_t *sightings)
{
    const sc_run *own = doubt->probes.probes[doubt->lead].runs;
    const sc_run *runs = peer->doubt->probes.probes[peer->probe].runs;
    bool is_reversed = !is_same_run(&runs[0], &own[0]);
    if (!is_same_run(&runs[is_reversed], &own[0]) || !is_same_run(&runs[!is_reversed], &own[1])) {
        return;
    }
    for (uint32_t i = peer->doubt->inferences[peer->probe].start;
         i < peer->doubt->count && sightings->nelts < MOST_SIGHTINGS; i++) {
        const sc_generation *each = &peer->doubt->generations[i];
        uint8_t value = each->values[peer->probe];
        uint32_t kind = sc_kind_under(&each->visitor, doubt->inferences[doubt->lead].cause);
        if (!each->is_early && !each->has_extras && kind != SC_NO_KIND) {
            APR_ARRAY_PUSH(sightings, sighting) = (sighting){
                each->made_at, kind, value < SC_LIKE_NEITHER ? value ^ is_reversed : value, true};
        }
    }
}

static int earliest_first(const void *a, const void *b)
{
    sc_time left = ((const sighting *)a)->made_at;
    sc_time right = ((const sighting *)b)->made_at;
    return (left > right) - (left < right);
}

/* Few visitors share an address, so nothing contradicts it as the cause of what merely changes with
 * time. A visitor's return counts only if another has had another value meanwhile. */
static bool count_returns(sighting *all, int count, uint32_t returns[UINT8_MAX + 1])
{
    for (int i = 0; i < count; i++) {
        bool is_interleaved = false;
        int last = i - 1;
        for (; last >= 0 && all[last].kind != all[i].kind; last--) {
            is_interleaved |= all[last].value != all[i].value;
        }
        if (last >= 0 && all[last].value != all[i].value) {
            return false;
        }
        all[i].is_first = last < 0;
        returns[all[i].value] += last >= 0 && is_interleaved;
    }
    return true;
}

/* The rarer a value is among new visitors, the more it means that one gets it again. */
static bool is_beyond_chance(apr_array_header_t *sightings)
{
    sighting *all = (sighting *)sightings->elts;
    uint32_t returns[UINT8_MAX + 1] = {0};
    uint32_t kinds[UINT8_MAX + 1] = {0};
    uint32_t all_kinds = 0;
    uint32_t all_returns = 0;
    qsort(all, sightings->nelts, sizeof *all, earliest_first);
    if (!count_returns(all, sightings->nelts, returns)) {
        return false;
    }
    for (int i = 0; i < sightings->nelts; i++) {
        kinds[all[i].value] += all[i].is_first;
        all_kinds += all[i].is_first;
    }
    double chance = 1;
    for (size_t value = 0; value <= UINT8_MAX; value++) {
        for (uint32_t i = 0; i < returns[value]; i++, all_returns++) {
            chance *= (kinds[value] + 1.0) / (all_kinds + 2.0);
        }
    }
    return all_returns >= FEWEST_RETURNS && chance <= LARGEST_CHANCE;
}

static bool is_confirmed_for_address(const sc_audit *audit, apr_pool_t *pool, const sc_doubt *doubt)
{
    apr_array_header_t *own = apr_array_make(pool, SC_MOST_GENERATIONS, sizeof(sighting));
    apr_array_header_t *pooled = apr_array_make(pool, MOST_SIGHTINGS, sizeof(sighting));
    add_sightings(&(peer){0, doubt, (uint32_t)doubt->lead}, doubt, own);
    for (peer peer = {0}; next_peer(audit, doubt, &peer);) {
        add_sightings(&peer, doubt, pooled);
    }
    return is_beyond_chance(own) || is_beyond_chance(pooled);
}

/* A page that fails for a while goes to and fro once. A real difference does so again. */
bool sc_is_confirmed(const sc_audit *audit, apr_pool_t *pool, const sc_doubt *doubt,
                     const sc_noise *noise)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    if (lead->cause == SC_CAUSE_NONE || lead->changes < 3 || !lead->has_returned) {
        return false;
    }
    return sc_cause_traits(lead->cause) != 0 ? is_confirmed_for_header(audit, doubt, noise)
                                             : is_confirmed_for_address(audit, pool, doubt);
}
