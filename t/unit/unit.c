#include "unit.h"

#include "learn/route_name.h"

#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

void *shared_memory(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    ck_assert(memory != MAP_FAILED);
    return memory;
}

sc_segment *make_segment(uint64_t size, uint32_t entries, const char *policy)
{
    sc_segment_plan plan = sc_segment_plan_for(size, entries);
    return make_planned_segment(&plan, policy);
}

sc_segment *make_planned_segment(const sc_segment_plan *plan, const char *policy)
{
    sc_policy_choice choice;
    ck_assert_pstr_eq(sc_policy_parse(pool, policy, &choice), NULL);
    sc_segment *segment = apr_pcalloc(pool, sizeof *segment);
    sc_segment_attach(segment, shared_memory(sc_segment_size(plan)), plan);
    ck_assert(sc_segment_format(segment, (uint64_t[]){1, 2}));
    sc_segment_configure(segment, pool, &choice, &sc_mining_defaults);
    return segment;
}

sc_record record_of(const char *key, size_t size)
{
    static char zeros[SC_MIB];
    uint64_t hash = sc_hash_text(key, 0);
    return (sc_record){.name = {sc_span_of(key), (uint32_t)hash, (uint32_t)(hash >> 32)},
                       .body = {zeros, size},
                       .cost = SC_MILLISECOND,
                       .useless_at = SC_NEVER};
}

sc_record patterned_record(const char *key, size_t size, char body[LONGEST_PATTERN])
{
    sc_random random = {sc_hash_text(key, size)};
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        uint64_t word = sc_random_next(&random);
        memcpy(body + done, &word, sizeof word);
    }
    sc_record record = record_of(key, size);
    record.body.data = body;
    return record;
}

bool gives_wrong_bytes(const sc_segment *segment, const char *key, const sc_ref *ref)
{
    char found[LONGEST_PATTERN];
    char expected[LONGEST_PATTERN];
    if (ref->body_length > LONGEST_PATTERN) {
        return true;
    }
    patterned_record(key, ref->body_length, expected);
    return sc_store_read(&segment->store, ref, 0, ref->body_length, found) &&
           memcmp(found, expected, ref->body_length) != 0;
}

sc_put_result put(sc_segment *segment, sc_record record)
{
    record.purges = sc_store_purges(&segment->store);
    return sc_store_put(&segment->store, &record, &segment->ranker, NOW);
}

bool is_stored(sc_segment *segment, const char *key)
{
    sc_ref refs[SC_MAX_VARIANTS];
    sc_name name = record_of(key, 0).name;
    return sc_store_find(&segment->store, &name, refs) > 0;
}

bool use(sc_segment *segment, const char *key)
{
    sc_ref refs[SC_MAX_VARIANTS];
    sc_name name = record_of(key, 0).name;
    if (sc_store_find(&segment->store, &name, refs) == 0) {
        return false;
    }
    sc_store_touch(&segment->store, &refs[0]);
    return true;
}

sc_step step_of(uint64_t session, const char *route, sc_time time)
{
    sc_step step = {.time = time, .session = session, .kind = SC_STEP_HIT};
    sc_step_set_route(&step, sc_span_of(route));
    return step;
}

apr_table_t *headers_of(const char *lines)
{
    apr_table_t *headers = apr_table_make(pool, 4);
    sc_span rest = sc_span_of(lines);
    for (sc_span line, name; sc_span_split(&rest, '\n', &line);) {
        if (line.length > 0 && sc_span_split(&line, ':', &name)) {
            apr_table_addn(headers, sc_span_copy(pool, name),
                           sc_span_copy(pool, sc_span_trim(line)));
        }
    }
    return headers;
}

sc_span read_file(const char *path)
{
    FILE *stream = fopen(path, "rb");
    ck_assert_ptr_nonnull(stream);
    char *bytes = apr_palloc(pool, SC_MIB);
    sc_span content = {bytes, fread(bytes, 1, SC_MIB, stream)};
    fclose(stream);
    return content;
}

sc_span released_file(const char *name)
{
    return read_file(
        apr_pstrcat(pool, dirname(apr_pstrdup(pool, __FILE__)), "/files/", name, NULL));
}
