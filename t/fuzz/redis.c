/* What comes from Redis. The input is tried as a page, as pooled counts, as the lines of a stream's
 * entry and as unsent purges. Checksums are put right, so that damage reaches the readers. */
#include "cluster/page_value.h"
#include "cluster/pooling.h"
#include "cluster/purge_text.h"
#include "lib/fuzz.h"
#include "segment/check.h"

#define NOW (1900000000 * SC_SECOND)
#define MOST_ITEMS 16

static void try_entry(sc_span rest)
{
    sc_redis_reply items[MOST_ITEMS] = {0};
    size_t count = 0;
    for (; count < MOST_ITEMS && rest.length > 0; count++) {
        items[count] = (sc_redis_reply){SC_REPLY_TEXT, .text = sc_span_of(take_line(&rest))};
    }
    sc_redis_reply parts[] = {items[0],
                              {SC_REPLY_LIST, .count = count - (count > 0), .items = items + 1}};
    sc_stream_entry entry =
        sc_stream_entry_read(pool, &(sc_redis_reply){SC_REPLY_LIST, .count = 2, .items = parts});
    sc_purge_covers(pool, &entry.purge, &(sc_purge_subject){{"host\0/a?b\0", 10}, 1, "red"});
}

static void try_counts(sc_span value)
{
    sc_segment *segment = empty_cache();
    sc_pooling_merge(sc_pooling_make(pool, segment), pool, value, NOW);
    sc_miner_run(sc_segment_make_miner(segment, pool), NOW);
    assert(sc_cache_check(segment) == NULL);
}

void fuzz(sc_span input)
{
    sc_text text = sc_value_begin(pool);
    sc_text_add_span(&text, input);
    sc_span value = exact(sc_value_seal(&text));
    sc_shared_page found;
    if (sc_page_value_read(pool, value, &found) && !found.is_signpost) {
        assert(is_within(found.body, value) && sc_page_header(&found.page, "Set-Cookie") == NULL);
    }
    try_counts(value);
    try_entry(input);
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "XADD");
    for (sc_span rest = exact(input); sc_purge_take_entry(&rest, batch);) {
    }
}
