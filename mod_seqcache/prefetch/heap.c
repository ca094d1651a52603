#include "prefetch/heap.h"

bool sc_heap_add(sc_heap *heap, sc_appointment appointment)
{
    if (heap->count == heap->capacity) {
        return false;
    }
    uint32_t place = heap->count++;
    for (; place > 0 && heap->items[(place - 1) / 2].time > appointment.time;
         place = (place - 1) / 2) {
        heap->items[place] = heap->items[(place - 1) / 2];
    }
    heap->items[place] = appointment;
    return true;
}

sc_time sc_heap_next_time(const sc_heap *heap)
{
    return heap->count == 0 ? SC_NEVER : heap->items[0].time;
}

sc_appointment sc_heap_take(sc_heap *heap)
{
    sc_appointment *items = heap->items;
    sc_appointment earliest = items[0];
    sc_appointment last = items[--heap->count];
    uint32_t place = 0;
    for (uint32_t child = 1; child < heap->count; child = 2 * place + 1) {
        child += child + 1 < heap->count && items[child + 1].time < items[child].time;
        if (items[child].time >= last.time) {
            break;
        }
        items[place] = items[child];
        place = child;
    }
    items[place] = last;
    return earliest;
}
