/* The server's place in the stream of purges, and those that it has yet to send, in the state file.
 */
#include "state/saved.h"

/* A row with this for its stream precedes the place. Its other two numbers are when the server last
 * had all purges, and the fingerprints of the two entries. The first release takes it for a place,
 * which the next row replaces, so it can still read the file and send the unsent purges. */
#define PREFACE UINT64_MAX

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

static void save_preface(const sc_membership *shared, const saved_place *place, sc_rows *rows)
{
    uint64_t of_applied = sc_membership_fingerprint(shared, (sc_position)place->applied);
    uint64_t of_anchor = sc_membership_fingerprint(shared, (sc_position)place->anchor);
    sc_wire wire = sc_rows_begin(rows);
    code_place(&wire, &(saved_place){PREFACE, (uint64_t)SC_GET(shared->caught_up_at),
                                     of_applied << 32 | of_anchor, false});
    sc_rows_end(rows, SC_ROW_CLUSTER);
}

void sc_save_cluster(const sc_segment *segment, sc_rows *rows)
{
    sc_unsent unsent = sc_outbox_peek(&segment->outbox, rows->row.pool);
    saved_place place = {segment->membership->stream,
                         (uint64_t)SC_GET(segment->membership->applied),
                         (uint64_t)SC_GET(segment->membership->anchor), unsent.has_overflowed};
    if (place.applied != 0 || sc_outbox_length(&segment->outbox) > 0) {
        save_preface(segment->membership, &place, rows);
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
    sc_membership *shared = segment->membership;
    if (place.stream == PREFACE) {
        SC_SET(shared->caught_up_at, (sc_time)(place.applied & INT64_MAX));
        loading->fingerprints = place.anchor;
        return sc_wire_is_whole(wire);
    }
    shared->stream = place.stream;
    SC_SET(shared->applied, (sc_position)(place.applied & INT64_MAX));
    SC_SET(shared->anchor, (sc_position)(place.anchor & INT64_MAX));
    sc_membership_note(shared, SC_GET(shared->applied), (uint32_t)(loading->fingerprints >> 32));
    sc_membership_note(shared, SC_GET(shared->anchor), (uint32_t)loading->fingerprints);
    sc_outbox_add(&segment->outbox, wire->in);
    if (place.has_overflowed) {
        sc_outbox_overflow(&segment->outbox);
    }
    return !wire->is_short;
}
