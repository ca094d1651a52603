/* Pages by the moment at which they should be looked at: a binary heap of fixed size. */
#ifndef SC_PREFETCH_HEAP_H
#define SC_PREFETCH_HEAP_H

#include "base/basics.h"

typedef struct {
    sc_time time;
    uint32_t page;
} sc_appointment;

typedef struct {
    sc_appointment *items;
    uint32_t count, capacity;
} sc_heap;

/* Returns false if it is full. */
bool sc_heap_add(sc_heap *heap, sc_appointment appointment);

/* SC_NEVER if it is empty. */
sc_time sc_heap_next_time(const sc_heap *heap);

/* Removes the earliest; there must be one. */
sc_appointment sc_heap_take(sc_heap *heap);

#endif
