#include "cluster/member.h"

#include "base/hash.h"

#include <apr_strings.h>
#include <endian.h>
#include <string.h>

const char *sc_member_key(const sc_member *member, apr_pool_t *pool, const char *name)
{
    return apr_pstrcat(pool, "seqcache:" SC_REDIS_FORMAT ":", member->link.settings->space, ":",
                       name, NULL);
}

bool sc_member_may_ask(const sc_segment *segment)
{
    return SC_GET(segment->membership->failures) < SC_MOST_FAILURES;
}

static uint64_t hash_host(const sc_member *member)
{
    return sc_hash_text(member->link.settings->host, 0);
}

static void publish_address(const sc_member *member)
{
    sc_membership *shared = member->segment->membership;
    char address[SC_ADDRESS_SIZE] = {0};
    if (sc_link_address(&member->link, address) &&
        (shared->resolved_host != hash_host(member) ||
         !sc_version_is_stable(SC_GET(shared->version)) ||
         memcmp(shared->address, address, sizeof address) != 0)) {
        sc_write_begin(&shared->version);
        shared->resolved_host = hash_host(member);
        memcpy(shared->address, address, sizeof address);
        sc_write_end(&shared->version);
    }
}

static bool read_address(const sc_member *member, char address[SC_ADDRESS_SIZE])
{
    const sc_membership *shared = member->segment->membership;
    uint32_t version = sc_read_begin(&shared->version);
    bool is_ours = shared->resolved_host == hash_host(member);
    memcpy(address, shared->address, SC_ADDRESS_SIZE - 1);
    return sc_read_end(&shared->version, version) && sc_version_is_stable(version) && is_ours;
}

static void note_refusals(sc_member *member, const sc_redis_reply *replies, int count)
{
    for (int i = 0; i < count; i++) {
        if (replies[i].kind == SC_REPLY_ERROR) {
            apr_cpystrn(member->refusal, replies[i].text.data, sizeof member->refusal);
            sc_counters_add(member->segment->counters, SC_COUNT_REDIS_ERRORS, 1);
        }
    }
}

const sc_redis_reply *sc_member_run(sc_member *member, const sc_batch *batch)
{
    _Atomic uint32_t *failures = &member->segment->membership->failures;
    const char *host = member->link.settings->host;
    char address[SC_ADDRESS_SIZE] = {0};
    if (!member->is_maintenance &&
        (!sc_member_may_ask(member->segment) || (host != NULL && !read_address(member, address)))) {
        return NULL;
    }
    const sc_redis_reply *replies =
        sc_link_run(&member->link, member->is_maintenance ? host : address, batch);
    if (replies == NULL) {
        SC_ADD(*failures, sc_member_may_ask(member->segment));
        sc_counters_add(member->segment->counters, SC_COUNT_REDIS_ERRORS, 1);
        return NULL;
    }
    if (member->is_maintenance) {
        publish_address(member);
    }
    if (SC_GET(*failures) != 0 && (member->is_maintenance || sc_member_may_ask(member->segment))) {
        SC_SET(*failures, 0);
    }
    note_refusals(member, replies, batch->nelts);
    return replies;
}

static uint64_t checksum_of(sc_span value)
{
    return htole64(sc_hash(value.data + sizeof(uint64_t), value.length - sizeof(uint64_t), 0));
}

sc_text sc_value_begin(apr_pool_t *pool)
{
    sc_text value = {.pool = pool};
    sc_text_add_bytes(&value, &(uint64_t){0}, sizeof(uint64_t));
    return value;
}

sc_span sc_value_seal(sc_text *value)
{
    uint64_t checksum = checksum_of(sc_text_span(value));
    memcpy(value->data, &checksum, sizeof checksum);
    return sc_text_span(value);
}

bool sc_value_open(sc_span *value)
{
    if (value->length < sizeof(uint64_t) ||
        memcmp(value->data, &(uint64_t){checksum_of(*value)}, sizeof(uint64_t)) != 0) {
        return false;
    }
    *value = (sc_span){value->data + sizeof(uint64_t), value->length - sizeof(uint64_t)};
    return true;
}
