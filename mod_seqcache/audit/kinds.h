/* Which kinds of visitors have been seen to get the same pages on a route, and the allowance for
 * checking new ones. Zeroed memory knows none. */
#ifndef SC_AUDIT_KINDS_H
#define SC_AUDIT_KINDS_H

#include "http/key/traits.h"

/* The allowance: so many classes of each trait, and so many networks, each with a few checks. */
#define SC_ALLOWED_CLASSES 16
#define SC_ALLOWED_NETWORKS 32
#define SC_CHECKS_PER_CLASS 8
#define SC_CHECKS_PER_NETWORK 3

/* A check that gives no evidence, such as a HEAD, counts as this part of one. */
#define SC_TRIES_PER_CHECK 8

#define SC_KIND_CELLS 256

/* Kinds in one group have had the same pages. */
typedef struct {
    _Atomic uint32_t kind;
    _Atomic uint16_t group;
    _Atomic uint8_t allowed;   /* tries that are left of its allowance */
    _Atomic uint8_t suspected; /* checks that are left since it has had another page */
} sc_kind_cell;

typedef struct {
    sc_kind_cell cells[SC_KIND_CELLS];
    _Atomic uint8_t newcomers[SC_TRAITS + 1];
    uint16_t last_group, networks;
} sc_kinds;

/* In rising order of urgency. */
typedef enum {
    SC_KIND_KNOWN, /* it gets the same pages as the visitor for whom the stored one was made */
    SC_KIND_NEW,
    SC_KIND_SUSPECTED,
    SC_KIND_ALLOWED, /* new, and within the allowance */
} sc_kind_novelty;

/* Takes no lock. */
sc_kind_novelty sc_kinds_novelty(const sc_kinds *kinds, const sc_visitor *visitor,
                                 const sc_visitor *maker) __attribute__((flatten));

/* For the rest, the caller holds the audit's lock. */

/* These count a try, and then its evidence, against all that is new or suspected in the visitor. */
void sc_kinds_spend(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker);
void sc_kinds_count_evidence(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker);

void sc_kinds_agree(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker);

/* Suspects both networks, and those of the visitor's classes that `traits` has a bit for. */
void sc_kinds_differ(sc_kinds *kinds, const sc_visitor *visitor, const sc_visitor *maker,
                     unsigned traits);

/* Every kind is new again, with a new allowance. */
void sc_kinds_forget(sc_kinds *kinds);

#endif
