/* Rules between URLs: how often each page was followed by each of its commonest successors. For
 * the miner alone. */
#ifndef SC_LEARN_RULES_H
#define SC_LEARN_RULES_H

#include "base/assoc_table.h"

/* Successors that a page can have: at most, and in a cache. */
#define SC_SUCCESSORS 64
#define SC_USUAL_SUCCESSORS 16

typedef struct {
    uint32_t page;
    uint32_t support;
    double confidence;
} sc_rule;

typedef struct {
    uint32_t page;
    uint32_t count; /* 0 for a free place */
} sc_successor;

typedef struct {
    uint32_t total; /* steps from the page, to anywhere */
    uint32_t last_tick;
    sc_successor successors[];
} sc_rule_row;

typedef struct {
    sc_assoc_table assoc;
    uint32_t successors;
    char *rows;
} sc_rules;

size_t sc_rules_bytes_per_source(uint32_t successors);
void sc_rules_place(sc_rules *rules, sc_arena *arena, uint32_t sources, uint32_t successors);

/* Counts a step; `to` is 0 for a page without a name. With `forgets`, a page's counts are halved
 * now and then, so that they follow a site that changes. */
void sc_rules_count(sc_rules *rules, uint32_t from, uint32_t to, uint32_t tick, bool forgets);

/* A row for a saved page, to be given its successors; NULL if all that it could displace are worth
 * more. */
sc_rule_row *sc_rules_restore(sc_rules *rules, uint32_t page, uint32_t total, uint32_t last_tick,
                              uint32_t tick);

/* NULL if nothing is known to follow the page. */
const sc_rule_row *sc_rules_row(const sc_rules *rules, uint32_t page);

/* Has the processor fetch the rows of these pages. */
void sc_rules_expect(const sc_rules *rules, const uint32_t *pages, size_t count);

/* The rules from a page that reach both thresholds, most confident first. */
size_t sc_rules_from(const sc_rules *rules, uint32_t page, uint32_t support, double confidence,
                     sc_rule out[SC_SUCCESSORS]);

#endif
