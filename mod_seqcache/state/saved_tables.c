/* What is learned of single pages, in the state file. Rows find their own places when they are
 * read, and in a smaller cache those of least worth find none. */
#include "state/saved.h"

#include <string.h>

/* Ten times the application's own time: the most that SeqCachePrefetch takes. */
#define LARGEST_BUDGET 10

/* Of a listing, before version 3. */
#define LONGEST_FIRST_ORDER 256

typedef struct {
    uint32_t page, total, last_tick;
    uint8_t count;
    sc_successor successors[UINT8_MAX];
} saved_rules;

static void code_history(sc_wire *wire, uint32_t *page, sc_page_row *row)
{
    uint8_t node = (uint8_t)row->node;
    sc_wire_u32(wire, page);
    sc_wire_u8(wire, &node);
    sc_wire_floats(wire, (float *)&row->frequencies, SC_LANES, 0, SC_LARGEST_FLOAT);
    sc_wire_u32(wire, &row->frequencies_tick);
    sc_wire_floats(wire, (float *)&row->chances, SC_LANES, 0, SC_LARGEST_FLOAT);
    sc_wire_u32(wire, &row->chances_tick);
    sc_wire_floats(wire, &row->cost_per_byte, 1, 0, SC_LARGEST_FLOAT);
    row->node = node;
}

static void save_history(const sc_history *history, sc_rows *rows)
{
    for (uint32_t place = 0; place < sc_assoc_places(&history->assoc); place++) {
        uint32_t page = SC_GET(history->assoc.ids[place]);
        if (page != 0) {
            sc_page_row row = history->rows[place];
            sc_wire wire = sc_rows_begin(rows);
            code_history(&wire, &page, &row);
            sc_rows_end(rows, SC_ROW_HISTORY);
        }
    }
}

bool sc_load_history(sc_loading *loading, sc_wire *wire)
{
    uint32_t page = 0;
    sc_page_row row = {0};
    code_history(wire, &page, &row);
    row.node = loading->nodes[row.node];
    sc_history_restore(&loading->segment->model.history, page, &row);
    return sc_wire_is_whole(wire);
}

static void code_rules(sc_wire *wire, saved_rules *rules)
{
    sc_wire_u32(wire, &rules->page);
    sc_wire_u32(wire, &rules->total);
    sc_wire_u32(wire, &rules->last_tick);
    sc_wire_u8(wire, &rules->count);
    for (size_t i = 0; i < rules->count; i++) {
        sc_wire_u32(wire, &rules->successors[i].page);
        sc_wire_u32(wire, &rules->successors[i].count);
    }
}

static void save_rules_of(const sc_rules *rules, uint32_t page, sc_rows *rows)
{
    const sc_rule_row *row = sc_rules_row(rules, page);
    if (row == NULL) {
        return;
    }
    saved_rules saved = {.page = page, .total = row->total, .last_tick = row->last_tick};
    for (uint32_t i = 0; i < rules->successors; i++) {
        saved.successors[saved.count] = row->successors[i];
        saved.count += row->successors[i].count > 0;
    }
    sc_wire wire = sc_rows_begin(rows);
    code_rules(&wire, &saved);
    sc_rows_end(rows, SC_ROW_RULES);
}

bool sc_load_rules(sc_loading *loading, sc_wire *wire)
{
    sc_model *model = &loading->segment->model;
    saved_rules saved = {0};
    code_rules(wire, &saved);
    sc_rule_row *row = sc_rules_restore(&model->rules, saved.page, saved.total, saved.last_tick,
                                        sc_history_now(&model->history));
    for (size_t i = 0; row != NULL && i < SC_MIN(saved.count, model->rules.successors); i++) {
        row->successors[i] = (sc_successor){saved.successors[i].page,
                                            SC_MIN(saved.successors[i].count, saved.total)};
    }
    return sc_wire_is_whole(wire);
}

static void code_facts(sc_wire *wire, sc_page_facts *facts)
{
    sc_wire_u32(wire, &facts->page);
    sc_wire_u32(wire, &facts->group);
    sc_wire_u32(wire, &facts->route);
    sc_wire_u32(wire, &facts->cost);
    sc_wire_u32(wire, &facts->size);
    sc_wire_moment(wire, &facts->made_at);
    sc_wire_moment(wire, &facts->fresh_until);
    sc_wire_double(wire, &facts->rules.confidence, 0, 1);
    sc_wire_double(wire, &facts->rules.budget, 0, LARGEST_BUDGET);
    sc_wire_u32(wire, &facts->rules.rate);
    sc_wire_u32(wire, &facts->rules.by);
}

/* Returns the order, which is read into `buffer`. */
static sc_span code_listing(sc_wire *wire, sc_listing *listing, char *buffer)
{
    sc_page_facts *facts = &listing->facts;
    code_facts(wire, facts);
    sc_wire_moment(wire, &listing->unaided_until);
    sc_wire_moment(wire, &listing->asked_at);
    sc_wire_floats(wire, &listing->requests, 1, 0, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, &listing->mean_cost, 1, 0, UINT32_MAX);
    sc_wire_u16(wire, &facts->order_length);
    facts->order_length = SC_MIN(facts->order_length, SC_MAX_ORDER_LENGTH);
    sc_wire_bytes(wire, buffer, facts->order_length);
    if (facts->site != 0 || wire->in.length > 0) {
        sc_wire_u32(wire, &facts->site);
        sc_wire_u32(wire, &facts->version);
        sc_wire_bool(wire, &facts->is_html);
        sc_wire_u8(wire, &listing->warming.waste);
        sc_wire_u8(wire, &listing->warming.reads);
    }
    return (sc_span){buffer, facts->order_length};
}

bool sc_has_later_listings(const sc_segment *segment)
{
    for (uint32_t place = 0; place < sc_assoc_places(&segment->candidates.assoc); place++) {
        const sc_listing *listing = sc_candidates_at(&segment->candidates, place);
        if (listing != NULL &&
            (listing->facts.site != 0 || listing->facts.order_length > LONGEST_FIRST_ORDER)) {
            return true;
        }
    }
    return false;
}

static void save_listings(const sc_candidates *candidates, sc_rows *rows)
{
    char order[SC_MAX_ORDER_LENGTH];
    for (uint32_t place = 0; place < sc_assoc_places(&candidates->assoc); place++) {
        const sc_listing *listed = sc_candidates_at(candidates, place);
        if (listed != NULL) {
            sc_listing listing = *listed;
            listing.facts.cost = listing.usual_cost; /* a row has room for one */
            listing.facts.order_length =
                (uint16_t)sc_candidates_order(candidates, listed, order).length;
            sc_wire wire = sc_rows_begin(rows);
            code_listing(&wire, &listing, order);
            sc_rows_end(rows, SC_ROW_LISTING);
        }
    }
}

bool sc_load_listing(sc_loading *loading, sc_wire *wire)
{
    sc_listing listing = {0};
    char buffer[SC_MAX_ORDER_LENGTH];
    sc_span order = code_listing(wire, &listing, buffer);
    listing.usual_cost = listing.facts.cost;
    sc_candidates_restore(&loading->segment->candidates, &listing, order, loading->now);
    return sc_wire_is_whole(wire);
}

static void code_lifetime(sc_wire *wire, sc_lifetime_facts *facts)
{
    sc_wire_u32(wire, &facts->page);
    sc_wire_moment(wire, &facts->made_at);
    sc_wire_u32(wire, &facts->body_hash);
    sc_wire_u32(wire, &facts->hits);
    sc_wire_u32(wire, &facts->unused_copies);
    sc_wire_floats(wire, &facts->lifetime, 1, 0, SC_LARGEST_FLOAT);
    sc_wire_floats(wire, &facts->usual_rate, 1, 0, SC_LARGEST_FLOAT);
}

static void save_lifetimes(const sc_lifetimes *lifetimes, sc_rows *rows)
{
    sc_lifetime_facts facts;
    for (uint32_t place = 0; sc_lifetimes_at(lifetimes, place, &facts); place++) {
        if (facts.page != 0) {
            sc_wire wire = sc_rows_begin(rows);
            code_lifetime(&wire, &facts);
            sc_rows_end(rows, SC_ROW_LIFETIME);
        }
    }
}

bool sc_load_lifetime(sc_loading *loading, sc_wire *wire)
{
    sc_lifetime_facts facts = {0};
    code_lifetime(wire, &facts);
    sc_lifetimes_restore(&loading->segment->lifetimes, &facts);
    return sc_wire_is_whole(wire);
}

void sc_save_tables(const sc_segment *segment, sc_rows *rows)
{
    const sc_rules *rules = &segment->model.rules;
    save_history(&segment->model.history, rows);
    for (uint32_t place = 0; place < sc_assoc_places(&rules->assoc); place++) {
        save_rules_of(rules, SC_GET(rules->assoc.ids[place]), rows);
    }
    save_listings(&segment->candidates, rows);
    save_lifetimes(&segment->lifetimes, rows);
}
