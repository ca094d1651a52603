#include "httpd/deliver/body_copies.h"

#include "base/buffers.h"
#include "httpd/process/segment.h"

#include <ap_mpm.h>
#include <pthread.h>

#define PLACES 16

/* So that pages that are asked for once do not displace the popular ones. */
#define COPIES_PER_KEPT_ONE 32

typedef struct {
    _Atomic uint32_t holders; /* buckets, and its place */
    uint32_t entry, version;
    _Alignas(max_align_t) char bytes[];
} copy;

static bool keeps_copies;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static copy *places[PLACES];
static _Atomic uint32_t copies_made;

void sc_body_copies_start(apr_pool_t *child_pool, server_rec *server)
{
    int is_threaded = 0;
    ap_mpm_query(AP_MPMQ_IS_THREADED, &is_threaded);
    keeps_copies = is_threaded;
    if (is_threaded) {
        sc_buffers_keep_spares();
    }
}

static void let_go(copy *held)
{
    if (held != NULL && atomic_fetch_sub(&held->holders, 1) == 1) {
        sc_buffers_give_back(held);
    }
}

static void let_go_of_bytes(void *bytes)
{
    let_go((copy *)((char *)bytes - offsetof(copy, bytes)));
}

static copy *find_kept(const sc_ref *ref)
{
    pthread_mutex_lock(&lock);
    copy *kept = places[ref->entry % PLACES];
    if (kept != NULL && kept->entry == ref->entry && kept->version == ref->version) {
        atomic_fetch_add(&kept->holders, 1);
    } else {
        kept = NULL;
    }
    pthread_mutex_unlock(&lock);
    return kept;
}

static void keep(copy *made)
{
    atomic_fetch_add(&made->holders, 1);
    pthread_mutex_lock(&lock);
    copy *displaced = places[made->entry % PLACES];
    places[made->entry % PLACES] = made;
    pthread_mutex_unlock(&lock);
    let_go(displaced);
}

static copy *make_copy(const sc_ref *ref)
{
    copy *made = sc_buffers_take(sizeof *made + ref->body_length);
    if (made == NULL) {
        return NULL;
    }
    atomic_init(&made->holders, 1);
    made->entry = ref->entry;
    made->version = ref->version;
    if (!sc_store_read(&sc_the_segment->store, ref, ref->head_length, ref->body_length,
                       made->bytes)) {
        let_go(made);
        return NULL;
    }
    if (keeps_copies && sc_buffers_room(made) <= SC_SMALL_BUFFER &&
        SC_ADD(copies_made, 1) % COPIES_PER_KEPT_ONE == 0) {
        keep(made);
    }
    return made;
}

apr_bucket *sc_body_copies_take(request_rec *r, const sc_ref *ref)
{
    copy *held = find_kept(ref);
    held = held != NULL ? held : make_copy(ref);
    return held == NULL ? NULL
                        : apr_bucket_heap_create(held->bytes, ref->body_length, let_go_of_bytes,
                                                 r->connection->bucket_alloc);
}
