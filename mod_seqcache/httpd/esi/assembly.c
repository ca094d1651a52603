#include "httpd/esi/assembly.h"

#include "http/key/location.h"
#include "httpd/esi/output.h"
#include "httpd/esi/threads.h"
#include "httpd/process/segment.h"
#include "httpd/request/secondary.h"
#include "httpd/speculation/request.h"

#include <apr_hash.h>
#include <http_core.h>

/* Of one page. */
#define MOST_DEPTH 5
#define MOST_FRAGMENTS 1000
#define MOST_BYTES (64 * SC_MIB)
#define MOST_LOG_LINES 10
#define TIMEOUTS_PER_PAGE 3

static const char no_time[] = "earlier fragments have used up the time";

/* One piece of the page, in a list of all in their order. An include that has been answered is
 * followed by its pieces. */
typedef struct place {
    struct place *next;
    const struct place *within; /* the include whose fragment it is a piece of, or the page's own */
    sc_piece piece;
    enum {
        NEW,     /* the store has not been asked */
        WAITING, /* for the application */
        RUNNING,
        READY
    } state;
    int depth;
    sc_resource resource;
    const char *target;
    sc_fragment_state known; /* what the look into the store has shown */
    const char *failure;     /* why the application gave no whole answer, or NULL */
} place;

typedef struct {
    sc_context *context;
    request_rec *r;
    sc_fragment_source source;
    sc_threads threads;
    sc_output output;
    sc_whole whole;
    place page;
    place *unsent; /* the first such */
    sc_time timeout, deadline;
    int fragments, log_lines;
    uint64_t bytes;
    bool expects_private; /* a fragment that is being made is probably for this visitor alone */
    bool has_failed;
} assembly;

static void log_failure(assembly *assembly, const place *include, const char *why,
                        const char *effect)
{
    if (assembly->log_lines++ < MOST_LOG_LINES) {
        ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, assembly->r, "ESI: %s in %s: %s; %s",
                      include == &assembly->page ? "the frame" : include->piece.url,
                      assembly->context->first->unparsed_uri, why, effect);
    }
}

static void fail_page(assembly *assembly, const place *include, const char *why)
{
    assembly->log_lines = 0;
    assembly->has_failed = true;
    log_failure(assembly, include, why, "the page fails");
}

/* A page with a hole is not for a cache in front to keep. */
static void fail(assembly *assembly, place *include, const char *why)
{
    if (include->piece.alt != NULL) {
        log_failure(assembly, include, why, "its alt is tried");
        include->piece.url = include->piece.alt;
        include->piece.alt = include->failure = NULL;
        include->state = NEW;
    } else if (include->piece.may_fail) {
        log_failure(assembly, include, why, "it is left out");
        sc_whole_add_unknown(&assembly->whole);
        include->state = READY;
    } else {
        fail_page(assembly, include, why);
    }
}

/* The store is asked once more, for a copy that may stand in for an error. */
static void fall_back(assembly *assembly, place *include, const char *why)
{
    if (include->failure != NULL || !sc_threads_allow_any(&assembly->threads)) {
        fail(assembly, include, why);
    } else {
        include->failure = why;
        include->state = NEW;
    }
}

static apr_hash_t *index_inlines(apr_pool_t *pool, const apr_array_header_t *pieces)
{
    apr_hash_t *inlines = NULL;
    for (int i = 0; i < pieces->nelts; i++) {
        const sc_piece *piece = &APR_ARRAY_IDX(pieces, i, sc_piece);
        if (piece->kind == SC_PIECE_INLINE) {
            inlines = inlines != NULL ? inlines : apr_hash_make(pool);
            apr_hash_set(inlines, piece->url, APR_HASH_KEY_STRING, piece);
        }
    }
    return inlines;
}

static void insert_pieces(assembly *assembly, place *include, const apr_array_header_t *pieces)
{
    apr_hash_t *inlines = index_inlines(assembly->r->pool, pieces);
    for (int i = pieces->nelts - 1; i >= 0; i--) {
        sc_piece piece = APR_ARRAY_IDX(pieces, i, sc_piece);
        const sc_piece *given = inlines != NULL && piece.kind == SC_PIECE_INCLUDE
                                    ? apr_hash_get(inlines, piece.url, APR_HASH_KEY_STRING)
                                    : NULL;
        if (given != NULL) {
            piece = (sc_piece){SC_PIECE_TEXT, .bytes = given->bytes};
            sc_whole_add_unknown(&assembly->whole);
        }
        if (piece.kind != SC_PIECE_INLINE) {
            place *added = apr_palloc(assembly->r->pool, sizeof *added);
            *added =
                (place){include->next, include, piece, piece.kind == SC_PIECE_INCLUDE ? NEW : READY,
                        .depth = include->depth + 1};
            include->next = added;
            assembly->bytes +=
                piece.kind == SC_PIECE_BLOCKS ? piece.sum.length : piece.bytes.length;
        }
    }
    include->state = READY;
}

static void take_body(assembly *assembly, place *include, const sc_esi_body *body)
{
    const apr_array_header_t *pieces =
        sc_esi_pieces(assembly->r->pool, body, assembly->output.is_gzip);
    if (pieces == NULL) {
        assembly->bytes += SC_LARGEST_FRAME; /* what the attempt may have taken */
    } else {
        insert_pieces(assembly, include, pieces);
        assembly->bytes += body->is_frame ? pieces->nelts * sizeof(place) : 0;
    }
    if (assembly->bytes > MOST_BYTES) {
        fail_page(assembly, include, "the page is longer than 64M");
    } else if (pieces == NULL) {
        fail(assembly, include, "it cannot be decoded, or has more than 16M or 10,000 pieces");
    }
}

/* `fragment` is NULL if it is overdue. Nothing of it is kept. */
static void take_fragment(assembly *assembly, place *include, const sc_fragment *fragment)
{
    sc_esi_body body;
    const char *fault =
        fragment == NULL ? "its time has run out" : sc_fragment_body(fragment, &body);
    if (fault != NULL) {
        bool is_refused = fragment != NULL && !ap_is_HTTP_SUCCESS(fragment->status);
        (is_refused ? fail : fall_back)(assembly, include, fault);
        return;
    }
    if (include->failure != NULL) {
        log_failure(assembly, include, include->failure, "a stored copy stands in");
    }
    body.bytes.data = body.bytes.length == 0
                          ? ""
                          : apr_pmemdup(assembly->r->pool, body.bytes.data, body.bytes.length);
    sc_whole_add(&assembly->whole, sc_held_headers(&fragment->held),
                 sc_held_is_personal(&fragment->held), body.is_litespeed);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_FRAGMENTS, 1);
    take_body(assembly, include, &body);
}

/* In this thread. */
static void run(assembly *assembly, place *include, sc_fragment_state state)
{
    conn_rec *connection = sc_secondary_connection(assembly->source.r->connection);
    sc_fragment *fragment = sc_fragment_make(&assembly->source, connection, include->target, state);
    sc_fragment_run(fragment);
    if (fragment->state.is_deferred && include->failure != NULL) {
        fail(assembly, include, include->failure);
    } else if (fragment->state.is_deferred) {
        include->state = WAITING;
        include->known = fragment->state;
        include->known.is_deferred = include->known.may_only_hit = false;
        assembly->expects_private |= include->known.is_unshared;
    } else {
        take_fragment(assembly, include, fragment);
    }
    apr_pool_destroy(fragment->r->pool);
}

/* Returns NULL, or why the include cannot be followed. */
static const char *resolve(const assembly *assembly, place *include)
{
    apr_pool_t *pool = assembly->r->pool;
    if (!sc_location_resolve(pool, &include->within->resource, include->piece.url,
                             &include->resource)) {
        return "it is not a URL of this host";
    }
    include->target = sc_resource_target(pool, &include->resource);
    for (const place *outer = include->within; outer != NULL; outer = outer->within) {
        if (outer->target != NULL && strcmp(outer->target, include->target) == 0) {
            return "it includes itself";
        }
    }
    if (strlen(include->target) > (size_t)assembly->r->server->limit_req_line) {
        return "its URL is longer than LimitRequestLine";
    }
    return include->depth > MOST_DEPTH ? "it is more than 5 includes deep" : NULL;
}

static void look_up(assembly *assembly, place *include)
{
    const char *fault = resolve(assembly, include);
    if (include->failure == NULL && ++assembly->fragments > MOST_FRAGMENTS) {
        fail_page(assembly, include, "the page has more than 1,000 fragments");
    } else if (fault != NULL || !sc_threads_allow_any(&assembly->threads)) {
        fail(assembly, include, fault != NULL ? fault : no_time);
    } else {
        run(assembly, include,
            (sc_fragment_state){.may_only_hit = true,
                                .is_speculative = assembly->context->is_speculative,
                                .has_failed = include->failure != NULL,
                                .is_private = include->piece.is_private &&
                                              assembly->context->config->keys.is_litespeed});
    }
}

static void start(assembly *assembly, place *include)
{
    sc_time now = apr_time_now();
    if (now >= assembly->deadline || !sc_threads_allow_any(&assembly->threads)) {
        fall_back(assembly, include, no_time);
    } else if (sc_threads_suit(&include->known) && sc_threads_have_room(&assembly->threads) &&
               sc_threads_start(&assembly->threads, &assembly->source, include->target,
                                include->known, now + assembly->timeout, include)) {
        include->state = RUNNING;
    }
}

/* Takes what is stored. That runs other modules' hooks, so under prefork no thread may be at work.
 */
static void look_up_all(assembly *assembly)
{
    for (place *each = assembly->unsent; each != NULL; each = each->next) {
        while (each->state == NEW && !assembly->has_failed) {
            look_up(assembly, each);
        }
    }
}

/* Has the application begin on the rest. Returns the first include that is not ready, or NULL. */
static place *start_all(assembly *assembly)
{
    place *pending = NULL;
    for (place *each = assembly->unsent; each != NULL && !assembly->has_failed; each = each->next) {
        if (each->state == WAITING) {
            start(assembly, each);
        }
        pending = pending == NULL && each->state != READY ? each : pending;
    }
    return pending;
}

/* The headers wait for as long as the page may turn out to be one for everybody. */
static void send_ready(assembly *assembly, const place *pending)
{
    sc_output *output = &assembly->output;
    if (!output->has_begun && pending != NULL) {
        if (!assembly->expects_private && !sc_whole_is_unshared(&assembly->whole)) {
            return;
        }
        sc_whole_add_unknown(&assembly->whole);
    }
    if (!output->has_begun) {
        assembly->context->has_private_fragment = assembly->expects_private;
        sc_output_begin(output, &assembly->whole);
    }
    for (; assembly->unsent != pending; assembly->unsent = assembly->unsent->next) {
        if (assembly->unsent->piece.kind != SC_PIECE_INCLUDE) {
            sc_output_add(output, &assembly->unsent->piece);
        }
    }
    (pending != NULL ? sc_output_flush : sc_output_end)(output);
}

static void await(assembly *assembly, place *pending)
{
    if (assembly->threads.awaited > 0) {
        const sc_fragment *fragment;
        place *include = sc_threads_wait(&assembly->threads, &fragment);
        take_fragment(assembly, include, fragment);
    } else if (pending->state == WAITING) {
        run(assembly, pending, pending->known);
    }
}

static void assemble(assembly *assembly)
{
    while (!assembly->has_failed && !assembly->output.has_failed) {
        look_up_all(assembly);
        place *pending = start_all(assembly);
        if (assembly->has_failed) {
            break;
        }
        send_ready(assembly, pending);
        if (pending == NULL) {
            return;
        }
        await(assembly, pending);
    }
    if (!sc_threads_allow_others(&assembly->threads)) { /* an ErrorDocument may be proxied too */
        ap_custom_response(assembly->r, HTTP_BAD_GATEWAY, "A part of this page could not be made.");
    }
    sc_output_fail(&assembly->output);
}

/* No fragment is made before the click: one may show a message only once, or start a session. */
static void assemble_from_store(assembly *assembly)
{
    look_up_all(assembly);
    bool is_whole = !assembly->has_failed;
    for (const place *each = assembly->unsent; each != NULL; each = each->next) {
        is_whole &= each->state == READY;
    }
    if (is_whole) {
        send_ready(assembly, NULL);
    } else {
        sc_speculative_mark_refused(assembly->context, assembly->r);
        sc_output_end_empty(&assembly->output);
    }
}

static void begin(assembly *assembly, const sc_held *frame, const sc_esi_body *body)
{
    sc_context *context = assembly->context;
    if (context->resource.host_name == NULL) {
        sc_context_read_url(context);
    }
    place *page = &assembly->page;
    *page = (place){.piece = {SC_PIECE_INCLUDE},
                    .resource = context->resource,
                    .target = context->first->method_number == M_GET ? context->sent.url : NULL};
    page->resource.query = context->sent.query;
    assembly->unsent = page;
    sc_whole_add(&assembly->whole, sc_held_headers(frame), sc_held_is_personal(frame),
                 body->is_litespeed);
    if (assembly->r->header_only) {
        sc_whole_add_unknown(&assembly->whole);
        page->state = READY;
    } else {
        take_body(assembly, page, body);
    }
}

void sc_assemble(const sc_held *frame, int (*log)(request_rec *first))
{
    sc_esi_body body;
    const char *fault = sc_held_body(frame, &body);
    sc_time timeout = frame->context->config->esi->timeout;
    assembly assembly = {frame->context,
                         frame->r,
                         .threads = SC_THREADS_INITIALIZER,
                         .output = sc_output_of(frame, body.coding),
                         .whole = {frame->r->pool},
                         .timeout = timeout,
                         .deadline = apr_time_now() + TIMEOUTS_PER_PAGE * timeout};
    assembly.source = sc_fragment_source_of(frame->context, frame->r, assembly.output.is_gzip, log);
    if (fault != NULL) {
        fail_page(&assembly, &assembly.page, fault);
    } else {
        begin(&assembly, frame, &body);
    }
    (frame->context->is_speculative ? assemble_from_store : assemble)(&assembly);
    if (sc_threads_are_busy(&assembly.threads)) {
        sc_output_release(&assembly.output);
    }
    sc_threads_end(&assembly.threads);
}
