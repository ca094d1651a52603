#include "cluster/link.h"

#include <apr_strings.h>

const char *sc_link_explain(apr_pool_t *pool, const char *error)
{
    static const char *const of_clusters[] = {"MOVED ", "ASK ", "CLUSTERDOWN ",
                                              "ERR SELECT is not allowed in cluster mode"};
    for (size_t i = 0; i < SC_COUNT(of_clusters); i++) {
        if (sc_span_starts_with(sc_span_of(error), of_clusters[i])) {
            return apr_psprintf(pool, "Redis Cluster is not supported (%s)", error);
        }
    }
    return error;
}

#ifdef HAVE_HIREDIS

#include "cluster/tls.h"

#include <errno.h>
#include <fcntl.h>
#include <hiredis.h>
#include <netdb.h>
#include <string.h>

#define DEEPEST_REPLY 4

const char *sc_link_prepare(apr_pool_t *pool, sc_redis_settings *settings)
{
    return settings->has_tls ? sc_tls_prepare(pool, settings) : NULL;
}

void sc_link_close(sc_link *link)
{
    if (link->connection != NULL) {
        redisFree(link->connection);
    }
    link->connection = NULL;
}

static sc_time read_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SC_SECOND + now.tv_nsec / 1000;
}

static void fail(sc_link *link, sc_redis_state state, const char *problem)
{
    link->state = state;
    apr_cpystrn(link->problem, problem, sizeof link->problem);
    sc_link_close(link);
}

/* hiredis calls a time-out "Resource temporarily unavailable". */
static void fail_in_transit(sc_link *link, sc_time deadline)
{
    link->has_timed_out = read_clock() >= deadline || errno == EAGAIN;
    fail(link, SC_REDIS_DOWN,
         link->has_timed_out        ? "no answer within the time-out"
         : link->connection == NULL ? "out of memory"
                                    : link->connection->errstr);
}

static void copy_reply(apr_pool_t *pool, const redisReply *from, int depth, sc_redis_reply *to)
{
    *to = (sc_redis_reply){.kind = SC_REPLY_NIL, .text = {"", 0}};
    if (from->type == REDIS_REPLY_INTEGER) {
        to->kind = SC_REPLY_NUMBER;
        to->number = from->integer;
    } else if (from->type == REDIS_REPLY_ARRAY && depth < DEEPEST_REPLY) {
        sc_redis_reply *items = apr_palloc(pool, from->elements * sizeof *items);
        for (size_t i = 0; i < from->elements; i++) {
            copy_reply(pool, from->element[i], depth + 1, &items[i]);
        }
        *to = (sc_redis_reply){SC_REPLY_LIST, to->text, from->elements, items, 0};
    } else if (from->str != NULL) {
        to->kind = from->type == REDIS_REPLY_ERROR ? SC_REPLY_ERROR : SC_REPLY_TEXT;
        to->text = (sc_span){apr_pstrmemdup(pool, from->str, from->len), from->len};
    }
}

static bool send_batch(redisContext *connection, const sc_batch *batch, sc_time deadline)
{
    for (int i = 0; i < batch->nelts; i++) {
        const apr_array_header_t *words = APR_ARRAY_IDX(batch, i, apr_array_header_t *);
        const char **starts = apr_palloc(batch->pool, words->nelts * sizeof *starts);
        size_t *lengths = apr_palloc(batch->pool, words->nelts * sizeof *lengths);
        for (int j = 0; j < words->nelts; j++) {
            lengths[j] = APR_ARRAY_IDX(words, j, sc_span).length;
            starts[j] = lengths[j] > 0 ? APR_ARRAY_IDX(words, j, sc_span).data : "";
        }
        if (redisAppendCommandArgv(connection, words->nelts, starts, lengths) != REDIS_OK) {
            return false;
        }
    }
    int is_done = false;
    while (redisBufferWrite(connection, &is_done) == REDIS_OK && !is_done &&
           read_clock() < deadline) {
    }
    return is_done;
}

/* The socket's time-out bounds each read. The deadline bounds a reply that trickles in. */
static redisReply *receive(redisContext *connection, sc_time deadline)
{
    void *reply = NULL;
    for (int reads = 0;
         redisGetReplyFromReader(connection, &reply) == REDIS_OK && reply == NULL &&
         (reads == 0 || read_clock() < deadline) && redisBufferRead(connection) == REDIS_OK;
         reads++) {
    }
    return reply;
}

/* Returns false for an error that is about the connection or the server, not the command. */
static bool is_served(sc_link *link, const sc_redis_reply *reply)
{
    static const struct {
        const char *start;
        sc_redis_state state;
    } errors[] = {{"NOAUTH ", SC_REDIS_DENIED},   {"DENIED ", SC_REDIS_DENIED},
                  {"LOADING ", SC_REDIS_DOWN},    {"BUSY ", SC_REDIS_DOWN},
                  {"MASTERDOWN ", SC_REDIS_DOWN}, {"ERR max number", SC_REDIS_DOWN}};
    for (size_t i = 0; reply->kind == SC_REPLY_ERROR && i < SC_COUNT(errors); i++) {
        if (sc_span_starts_with(reply->text, errors[i].start)) {
            fail(link, errors[i].state, reply->text.data);
            return false;
        }
    }
    return true;
}

/* Stops at the first reply that is not served, since Redis may hang up after it. */
static const sc_redis_reply *exchange(sc_link *link, const sc_batch *batch, sc_time deadline)
{
    sc_redis_reply *replies = apr_pcalloc(batch->pool, (batch->nelts + 1) * sizeof *replies);
    errno = 0;
    bool is_sent = send_batch(link->connection, batch, deadline);
    for (int i = 0; i < batch->nelts; i++) {
        redisReply *reply = is_sent ? receive(link->connection, deadline) : NULL;
        if (reply == NULL) {
            fail_in_transit(link, deadline);
            return NULL;
        }
        copy_reply(batch->pool, reply, 0, &replies[i]);
        freeReplyObject(reply);
        if (!is_served(link, &replies[i])) {
            return NULL;
        }
    }
    return replies;
}

/* Returns the error that Redis answers the batch's one command with, or NULL. */
static const char *error_of(sc_link *link, const sc_batch *batch, sc_time deadline)
{
    const sc_redis_reply *reply = exchange(link, batch, deadline);
    return reply != NULL && reply->kind == SC_REPLY_ERROR ? reply->text.data : NULL;
}

/* Redis may quote the words of an AUTH that it does not know, so only its error code is shown. */
static void log_in(sc_link *link, apr_pool_t *pool, sc_time deadline)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "AUTH");
    if (link->settings->user != NULL) {
        sc_batch_extend(batch, sc_span_of(link->settings->user));
    }
    sc_batch_extend(batch, sc_span_of(link->settings->password));
    const char *error = error_of(link, batch, deadline);
    if (error != NULL) {
        fail(link, SC_REDIS_DENIED,
             apr_psprintf(pool, "it refuses the user or the password (%.*s)",
                          (int)strcspn(error, " "), error));
    }
}

static void select_database(sc_link *link, apr_pool_t *pool, sc_time deadline)
{
    sc_batch *batch = sc_batch_make(pool);
    SC_COMMAND(batch, "SELECT", apr_ltoa(pool, link->settings->database));
    const char *error = error_of(link, batch, deadline);
    if (error != NULL) {
        fail(link, SC_REDIS_DENIED, sc_link_explain(pool, error));
    }
}

static void greet(sc_link *link, apr_pool_t *pool, sc_time deadline)
{
    if (link->settings->password != NULL) {
        log_in(link, pool, deadline);
    }
    if (link->connection != NULL && link->settings->database != 0) {
        select_database(link, pool, deadline);
    }
}

static void open_connection(sc_link *link, apr_pool_t *pool, const char *address, sc_time deadline)
{
    const sc_redis_settings *settings = link->settings;
    struct timeval timeout = {settings->timeout / SC_SECOND, settings->timeout % SC_SECOND};
    errno = 0;
    link->connections++;
    link->connection = settings->host == NULL
                           ? redisConnectUnixWithTimeout(settings->path, timeout)
                           : redisConnectWithTimeout(address, (int)settings->port, timeout);
    if (link->connection == NULL || link->connection->err != 0 ||
        redisSetTimeout(link->connection, timeout) != REDIS_OK ||
        (settings->host != NULL && redisEnableKeepAlive(link->connection) != REDIS_OK)) {
        fail_in_transit(link, deadline);
        return;
    }
    fcntl(link->connection->fd, F_SETFD, FD_CLOEXEC); /* or a CGI script would be logged in */
    const char *problem = settings->has_tls ? sc_tls_begin(pool, link->connection, settings) : NULL;
    if (problem != NULL) {
        fail(link, SC_REDIS_DOWN, problem);
    } else {
        greet(link, pool, deadline);
    }
}

/* A connection that has lain idle may have been closed, which is no sign that Redis is away. */
const sc_redis_reply *sc_link_run(sc_link *link, const char *address, const sc_batch *batch)
{
    sc_time deadline = read_clock() + link->settings->timeout;
    link->has_timed_out = false;
    const sc_redis_reply *replies =
        link->connection == NULL ? NULL : exchange(link, batch, deadline);
    if (replies == NULL && !link->has_timed_out) {
        open_connection(link, batch->pool, address, deadline);
        replies = link->connection == NULL ? NULL : exchange(link, batch, deadline);
    }
    for (int i = 0; replies != NULL && i < batch->nelts; i++) {
        if (replies[i].kind == SC_REPLY_ERROR &&
            sc_span_starts_with(replies[i].text, "READONLY ")) {
            sc_link_close(link); /* after a failover, the name leads to another server */
        }
    }
    return replies;
}

bool sc_link_address(const sc_link *link, char address[SC_ADDRESS_SIZE])
{
    struct sockaddr_storage peer;
    socklen_t length = sizeof peer;
    return link->connection != NULL && link->settings->host != NULL &&
           getpeername(link->connection->fd, (struct sockaddr *)&peer, &length) == 0 &&
           getnameinfo((struct sockaddr *)&peer, length, address, SC_ADDRESS_SIZE, NULL, 0,
                       NI_NUMERICHOST) == 0;
}

#else

const char *sc_link_prepare(apr_pool_t *pool, sc_redis_settings *settings)
{
    return "this module was built without hiredis: install libhiredis-dev and build it again";
}

const sc_redis_reply *sc_link_run(sc_link *link, const char *address, const sc_batch *batch)
{
    return NULL;
}

bool sc_link_address(const sc_link *link, char address[SC_ADDRESS_SIZE])
{
    return false;
}

void sc_link_close(sc_link *link)
{
}

#endif
