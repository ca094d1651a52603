/* Kills a process at each step of an operation. A step is an instruction that changes the shared
 * memory: a death anywhere between two steps leaves the same bytes behind. */
#ifndef SC_STEPPING_H
#define SC_STEPPING_H

#include <stddef.h>

/* The breakpoints are x86-64's. A sanitizer multiplies the instructions, and adds no step. */
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define CAN_STEP 1
#endif

typedef struct {
    void *memory;
    size_t size;

    /* Runs in a forked process. From the same memory it must take the same path. */
    void (*run)(void);
} operation;

/* Each death starts from the memory as it is now. `find_fault` runs in this process, before the
 * first and after each; it may change the memory, and fails the test unless it returns NULL.
 * Returns the number of steps. */
size_t kill_at_each_step(const operation *operation, const char *(*find_fault)(void));

/* Leaves the memory as a death at the middle step does. */
void kill_halfway(const operation *operation);

#endif
