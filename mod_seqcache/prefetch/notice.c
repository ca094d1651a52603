#include "prefetch/notice.h"

#include "base/hash.h"

#include <string.h>

#define AT(field) offsetof(sc_prefetch_rules, field)

const sc_prefetch_rules sc_prefetch_defaults = {.confidence = 0.1, .budget = 0.25, .rate = 20};

const sc_prefetch_tuning sc_prefetch_untuned = {true, {-1, -1, 0, UINT32_MAX}};

const char *const sc_prefetch_sources[] = {"both", "rules", "refresh", NULL};

const sc_option sc_prefetch_options[] = {
    {"confidence", SC_VALUE_NUMBER, AT(confidence), 0, 1, NULL},
    {"budget", SC_VALUE_PERCENT, AT(budget), 0, 10, NULL},
    {"rate", SC_VALUE_COUNT, AT(rate), 1, 10000, NULL},
    {"by", SC_VALUE_CHOICE, AT(by), 0, 0, sc_prefetch_sources},
    {0}};

sc_prefetch_rules sc_prefetch_tune(const sc_prefetch_tuning *tuning, sc_prefetch_rules rules)
{
    const sc_prefetch_rules *tuned = &tuning->rules;
    return (sc_prefetch_rules){tuned->confidence >= 0 ? tuned->confidence : rules.confidence,
                               tuned->budget >= 0 ? tuned->budget : rules.budget,
                               tuned->rate > 0 ? tuned->rate : rules.rate,
                               tuned->by <= SC_BY_REFRESH ? tuned->by : rules.by};
}

uint32_t sc_order_hash(sc_span order)
{
    return (uint32_t)sc_hash(order.data, order.length, 0);
}

static size_t piece_length(const sc_notice_cell *cell)
{
    return SC_MIN((size_t)cell->facts.order_length - cell->offset, SC_NOTICE_PIECE);
}

void sc_notice_send(sc_ring *ring, const sc_notice *notice)
{
    sc_notice_cell cell = {notice->facts, notice->former_page, notice->usual_cost,
                           .kind = notice->kind};
    cell.facts.order_length = (uint16_t)notice->order.length;
    cell.facts.order_hash = sc_order_hash(notice->order);
    do {
        if (notice->order.length > 0) {
            memcpy(cell.piece, notice->order.data + cell.offset, piece_length(&cell));
        }
        sc_ring_push(ring, &cell);
        cell.offset += SC_NOTICE_PIECE;
    } while (cell.offset < notice->order.length);
}

/* Workers that send the same order share its place. */
static char *place_for_order(sc_inbox *inbox, uint32_t hash)
{
    for (size_t i = 0; i < SC_INBOX_ORDERS; i++) {
        if (inbox->hashes[i] == hash) {
            return inbox->orders[i];
        }
    }
    uint32_t oldest = inbox->begun++ % SC_INBOX_ORDERS;
    inbox->hashes[oldest] = hash;
    return inbox->orders[oldest];
}

/* Returns whether the latest cell ends an order of which no piece is missing. */
static bool join_piece(sc_inbox *inbox, sc_span *order)
{
    const sc_notice_cell *cell = &inbox->cell;
    size_t length = cell->facts.order_length;
    if (length <= SC_NOTICE_PIECE) {
        *order = (sc_span){cell->piece, length};
        return true;
    }
    if (length > SC_MAX_ORDER_LENGTH || cell->offset >= length) {
        return false;
    }
    char *whole = place_for_order(inbox, cell->facts.order_hash);
    memcpy(whole + cell->offset, cell->piece, piece_length(cell));
    *order = (sc_span){whole, length};
    return cell->offset + piece_length(cell) == length &&
           sc_order_hash(*order) == cell->facts.order_hash;
}

bool sc_notice_receive(sc_ring *ring, sc_inbox *inbox, sc_time now, uint32_t *cells,
                       sc_notice *notice)
{
    const sc_notice_cell *cell = &inbox->cell;
    while (*cells > 0 && sc_ring_pop(ring, now, &inbox->cell)) {
        (*cells)--;
        *notice = (sc_notice){cell->facts, cell->kind, cell->former_page, {0}, cell->usual_cost};
        if (cell->facts.page != 0 && join_piece(inbox, &notice->order)) {
            return true;
        }
    }
    return false;
}
