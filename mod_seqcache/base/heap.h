/* A priority queue by time: a binary heap. */
#ifndef SC_CLI_INPUT_QUEUE_H
#define SC_CLI_INPUT_QUEUE_H

#include "base/basics.h"

typedef struct {
    sc_time time;
    uint64_t order; /* decides between equal times */
    void *value;
} sc_queued;

/* The owner provides room for `items`. The earliest is items[0]. */
typedef struct {
    sc_queued *items;
    size_t count;
} sc_queue;

static inline bool sc_queued_precedes(const sc_queued *a, const sc_queued *b)
{
    return a->time < b->time || (a->time == b->time && a->order < b->order);
}

void sc_queue_push(sc_queue *queue, sc_queued item);
sc_queued sc_queue_pop(sc_queue *queue);

/* Gives the earliest item another time. */
void sc_queue_move_first(sc_queue *queue, sc_time time);

#endif
