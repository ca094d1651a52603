#include "cluster/purge_stream.h"

#include <apr_strings.h>
#include <string.h>

/* A slow line must get these through within the time-out. */
#define MOST_ENTRIES_PER_READ 512
#define MOST_SLOWNESS 8
#define SLOWNESS_PER_TIME_OUT 3
#define BYTES_PER_SEND (32 * SC_KIB)

/* What a stream that has filled Redis is cut down to at most. */
#define SHORTEST_STREAM 100

static const char *stream_key(const sc_member *member, apr_pool_t *pool)
{
    return sc_member_key(member, pool, "purges");
}

static const char *own_name(const sc_member *member, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_UINT64_T_HEX_FMT, member->segment->membership->server);
}

static int ask_range(const sc_member *member, sc_batch *batch, const char *from, const char *to,
                     int count)
{
    return SC_COMMAND(batch, from[0] == '+' ? "XREVRANGE" : "XRANGE",
                      stream_key(member, batch->pool), from, to, "COUNT",
                      apr_itoa(batch->pool, count));
}

static int ask_for(const sc_member *member, sc_batch *batch, sc_position position)
{
    const char *id = sc_position_write(batch->pool, position);
    return ask_range(member, batch, id, id, 1);
}

/* Of the reply to an XRANGE; 0 if it is empty. */
static sc_position first_position(const sc_redis_reply *range)
{
    return range->count > 0 && range->items[0].count > 0
               ? sc_position_read(range->items[0].items[0].text)
               : 0;
}

static int begin_entry(const sc_member *member, sc_batch *batch)
{
    apr_pool_t *pool = batch->pool;
    return SC_COMMAND(batch, "XADD", stream_key(member, pool), "MAXLEN", "~",
                      apr_ltoa(pool, member->link.settings->history), "*", "server",
                      own_name(member, pool));
}

/* An anchor that has gone stays as it is, so that the maintenance process will notice. */
static bool send_entries(sc_member *member, apr_pool_t *pool, sc_span entries, bool purges_all)
{
    _Atomic sc_position *anchor = &member->segment->membership->anchor;
    sc_batch *batch = sc_batch_make(pool);
    ask_for(member, batch, atomic_load(anchor));
    while (entries.length > 0 && !purges_all) {
        begin_entry(member, batch);
        purges_all = !sc_purge_take_entry(&entries, batch);
    }
    if (purges_all) {
        batch->nelts = 1;
        begin_entry(member, batch);
        sc_batch_extend(batch, sc_span_of("all"));
        sc_batch_extend(batch, sc_span_of("1"));
    }
    const sc_redis_reply *replies = sc_member_run(member, batch);
    bool is_sent = replies != NULL;
    for (int i = 1; is_sent && i < batch->nelts; i++) {
        is_sent = replies[i].kind == SC_REPLY_TEXT;
    }
    if (is_sent && first_position(&replies[0]) != 0) {
        sc_advance(anchor, sc_position_read(replies[batch->nelts - 1].text));
    }
    return is_sent;
}

bool sc_stream_spread(sc_member *member, apr_pool_t *pool, const sc_purge *purge)
{
    sc_span entries = sc_purge_write(pool, purge);
    if (send_entries(member, pool, entries, false)) {
        return true;
    }
    sc_outbox_add(&member->segment->outbox, entries);
    return false;
}

static sc_span first_entries(apr_pool_t *pool, sc_span entries)
{
    sc_batch *unused = sc_batch_make(pool);
    SC_COMMAND(unused, "");
    sc_span rest = entries;
    while (entries.length - rest.length < BYTES_PER_SEND && sc_purge_take_entry(&rest, unused)) {
    }
    return (sc_span){entries.data, entries.length - rest.length};
}

bool sc_stream_send_unsent(sc_member *member, apr_pool_t *pool)
{
    sc_outbox *outbox = &member->segment->outbox;
    if (sc_outbox_length(outbox) == 0) {
        return true;
    }
    sc_unsent unsent = sc_outbox_peek(outbox, pool);
    uint32_t end = unsent.end;
    sc_span rest = unsent.bytes;
    do {
        sc_span part = unsent.has_overflowed ? rest : first_entries(pool, rest);
        if (!send_entries(member, pool, part, unsent.has_overflowed)) {
            return false;
        }
        rest = (sc_span){rest.data + part.length, rest.length - part.length};
        unsent.end = end - (uint32_t)rest.length;
        sc_outbox_drop(outbox, &unsent);
    } while (rest.length > 0);
    return true;
}

/* Redis refuses the XADD that would trim, and cannot evict the stream. */
void sc_stream_shorten(sc_member *member, apr_pool_t *pool)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "XLEN", stream_key(member, pool));
    const sc_redis_reply *length = sc_member_run(member, batch);
    if (length != NULL && length->number > SHORTEST_STREAM) {
        batch = sc_batch_make(pool);
        SC_COMMAND(batch, "XTRIM", stream_key(member, pool), "MAXLEN",
                   apr_ltoa(pool, (long)SC_MAX(length->number / 2, SHORTEST_STREAM)));
        sc_member_run(member, batch);
    }
}

/* Returns the newest position. An empty stream gets an entry that purges nothing. */
static sc_position find_end(sc_member *member, apr_pool_t *pool, const sc_redis_reply *newest)
{
    if (newest->count > 0) {
        return first_position(newest);
    }
    sc_batch *batch = sc_batch_make(pool);
    begin_entry(member, batch);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    return replies == NULL ? 0 : sc_position_read(replies[0].text);
}

static bool run_purge(sc_segment *segment, apr_pool_t *pool, const sc_purge *purge, sc_time now)
{
    return sc_purge_is_empty(purge) ||
           sc_purge_run(&segment->cache, pool, purge, now) != SC_PURGE_FAILED;
}

/* A stream that has older entries than the missing one was set back. Its pages then look valid
 * though they were purged, and other servers may never have heard: so all is purged, everywhere. */
static sc_stream_result start_again(sc_member *member, apr_pool_t *pool, sc_position missing,
                                    sc_time (*clock)(void))
{
    sc_segment *segment = member->segment;
    sc_batch *batch = sc_batch_make(pool);
    int oldest = ask_range(member, batch, "-", "+", 1);
    int newest = ask_range(member, batch, "+", "-", 1);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    if (replies == NULL || replies[newest].kind != SC_REPLY_LIST) {
        return SC_STREAM_FAILED;
    }
    sc_position end = find_end(member, pool, &replies[newest]);
    if ((end == 0 && missing == 0) ||
        !run_purge(segment, pool, &(sc_purge){.all = true}, clock())) {
        return SC_STREAM_FAILED;
    }
    if (replies[oldest].count > 0 && first_position(&replies[oldest]) < missing) {
        sc_outbox_overflow(&segment->outbox);
    }
    atomic_store(&segment->membership->applied, end);
    atomic_store(&segment->membership->anchor, end);
    return missing == 0 ? SC_STREAM_JOINED : SC_STREAM_LOST;
}

/* Neighbours are joined, since any purge but one by URL or tag reads the whole store. Returns the
 * last position, or 0 if not all could be made. */
static sc_position apply(sc_member *member, apr_pool_t *pool, const sc_redis_reply *range,
                         sc_time now)
{
    const char *self = own_name(member, pool);
    sc_purge joined = {0};
    sc_position position = first_position(range);
    for (size_t i = 1; i < range->count && position != 0; i++) {
        sc_stream_entry entry = sc_stream_entry_read(pool, &range->items[i]);
        position = entry.position;
        if (strcmp(entry.server, self) != 0 && !sc_purge_join(&joined, &entry.purge)) {
            position = run_purge(member->segment, pool, &joined, now) ? position : 0;
            joined = entry.purge;
        }
    }
    return run_purge(member->segment, pool, &joined, now) ? position : 0;
}

sc_stream_result sc_stream_follow(sc_member *member, apr_pool_t *pool, sc_time (*clock)(void))
{
    sc_membership *shared = member->segment->membership;
    sc_position applied = atomic_load(&shared->applied);
    sc_position anchor = atomic_load(&shared->anchor);
    if (applied == 0) {
        return start_again(member, pool, 0, clock);
    }
    sc_batch *batch = sc_batch_make(pool);
    size_t wanted = MOST_ENTRIES_PER_READ >> member->slowness;
    ask_range(member, batch, sc_position_write(pool, applied), "+", (int)wanted);
    int anchored = anchor > applied ? ask_for(member, batch, anchor) : 0;
    const sc_redis_reply *replies = sc_member_run(member, batch);
    member->slowness =
        SC_CLAMP(member->slowness + (member->link.has_timed_out ? SLOWNESS_PER_TIME_OUT : -1), 0,
                 MOST_SLOWNESS);
    if (replies == NULL || replies[0].kind != SC_REPLY_LIST) {
        return SC_STREAM_FAILED;
    }
    if (first_position(&replies[anchored]) != SC_MAX(anchor, applied)) {
        return start_again(member, pool, SC_MAX(anchor, applied), clock);
    }
    if (first_position(&replies[0]) != applied) {
        return start_again(member, pool, applied, clock);
    }
    applied = apply(member, pool, &replies[0], clock());
    if (applied == 0) {
        return SC_STREAM_FAILED;
    }
    atomic_store(&shared->applied, applied);
    sc_advance(&shared->anchor, applied);
    return replies[0].count < wanted ? SC_STREAM_CURRENT : SC_STREAM_BEHIND;
}

int sc_stream_ask_tail(const sc_member *member, sc_batch *batch)
{
    int first = ask_for(member, batch, atomic_load(&member->segment->membership->anchor));
    ask_range(member, batch, "+", "-", 1);
    return first;
}

sc_position sc_stream_tail(const sc_redis_reply *replies)
{
    return first_position(&replies[0]) == 0 ? 0 : first_position(&replies[1]);
}

/* The anchor is asked for again, since this may be a new connection to a restarted Redis. */
bool sc_stream_spares(sc_member *member, apr_pool_t *pool, sc_position since,
                      const sc_purge_subject *page)
{
    sc_batch *batch = sc_batch_make(pool);
    ask_range(member, batch, sc_position_write(pool, since), "+", SC_MOST_PURGES_SINCE + 2);
    int anchored = ask_for(member, batch, atomic_load(&member->segment->membership->anchor));
    const sc_redis_reply *replies = sc_member_run(member, batch);
    bool is_spared = replies != NULL && since != 0 && first_position(&replies[0]) == since &&
                     replies[anchored].count > 0 && replies[0].count <= SC_MOST_PURGES_SINCE + 1;
    for (size_t i = 1; is_spared && i < replies[0].count; i++) {
        sc_stream_entry entry = sc_stream_entry_read(pool, &replies[0].items[i]);
        is_spared = entry.position != 0 && !sc_purge_covers(pool, &entry.purge, page);
    }
    return is_spared;
}
