#include "cli/input/progress.h"

#include <apr_time.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define REQUESTS_BETWEEN_LOOKS 16384 /* at the clock */
#define REFRESH (200 * SC_MILLISECOND)

sc_progress sc_progress_start(const sc_input *input)
{
    return (sc_progress){.input = input, .is_wanted = isatty(STDERR_FILENO) == 1};
}

static void show(sc_progress *progress)
{
    double share = sc_input_share_read(progress->input);
    progress->shown_width = share < 0
                                ? fprintf(stderr, "\r%" PRIu64 " requests", progress->requests)
                                : fprintf(stderr, "\r%3d%%  %" PRIu64 " requests",
                                          (int)(100 * share), progress->requests);
}

void sc_progress_step(sc_progress *progress)
{
    if (++progress->requests % REQUESTS_BETWEEN_LOOKS != 0 || !progress->is_wanted) {
        return;
    }
    sc_time now = apr_time_now();
    if (now - progress->shown_at >= REFRESH) {
        progress->shown_at = now;
        show(progress);
    }
}

void sc_progress_end(sc_progress *progress)
{
    if (progress->shown_width > 0) {
        fprintf(stderr, "\r%*s\r", progress->shown_width, "");
    }
}
