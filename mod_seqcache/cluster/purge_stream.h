/* The stream of purges. Whoever reads it from a position checks that this entry is still there,
 * with the same content. That one test shows a stream that has been trimmed too far, emptied, or
 * set back to a backup. */
#ifndef SC_CLUSTER_PURGE_STREAM_H
#define SC_CLUSTER_PURGE_STREAM_H

#include "cluster/member.h"
#include "cluster/purge_text.h"

/* Tells the other servers, or else leaves that to the maintenance process and returns false. Call
 * it before the purge is made here: a page that is fetched from Redis after that is then checked
 * against it. */
bool sc_stream_spread(sc_member *member, apr_pool_t *pool, const sc_purge *purge);

/* For the maintenance process. Returns false if something is left. */
bool sc_stream_send_unsent(sc_member *member, apr_pool_t *pool);

/* For the maintenance process, when Redis is out of memory: drops the older half. */
void sc_stream_shorten(sc_member *member, apr_pool_t *pool);

/* For the maintenance process: whether Redis takes a write, which changes nothing and needs no
 * memory. If not, it may be a replica or a deposed primary, which lacks purges and cannot tell. */
bool sc_stream_is_writable(sc_member *member, apr_pool_t *pool);

typedef enum {
    SC_STREAM_FAILED,
    SC_STREAM_BEHIND, /* there is more */
    SC_STREAM_CURRENT,
    SC_STREAM_JOINED,     /* for the first time, and the cache is emptied */
    SC_STREAM_LOST,       /* purges may be missing, so the cache is emptied */
    SC_STREAM_UNREADABLE, /* an id is out of range, so the stream is deleted; then it is lost */
} sc_stream_result;

/* For the maintenance process: makes the next of the other servers' purges here. */
sc_stream_result sc_stream_follow(sc_member *member, apr_pool_t *pool, sc_time (*clock)(void));

/* Adds two commands, whose replies sc_stream_tail reads. Returns the position of the first. */
int sc_stream_ask_tail(const sc_member *member, sc_batch *batch);

/* The newest position, or 0 if the stream has lost what this server knew of it. */
sc_position sc_stream_tail(const sc_member *member, const sc_redis_reply *replies);

/* The most purges that a page from Redis is checked against. One that is older counts as purged. */
#define SC_MOST_PURGES_SINCE 1000

/* Whether it is certain that no purge after `since` covers the page. */
bool sc_stream_spares(sc_member *member, apr_pool_t *pool, sc_position since,
                      const sc_purge_subject *page);

#endif
