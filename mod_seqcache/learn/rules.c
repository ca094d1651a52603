#include "learn/rules.h"

#include <string.h>

/* Enough steps to tell a confidence to within a few hundredths. */
#define HALVING_TOTAL 1024

typedef struct {
    const sc_rules *rules;
    uint32_t tick;
} rules_at_tick;

static size_t row_size(uint32_t successors)
{
    return sizeof(sc_rule_row) + successors * sizeof(sc_successor);
}

size_t sc_rules_bytes_per_source(uint32_t successors)
{
    return row_size(successors) + sizeof(uint32_t);
}

void sc_rules_place(sc_rules *rules, sc_arena *arena, uint32_t sources, uint32_t successors)
{
    rules->successors = successors == 0 ? SC_SUCCESSORS : successors;
    sc_assoc_place(&rules->assoc, arena, sources);
    rules->rows = sc_arena_take(arena, sc_assoc_places(&rules->assoc), row_size(rules->successors));
}

static sc_rule_row *row_at(const sc_rules *rules, uint32_t place)
{
    return (sc_rule_row *)(rules->rows + place * row_size(rules->successors));
}

const sc_rule_row *sc_rules_row(const sc_rules *rules, uint32_t page)
{
    uint32_t place = sc_assoc_find(&rules->assoc, page);
    return place == SC_NOWHERE ? NULL : row_at(rules, place);
}

void sc_rules_expect(const sc_rules *rules, const uint32_t *pages, size_t count)
{
    const sc_assoc_table *assoc = &rules->assoc;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&assoc->ids[sc_assoc_set_of(assoc, pages[i])]);
    }
    for (size_t i = 0; i < count; i++) {
        const sc_rule_row *row = sc_rules_row(rules, pages[i]);
        if (row != NULL) {
            __builtin_prefetch(row);
            __builtin_prefetch(&row->successors[rules->successors - 1]);
        }
    }
}

/* A page that was left once, as by a crawler, displaces only its like. */
static double worth_of(const rules_at_tick *at, uint32_t total, uint32_t last_tick)
{
    double idle = at->tick - last_tick;
    return total / (idle + 4.0 * sc_assoc_places(&at->rules->assoc));
}

static double worth_of_row(const void *table, uint32_t place)
{
    const rules_at_tick *at = table;
    const sc_rule_row *row = row_at(at->rules, place);
    return worth_of(at, row->total, row->last_tick);
}

static sc_rule_row *enter(sc_rules *rules, uint32_t page, uint32_t place)
{
    memset(row_at(rules, place), 0, row_size(rules->successors));
    SC_SET(rules->assoc.ids[place], page);
    return row_at(rules, place);
}

sc_rule_row *sc_rules_restore(sc_rules *rules, uint32_t page, uint32_t total, uint32_t last_tick,
                              uint32_t tick)
{
    rules_at_tick at = {rules, tick};
    uint32_t place =
        sc_assoc_offer(&rules->assoc, page, worth_of(&at, total, last_tick), worth_of_row, &at);
    if (place == SC_NOWHERE) {
        return NULL;
    }
    sc_rule_row *row = enter(rules, page, place);
    row->total = total;
    row->last_tick = last_tick;
    return row;
}

static sc_rule_row *open_row(sc_rules *rules, uint32_t page, uint32_t tick)
{
    uint32_t place = sc_assoc_find(&rules->assoc, page);
    if (place != SC_NOWHERE) {
        return row_at(rules, place);
    }
    return enter(rules, page,
                 sc_assoc_choose(&rules->assoc, page, worth_of_row, &(rules_at_tick){rules, tick}));
}

/* When all places are taken a newcomer wears the rarest down, so common successors keep their
 * exact counts and no count is ever too high. */
static void count_successor(sc_successor *successors, uint32_t places, uint32_t page)
{
    sc_successor *rarest = successors;
    for (sc_successor *each = successors; each < successors + places; each++) {
        if (each->page == page) {
            each->count++;
            return;
        }
        rarest = each->count < rarest->count ? each : rarest;
    }
    if (rarest->count <= 1) {
        *rarest = (sc_successor){page, 1};
    } else {
        rarest->count--;
    }
}

void sc_rules_count(sc_rules *rules, uint32_t from, uint32_t to, uint32_t tick, bool forgets)
{
    sc_rule_row *row = open_row(rules, from, tick);
    if (row->total >= (forgets ? HALVING_TOTAL : UINT32_MAX)) {
        row->total /= 2;
        for (uint32_t i = 0; i < rules->successors; i++) {
            row->successors[i].count /= 2;
        }
    }
    row->total++;
    row->last_tick = tick;
    if (to != 0) {
        count_successor(row->successors, rules->successors, to);
    }
}

size_t sc_rules_from(const sc_rules *rules, uint32_t page, uint32_t support, double confidence,
                     sc_rule out[SC_SUCCESSORS])
{
    const sc_rule_row *row = sc_rules_row(rules, page);
    size_t found = 0;
    for (uint32_t i = 0; row != NULL && i < rules->successors; i++) {
        const sc_successor *each = &row->successors[i];
        sc_rule rule = {each->page, each->count, (double)each->count / SC_MAX(row->total, 1)};
        if (rule.support < SC_MAX(support, 1) || rule.confidence < confidence) {
            continue;
        }
        size_t place = found++;
        for (; place > 0 && out[place - 1].support < rule.support; place--) {
            out[place] = out[place - 1];
        }
        out[place] = rule;
    }
    return found;
}
