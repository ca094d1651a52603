#include "prefetch/heap.h"

bool sc_agenda_add(sc_agenda *agenda, sc_appointment appointment)
{
    if (agenda->count == agenda->capacity) {
        return false;
    }
    uint32_t place = agenda->count++;
    for (; place > 0 && agenda->heap[(place - 1) / 2].time > appointment.time;
         place = (place - 1) / 2) {
        agenda->heap[place] = agenda->heap[(place - 1) / 2];
    }
    agenda->heap[place] = appointment;
    return true;
}

sc_time sc_agenda_next_time(const sc_agenda *agenda)
{
    return agenda->count == 0 ? SC_NEVER : agenda->heap[0].time;
}

sc_appointment sc_agenda_take(sc_agenda *agenda)
{
    sc_appointment *heap = agenda->heap;
    sc_appointment earliest = heap[0];
    sc_appointment last = heap[--agenda->count];
    uint32_t place = 0;
    for (uint32_t child = 1; child < agenda->count; child = 2 * place + 1) {
        child += child + 1 < agenda->count && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= last.time) {
            break;
        }
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = last;
    return earliest;
}
