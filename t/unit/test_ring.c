#include "unit.h"

static sc_ring make_ring(uint32_t capacity, _Atomic uint64_t **reserved)
{
    sc_ring ring;
    sc_arena arena = {shared_memory(SC_MIB), 0};
    sc_ring_place(&ring, &arena, capacity, sizeof(sc_step));
    *reserved = (_Atomic uint64_t *)ring.state;
    return ring;
}

static void push(sc_ring *ring, uint64_t session)
{
    sc_step step = step_of(session, "/", NOW);
    sc_ring_push(ring, &step);
}

static uint64_t pop(sc_ring *ring, sc_time now)
{
    sc_step step;
    return sc_ring_pop(ring, now, &step) ? step.session : 0;
}

TEST(a_full_ring_drops_and_counts)
{
    _Atomic uint64_t *reserved;
    sc_ring ring = make_ring(4, &reserved);
    for (uint64_t lap = 0; lap < 3; lap++) {
        for (uint64_t session = 1; session <= 6; session++) {
            push(&ring, session);
        }
        for (uint64_t session = 1; session <= 4; session++) {
            ck_assert_uint_eq(pop(&ring, NOW), session);
        }
        ck_assert_uint_eq(pop(&ring, NOW), 0);
    }
    ck_assert_uint_eq(sc_ring_dropped(&ring), 6);
}

TEST(a_cell_that_a_dead_worker_reserved_is_given_up)
{
    _Atomic uint64_t *reserved;
    sc_ring ring = make_ring(4, &reserved);
    SC_ADD(*reserved, 1);
    push(&ring, 7);
    ck_assert_uint_eq(pop(&ring, NOW), 0);
    ck_assert_uint_eq(pop(&ring, NOW + SC_RING_PATIENCE), 7);
    ck_assert_uint_eq(sc_ring_dropped(&ring), 1);
}
