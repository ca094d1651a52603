/* One run is single-stepped to find the steps. The others reach theirs by a breakpoint, since
 * single-stepping all of them would take minutes. */
#include "stepping.h"

#include "unit.h"

#ifdef CAN_STEP

#include <apr_hash.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

#define BREAKPOINT 0xccL /* int3 */
#define NEXT_INSTRUCTION offsetof(struct user, regs.rip)

typedef struct {
    long address;
    long visit; /* to that address, from 1 */
} step;

/* Check's assertions write to a file even when they hold, which is too slow for these loops. */
#define REQUIRE(condition)                       \
    do {                                         \
        if (!(condition)) {                      \
            ck_abort_msg("not so: " #condition); \
        }                                        \
    } while (0)

/* Returns the signal that stopped it. */
static int await_stop(pid_t pid)
{
    int status;
    REQUIRE(waitpid(pid, &status, 0) == pid && WIFSTOPPED(status));
    return WSTOPSIG(status);
}

/* The process stops before the operation, and again after it. */
static pid_t start(const operation *operation)
{
    pid_t pid = fork();
    REQUIRE(pid >= 0);
    if (pid == 0) {
        if (ptrace(PTRACE_TRACEME, 0, 0L, 0L) == 0) {
            raise(SIGSTOP);
            operation->run();
            raise(SIGSTOP);
        }
        _exit(1);
    }
    REQUIRE(await_stop(pid) == SIGSTOP);
    REQUIRE(ptrace(PTRACE_SETOPTIONS, pid, 0L, (long)PTRACE_O_EXITKILL) == 0);
    return pid;
}

static void end(pid_t pid)
{
    int status;
    REQUIRE(kill(pid, SIGKILL) == 0 && waitpid(pid, &status, 0) == pid);
    REQUIRE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

/* Returns false once the operation is over. */
static bool resume(pid_t pid, int request)
{
    REQUIRE(ptrace(request, pid, 0L, 0L) == 0);
    int signal = await_stop(pid);
    REQUIRE(signal == SIGTRAP || signal == SIGSTOP);
    return signal == SIGTRAP;
}

static step count_visit(apr_hash_t *latest_visits, long address)
{
    step *latest = apr_hash_get(latest_visits, &address, sizeof address);
    if (latest == NULL) {
        latest = apr_pmemdup(pool, &(step){address, 0}, sizeof *latest);
        apr_hash_set(latest_visits, &latest->address, sizeof address, latest);
    }
    latest->visit++;
    return *latest;
}

static apr_array_header_t *find_steps(const operation *operation)
{
    apr_array_header_t *steps = apr_array_make(pool, 1, sizeof(step));
    apr_hash_t *latest_visits = apr_hash_make(pool);
    void *before = apr_pmemdup(pool, operation->memory, operation->size);
    pid_t pid = start(operation);
    for (bool is_running = true; is_running;) {
        step next = count_visit(latest_visits, ptrace(PTRACE_PEEKUSER, pid, NEXT_INSTRUCTION, 0L));
        is_running = resume(pid, PTRACE_SINGLESTEP);
        if (memcmp(before, operation->memory, operation->size) != 0) {
            memcpy(before, operation->memory, operation->size);
            APR_ARRAY_PUSH(steps, step) = next;
        }
    }
    end(pid);
    return steps;
}

/* Stops just before the instruction at `address`. */
static void run_to(pid_t pid, long address)
{
    long code = ptrace(PTRACE_PEEKTEXT, pid, address, 0L);
    REQUIRE(ptrace(PTRACE_POKETEXT, pid, address, (code & ~0xffL) | BREAKPOINT) == 0);
    REQUIRE(resume(pid, PTRACE_CONT));
    REQUIRE(ptrace(PTRACE_POKETEXT, pid, address, code) == 0);
    REQUIRE(ptrace(PTRACE_POKEUSER, pid, NEXT_INSTRUCTION, address) == 0);
}

static uint64_t checksum(const operation *operation)
{
    return sc_hash(operation->memory, operation->size, 0);
}

static void kill_after(const operation *operation, step step)
{
    pid_t pid = start(operation);
    run_to(pid, step.address);
    for (long visit = 1; visit < step.visit; visit++) {
        REQUIRE(resume(pid, PTRACE_SINGLESTEP));
        run_to(pid, step.address);
    }
    uint64_t before = checksum(operation);
    REQUIRE(resume(pid, PTRACE_SINGLESTEP));
    ck_assert_msg(checksum(operation) != before, "the operation took another path this time");
    end(pid);
}

size_t kill_at_each_step(const operation *operation, const char *(*find_fault)(void))
{
    const void *original = apr_pmemdup(pool, operation->memory, operation->size);
    /* This also binds the library functions, which would take thousands of instructions each. */
    ck_assert_pstr_eq(find_fault(), NULL);
    memcpy(operation->memory, original, operation->size);
    const apr_array_header_t *steps = find_steps(operation);
    for (int i = 0; i < steps->nelts; i++) {
        memcpy(operation->memory, original, operation->size);
        kill_after(operation, APR_ARRAY_IDX(steps, i, step));
        const char *fault = find_fault();
        ck_assert_msg(fault == NULL, "killed at step %d of %d: %s", i + 1, steps->nelts, fault);
    }
    return (size_t)steps->nelts;
}

void kill_halfway(const operation *operation)
{
    const void *original = apr_pmemdup(pool, operation->memory, operation->size);
    const apr_array_header_t *steps = find_steps(operation);
    memcpy(operation->memory, original, operation->size);
    kill_after(operation, APR_ARRAY_IDX(steps, steps->nelts / 2, step));
}

#endif
