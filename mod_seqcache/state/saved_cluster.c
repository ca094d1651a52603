/* The server's place in the stream of purges, and those that it has yet to send, in the state file.
 */
#include "state/saved.h"

/* Then come the unsent purges. */
typedef struct {
    uint64_t stream, applied, anchor;
    bool has_overflowed;
} saved_place;

static void code_place(sc_wire *wire, saved_place *place)
{
    sc_wire_u64(wire, &place->stream);
    sc_wire_u64(wire, &place->applied);
    sc_wire_u64(wire, &place->anchor);
    sc_wire_bool(wire, &place->has_overflowed);
}

void sc_save_cluster(const sc_segment *segment, sc_rows *rows)
{
    sc_unsent unsent = sc_outbox_peek(&segment->outbox, rows->row.pool);
    saved_place place = {segment->membership->stream,
                         (uint64_t)SC_GET(segment->membership->applied),
                         (uint64_t)SC_GET(segment->membership->anchor), unsent.has_overflowed};
    if (place.applied != 0 || sc_outbox_length(&segment->outbox) > 0) {
        sc_wire wire = sc_rows_begin(rows);
        code_place(&wire, &place);
        sc_text_add_span(wire.out, unsent.bytes);
        sc_rows_end(rows, SC_ROW_CLUSTER);
    }
}

bool sc_load_cluster(sc_loading *loading, sc_wire *wire)
{
    sc_segment *segment = loading->segment;
    saved_place place = {0};
    code_place(wire, &place);
    segment->membership->stream = place.stream;
    SC_SET(segment->membership->applied, (sc_position)(place.applied & INT64_MAX));
    SC_SET(segment->membership->anchor, (sc_position)(place.anchor & INT64_MAX));
    sc_outbox_add(&segment->outbox, wire->in);
    if (place.has_overflowed) {
        sc_outbox_overflow(&segment->outbox);
    }
    return !wire->is_short;
}
