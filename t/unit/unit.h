/* What the unit tests share. */
#ifndef SC_UNIT_H
#define SC_UNIT_H

#include "base/hash.h"
#include "base/text.h"
#include "segment/segment.h"
#include "store/repair.h"

#include <apr_strings.h>
#include <apr_tables.h>
#include <check.h>

/* Some moment in 2030. */
#define NOW (1900000000 * SC_SECOND)

/* Lives as long as one test. */
extern apr_pool_t *pool;

/* Defines a test and enrols it. TEST_EACH runs it with `_i` from 0 to `count` - 1. */
#define TEST_EACH(name, count)                                  \
    static const TTest *name;                                   \
    __attribute__((constructor)) static void enrol_##name(void) \
    {                                                           \
        enrol(__FILE__, &(name), count);                        \
    }                                                           \
    START_TEST(name)
#define TEST(name) TEST_EACH(name, 1)

void enrol(const char *file, const TTest *const *test, int count);

/* Zeroed, and shared with processes forked later. */
void *shared_memory(size_t size);

/* `entries` may be 0. */
sc_segment *make_segment(uint64_t size, uint32_t entries, const char *policy);

/* For parts smaller than any configuration gives. Its segment begins at its `header`. */
sc_segment *make_planned_segment(const sc_segment_plan *plan, const char *policy);

/* A record with this key and a body of `size` zeros, at most 1M. */
sc_record record_of(const char *key, size_t size);

#define LONGEST_PATTERN 8192

/* A record whose every byte follows from its key and its size. They are written to `body`. */
sc_record patterned_record(const char *key, size_t size, char body[LONGEST_PATTERN]);

/* Whether reading such a record succeeds and gives other bytes. One that is gone gives none. */
bool gives_wrong_bytes(const sc_segment *segment, const char *key, const sc_ref *ref);

sc_put_result put(sc_segment *segment, sc_record record);

bool is_stored(sc_segment *segment, const char *key);

/* Finds and touches it. */
bool use(sc_segment *segment, const char *key);

/* A hit on `route` by `session`. */
sc_step step_of(uint64_t session, const char *route, sc_time time);

/* From lines of "Name: value", joined by newlines. */
apr_table_t *headers_of(const char *lines);

/* Of up to 1M. A released one lies in t/unit/files. */
sc_span read_file(const char *path);
sc_span released_file(const char *name);

#endif
