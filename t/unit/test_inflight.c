#include "unit.h"

#include <sys/wait.h>
#include <unistd.h>

#define DEADLINE (NOW + 10 * SC_SECOND)

static sc_inflight_table *make_flights(void)
{
    return sc_inflight_place(&(sc_arena){shared_memory(SC_MIB), 0});
}

static sc_time at_the_deadline(void)
{
    return DEADLINE;
}

TEST(one_request_makes_a_record_and_the_next_waits)
{
    sc_inflight_table *inflight_table = make_flights();
    sc_inflight ours;
    sc_inflight theirs;
    ck_assert_int_eq(sc_inflight_begin(inflight_table, 7, NOW, DEADLINE, &ours), SC_INFLIGHT_OURS);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, 7, NOW, DEADLINE, &theirs),
                     SC_INFLIGHT_THEIRS);
    ck_assert_int_eq(sc_inflight_wait(inflight_table, &theirs, 0, at_the_deadline, DEADLINE),
                     SC_WAIT_CROWDED);
    ck_assert(!sc_inflight_is_awaited(&ours));
    ck_assert_int_eq(sc_inflight_wait(inflight_table, &theirs, 1, at_the_deadline, DEADLINE),
                     SC_WAIT_TIMED_OUT);
    ck_assert(sc_inflight_is_awaited(&ours));
    sc_inflight_end(&ours);
    ck_assert_int_eq(sc_inflight_wait(inflight_table, &theirs, 1, at_the_deadline, DEADLINE),
                     SC_WAIT_ENDED);
}

TEST(two_records_share_a_place_and_a_third_waits_for_neither)
{
    sc_inflight_table *inflight_table = make_flights();
    uint32_t hashes[] = {7, 7 + (1 << 20), 7 + (2 << 20)};
    sc_inflight first;
    sc_inflight other;
    sc_inflight_begin(inflight_table, hashes[0], NOW, DEADLINE, &first);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, hashes[1], NOW, DEADLINE, &other),
                     SC_INFLIGHT_OURS);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, hashes[2], NOW, DEADLINE, &other),
                     SC_INFLIGHT_NONE);
    sc_inflight_end(&first);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, hashes[1], NOW, DEADLINE, &other),
                     SC_INFLIGHT_THEIRS);
}

TEST(a_late_owner_does_not_end_the_inflight_that_took_over)
{
    sc_inflight_table *inflight_table = make_flights();
    sc_time later = DEADLINE + SC_SECOND;
    sc_inflight late;
    sc_inflight next;
    sc_inflight_begin(inflight_table, 7, NOW, DEADLINE, &late);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, 7, later, later + SC_SECOND, &next),
                     SC_INFLIGHT_OURS);
    sc_inflight_end(&late);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, 7, later, later + SC_SECOND, &next),
                     SC_INFLIGHT_THEIRS);
}

TEST(a_dead_owner_is_taken_over_at_once)
{
    sc_inflight_table *inflight_table = make_flights();
    sc_inflight inflight;
    pid_t pid = fork();
    if (pid == 0) {
        _exit(sc_inflight_begin(inflight_table, 7, NOW, DEADLINE, &inflight) == SC_INFLIGHT_OURS
                  ? 0
                  : 1);
    }
    int status;
    waitpid(pid, &status, 0);
    ck_assert_int_eq(status, 0);
    ck_assert_int_eq(sc_inflight_begin(inflight_table, 7, NOW, DEADLINE, &inflight),
                     SC_INFLIGHT_OURS);
}
