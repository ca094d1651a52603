/* One thread's way to the cluster: a link, and the count of failures that all threads share. */
#ifndef SC_CLUSTER_MEMBER_H
#define SC_CLUSTER_MEMBER_H

#include "cluster/link.h"
#include "segment/segment.h"

/* In every key. docs/cluster.md has the format. */
#define SC_REDIS_FORMAT "1"

typedef struct {
    sc_link link;
    sc_segment *segment;
    bool is_maintenance; /* so it may resolve names, and goes on asking after failures */
    int slowness; /* how often the maintenance process has halved the entries that it reads at once
                   */
    char refusal[SC_PROBLEM_SIZE]; /* the latest error that Redis answered a command with */
} sc_member;

const char *sc_member_key(const sc_member *member, apr_pool_t *pool, const char *name);

bool sc_member_may_ask(const sc_segment *segment);

/* As sc_link_run. For a worker it fails at once while Redis is taken to be away. */
const sc_redis_reply *sc_member_run(sc_member *member, const sc_batch *batch);

/* Puts a checksum before a value, and takes it off again. Returns false if it does not match. */
sc_text sc_value_begin(apr_pool_t *pool);
sc_span sc_value_seal(sc_text *value);
bool sc_value_open(sc_span *value);

#endif
