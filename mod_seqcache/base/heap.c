#include "cli/input/queue.h"

void sc_queue_push(sc_queue *queue, sc_queued item)
{
    size_t hole = queue->count++;
    while (hole > 0 && sc_queued_precedes(&item, &queue->items[(hole - 1) / 2])) {
        queue->items[hole] = queue->items[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    queue->items[hole] = item;
}

static void replace_first(sc_queue *queue, sc_queued item)
{
    sc_queued *items = queue->items;
    size_t hole = 0;
    for (size_t child = 1; child < queue->count; child = 2 * hole + 1) {
        child += child + 1 < queue->count && sc_queued_precedes(&items[child + 1], &items[child]);
        if (!sc_queued_precedes(&items[child], &item)) {
            break;
        }
        items[hole] = items[child];
        hole = child;
    }
    items[hole] = item;
}

sc_queued sc_queue_pop(sc_queue *queue)
{
    sc_queued first = queue->items[0];
    queue->count--;
    replace_first(queue, queue->items[queue->count]);
    return first;
}

void sc_queue_move_first(sc_queue *queue, sc_time time)
{
    sc_queued item = queue->items[0];
    item.time = time;
    replace_first(queue, item);
}
