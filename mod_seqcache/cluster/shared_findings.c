#include "cluster/shared_findings.h"

#include "base/hash.h"

#include <apr_hash.h>
#include <apr_strings.h>

#define LOOK_EVERY (500 * SC_MILLISECOND)
#define LAST_BYTE "1048575"
#define LAST_BYTE_OF_CHECKSUM "7"

static apr_hash_t *take_in(sc_audit *audit, apr_pool_t *pool, sc_span value)
{
    apr_hash_t *theirs = apr_hash_make(pool);
    sc_wire wire = {.in = value};
    for (int i = 0; i < SC_MOST_FINDINGS && wire.in.length > 0 && sc_audit_take(audit); i++) {
        sc_finding_record *record = apr_pcalloc(pool, sizeof *record);
        if (sc_finding_code(&wire, record)) {
            uint32_t id = sc_finding_id(record);
            apr_hash_set(theirs, apr_pmemdup(pool, &id, sizeof id), sizeof id, record);
            record->wrong = 0;
            sc_audit_put(audit, record);
        }
        sc_audit_release(audit);
    }
    return theirs;
}

sc_span sc_shared_findings_merge(sc_audit *audit, apr_pool_t *pool, sc_span value, sc_time now)
{
    apr_hash_t *theirs = take_in(audit, pool, sc_value_open(&value) ? value : (sc_span){0});
    const apr_array_header_t *ours = sc_audit_view_of(pool, audit, now).findings;
    sc_text merged = sc_value_begin(pool);
    bool knows_more = false;
    for (int i = 0; i < ours->nelts; i++) {
        sc_finding_record *record = &APR_ARRAY_IDX(ours, i, sc_finding_record);
        uint32_t id = sc_finding_id(record);
        const sc_finding_record *shared = apr_hash_get(theirs, &id, sizeof id);
        knows_more |= shared == NULL || shared->changed_at < record->changed_at;
        sc_finding_code(&(sc_wire){.out = &merged}, record);
    }
    return knows_more ? sc_value_seal(&merged) : (sc_span){0};
}

static const sc_redis_reply *read_up_to(sc_member *member, apr_pool_t *pool, const char *last_byte)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "GETRANGE", sc_member_key(member, pool, "findings"), "0", last_byte);
    const sc_redis_reply *reply = sc_member_run(member, batch);
    return reply != NULL && reply->kind == SC_REPLY_TEXT ? reply : NULL;
}

static bool write_value(sc_member *member, apr_pool_t *pool, sc_span value)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "SET", sc_member_key(member, pool, "findings"));
    sc_batch_extend(batch, value);
    const sc_redis_reply *reply = sc_member_run(member, batch);
    return reply != NULL && reply->kind == SC_REPLY_TEXT;
}

void sc_shared_findings_exchange(sc_findings_exchange *last, sc_member *member, apr_pool_t *pool,
                                 sc_time now)
{
    sc_audit *audit = member->segment->audit;
    if (audit == NULL || (now < last->next_at && last->next_at - now <= LOOK_EVERY)) {
        return;
    }
    last->next_at = now + LOOK_EVERY;
    uint32_t edition = SC_GET(audit->findings.state->edition);
    const sc_redis_reply *reply = read_up_to(member, pool, LAST_BYTE_OF_CHECKSUM);
    uint64_t checksum = reply == NULL ? 0 : sc_hash(reply->text.data, reply->text.length, 0);
    if (reply == NULL || (checksum == last->checksum && edition == last->edition) ||
        (reply = read_up_to(member, pool, LAST_BYTE)) == NULL) {
        return;
    }
    sc_span merged = sc_shared_findings_merge(audit, pool, reply->text, now);
    if (merged.data == NULL) {
        *last = (sc_findings_exchange){checksum, edition, last->next_at};
    } else if (write_value(member, pool, merged)) {
        last->checksum = 0;
    }
}
