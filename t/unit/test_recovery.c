/* Processes that share a store, and that die or freeze while they use it. */
#include "unit.h"

#include "store/entries.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define KEYS 200

/* Every byte of a body is its length's low byte, so a reader can tell a wrong one. */
static bool use_at_random(sc_segment *segment, sc_random *random)
{
    static char body[20000];
    char key[16];
    apr_snprintf(key, sizeof key, "%u", sc_random_below(random, KEYS));
    sc_record record = record_of(key, sc_random_below(random, sizeof body));
    sc_ref refs[SC_MAX_VARIANTS];
    if (sc_random_below(random, 2) == 0) {
        record.body.data = memset(body, (char)record.body.length, record.body.length);
        put(segment, record);
    } else if (sc_store_find(&segment->store, &record.name, refs) > 0 &&
               sc_store_read(&segment->store, &refs[0], 0, refs[0].body_length, body)) {
        for (uint32_t i = 0; i < refs[0].body_length; i++) {
            if (body[i] != (char)refs[0].body_length) {
                return false;
            }
        }
    }
    return true;
}

static pid_t start_user(sc_segment *segment, uint64_t seed)
{
    pid_t pid = fork();
    ck_assert_int_ge(pid, 0);
    for (sc_random random = {seed}; pid == 0;) {
        if (!use_at_random(segment, &random)) {
            _exit(1);
        }
    }
    return pid;
}

static void end_process(pid_t pid)
{
    int status;
    kill(pid, SIGKILL);
    ck_assert_int_eq(waitpid(pid, &status, 0), pid);
    ck_assert_msg(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL, "it read wrong bytes");
}

TEST(writers_killed_at_random_leave_right_bytes_and_no_leak)
{
    enum {
        REPAIRS_WANTED = 10,
        MOST_KILLS = 5000
    };
    sc_segment *segment = make_segment(SC_MIN_SIZE, 0, "gdsf");
    sc_random random = {1};
    for (int kills = 0; sc_store_measure(&segment->store).repairs < REPAIRS_WANTED; kills++) {
        ck_assert_int_lt(kills, MOST_KILLS);
        pid_t pid = start_user(segment, sc_random_next(&random));
        bool all_right = true;
        for (int i = 0; i < 300; i++) {
            all_right &= use_at_random(segment, &random);
        }
        usleep(sc_random_below(&random, 500));
        end_process(pid);
        ck_assert(all_right);
        ck_assert_pstr_eq(sc_store_check(&segment->store), NULL);
    }
}

static pid_t freeze_holding(sc_lock *lock)
{
    pid_t pid = fork();
    if (pid == 0) {
        sc_lock_take(lock);
        raise(SIGSTOP);
        _exit(1);
    }
    ck_assert_int_eq(waitpid(pid, NULL, WUNTRACED), pid);
    return pid;
}

TEST(hits_go_on_while_a_writer_is_frozen_and_survive_its_death)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    put(segment, record_of("kept", 1000));
    pid_t pid = freeze_holding(&segment->store.state->writer);
    ck_assert(use(segment, "kept"));
    ck_assert_int_eq(put(segment, record_of("new", 1000)), SC_PUT_BUSY);
    end_process(pid);
    ck_assert_int_eq(put(segment, record_of("new", 1000)), SC_PUT_STORED);
    ck_assert(use(segment, "kept"));
    ck_assert_uint_eq(sc_store_measure(&segment->store).repairs, 1);
}

TEST(the_check_notices_a_leaked_slot)
{
    sc_segment *segment = make_segment(SC_MIB, 0, "lru");
    put(segment, record_of("kept", 1000));
    segment->store.slots.state->touched++;
    ck_assert_pstr_eq(sc_store_check(&segment->store), "a slot is leaked, or both free and used");
}
