#include "cli/common/messages.h"

#include "base/utf8.h"

#include <stdio.h>

void sc_say(apr_pool_t *pool, const char *message)
{
    fprintf(stderr, SC_PROGRAM ": %s\n", sc_utf8_printable(pool, sc_span_of(message)));
}

sc_exit sc_fail(apr_pool_t *pool, const char *message)
{
    sc_say(pool, message);
    return SC_EXIT_FAILED;
}

sc_exit sc_fail_usage(apr_pool_t *pool, const char *command, const char *message)
{
    sc_say(pool, message);
    fprintf(stderr, "Try '" SC_PROGRAM " %s%s--help'.\n", command == NULL ? "" : command,
            command == NULL ? "" : " ");
    return SC_EXIT_MISUSED;
}
