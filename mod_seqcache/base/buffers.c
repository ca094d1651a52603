#include "base/buffers.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Rooms are multiples of these, so that pages of about one size can use each other's. */
#define SMALL_STEP (32 * SC_KIB)
#define LARGE_STEP (1152 * SC_KIB)

/* A pool has this much at hand. */
#define LONGEST_IN_POOL (4 * SC_KIB)

typedef struct {
    size_t room;
    _Alignas(max_align_t) char bytes[];
} block;

static bool keeps_spares;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static block *spares[SC_MOST_SPARE_BUFFERS]; /* the oldest first */
static size_t spare_count, spare_bytes;

void sc_buffers_keep_spares(void)
{
    keeps_spares = true;
}

static block *block_of(const void *buffer)
{
    return (block *)((const char *)buffer - offsetof(block, bytes));
}

size_t sc_buffers_room(const void *buffer)
{
    return block_of(buffer)->room;
}

/* The caller holds the lock. */
static block *remove_spare(size_t place)
{
    block *removed = spares[place];
    for (spare_count--; place < spare_count; place++) {
        spares[place] = spares[place + 1];
    }
    spare_bytes -= removed->room;
    return removed;
}

static block *take_spare(size_t length)
{
    size_t most = length <= SC_SMALL_BUFFER ? SC_SMALL_BUFFER : SIZE_MAX;
    pthread_mutex_lock(&lock);
    size_t end = spare_count;
    while (end > 0 && (spares[end - 1]->room < length || spares[end - 1]->room > most)) {
        end--;
    }
    block *found = end == 0 ? NULL : remove_spare(end - 1);
    pthread_mutex_unlock(&lock);
    return found;
}

void *sc_buffers_take(size_t length)
{
    block *found = keeps_spares ? take_spare(length) : NULL;
    if (found != NULL) {
        return found->bytes;
    }
    size_t step = length <= SC_SMALL_BUFFER ? SMALL_STEP : LARGE_STEP;
    size_t room = keeps_spares ? (length + step - 1) / step * step : length;
    found = malloc(sizeof *found + room);
    if (found == NULL) {
        return NULL;
    }
    found->room = room;
    return found->bytes;
}

void sc_buffers_give_back(void *buffer)
{
    block *given = block_of(buffer);
    if (!keeps_spares || given->room > SC_MOST_SPARE_BYTES) {
        free(given);
        return;
    }
    pthread_mutex_lock(&lock);
    while (spare_count == SC_MOST_SPARE_BUFFERS ||
           spare_bytes + given->room > SC_MOST_SPARE_BYTES) {
        free(remove_spare(0));
    }
    spares[spare_count++] = given;
    spare_bytes += given->room;
    pthread_mutex_unlock(&lock);
}

static apr_status_t end_loan(void *buffer)
{
    sc_buffers_give_back(buffer);
    return APR_SUCCESS;
}

/* Returns NULL if the pool is to give the memory itself. */
static char *borrow(apr_pool_t *pool, size_t length)
{
    char *buffer = keeps_spares && length > LONGEST_IN_POOL ? sc_buffers_take(length) : NULL;
    if (buffer != NULL) {
        apr_pool_cleanup_register(pool, buffer, end_loan, apr_pool_cleanup_null);
    }
    return buffer;
}

void *sc_buffers_lend(apr_pool_t *pool, size_t length)
{
    char *buffer = borrow(pool, length);
    return buffer != NULL ? buffer : apr_palloc(pool, length);
}

void sc_buffers_reserve(sc_text *text, size_t more)
{
    size_t needed = text->length + more + 1;
    char *larger = needed > text->room ? borrow(text->pool, SC_MAX(needed, 2 * text->room)) : NULL;
    if (larger == NULL) {
        sc_text_reserve(text, more);
        return;
    }
    if (text->length > 0) {
        memcpy(larger, text->data, text->length);
    }
    text->data = larger;
    text->room = sc_buffers_room(larger);
}
