#include "cli/input/reorder.h"

#include "base/heap.h"

#include <string.h>

/* Copies take a power of two of bytes, so that the room of one serves the next of its size. */
#define SMALLEST_COPY 128
#define SIZE_CLASSES 32
#define MOST_COPIES (SC_WINDOW_BYTES / SMALLEST_COPY)

typedef struct copy {
    sc_request request;
    struct copy *next; /* in the line, or among the spare */
    uint64_t order;
    uint8_t size_class;
    char text[]; /* the URL, then the route */
} copy;

/* Most requests come in order, and join a line at no cost. The others need the heap. */
struct sc_reorder_buffer {
    apr_pool_t *pool;
    copy *first_in_line, *last_in_line;
    sc_heap stragglers;
    size_t bytes;
    copy *spare[SIZE_CLASSES];
};

sc_reorder_buffer *sc_reorder_make(apr_pool_t *pool)
{
    sc_reorder_buffer *window = apr_pcalloc(pool, sizeof *window);
    window->pool = pool;
    window->stragglers.items = apr_palloc(pool, MOST_COPIES * sizeof(sc_heap_item));
    return window;
}

static size_t size_of(uint8_t size_class)
{
    return (size_t)SMALLEST_COPY << size_class;
}

static copy *obtain(sc_reorder_buffer *window, size_t text_length)
{
    uint8_t size_class = 0;
    while (size_of(size_class) < offsetof(copy, text) + text_length) {
        size_class++;
    }
    copy *room = window->spare[size_class];
    if (room != NULL) {
        window->spare[size_class] = room->next;
    } else {
        room = apr_palloc(window->pool, size_of(size_class));
    }
    room->size_class = size_class;
    room->next = NULL;
    window->bytes += size_of(size_class);
    return room;
}

static void release(sc_reorder_buffer *window, copy *room)
{
    room->next = window->spare[room->size_class];
    window->spare[room->size_class] = room;
    window->bytes -= size_of(room->size_class);
}

static sc_heap_item as_item(copy *held)
{
    return (sc_heap_item){held->request.time, held->order, .pointer = held};
}

static bool precedes(copy *a, copy *b)
{
    sc_heap_item left = as_item(a);
    sc_heap_item right = as_item(b);
    return sc_heap_precedes(&left, &right);
}

void sc_reorder_put(sc_reorder_buffer *window, const sc_request *request, uint64_t order)
{
    sc_span url = request->url;
    copy *held = obtain(window, url.length + request->route.length);
    held->order = order;
    held->request = *request;
    held->request.url.data = memcpy(held->text, url.data, url.length);
    held->request.route.data =
        memcpy(held->text + url.length, request->route.data, request->route.length);

    if (window->first_in_line == NULL) {
        window->first_in_line = window->last_in_line = held;
    } else if (precedes(held, window->last_in_line)) {
        sc_heap_push(&window->stragglers, as_item(held));
    } else {
        window->last_in_line = window->last_in_line->next = held;
    }
}

static copy *earliest(const sc_reorder_buffer *window)
{
    copy *in_line = window->first_in_line;
    copy *straggler = window->stragglers.count == 0 ? NULL : window->stragglers.items[0].pointer;
    return in_line == NULL || (straggler != NULL && precedes(straggler, in_line)) ? straggler
                                                                                  : in_line;
}

sc_request *sc_reorder_take(sc_reorder_buffer *window, sc_time reached)
{
    copy *first = earliest(window);
    if (first == NULL ||
        (first->request.time >= reached - SC_WINDOW_SPAN && window->bytes < SC_WINDOW_BYTES)) {
        return NULL;
    }
    if (first == window->first_in_line) {
        window->first_in_line = first->next;
    } else {
        sc_heap_pop(&window->stragglers);
    }
    release(window, first);
    return &first->request;
}
