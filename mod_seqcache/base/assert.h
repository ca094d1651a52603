/* Invariants. One that fails aborts, unless the program has chosen to carry on: the module shares
 * its process with the whole site. */
#ifndef SC_BASE_ASSERT_H
#define SC_BASE_ASSERT_H

#include "base/basics.h"

#define SC_TEXT_OF(token) #token
#define SC_PLACE(line) __FILE__ ":" SC_TEXT_OF(line)

/* Gives the condition's value. Where that is false, the caller must leave shared state no worse
 * than it is, and fail in a way that sends the request to the application. */
#define SC_ASSERT(condition)               \
    (__builtin_expect(!!(condition), 1) || \
     (sc_assertion_fail(SC_PLACE(__LINE__), #condition), false))

typedef void sc_assertion_handler(const char *place, const char *condition);

/* Call it before there are threads. NULL brings back the abort. */
void sc_assertions_handle(sc_assertion_handler *handler);

__attribute__((cold)) void sc_assertion_fail(const char *place, const char *condition);

#endif
