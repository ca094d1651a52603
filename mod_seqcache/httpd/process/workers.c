#include "httpd/process/workers.h"

#include "base/basics.h"
#include "httpd/config/module.h"

#include <ap_mpm.h>
#include <scoreboard.h>

static int ask_mpm(int question)
{
    int answer = 0;
    ap_mpm_query(question, &answer);
    return SC_MAX(answer, 1);
}

uint32_t sc_workers_most(void)
{
    return (uint32_t)(ask_mpm(AP_MPMQ_MAX_DAEMONS) * ask_mpm(AP_MPMQ_MAX_THREADS));
}

static bool is_busy(int status)
{
    return status != SERVER_DEAD && status != SERVER_STARTING && status != SERVER_READY &&
           status != SERVER_IDLE_KILL;
}

uint32_t sc_workers_busy(void)
{
    uint32_t busy = 0;
    int processes = ap_exists_scoreboard_image() ? ask_mpm(AP_MPMQ_HARD_LIMIT_DAEMONS) : 0;
    int threads = ask_mpm(AP_MPMQ_MAX_THREADS);
    for (int process = 0; process < processes; process++) {
        for (int thread = 0; thread < threads; thread++) {
            busy += is_busy(ap_get_scoreboard_worker_from_indexes(process, thread)->status);
        }
    }
    return busy;
}
