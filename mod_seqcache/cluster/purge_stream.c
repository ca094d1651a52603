#include "cluster/purge_stream.h"

#include "base/hash.h"

#include <apr_strings.h>
#include <string.h>

/* A slow line must get these through within the time-out. */
#define MOST_ENTRIES_PER_READ 512
#define MOST_SLOWNESS 8
#define SLOWNESS_PER_TIME_OUT 3
#define BYTES_PER_SEND (32 * SC_KIB)

/* What a stream that has filled Redis is cut down to at most. */
#define SHORTEST_STREAM 100

/* XADD KEY MAXLEN ~ COUNT * */
#define WORDS_BEFORE_FIELDS 6

/* More entries than any stream has. */
#define ENDLESS "9000000000000000000"

static const char *stream_key(const sc_member *member, apr_pool_t *pool)
{
    return sc_member_key(member, pool, "purges");
}

static const char *own_name(const sc_member *member, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_UINT64_T_HEX_FMT ".", member->segment->membership->server);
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

static uint64_t hash_word(sc_span word, uint64_t earlier)
{
    return sc_hash(word.data, word.length, earlier);
}

static uint32_t fingerprint_of_entry(const sc_redis_reply *entry)
{
    uint64_t hash = 0;
    for (size_t i = 0; entry->count == 2 && i < entry->items[1].count; i++) {
        hash = hash_word(entry->items[1].items[i].text, hash);
    }
    return (uint32_t)hash;
}

/* Of the entry that the batch's last command adds. */
static uint32_t fingerprint_of_command(const sc_batch *batch)
{
    const apr_array_header_t *words = APR_ARRAY_IDX(batch, batch->nelts - 1, apr_array_header_t *);
    uint64_t hash = 0;
    for (int i = WORDS_BEFORE_FIELDS; i < words->nelts; i++) {
        hash = hash_word(APR_ARRAY_IDX(words, i, sc_span), hash);
    }
    return (uint32_t)hash;
}

/* Whether the reply to an XRANGE begins with an entry, and not with another than this server knew
 * by that id. */
static bool begins_as_known(const sc_member *member, const sc_redis_reply *range)
{
    sc_position position = first_position(range);
    uint32_t known = sc_membership_fingerprint(member->segment->membership, position);
    return position != 0 && (known == 0 || known == fingerprint_of_entry(&range->items[0]));
}

static bool begins_at(const sc_member *member, const sc_redis_reply *range, sc_position position)
{
    return first_position(range) == position && begins_as_known(member, range);
}

/* A serial number after the name keeps two equal purges apart. */
static int begin_entry(const sc_member *member, sc_batch *batch)
{
    apr_pool_t *pool = batch->pool;
    uint32_t serial = atomic_fetch_add(&member->segment->membership->serial, 1);
    return SC_COMMAND(batch, "XADD", stream_key(member, pool), "MAXLEN", "~",
                      apr_ltoa(pool, member->link.settings->history), "*", "server",
                      apr_psprintf(pool, "%s%x", own_name(member, pool), serial));
}

static void advance_anchor(sc_membership *shared, sc_position position, uint32_t fingerprint)
{
    if (position > atomic_load(&shared->anchor)) {
        sc_membership_note(shared, position, fingerprint);
        sc_advance(&shared->anchor, position);
    }
}

/* An anchor that has gone stays as it is, so that the maintenance process will notice. */
static bool send_entries(sc_member *member, apr_pool_t *pool, sc_span entries, bool purges_all)
{
    sc_membership *shared = member->segment->membership;
    sc_batch *batch = sc_batch_make(pool);
    ask_for(member, batch, atomic_load(&shared->anchor));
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
    if (is_sent && begins_as_known(member, &replies[0])) {
        advance_anchor(shared, sc_position_read(replies[batch->nelts - 1].text),
                       fingerprint_of_command(batch));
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

static bool is_answered_by_number(sc_member *member, const sc_batch *batch)
{
    const sc_redis_reply *reply = sc_member_run(member, batch);
    return reply != NULL && reply->kind == SC_REPLY_NUMBER;
}

bool sc_stream_is_writable(sc_member *member, apr_pool_t *pool)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "XTRIM", stream_key(member, pool), "MAXLEN", ENDLESS);
    return is_answered_by_number(member, batch);
}

static bool has_unreadable_id(const sc_redis_reply *range)
{
    for (size_t i = 0; i < range->count; i++) {
        if (range->items[i].count > 0 && sc_position_read(range->items[i].items[0].text) == 0) {
            return true;
        }
    }
    return false;
}

/* Pages and state files have no room for such an id, and later ids may be no better. Without the
 * stream every server empties its cache, of whichever release, and ids begin anew. */
static sc_stream_result delete_stream(sc_member *member, apr_pool_t *pool)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "DEL", stream_key(member, pool));
    return is_answered_by_number(member, batch) ? SC_STREAM_UNREADABLE : SC_STREAM_FAILED;
}

/* Returns the newest position. An empty stream gets an entry that purges nothing. */
static sc_position find_end(sc_member *member, apr_pool_t *pool, const sc_redis_reply *newest,
                            uint32_t *fingerprint)
{
    if (newest->count > 0) {
        *fingerprint = fingerprint_of_entry(&newest->items[0]);
        return first_position(newest);
    }
    sc_batch *batch = sc_batch_make(pool);
    begin_entry(member, batch);
    *fingerprint = fingerprint_of_command(batch);
    const sc_redis_reply *replies = sc_member_run(member, batch);
    return replies == NULL ? 0 : sc_position_read(replies[0].text);
}

static bool run_purge(sc_segment *segment, apr_pool_t *pool, const sc_purge *purge, sc_time now)
{
    return sc_purge_is_empty(purge) ||
           sc_purge_run(&segment->cache, pool, purge, now) != SC_PURGE_FAILED;
}

/* What it knew of other ids is of entries that may be gone. No worker trusts an anchor of 0. */
static void move_to(sc_membership *shared, sc_position position, uint32_t fingerprint)
{
    atomic_store(&shared->applied, 0);
    atomic_store(&shared->anchor, 0);
    for (size_t i = 0; i < SC_FINGERPRINTS; i++) {
        atomic_store(&shared->fingerprints[i], 0);
    }
    advance_anchor(shared, position, fingerprint);
    atomic_store(&shared->applied, position);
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
    if (has_unreadable_id(&replies[newest])) {
        return delete_stream(member, pool);
    }
    uint32_t fingerprint;
    sc_position end = find_end(member, pool, &replies[newest], &fingerprint);
    if ((end == 0 && missing == 0) ||
        !run_purge(segment, pool, &(sc_purge){.all = true}, clock())) {
        return SC_STREAM_FAILED;
    }
    if (replies[oldest].count > 0 && missing != 0 && first_position(&replies[oldest]) <= missing) {
        sc_outbox_overflow(&segment->outbox);
    }
    move_to(segment->membership, end, fingerprint);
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
        if (strncmp(entry.server, self, strlen(self)) != 0 &&
            !sc_purge_join(&joined, &entry.purge)) {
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
    if (!begins_at(member, &replies[anchored], SC_MAX(anchor, applied))) {
        return start_again(member, pool, SC_MAX(anchor, applied), clock);
    }
    if (!begins_at(member, &replies[0], applied)) {
        return start_again(member, pool, applied, clock);
    }
    if (has_unreadable_id(&replies[0])) {
        return delete_stream(member, pool);
    }
    applied = apply(member, pool, &replies[0], clock());
    if (applied == 0) {
        return SC_STREAM_FAILED;
    }
    advance_anchor(shared, applied, fingerprint_of_entry(&replies[0].items[replies[0].count - 1]));
    atomic_store(&shared->applied, applied);
    return replies[0].count < wanted ? SC_STREAM_CURRENT : SC_STREAM_BEHIND;
}

int sc_stream_ask_tail(const sc_member *member, sc_batch *batch)
{
    int first = ask_for(member, batch, atomic_load(&member->segment->membership->anchor));
    ask_range(member, batch, "+", "-", 1);
    return first;
}

sc_position sc_stream_tail(const sc_member *member, const sc_redis_reply *replies)
{
    return begins_as_known(member, &replies[0]) ? first_position(&replies[1]) : 0;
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
                     begins_as_known(member, &replies[anchored]) &&
                     replies[0].count <= SC_MOST_PURGES_SINCE + 1;
    for (size_t i = 1; is_spared && i < replies[0].count; i++) {
        sc_stream_entry entry = sc_stream_entry_read(pool, &replies[0].items[i]);
        is_spared = entry.position != 0 && !sc_purge_covers(pool, &entry.purge, page);
    }
    return is_spared;
}
