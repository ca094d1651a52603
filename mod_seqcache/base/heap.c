#include "base/heap.h"

void sc_heap_push(sc_heap *heap, sc_heap_item item)
{
    size_t hole = heap->count++;
    while (hole > 0 && sc_heap_precedes(&item, &heap->items[(hole - 1) / 2])) {
        heap->items[hole] = heap->items[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    heap->items[hole] = item;
}

static void replace_first(sc_heap *heap, sc_heap_item item)
{
    sc_heap_item *items = heap->items;
    size_t hole = 0;
    for (size_t child = 1; child < heap->count; child = 2 * hole + 1) {
        child += child + 1 < heap->count && sc_heap_precedes(&items[child + 1], &items[child]);
        if (!sc_heap_precedes(&items[child], &item)) {
            break;
        }
        items[hole] = items[child];
        hole = child;
    }
    items[hole] = item;
}

sc_heap_item sc_heap_pop(sc_heap *heap)
{
    sc_heap_item first = heap->items[0];
    heap->count--;
    replace_first(heap, heap->items[heap->count]);
    return first;
}

void sc_heap_move_first(sc_heap *heap, sc_time time)
{
    sc_heap_item item = heap->items[0];
    item.time = time;
    replace_first(heap, item);
}
