/* This httpd as a member of a cluster. Without SeqCacheRedis all of these do nothing. */
#ifndef SC_HTTPD_PROCESS_CLUSTER_H
#define SC_HTTPD_PROCESS_CLUSTER_H

#include "cluster/member.h"
#include "httpd/config/config.h"
#include "purge/purge.h"

/* For the parent. It catches up with the purges before the first request, in a process of its own.
 */
void sc_cluster_join(apr_pool_t *pconf, server_rec *server);

/* For the parent, as it stops without a state file. */
void sc_cluster_warn_of_unsent(server_rec *server);

/* For the maintenance process: the sync's thread. */
void sc_cluster_start_sync(server_rec *server);
void sc_cluster_stop_sync(void);

/* For a worker: a member, with an idle connection if the process has one. */
sc_member sc_cluster_borrow(void);
void sc_cluster_give_back(sc_member *member);

/* See sc_stream_spread. Returns false if the other servers will hear of it later. */
bool sc_cluster_spread(apr_pool_t *pool, const sc_purge *purge);

#endif
