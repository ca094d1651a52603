#include "cli/common/messages.h"

#include "base/utf8.h"

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define USUAL_COLUMNS 80

static int drawn_width;

/* A line that wrapped could not be drawn over. */
static int usable_columns(void)
{
    struct winsize size;
    bool is_known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return (is_known ? size.ws_col : USUAL_COLUMNS) - 1;
}

void sc_draw_status_line(const char *text)
{
    int room = usable_columns();
    drawn_width = fprintf(stderr, "\r%-*.*s", SC_MIN(drawn_width, room), room, text) - 1;
}

void sc_clear_status_line(void)
{
    if (drawn_width > 0) {
        sc_draw_status_line("");
        fputc('\r', stderr);
        drawn_width = 0;
    }
}

void sc_say(apr_pool_t *pool, const char *message)
{
    sc_clear_status_line();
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
