#include "audit/kinds.h"

#define NETWORK SC_TRAITS
#define LONGEST_SEARCH 6

/* Networks have no end, and must leave room for the classes. */
#define MOST_NETWORKS 96

#define CHECKS_OF_A_SUSPECTED_CLASS 64
#define CHECKS_OF_A_SUSPECTED_NETWORK 8

/* Loops over the traits in `mask`, of which the last is the network. */
#define EACH_TRAIT(trait, mask)                                                             \
    for (unsigned left = (mask), trait; left != 0 && ((trait) = __builtin_ctz(left), true); \
         left &= left - 1)

static uint32_t kind_of(const sc_visitor *visitor, unsigned trait)
{
    return (trait + 1) << 16 | (trait == NETWORK ? visitor->network : visitor->classes[trait]);
}

static bool is_known(const sc_visitor *maker)
{
    return maker->network != 0;
}

static unsigned differing(const sc_visitor *visitor, const sc_visitor *maker)
{
    if (!is_known(maker)) {
        return (2U << NETWORK) - 1;
    }
    return sc_visitors_differ(visitor, maker) | (visitor->network != maker->network) << NETWORK;
}

/* The kind's cell, or else a free one, or else -1. */
static int position_of(const sc_kinds *kinds, uint32_t kind)
{
    const uint32_t golden_ratio = 0x9e3779b1;
    uint32_t first = sc_reduce(kind * golden_ratio, SC_KIND_CELLS);
    if (SC_GET(kinds->cells[first].kind) == kind) {
        return (int)first;
    }
    for (uint32_t step = 0; step < LONGEST_SEARCH; step++) {
        uint32_t position = (first + step) % SC_KIND_CELLS;
        uint32_t found = SC_GET(kinds->cells[position].kind);
        if (found == kind || found == 0) {
            return (int)position;
        }
    }
    return -1;
}

static const sc_kind_cell *find(const sc_kinds *kinds, uint32_t kind)
{
    static const sc_kind_cell none;
    int position = position_of(kinds, kind);
    return position < 0 ? &none : &kinds->cells[position];
}

static bool has_room(const sc_kinds *kinds, unsigned trait)
{
    return SC_GET(kinds->newcomers[trait]) <
           (trait == NETWORK ? SC_ALLOWED_NETWORKS : SC_ALLOWED_CLASSES);
}

/* NULL if there is no room. A network that has only had a page made uses no allowance. */
static sc_kind_cell *enter(sc_kinds *kinds, const sc_visitor *visitor, unsigned trait,
                           bool is_maker)
{
    int position = position_of(kinds, kind_of(visitor, trait));
    sc_kind_cell *cell = position < 0 ? NULL : &kinds->cells[position];
    if (cell == NULL || SC_GET(cell->kind) != 0) {
        return cell;
    }
    if (trait == NETWORK && kinds->networks >= MOST_NETWORKS) {
        return NULL;
    }
    kinds->networks += trait == NETWORK;
    if (has_room(kinds, trait) && !(is_maker && trait == NETWORK)) {
        SC_BUMP(kinds->newcomers[trait], 1);
        SC_SET(cell->allowed, SC_TRIES_PER_CHECK *
                                  (trait == NETWORK ? SC_CHECKS_PER_NETWORK : SC_CHECKS_PER_CLASS));
    }
    SC_SET(cell->kind, kind_of(visitor, trait));
    return cell;
}

static sc_kind_novelty novelty_in(const sc_kinds *kinds, const sc_visitor *visitor,
                                  const sc_visitor *maker, unsigned trait)
{
    int position = position_of(kinds, kind_of(visitor, trait));
    if (position < 0) {
        return SC_KIND_NEW;
    }
    const sc_kind_cell *own = &kinds->cells[position];
    if (SC_GET(own->kind) == 0 && has_room(kinds, trait)) {
        return SC_KIND_ALLOWED;
    }
    const sc_kind_cell *other = is_known(maker) ? find(kinds, kind_of(maker, trait)) : own;
    if (SC_GET(own->group) != 0 && SC_GET(own->group) == SC_GET(other->group)) {
        return SC_KIND_KNOWN;
    }
    if (SC_GET(own->allowed) > 0) {
        return SC_KIND_ALLOWED;
    }
    return SC_GET(own->suspected) + SC_GET(other->suspected) > 0 ? SC_KIND_SUSPECTED : SC_KIND_NEW;
}

sc_kind_novelty sc_kinds_novelty(const sc_kinds *kinds, const sc_visitor *visitor,
                                 const sc_visitor *maker)
{
    sc_kind_novelty most = SC_KIND_KNOWN;
    EACH_TRAIT (trait, differing(visitor, maker)) {
        sc_kind_novelty novelty = novelty_in(kinds, visitor, maker, trait);
        most = SC_MAX(most, novelty);
    }
    return most;
}

static void count_down(_Atomic uint8_t *checks)
{
    SC_SET(*checks, SC_GET(*checks) - (SC_GET(*checks) > 0));
}

void sc_kinds_spend(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker)
{
    EACH_TRAIT (trait, differing(visitor, maker)) {
        if (novelty_in(kinds, visitor, maker, trait) < SC_KIND_SUSPECTED) {
            continue;
        }
        sc_kind_cell *own = enter(kinds, visitor, trait, false);
        int other = position_of(kinds, kind_of(maker, trait));
        if (own != NULL) {
            count_down(&own->allowed);
            count_down(&own->suspected);
        }
        if (other >= 0) {
            count_down(&kinds->cells[other].suspected);
        }
    }
}

void sc_kinds_count_evidence(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker)
{
    EACH_TRAIT (trait, differing(visitor, maker)) {
        int own = position_of(kinds, kind_of(visitor, trait));
        for (int i = 1; i < SC_TRIES_PER_CHECK && own >= 0; i++) {
            count_down(&kinds->cells[own].allowed);
        }
    }
}

static uint16_t new_group(sc_kinds *kinds)
{
    kinds->last_group = kinds->last_group % UINT16_MAX + 1;
    return kinds->last_group;
}

static void merge(sc_kinds *kinds, sc_kind_cell *a, sc_kind_cell *b)
{
    if (SC_GET(a->group) == 0) {
        SC_SET(a->group, SC_GET(b->group) != 0 ? SC_GET(b->group) : new_group(kinds));
    }
    uint16_t given_up = SC_GET(b->group);
    for (size_t i = 0; given_up != 0 && i < SC_KIND_CELLS; i++) {
        if (SC_GET(kinds->cells[i].group) == given_up) {
            SC_SET(kinds->cells[i].group, SC_GET(a->group));
        }
    }
    SC_SET(b->group, SC_GET(a->group));
    SC_SET(a->suspected, 0);
    SC_SET(b->suspected, 0);
}

void sc_kinds_agree(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker)
{
    EACH_TRAIT (trait, differing(visitor, maker)) {
        sc_kind_cell *own = enter(kinds, visitor, trait, false);
        sc_kind_cell *other = is_known(maker) ? enter(kinds, maker, trait, true) : own;
        if (own != NULL && other != NULL) {
            merge(kinds, own, other);
            SC_SET(own->allowed, trait == NETWORK ? 0 : SC_GET(own->allowed));
        }
    }
}

static void suspect(sc_kinds *kinds, const sc_visitor *visitor, unsigned trait, bool is_maker)
{
    sc_kind_cell *cell = enter(kinds, visitor, trait, is_maker);
    if (cell != NULL) {
        SC_SET(cell->group, 0);
        SC_SET(cell->suspected,
               trait == NETWORK ? CHECKS_OF_A_SUSPECTED_NETWORK : CHECKS_OF_A_SUSPECTED_CLASS);
    }
}

void sc_kinds_differ(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker,
                     unsigned traits)
{
    EACH_TRAIT (trait, differing(visitor, maker) & (traits | 1U << NETWORK)) {
        suspect(kinds, visitor, trait, false);
        if (trait == NETWORK) {
            suspect(kinds, maker, trait, true);
        }
    }
}

void sc_kinds_forget(sc_kinds *kinds)
{
    for (sc_kind_cell *cell = kinds->cells; cell < kinds->cells + SC_KIND_CELLS; cell++) {
        SC_SET(cell->kind, 0);
        SC_SET(cell->group, 0);
        SC_SET(cell->allowed, 0);
        SC_SET(cell->suspected, 0);
    }
    for (size_t trait = 0; trait <= NETWORK; trait++) {
        SC_SET(kinds->newcomers[trait], 0);
    }
    kinds->networks = 0;
}
