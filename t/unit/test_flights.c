#include "unit.h"

#include <sys/wait.h>
#include <unistd.h>

#define DEADLINE (NOW + 10 * SC_SECOND)

static sc_flights *make_flights(void)
{
    return sc_flights_place(&(sc_arena){shared_memory(SC_MIB), 0});
}

static sc_time at_the_deadline(void)
{
    return DEADLINE;
}

TEST(one_request_makes_a_record_and_the_next_waits)
{
    sc_flights *flights = make_flights();
    sc_flight ours;
    sc_flight theirs;
    ck_assert_int_eq(sc_flight_begin(flights, 7, NOW, DEADLINE, &ours), SC_FLIGHT_OURS);
    ck_assert_int_eq(sc_flight_begin(flights, 7, NOW, DEADLINE, &theirs), SC_FLIGHT_THEIRS);
    ck_assert_int_eq(sc_flight_wait(flights, &theirs, 0, at_the_deadline, DEADLINE),
                     SC_WAIT_CROWDED);
    ck_assert(!sc_flight_is_awaited(&ours));
    ck_assert_int_eq(sc_flight_wait(flights, &theirs, 1, at_the_deadline, DEADLINE),
                     SC_WAIT_TIMED_OUT);
    ck_assert(sc_flight_is_awaited(&ours));
    sc_flight_end(&ours);
    ck_assert_int_eq(sc_flight_wait(flights, &theirs, 1, at_the_deadline, DEADLINE), SC_WAIT_ENDED);
}

TEST(nobody_waits_for_another_record_in_the_same_cell)
{
    sc_flights *flights = make_flights();
    sc_flight flight;
    sc_flight_begin(flights, 7, NOW, DEADLINE, &flight);
    ck_assert_int_eq(sc_flight_begin(flights, 7 + (1 << 20), NOW, DEADLINE, &flight),
                     SC_FLIGHT_NONE);
}

TEST(a_late_owner_does_not_end_the_flight_that_took_over)
{
    sc_flights *flights = make_flights();
    sc_time later = DEADLINE + SC_SECOND;
    sc_flight late;
    sc_flight next;
    sc_flight_begin(flights, 7, NOW, DEADLINE, &late);
    ck_assert_int_eq(sc_flight_begin(flights, 7, later, later + SC_SECOND, &next), SC_FLIGHT_OURS);
    sc_flight_end(&late);
    ck_assert_int_eq(sc_flight_begin(flights, 7, later, later + SC_SECOND, &next),
                     SC_FLIGHT_THEIRS);
}

TEST(a_dead_owner_is_taken_over_at_once)
{
    sc_flights *flights = make_flights();
    sc_flight flight;
    pid_t pid = fork();
    if (pid == 0) {
        _exit(sc_flight_begin(flights, 7, NOW, DEADLINE, &flight) == SC_FLIGHT_OURS ? 0 : 1);
    }
    int status;
    waitpid(pid, &status, 0);
    ck_assert_int_eq(status, 0);
    ck_assert_int_eq(sc_flight_begin(flights, 7, NOW, DEADLINE, &flight), SC_FLIGHT_OURS);
}
