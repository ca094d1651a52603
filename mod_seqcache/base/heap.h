/* A priority queue by time: a binary heap. */
#ifndef SC_BASE_HEAP_H
#define SC_BASE_HEAP_H

#include "base/basics.h"

typedef struct {
    sc_time time;
    uint64_t order; /* decides between equal times */
    union {
        void *pointer;
        uint32_t number;
    };
} sc_heap_item;

/* The owner provides room for `items`. The earliest is items[0]. */
typedef struct {
    sc_heap_item *items;
    size_t count;
} sc_heap;

static inline bool sc_heap_precedes(const sc_heap_item *a, const sc_heap_item *b)
{
    return a->time < b->time || (a->time == b->time && a->order < b->order);
}

/* There must be room. */
void sc_heap_push(sc_heap *heap, sc_heap_item item);

/* SC_NEVER if it is empty. */
static inline sc_time sc_heap_first_time(const sc_heap *heap)
{
    return heap->count == 0 ? SC_NEVER : heap->items[0].time;
}

/* Removes the earliest; there must be one. */
sc_heap_item sc_heap_pop(sc_heap *heap);

/* Gives the earliest item another time. */
void sc_heap_move_first(sc_heap *heap, sc_time time);

#endif
